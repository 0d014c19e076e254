"""Driving a node in another process over DDS, on loopback, as cheaply as rclpy allows."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import psutil
import rclpy
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64MultiArray

from rot_bridge.config.files import yaml_value
from rot_bridge.messages.encoding import write_array
from rot_bridge.ros import compat

DEPTH = 2000


def isolate() -> None:
    """For this process and its children."""
    compat.confine_to_this_host(os.environ)
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)


def serialised(matrices: Iterable[np.ndarray]) -> list[bytes]:
    return [write_array(matrix.ravel().tolist()) for matrix in matrices]


def drain(subscription: Any) -> list[tuple[bytes, compat.Info]]:
    return list(iter(lambda: compat.take_raw(subscription), None))


def cpu_seconds(process: psutil.Process) -> float:
    """Of all its threads."""
    return float(sum(process.cpu_times()[:2]))


def wait_until(done: Callable[[], object], what: str) -> None:
    end = time.monotonic() + 30.0
    while not done():
        if time.monotonic() > end:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.01)


def paced(count: int, rate_hz: float) -> Iterator[int]:
    start = time.monotonic()
    for i in range(count):
        time.sleep(max(start + i / rate_hz - time.monotonic(), 0.0))
        yield i


@contextlib.contextmanager
def running(name: str, parameters: Mapping[str, Any]) -> Iterator[psutil.Process]:
    """The real node for "ours", else a peer node."""
    command = ["rot_bridge.ros.main"] if name == "ours" else ["benchmarks.peer_nodes", name]
    command += ["--ros-args", "--log-level", "error"]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={yaml_value(value)}"]
    process = subprocess.Popen([sys.executable, "-m", *command], stderr=subprocess.DEVNULL)
    try:
        yield psutil.Process(process.pid)
    finally:
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(10)
        process.kill()


class Port:
    """One stream's topics. Nothing spins: what has arrived is taken when it is asked for."""

    def __init__(self, node: Any, prefix: str = "", kind: Any = Float64MultiArray) -> None:
        self.matrix = node.create_publisher(kind, f"{prefix}matrix", DEPTH)
        self.poses, self.centres = (
            node.create_subscription(output, prefix + topic, lambda _: None, DEPTH, raw=True)
            for output, topic in ((PoseStamped, "pose"), (PointStamped, "centre"))
        )
        wait_until(self.matrix.get_subscription_count, "the node")
        time.sleep(0.5)


@contextlib.contextmanager
def driver() -> Iterator[Any]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("driver")
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.shutdown()
