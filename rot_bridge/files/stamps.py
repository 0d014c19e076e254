"""Times as text and as integer nanoseconds, without passing through a float."""

from __future__ import annotations

import re
from datetime import datetime, timezone
from decimal import Decimal

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.text.endings import CUT, cut_short

DIGITS = {"s": 9, "ms": 6, "us": 3, "ns": 0}
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d:\d\d)?")


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text.strip()))


def is_epoch(text: str) -> bool:
    """Whether a number, however it is written, has the size of a present-day time in some unit."""
    try:
        return any(1e18 <= float(text) * 10**digits < 2.2e18 for digits in DIGITS.values())
    except ValueError:
        return False


class StampParser:
    """Reads a series of times. With unit ``auto``, the first one's size decides for them all.

    That is a guess, and is put in ``notes``, unless the first step is a likely one too.
    """

    def __init__(self, unit: str, notes: list[str] | None = None) -> None:
        self._digits = DIGITS.get(unit)
        self._notes = notes if self._digits is None else None
        self._first: int | None = None

    def __call__(self, text: str) -> int:
        try:
            value = Decimal(text)
            size = value.adjusted()
            if not value.is_finite() or (size > 18 and value):
                raise ArithmeticError
        except ArithmeticError:
            return _date(text)
        digits = self._digits
        if digits is None:
            # Since 1973, epoch time has had 12 digits or more in ms, 15 in us and 18 in ns.
            digits = 0 if size >= 17 else 3 if size >= 14 else 6 if size >= 11 else 9
            self._digits = digits if value else None
        stamp_ns = round(value.scaleb(digits))
        if self._notes is not None:
            self._check_guess(stamp_ns, digits, self._notes)
        return stamp_ns

    def _check_guess(self, stamp_ns: int, digits: int, notes: list[str]) -> None:
        if self._first is None:
            self._first = stamp_ns
        step = abs(stamp_ns - self._first)
        if step > 10**9 or (digits < 9 and not 10**18 <= stamp_ns < 2.2e18):
            unit = next(name for name, each in DIGITS.items() if each == digits)
            note = f"took the times for {unit}, as the file does not say"
            note += f", which puts the first two {seconds_text(step)} s apart" * bool(step)
            note += "; --time-unit gives another unit"
            if note not in notes:
                notes.append(note)
            self._notes = None
        elif step:
            self._notes = None


def _date(text: str) -> int:
    if text.endswith(CUT):
        raise cut_short(text)
    match = _DATE.fullmatch(text.strip())
    try:
        if not match:
            raise ValueError
        zone = (match[4] or "Z").replace("Z", "+00:00")
        moment = datetime.fromisoformat(f"{match[1]}T{match[2]}{zone}").astimezone(timezone.utc)
    except (ValueError, OverflowError):
        raise RotBridgeError(f"'{printable(text, 40)}' is not a time", "time") from None
    return round(moment.timestamp()) * 10**9 + int((match[3] or "")[:9].ljust(9, "0"))


def seconds_text(stamp_ns: int) -> str:
    """Exact, with no trailing zeros."""
    if stamp_ns < 0:
        return "-" + seconds_text(-stamp_ns)
    seconds, rest = divmod(stamp_ns, 1_000_000_000)
    return f"{seconds}.{rest:09d}".rstrip("0") if rest else str(seconds)
