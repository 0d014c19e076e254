"""Pasted text as named lists of numbers, each number in exactly one. pasted_lists.js is its twin.

``position: [1, 2, 3]`` is one list, and so are ``x: 1``, ``y: 2`` and ``z: 3`` under a heading.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.report.pasted_patterns import KINDS, RE

_AXES = {"roll": "x", "pitch": "y", "yaw": "z", "0": "w", "1": "x", "2": "y", "3": "z", "4": "4"}


class Number(NamedTuple):
    """One number, and how and where it was written."""

    value: float
    decimals: int
    factor: float  # that MATLAB printed above it; the value has been multiplied by it
    line: int
    row: int  # rises at the end of each line and at each ]


class NumberList(NamedTuple):
    """Numbers that belong together."""

    name: str  # the words before them, in lower case
    kind: str  # one of KINDS, or empty if the name says nothing
    numbers: list[Number]
    labels: list[str]  # an axis, or a row and a column, for each number; or none
    words: list[str]  # the labels as they were written


class _Run(NamedTuple):
    """Numbers with no word between them, and the words before them."""

    words: list[str]
    numbers: list[Number]


def number_lists(text: str) -> list[NumberList]:
    """Of text that has no comments."""
    lists: list[NumberList] = []
    heading: list[str] = []
    for words, numbers in (part for run in _runs(text) for part in _split(run)):
        names = [word for word in words if not RE["unit"].search(word)]
        own = names[-1] if names and len(numbers) == 1 else ""
        stem, label = _label(own)
        if label:  # it stands under the last heading
            heading = [word for word in words if word != own] if names[:-1] else heading
            name = " ".join(heading)
            kind = _kind(heading) if _kind(heading) == "aside" else _kind([*heading, stem])
            alike = (e for e in reversed(lists) if e.labels and (e.name, e.kind) == (name, kind))
            if (last := next(alike, None)) and label not in last.labels:
                last.numbers.append(numbers[0])
                last.labels.append(label)
                last.words.append(" ".join(words))
            else:
                lists.append(NumberList(name, kind, numbers, [label], [" ".join(words)]))
        else:
            kind = "aside" if RE["scalar"].search(own) else _kind(words)
            lists.append(NumberList(" ".join(words), kind, numbers, [], []))
            heading = []
    return list(_joined_rows(lists))


def decimals_of(text: str) -> int:
    """The digits after the point. 1.0 counts as a whole number, and so does 6.1e-17."""
    found = RE["decimals"].search(text)
    if not found or found[0] == ".0" or 0.0 < abs(float(text)) < 1e-6:
        return 0
    return max(len(found[1]) - int(found[2] or 0), 0)


def _runs(text: str) -> list[_Run]:
    runs, line, row = [_Run([], [])], 1, 0
    line_of_number, factor = 0, 1.0
    for end, common, word, sign in RE["token"].findall(text):
        number = RE["number"].search(word)
        is_key = sign == ":" and word.isascii() and word.isdigit()  # as in "Row 1:"
        if end:
            line, row = line + (end == "\n"), row + 1
        elif common:
            factor = float(common)
        elif number and not is_key:
            value = float(re.sub(r"(?i)\.(?=[ni])", "", number[1]))  # YAML's .nan and .inf
            runs[-1].numbers.append(
                Number(value * factor, decimals_of(number[1]), factor, line, row)
            )
            line_of_number = line
        elif not is_key and _is_misplaced(word, sign, line == line_of_number):
            problem = f"'{printable(word, 40)}' is not a number"
            raise RotBridgeError(f"line {line}: {problem}", "not_a_number")
        elif re.search("[A-Za-z0-9]", word):
            if runs[-1].numbers:
                runs.append(_Run([], []))
                factor = 1.0
            runs[-1].words.append(word.lower())
    return [run for run in runs if run.numbers]


def _is_misplaced(word: str, sign: str, follows_number: bool) -> bool:
    """Whether a word stands where a number should, and is no name."""
    is_name = sign or _label(word.lower())[1] or _kind([word])
    return bool(RE["like_a_number"].search(word) or (follows_number and not is_name))


def _split(run: _Run) -> list[_Run]:
    """A table's header gives each number its own word, and a time names only one number."""
    words, numbers = run
    names, count = [word for word in words if not RE["unit"].search(word)], len(numbers)
    header = names[-count:]
    if len(header) == count and sum(bool(_label(word)[1]) for word in header) >= 3:
        before = [*names[:-count], *filter(RE["unit"].search, words)]
        return [
            _Run([*(before if i == 0 else []), word], [number])
            for i, (word, number) in enumerate(zip(header, numbers, strict=True))
        ]
    is_alone = count > 1 and numbers[0].line != numbers[1].line
    if is_alone and names and RE["scalar"].search(names[-1]):
        return [_Run(words, numbers[:1]), _Run([], numbers[1:])]
    return [run]


def _label(word: str) -> tuple[str, str]:
    """The stem and the label: ``qx`` is q and x, and ``m01`` is m and 01. Or two empty texts."""
    if element := RE["element"].search(word):
        return element[1], element[2] + element[3]
    if not (found := RE["label"].search(word)):
        return "", ""
    stem, axis, prefix, angle, index, letter = found.groups("")
    if angle or index:
        return prefix + (angle or "q"), _AXES[angle or index]
    return stem, axis or letter


def _kind(words: list[str]) -> str:
    """By the last word that says anything."""
    return next((kind for word in reversed(words) for kind in KINDS if RE[kind].search(word)), "")


def _joined_rows(lists: list[NumberList]) -> Iterator[NumberList]:
    """Three or more lists of one kind and length are rows, or numbers, with a name each."""
    alike = groupby(lists, lambda each: (each.kind, bool(each.labels), len(each.numbers)))
    for (kind, has_labels, length), same in alike:
        rows = list(same)
        if len(rows) < 3 or length > 4 or has_labels or kind == "aside":
            yield from rows
        else:
            numbers = [number for row in rows for number in row.numbers]
            yield NumberList(" ".join(row.name for row in rows), kind, numbers, [], [])
