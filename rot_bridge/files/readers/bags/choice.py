"""Which series of a bag is meant: a topic, a pair of frames on tf, or one body of an array."""

from __future__ import annotations

import contextlib
from collections import Counter
from typing import NamedTuple

from rot_bridge.config.settings import SourceSettings
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.files.readers.bags.files import Bag
from rot_bridge.files.readers.bags.storage import Damage, Message
from rot_bridge.files.readers.bags.tf import TF_TYPES
from rot_bridge.files.readers.bags.topics import Topics
from rot_bridge.files.readers.bags.types import type_of
from rot_bridge.files.readers.base import Options, choose
from rot_bridge.messages.bodies import BodyId, BodyReader

MOST_IDS = 10_000  # that are counted, so that ever new ones leave memory flat
LISTED_IDS = 64


class Series(NamedTuple):
    """A topic, and the settings that read one body's poses from it."""

    topic: str
    source: SourceSettings
    pair: str = ""  # of frames, as ``tf_name`` gives it


def chosen_series(bag: Bag, options: Options) -> Series:
    """A topic that the settings read as they stand outranks one whose field must be found."""
    source = options.source
    select = options.select or _topic_heard(source.topic, sorted(bag.topics))
    topic, _, body = (select or "").partition(":")
    names_body = body and topic in bag.topics and type_of(bag.topics[topic]) not in TF_TYPES
    if names_body:
        select, source = topic, source._replace(body_id=body)
    if source.body_id and source.field and not source.has_bodies:
        raise SettingError("body_id needs a field with [*], such as markers[*].pose", "setting")
    topics = Topics(bag, source, [select] if select in bag.topics else list(bag.topics))
    if source.body_id and (series := _body_named(bag, topics, source.body_id, select)):
        return series
    if names_body:
        raise RotBridgeError(f"topic {topic} holds no array of poses with ids", "select")
    counts = topics.readable()
    if counts:
        with contextlib.suppress(RotBridgeError):  # the refusal below lists more topics
            name = choose(counts, select, "topics", bag.notes)
            topic = name.partition(":")[0]
            return Series(topic, source, name * (name != topic))
    found = topics.searched(topics.names - {name.partition(":")[0] for name in counts})
    if not counts and not found:
        raise _why_none(bag, topics, select)
    topic = choose(counts + Counter(dict.fromkeys(found, 2)), select, "topics", bag.notes)
    source = _only_field(topic, found[topic])
    if source.field != options.source.field:
        bag.notes.append(f"its poses are read from {printable(source.field)}; --field names others")
    return _any_body(bag, topic, source, options) if source.has_bodies else Series(topic, source)


def _only_field(topic: str, sources: list[SourceSettings]) -> SourceSettings:
    """The first element of an array with no ids is never taken unasked."""
    if len(sources) > 1 or "[0]" in sources[0].field.partition("[*]")[0]:
        fields = ", ".join(f"'{each.field}'" for each in sources)
        raise RotBridgeError(
            printable(f"topic {topic}: pick with --field: {fields}", 4000), "field"
        )
    return sources[0]


def _body_named(bag: Bag, topics: Topics, body_id: str, select: str | None) -> Series | None:
    """None if ``select`` names a topic without ids. It may also name another body: a join's."""
    searched = topics.searched(topics.names)
    arrays = {t: sources for t, sources in searched.items() if any(s.has_bodies for s in sources)}
    if not arrays and not select:
        raise _why_none(bag, topics, None, "an array of poses with ids, for --body-id")
    ids = {
        topic: _ids(bag, topic, sources[0], body_id, select) for topic, sources in arrays.items()
    }

    def having(wanted: str) -> list[str]:
        return [t for t in ids if any(wanted in (body.id, str(body)) for body in ids[t])]

    among = [topic for topic in arrays if (select or "").lower() in topic.lower()]
    if select and select not in bag.topics and (having(select) or select.isdigit()):
        among, body_id = having(body_id) or list(arrays), select
    if not among:
        return None
    found = [topic for topic in having(body_id) if topic in among]
    if len(found) > 1:
        names = printable(", ".join(f"{topic}:{body_id}" for topic in found), 4000)
        problem = "several topics have that id; name one, in the join's flag or with --select"
        raise RotBridgeError(f"{problem}: {names}", "select")
    if not found:
        known = "; ".join(f"{printable(topic)} has {_listed(ids[topic])}" for topic in among)
        raise RotBridgeError(f"no body has the id '{printable(body_id)}': {known}", "select")
    (topic,) = found
    if len(same := Counter({b: n for b, n in ids[topic].items() if body_id in (b.id, str(b))})) > 1:
        problem = f"the id '{printable(body_id)}' is in several namespaces"
        raise RotBridgeError(f"{problem}; pick one with --body-id: {_listed(same)}", "select")
    return Series(topic, _only_field(topic, arrays[topic])._replace(body_id=body_id))


