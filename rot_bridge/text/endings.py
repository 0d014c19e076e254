"""Whether a file with no final newline was cut inside its last number, or was just saved so."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rot_bridge.errors import RotBridgeError, printable

CUT = "\u2702"
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.(\d*))?([eE][-+]?\d*)?")


def cut_short(cell: str) -> RotBridgeError:
    found = printable(cell.strip().removesuffix(CUT), 40)
    return RotBridgeError(
        f"cut short: the file ends at '{found}', with fewer digits than the lines above; "
        "if that number is whole, end the line",
        "cut",
    )


def is_cut(last: str, above: Sequence[str]) -> bool:
    """Only a program's regular digits can show it: 2.7587 under 2.758100e+02, say."""
    numbers = list(_NUMBER.finditer(last))
    if not numbers or numbers[-1].end() < len(last):
        return False
    rows = [row for line in above if len(row := list(_NUMBER.finditer(line))) == len(numbers)]
    rows = [row for row in rows if row[-1][1] is not None]  # not the header
    ones = (re.fullmatch(r"1(\.0*)?(e\+0+)?", row[-1][0], re.I) for row in rows)
    if not rows or (re.fullmatch(r"1(\.0*)?", numbers[-1][0]) and (len(numbers) == 4 or any(ones))):
        return False  # the 1 that ends a 4x4 has all of its value
    padded = any(re.search(r"\d0$", number[1] or "") for row in rows for number in row)

    def is_short(i: int) -> bool:
        decimals, exponent = (len(part or "") for part in numbers[i].groups())
        usual = {len(row[i][1] or "") for row in rows}
        if padded and len(usual) == 1:
            return decimals < min(usual) or exponent < min(len(row[i][2] or "") for row in rows)
        # The shortest digits that read back: their count varies a little, and 0.0 is exact.
        return len(rows) > 4 and decimals < min(usual) - 3 and numbers[i][0] != "0.0"

    # A line that was added by hand is short throughout.
    return is_short(-1) and not (len(numbers) > 1 and is_short(-2))
