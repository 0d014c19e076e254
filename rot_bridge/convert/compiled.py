"""Finding the optional C kernel. ``ROT_BRIDGE_KERNEL=off`` does without it."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable

from rot_bridge.convert import shortcut

nearest_of = shortcut.nearest_of
nearest_into: Callable[..., int] | None = None
description = "pure Python and numpy: the compiled kernel is switched off"

if os.environ.get("ROT_BRIDGE_KERNEL") != "off":
    try:
        _kernel = importlib.import_module("rot_bridge.convert._kernel")
    except ImportError:
        description = "pure Python and numpy: the compiled kernel was not built"
    else:
        nearest_of, nearest_into = _kernel.nearest_of, _kernel.nearest_into
        description = f"compiled kernel, {_kernel.instruction_set}"
