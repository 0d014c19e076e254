"""The syntax of a path into a message, such as ``tools[0].matrix``."""

from __future__ import annotations

import re

from rot_bridge.errors import SettingError

Path = tuple[str | int | slice, ...]

_STEP = re.compile(r"\.([A-Za-z_]\w*)|\[(-?\d+)\]|\[(-?\d+)?:(-?\d+)?\]$")


def parse_path(text: str, key: str = "field") -> Path:
    steps: list[str | int | slice] = []
    rest = "." + text.replace(" ", "") if text else ""
    while rest:
        match = _STEP.match(rest)
        if not match:
            raise SettingError(
                f"{key} '{text}' is not a path like pose, tools[0].matrix or data[16:32]", "setting"
            )
        name, index, start, stop = match.groups()
        if name or index:
            steps.append(name or int(index))
        else:
            steps.append(slice(int(start) if start else None, int(stop) if stop else None))
        rest = rest[match.end() :]
    return tuple(steps)
