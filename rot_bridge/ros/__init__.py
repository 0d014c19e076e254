"""Everything that imports rclpy. Only ``BridgeNode`` is public."""

from __future__ import annotations

import importlib
import os
import platform
import sys
from typing import Any

from rot_bridge.errors import RotBridgeError


def require_ros() -> None:
    """Say plainly how to get rclpy, where it cannot be imported."""
    try:
        for name in ("rclpy.node", "std_msgs.msg", "geometry_msgs.msg"):
            importlib.import_module(name)
    except ImportError as error:
        if os.environ.get("ROS_DISTRO"):
            remedy = "use the Python of the sourced ROS, and run rosdep install"
        elif sys.platform == "linux" and platform.machine() == "x86_64":
            remedy = 'source a ROS 2 installation, or run pip install ".[ros]" in the checkout'
        else:
            remedy = "source a ROS 2 installation; there are no ROS wheels for this platform"
        raise RotBridgeError(f"this needs ROS 2 ({error}): {remedy}", "no_ros") from None


def __getattr__(name: str) -> Any:
    """``BridgeNode`` is imported when it is asked for, so that the commands load without ROS."""
    if name != "BridgeNode":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_ros()
    return importlib.import_module("rot_bridge.ros.node").BridgeNode
