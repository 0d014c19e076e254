"""``inspect --list-topics``: the live topics that hold a matrix or a pose."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from rot_bridge.cli.console import say
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.messages.candidates import Candidate, candidates
from rot_bridge.ros.listener import Listener, Subscription, deserialised
from rot_bridge.ros.message_types import example_of, message_class

RECENT = 20  # messages of each topic that are looked into


def list_topics(seconds: float) -> int:
    """A type shows where a matrix may be; only a message shows whether a list of floats is one."""
    say(f"looking at the topics for {seconds:g} s")
    found: dict[tuple[str, str], Subscription | str] = {}
    with Listener() as listener:
        for _ in range(10):  # publishers are discovered one by one
            listener.spin(seconds / 10)
            for topic in listener.topics():
                for kind in {each.topic_type for each in listener.publishers(topic)}:
                    if (topic, kind) not in found:
                        found[topic, kind] = _subscribed(listener, topic, kind)
    rows = [
        (topic, kind, printable(text))
        for (topic, kind), heard in sorted(found.items())
        for text in ([heard] if isinstance(heard, str) else _fields(heard))
        if text
    ]
    if not rows:
        problem = f"none of the {len(found)} topics holds a matrix or a pose"
        remedy = "start the publisher, set ROS_DOMAIN_ID as it has it, or raise --seconds"
        raise RotBridgeError(f"{problem}: {remedy}", "empty")
    rows.insert(0, ("TOPIC", "TYPE", "FIELD"))
    widths = [max(len(row[i]) for row in rows) for i in (0, 1)]
    for topic, kind, text in rows:
        print(f"{topic:{widths[0]}}  {kind:{widths[1]}}  {text}")
    return 0


def _subscribed(listener: Listener, topic: str, kind: str) -> Subscription | str:
    """Or what to show instead: nothing, for a type that cannot hold a pose, such as an image."""
    try:
        if "/msg/" not in kind or not any(candidates(example_of(message_class(kind)))):
            return ""
        heard = listener.subscribe(topic, kind)
    except (RotBridgeError, ImportError):
        return "unknown: source the workspace that has this type"
    heard.messages = deque(maxlen=RECENT)
    return heard


def _fields(heard: Subscription) -> Iterator[str]:
    shown: dict[str, Candidate] = {}
    kind = heard.channel.type
    is_array, is_six = kind.endswith(("Float64MultiArray", "Float32MultiArray")), False
    for message in heard.messages:
        with contextlib.suppress(RotBridgeError):
            decoded = deserialised(message)
            shown |= {each.field: each for each in _plausible(decoded)}
            is_six |= is_array and len(decoded.data) == 6
    if is_six and not shown:
        yield "data (six numbers: a pose only with rotation_format)"
    remark = ""
    if not shown:  # it is silent, or its tracker sees nothing: the type is all there is to go by
        by_type = candidates(example_of(message_class(kind)))
        is_open = is_array and not heard.messages
        # Nine numbers are more often a camera's intrinsics than a rotation.
        likely = [c for c in by_type if c.values is None or len(c.values) in (12, 16) or is_open]
        shown = {each.field: each for each in likely}
        remark = " (no pose yet)" if heard.messages else " (silent)"
    for each in shown.values():
        ids = f", with ids in {each.id_field}" if each.id_field else ""
        yield (each.field or "the whole message") + ids + remark


def _plausible(message: Any) -> Iterator[Candidate]:
    for each in candidates(message):
        values = each.values
        if values is not None and len(values) > 16 and not len(values) % 16:  # several 4x4s
            each = each._replace(field=f"{each.field}[0:16]", values=values[:16])
        if each.values is None or (each.fits and _holds_a_rotation(each.values)):
            yield each


def _holds_a_rotation(values: Any) -> bool:
    """Roughly, in either order and at any scale: enough to tell one from nine joint angles."""
    numbers = np.array(values, dtype=float)
    for block in (numbers.reshape(-1, 3 + (len(numbers) > 9))[:3, :3], numbers[:9].reshape(3, 3)):
        with np.errstate(all="ignore"):
            gram = block.T @ block
            if np.abs(3.0 * gram / gram.trace() - np.eye(3)).max() < 0.3:
                return True
    return False
