"""Sorting the transforms of a JSON or YAML document into series, one a body."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rot_bridge.convert.layout import ORDERS
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.base import Options, choose, pick
from rot_bridge.files.readers.labels import MOST_BODIES
from rot_bridge.files.readers.shapes import rotation_like
from rot_bridge.files.readers.transforms import INTRINSICS, ids_of, transform_of
from rot_bridge.text.documents import MOST_NESTING, too_deep

Key = tuple[str | None, ...]  # a path into a document; None stands for every item of a list
# What tells bodies apart: a key and whether it is sure to, or which list on the way, from 0.
Label = tuple[str, bool] | int
Labels = dict[Label, str]


class Series(NamedTuple):
    """One body's transforms in a document: the paths that lead to them, and their labels."""

    name: str
    keys: list[Key]
    labels: Labels  # that its transforms have


@dataclass
class _PathSummary:
    """What lies at one path of a document: how many transforms, and with which labels."""

    count: int = 0
    rigid: bool = False
    labels: dict[Label, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def bodies(self) -> list[tuple[Labels, int]]:
        """By an id. Else, where lists nest, the longest is the time and another is the bodies."""
        several = {label: values for label, values in self.labels.items() if len(values) > 1}
        lists = [label for label in several if isinstance(label, int)]
        lists.sort(key=lambda label: -len(several[label]))
        ids = [
            label
            for label, values in several.items()
            if isinstance(label, tuple)
            and len(values) <= (MOST_BODIES if label[1] else min(MOST_BODIES, self.count // 2))
            and (label[0] != "frame_id" or not "".join(values).isdigit())
        ]
        best: list[Label] = [*sorted(ids, key=lambda label: not label[1]), *lists[1:]]
        for label in best[:1]:
            return [({label: value}, count) for value, count in several[label].items()]
        return [({}, self.count)]


Survey = dict[Key, _PathSummary]


def labels_in(node: dict[str, Any], above: Labels) -> Labels:
    return {**above, **ids_of(node)}  # type: ignore[dict-item]


def _survey(node: Any, key: Key, labels: Labels, found: Survey) -> None:
    if len(key) > MOST_NESTING:
        raise too_deep()
    if isinstance(node, dict):
        labels = labels_in(node, labels)
    elif not isinstance(node, list):
        return
    if numbers := transform_of(node):
        here, values = found.setdefault(key, _PathSummary()), numbers[0]
        here.count += 1
        if not (here.rigid or INTRINSICS.fullmatch("".join(_text(key[-1:])))):
            here.rigid = len(values) == 4 or any(rotation_like(values, o, True) for o in ORDERS)
        for label, value in labels.items():
            if len(here.labels[label]) <= MOST_BODIES or value in here.labels[label]:
                here.labels[label][value] += 1
    elif isinstance(node, dict):
        for name, child in node.items():
            _survey(child, (*key, name), labels, found)
    else:
        for i, child in enumerate(node):
            if isinstance(child, (dict, list)):
                _survey(child, (*key, None), {**labels, key.count(None): str(i)}, found)


def key_name(key: Key) -> str:
    return "".join("[]" if step is None else f".{step}" for step in key).lstrip(".") or "the top"


def _text(key: Key) -> list[str]:
    return [step or "" for step in key]


def _families(keys: Sequence[Key]) -> dict[str, list[Key]]:
    """Keys that differ in one number, T_0, T_1, ..., under their name with # for that."""

    def patterns(key: Key) -> list[tuple[str, float]]:
        name = key_name(key)
        if key[0:1] and re.fullmatch(r"\d+(\.\d+)?", key[0] or ""):
            return [("#" + name[len(key[0] or "") :], float(key[0] or 0))]
        if len(re.findall(r"(?<![A-Za-z\d])\d+", name)) > 2:  # a date, perhaps
            return [(re.sub(r"\d+", "#", name), 0.0)]
        numbers = reversed(list(re.finditer(r"\d+", name))[-8:])
        return [(f"{name[: m.start()]}#{name[m.end() :]}", float(m[0])) for m in numbers]

    options = {key: patterns(key) for key in keys}
    sizes = Counter(pattern for each in options.values() for pattern, _ in each)
    families: dict[str, dict[Key, float]] = defaultdict(dict)
    for key, each in options.items():
        pattern, value = max(each, key=lambda option: sizes[option[0]], default=("", 0.0))
        families[pattern if sizes[pattern] > 1 else key_name(key)][key] = value
    # Keys that were sorted as text have 10 before 2. Any other order is the writer's choice.
    return {
        name: sorted(each, key=each.__getitem__) if [*each] == sorted(each, key=_text) else [*each]
        for name, each in families.items()
    }


def survey(documents: Iterable[Any], listed: bool) -> Survey:
    """``listed``: the documents are the items of one list."""
    found: Survey = {}
    for i, document in enumerate(documents):
        _survey(document, (None,) * listed, {0: str(i)} if listed else {}, found)
        if listed and len(found) > MOST_BODIES:
            raise RotBridgeError(f"its lines have over {MOST_BODIES:,} different keys", "limit")
    return found


def choose_series(found: Survey, options: Options, notes: list[str]) -> Series:
    select = options.select
    if select is None and any(each.rigid for each in found.values()):
        if others := [key_name(key) for key, each in found.items() if not each.rigid]:
            # Camera intrinsics, mostly.
            notes.append(f"left out, as not rigid (see --select): {printable(', '.join(others))}")
        found = {key: each for key, each in found.items() if each.rigid}
    singles = {key_name(key): key for key, each in found.items() if each.count == 1}
    series = {
        name: (Series(name, keys, {}), len(keys))
        for name, keys in _families(list(singles.values())).items()
    }
    if select is None and len(singles) == len(found) and _is_calibration(series):
        if options.one_frame:
            choose(dict.fromkeys(singles, 1), None, "keys", notes)
        if len(series) > 1:
            notes.append("its transforms are given one after another; --select picks one")
        return Series(", ".join(singles), list(found), {})
    for key, each in found.items():
        for labels, count in each.bodies() if each.count > 1 else ():
            name = ":".join((key_name(key), *labels.values()))
            series[name] = Series(name, [key], labels), count
    if select in singles or (is_in(select, singles) and not is_in(select, series)):
        name = choose(dict.fromkeys(singles, 1), select, "keys", notes)
        return Series(name, [singles[name]], {})
    chosen = pick({name: count for name, (_, count) in series.items()}, select, "keys", notes)
    return series[chosen][0] if chosen else Series("all", list(found), {})


def is_in(select: str | None, names: Iterable[str]) -> bool:
    return select is not None and any(select.lower() in name.lower() for name in names)


def _is_calibration(series: dict[str, tuple[Series, int]]) -> bool:
    """A few named transforms, such as those of Kalibr's cameras and the ones between them."""
    others = [count for name, (_, count) in series.items() if not name.startswith("cam#.")]
    return sum(others) - len(others) <= 1 and not any("obj_id:" in name for name in series)
