"""The transforms on a bag's tf topics."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.bags.files import Bag
from rot_bridge.files.readers.bags.storage import Damage, Items
from rot_bridge.files.readers.bags.types import type_of
from rot_bridge.messages.fields import FieldReader, Header

Lost = Callable[[str, RotBridgeError], None]
TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def _ignore(place: str, error: RotBridgeError) -> None:
    pass


def tf_of_topic(
    bag: Bag, topic: str, select: str | None, lost: Lost = _ignore
) -> Iterator[tuple[bool, Header, tuple[float, ...]]]:
    """The tf that belongs to ``topic``: is it static, its header, and x y z qx qy qz qw.

    ``select`` names another. ``lost`` is told the place and cause of whatever cannot be read.
    """
    fields = FieldReader(DEFAULT_SETTINGS.source)
    for name, transform in transforms_in(bag, bag.messages(_topics(bag, topic, select)), lost):
        try:
            header, quaternion, position = fields.read(transform)
        except RotBridgeError as error:
            lost(name, error)
            continue
        yield name.endswith("tf_static"), header, (*(position or ()), *quaternion)


def _topics(bag: Bag, topic: str, select: str | None) -> frozenset[str]:
    """Robots that share a graph use the same frame names, so two trees are never merged."""
    trees = _trees(bag)
    if not trees:
        raise RotBridgeError("the bag has no message on /tf or /tf_static", "no_tf")
    if select is None:
        found = [space for space in trees if f"/{topic.lstrip('/')}".startswith(space)]
        found = found or list(trees) * (len(trees) == 1)
        problem = f"the namespace of {topic} does not say which tf is its own"
    else:
        named = f"/{select.strip('/')}/".replace("//", "/")
        found = [s for s in trees if named in (s, f"{s}tf/", f"{s}tf_static/")]
        problem = f"it has no tf at {select}"
    if not found:
        listed = ", ".join(map(min, trees.values()))
        raise RotBridgeError(
            printable(f"{problem}; pick one with --other-select: {listed}", 4000), "no_tf"
        )
    topics = trees[max(found, key=len)]
    if list(trees) != ["/"]:
        bag.notes.append(printable(f"tf is read from {' and '.join(sorted(topics))}"))
    return topics


def _trees(bag: Bag) -> dict[str, frozenset[str]]:
    """Each tree's topics, by namespace.

    A robot may have remapped only one of /tf and /tf_static. So where a namespace lacks one, and
    a namespace round it has nothing else, that one is shared, and is no tree of its own.
    """
    spaces: dict[str, dict[str, str]] = {}
    for topic, channel in sorted(bag.topics.items()):
        *above, name = topic.strip("/").split("/")
        is_tf = type_of(channel) in TF_TYPES and name in ("tf", "tf_static")
        if is_tf and any(not isinstance(item, Damage) for item in bag.stored({topic})):
            spaces.setdefault("/".join(["", *above, ""]), {})[name] = topic
    trees, shared = {}, set()
    for space, own in spaces.items():
        lent = [s for s in spaces if space.startswith(s) and spaces[s].keys().isdisjoint(own)]
        shared.update(nearest := sorted(lent)[-1:])
        trees[space] = frozenset(t for s in (space, *nearest) for t in spaces[s].values())
    return {space: topics for space, topics in trees.items() if space not in shared}


def transforms_in(bag: Bag, items: Items, lost: Lost = _ignore) -> Iterator[tuple[str, Any]]:
    for item in items:
        if isinstance(item, Damage):
            lost("tf", item.error())
            continue
        try:
            message = bag.decode(item)
        except RotBridgeError as error:
            lost(item.channel.topic, error)
        else:
            yield from ((item.channel.topic, transform) for transform in message.transforms)


def tf_name(topic: str, transform: Any) -> str:
    return f"{topic}:{transform.header.frame_id}->{transform.child_frame_id}"
