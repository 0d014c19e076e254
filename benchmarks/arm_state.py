"""Messages of the shape of a real arm's state: the tests' BigState, generated on first use."""

from __future__ import annotations

import functools
import importlib
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[1]


@functools.cache
def message_class() -> Any:
    sys.path.append(str(ROOT / "test"))
    packages = importlib.import_module("support.message_packages")
    packages.use(packages.build(ROOT / ".pytest_cache/d/messages"), os.environ, sys.path)
    return importlib.import_module("bridge_test_msgs.msg").BigState


def serialised(motion: np.ndarray) -> list[bytes]:
    """Stamped at 1 kHz, with seven named joints in each of its four JointStates."""
    state, messages = message_class()(), []
    for joints in (getattr(state, f"joints_{i}") for i in range(4)):
        joints.name = [f"arm_joint{number}" for number in range(1, 8)]
        joints.position = joints.velocity = joints.effort = [0.0] * 7
    header, pose = state.o_t_ee.header, state.o_t_ee.pose
    header.frame_id, p, q = "arm_link0", pose.position, pose.orientation
    for i, matrix in enumerate(motion):
        header.stamp.sec, header.stamp.nanosec = divmod(10**18 + i * 10**6, 10**9)
        state.header = header
        p.x, p.y, p.z = matrix[:3, 3].tolist()
        q.x, q.y, q.z, q.w = Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist()
        messages.append(serialize_message(state))
    return messages
