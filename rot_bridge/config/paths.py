"""The syntax of a path into a message, such as ``tools[0].matrix``."""

from __future__ import annotations

import re
from types import EllipsisType

from rot_bridge.errors import SettingError

Step = str | int | slice | EllipsisType
Path = tuple[Step, ...]
EACH = ...  # [*]

_STEP = re.compile(r"\.([A-Za-z_]\w*)|\[(-?\d+)\]|\[(-?\d+)?:(-?\d+)?\]$|(\[\*\])")


def parse_path(text: str, key: str = "field") -> Path:
    steps: list[Step] = []
    rest = "." + text.replace(" ", "") if text else ""
    while rest:
        match = _STEP.match(rest)
        if not match or (match[5] and EACH in steps):
            raise SettingError(
                f"{key} '{text}' is not a path like pose, tools[0].matrix, data[16:32] or "
                "markers[*].pose",
                "setting",
            )
        name, index, start, stop, each = match.groups()
        if each:
            steps.append(EACH)
        elif name or index:
            steps.append(name or int(index))
        else:
            steps.append(slice(int(start) if start else None, int(stop) if stop else None))
        rest = rest[match.end() :]
    return tuple(steps)
