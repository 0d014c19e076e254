"""Times as text and as integer nanoseconds, without passing through a float."""

from __future__ import annotations

import re
from datetime import datetime, timezone
from decimal import Decimal

from rot_bridge.errors import RotBridgeError, printable

DIGITS = {"s": 9, "ms": 6, "us": 3, "ns": 0}
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d:\d\d)?")


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text.strip()))


class StampParser:
    """Reads a series of times. With unit ``auto``, the first one's size decides for them all."""

    def __init__(self, unit: str) -> None:
        self._digits = DIGITS.get(unit)

    def __call__(self, text: str) -> int:
        try:
            value = Decimal(text)
            size = value.adjusted()
            if not value.is_finite() or (size > 18 and value):
                raise ArithmeticError
        except ArithmeticError:
            return _date(text)
        if self._digits is None:
            # Since 1973, epoch time has had 12 digits or more in ms, 15 in us and 18 in ns.
            self._digits = 0 if size >= 17 else 3 if size >= 14 else 6 if size >= 11 else 9
        return round(value.scaleb(self._digits))


def _date(text: str) -> int:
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
