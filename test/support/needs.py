import importlib.util
import os

import pytest


def has_module(name):
    return importlib.util.find_spec(name) is not None


def need(present, reason):
    """Skip, saying why. With ROT_BRIDGE_NO_SKIPS set, as in CI, fail instead."""
    if not present:
        (pytest.fail if os.environ.get("ROT_BRIDGE_NO_SKIPS") else pytest.skip)(reason)


def mpmath():
    """At 50 digits. It has no rosdep key, so a ROS workspace may lack it."""
    need(has_module("mpmath"), "mpmath is not installed: rosdep has no key for it")
    import mpmath as mp

    mp.mp.dps = 50
    return mp
