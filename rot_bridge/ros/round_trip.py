"""Starting the real node in a process of its own, playing into it, and listening to it."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.executors import SingleThreadedExecutor

from rot_bridge.config.files import parameter_text
from rot_bridge.errors import RotBridgeError
from rot_bridge.geometry.pose import Pose, Stamped
from rot_bridge.messages.fields import Header
from rot_bridge.ros import compat
from rot_bridge.ros.player import LOSSLESS, Player

PATIENCE_S = 30.0
NOTHING_LOST = {
    "qos.reliability": "reliable",
    "qos.history": "keep_all",
    "output_qos.history": "keep_all",
}


@dataclass
class Heard:
    """What came back over DDS."""

    sent: int = 0
    poses: list[Stamped] = field(default_factory=list)
    centres: dict[int, tuple[float, float, float]] = field(default_factory=dict)  # by stamp
    diagnostics: dict[str, str] = field(default_factory=dict)
    log: str = ""

    def on_pose(self, message: Any) -> None:
        p, q = message.pose.position, message.pose.orientation
        self.poses.append(Stamped(_stamp_ns(message), Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))))

    def on_centre(self, message: Any) -> None:
        self.centres[_stamp_ns(message)] = message.point.x, message.point.y, message.point.z

    def on_diagnostics(self, message: Any) -> None:
        self.diagnostics = {value.key: value.value for value in message.status[0].values}

    def all_back(self) -> bool:
        accepted, rejected = (
            int(self.diagnostics.get(key, -1)) for key in ("accepted", "rejected")
        )
        return accepted + rejected == self.sent and len(self.poses) == accepted


def _stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * 1_000_000_000 + message.header.stamp.nanosec)


def round_trip(
    messages: Iterable[tuple[float, Sequence[float], Header]], parameters: dict[str, Any]
) -> Heard:
    """Everything stays on this host and in a namespace of its own, away from any robot."""
    compat.confine_to_this_host(os.environ)
    namespace, heard = f"/rot_bridge_demo_{os.getpid()}", Heard()
    with (
        _node_process(namespace, parameters | NOTHING_LOST) as (process, log),
        Player(f"{namespace}/matrix") as player,
    ):
        subscribe = player.node.create_subscription
        subscribe(PoseStamped, f"{namespace}/pose", heard.on_pose, LOSSLESS)
        subscribe(PointStamped, f"{namespace}/centre", heard.on_centre, LOSSLESS)
        subscribe(DiagnosticArray, f"{namespace}/diagnostics", heard.on_diagnostics, 10)
        executor = SingleThreadedExecutor()
        executor.add_node(player.node)

        def wait(done: Callable[[], bool], what: str) -> None:
            end, count = time.monotonic() + PATIENCE_S, len(heard.poses)
            while not done():
                executor.spin_once(timeout_sec=0.05)
                if len(heard.poses) != count:
                    end, count = time.monotonic() + PATIENCE_S, len(heard.poses)
                if process.poll() is not None or time.monotonic() > end:
                    raise RotBridgeError(f"{what}. The node's log:\n{log.read_text()}", "demo")

        def listen() -> None:
            for _ in range(3):
                executor.spin_once(timeout_sec=0.0)

        wait(lambda: heard.diagnostics.get("publishers") == "1", "the node did not come up")
        player.wait_for_subscriber(PATIENCE_S)
        player.play(messages, listen)
        heard.sent = player.sent
        wait(heard.all_back, "not every message came back")
        end = time.monotonic() + 0.2  # the last centres follow the last pose
        wait(lambda: time.monotonic() > end, "the node stopped")
        heard.log = log.read_text()
        executor.shutdown()
    return heard


@contextlib.contextmanager
def _node_process(
    namespace: str, parameters: dict[str, Any]
) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    with tempfile.TemporaryDirectory(prefix="rot_bridge-") as folder:
        file, log = Path(folder, "parameters.yaml"), Path(folder, "node.log")
        file.write_text(parameter_text(parameters), encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "rot_bridge.ros.main",
            "--ros-args",
            "--params-file",
            str(file),
        ]
        command += ["-r", f"__ns:={namespace}", "-r", f"/diagnostics:={namespace}/diagnostics"]
        with log.open("wb") as output:
            process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        try:
            yield process, log
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
