"""What the calculator says beside a result, such as how exact it is. remarks.js is its twin."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

NOTED_DEGREES, WARNED_DEGREES = 1e-4, 0.5  # three decimals are noted, and two are warned of
LEAST_SCALE = 1e-3  # a tracker's columns are this far from unit length without any being meant
# The turn that rounding can cause, in radians for a last digit of 1. Each of n numbers is off by
# at most half of it, so together by √n / 2. A quaternion turns by twice its change, a matrix by
# 1 / √2 times its change, and Euler angles by no more than the sum of theirs.
TURN_PER_DIGIT = {3: 1.5, 4: 2.0, 9: 1.5 / math.sqrt(2.0)}


@dataclass
class Remarks:
    """Notes say how the text was read. A warning says why the result may not be the one meant."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def on_digits(self, decimals: Sequence[int], gain: float, advice: str = "") -> None:
        """For a rotation's 3, 4 or 9 numbers, which are multiplied by ``gain`` before use."""
        most = max(decimals)
        turn = min(TURN_PER_DIGIT[len(decimals)] * gain * 10.0**-most, math.pi)
        if not most or math.degrees(turn) < NOTED_DEGREES:
            return
        error = f"the rotation may be off by {float(f'{math.degrees(turn):.2g}'):g} degrees"
        if math.degrees(turn) < WARNED_DEGREES:
            self.notes.append(f"if it was rounded to these digits, {error}")
        else:
            self.warnings.append(f"it has few digits: if it was rounded to them, {error}{advice}")

    def on_rotation(self, numbers: Sequence[float], decimals: Sequence[int], factor: float) -> None:
        """For an accepted quaternion, or a row-major 3x3: its digits, and any scale it had."""
        columns = [numbers] if len(numbers) == 4 else [numbers[j::3] for j in range(3)]
        lengths = [math.hypot(*column) for column in columns]
        stretch = max(abs(length - 1.0) for length in lengths)
        last_digit = abs(factor) * 10.0 ** -max(decimals) if any(decimals) else 0.0
        if max(decimals) > 1 or stretch > 1e-12:  # 0.6 and 0.8 are exact
            advice = ". MATLAB prints more after format long" * (factor != 1.0)
            self.on_digits(decimals, abs(factor) / min(lengths), advice)
        sizes = ", ".join(f"{length:.6g}" for length in lengths)
        if len(numbers) == 4 and stretch > 1e-9:
            self.notes.append(f"norm {sizes}, normalised")
        elif len(numbers) == 9 and stretch > max(last_digit, LEAST_SCALE):
            self.warnings.append(f"a scale was removed: its columns had the lengths {sizes}")
