"""The name of a column, a key or a message's field, as its words and its unit."""

from __future__ import annotations

import re
from typing import NamedTuple

UNITS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milli_?sec(ond)?s?",
    "us": r"[uµμ]s|[uµμ]secs?|micros|micro_?sec(ond)?s?",
    "ns": r"ns|nsecs?|nanos|nano_?sec(ond)?s?",
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "rad": r"rads?|radians?",
    "deg": r"degs?|degrees?|[°º\ufffd]",  # the last is how a code page's degree sign is read
}
_UNIT = re.compile(
    r"\s*[\[(]\s*(?![xyzw][\])])(?P<bracketed>[^\])\d][^\])]*|)[\])]$"
    r"|(^(?=..)|[_. /]+(in[_ ])?|(?<=time)|(?<=stamp)|(?=[°º]))"
    rf"(?P<bare>{'|'.join(UNITS.values())})$"
)
_TIME = re.compile(r"t|ts|date|(.*[_. ])?(u?time|(date|time)?_?(stamp|spec|time))s?\d?([_. ].*)?")
_ANGLE = re.compile(r"(.*[_. ])?(roll|pitch|yaw|azimuth|eul.*|rvec.*|(r|rot|rotation)[_. ]?[xyz])")


class ColumnName(NamedTuple):
    """One cell of a table's header, split into its name and its unit."""

    text: str  # in lower case, without its unit
    unit: str = ""  # a key of UNITS, or as it was written
    owner: str = ""  # the body, where the format gives that apart from the name

    @property
    def is_time(self) -> bool:
        return bool(_TIME.fullmatch(self.text))

    @property
    def is_angle(self) -> bool:
        return bool(_ANGLE.fullmatch(self.text))


def read_name(cell: str, owner: str = "") -> ColumnName:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", cell.strip().strip('#%"').strip()[:100]).lower()
    match = _UNIT.search(text)
    if not match:
        return ColumnName(text, "", owner)
    written = (match["bracketed"] or match["bare"] or "").strip()
    unit = next((key for key, forms in UNITS.items() if re.fullmatch(forms, written)), written)
    # A column called "usec" is a time.
    return ColumnName(text[: match.start()] or "time" * unit.endswith("s"), unit, owner)


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)
