"""The optional C kernel: fast twins of a few plain functions. ``ROT_BRIDGE_KERNEL=off`` does
without it.
"""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_module, is_missing = None, False
description = "pure Python and numpy: the compiled kernel is switched off"
if os.environ.get("ROT_BRIDGE_KERNEL") != "off":
    try:
        _module = importlib.import_module("rot_bridge.kernel._kernel")
        description = f"compiled kernel, {_module.instruction_set}"
    except ImportError:
        description = "pure Python and numpy: the compiled kernel was not built"
        is_missing = True

nearest_into: Callable[..., int] | None = getattr(_module, "nearest_into", None)
PLAIN: dict[str, Callable[..., Any]] = {}  # by name, for the tests that hold each twin to it


def twinned(plain: Function) -> Function:
    """The kernel's function of the same name, if there is one: a kernel that was built before
    the last pull may lack it. Pass arguments by place.
    """
    PLAIN[plain.__name__] = plain
    return getattr(_module, plain.__name__, plain)