def _any_body(bag: Bag, topic: str, source: SourceSettings, options: Options) -> Series:
    """The only one; or, for ``inspect``, the one that is seen most."""
    ids = _ids(bag, topic, source)
    if not ids:
        raise RotBridgeError(f"no element on {printable(topic)} has an id", "empty")
    if len(ids) > 1 and not options.any_body:
        problem = f"{printable(topic)} has several bodies; pick one with --body-id"
        raise RotBridgeError(f"{problem}: {_listed(ids)}", "select")
    body = max(ids, key=ids.__getitem__)
    if options.any_body:
        bag.notes.append(f"its ids, with how often each is seen: {_listed(ids)}")
        bag.notes.append(
            f"what follows was measured on {body.quoted}. With these settings the node gives each "
            "id a stream; --body-id inspects one, and writes its settings"
        )
    return Series(topic, source._replace(body_id=str(body)))


def _ids(bag: Bag, topic: str, source: SourceSettings, *wanted: str | None) -> Counter[BodyId]:
    """In how many messages each is seen."""
    reader, ids = BodyReader(source), Counter[BodyId]()
    for item in bag.stored({topic}):
        with contextlib.suppress(RotBridgeError):  # it is reported when the series is read
            bodies = reader.read(bag.decode(item)) if isinstance(item, Message) else ()
            for body in bodies:
                is_kept = len(ids) < MOST_IDS or body in ids or {body.id, str(body)} & {*wanted}
                if body.id and is_kept:
                    ids[body] += 1
    return ids


def _listed(ids: Counter[BodyId]) -> str:
    shown = sorted(ids.most_common(LISTED_IDS), key=lambda item: (len(str(item[0])), item[0]))
    more = ", ..." * (len(ids) > LISTED_IDS)
    return ", ".join(f"{body.quoted} ({count})" for body, count in shown) + more or "none"


def _topic_heard(wanted: str, topics: list[str]) -> str | None:
    """The topic that a stream would subscribe to, in whatever namespace its node ran."""
    if not wanted:
        return None
    name = wanted.removeprefix("~/")
    found = [topic for topic in topics if topic in (name, f"/{name}")]
    found = found or [topic for topic in topics if topic.endswith(f"/{name}")]
    if len(found) != 1:
        listed = printable(", ".join(found or topics), 4000)
        problem = "is in several namespaces" if found else "is not in it"
        raise RotBridgeError(
            f"the stream's topic {printable(wanted)} {problem}; pick one with --select: {listed}",
            "select",
        )
    return found[0]


def _why_none(
    bag: Bag, topics: Topics, select: str | None, wanted: str = "matrices or poses"
) -> RotBridgeError:
    if select in topics.refused:
        return RotBridgeError(f"topic {select}: {topics.refused[select]}", "field")
    if select in bag.topics:
        return RotBridgeError(f"topic {select} has no message that can be read", "empty")
    lost = [item for item in bag.messages(frozenset(bag.topics)) if isinstance(item, Damage)]
    reasons = [item.problem for item in lost[:1]]
    reasons += [f"{topic}: {why}" for topic, why in sorted(topics.refused.items())]
    why = "; ".join(reasons) or f"its topics are {', '.join(bag.topics) or 'none'}"
    return RotBridgeError(f"no topic holds {wanted}: {printable(why, 4000)}", "empty")
