"""Streams split over two hosts: two network namespaces that reach nothing but each other."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import ROOT, executable
from support.motions import assert_poses, lines_of, spinning, transforms
from support.needs import need

pytestmark = pytest.mark.ros

PARAMETERS = """
/**:
  ros__parameters: {qos: {reliability: reliable}}
/arm_bridge:
  ros__parameters: {stream_names: [arm], topic: /tracker}
/probe_bridge:
  ros__parameters: {stream_names: [probe], topic: /tracker, length_unit: mm}
"""


def ip(*words):
    return subprocess.run(["ip", *words], capture_output=True, text=True)


@pytest.fixture
def hosts():
    names = [f"rot_bridge_{os.getpid()}_{side}" for side in "ab"]
    made = shutil.which("ip") and all(ip("netns", "add", name).returncode == 0 for name in names)
    need(made, "making network namespaces needs root and iproute2")
    try:
        link = f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}"
        ip(*link.split()).check_returncode()
        for number, name in enumerate(names, 1):
            for step in (
                f"addr add 192.0.2.{number}/24 dev wire",
                "link set wire up",
                "link set lo up",
                "route add 224.0.0.0/4 dev wire",  # discovery is by multicast
            ):
                ip("-n", name, *step.split()).check_returncode()
        yield names
    finally:
        for name in names:
            ip("netns", "delete", name)


def test_one_parameter_file_serves_nodes_on_two_hosts(hosts, tmp_path):
    from support.graph import PATIENCE_S, Process

    here, there = hosts
    turn, started = spinning(100, 2 * np.pi / 100), []  # closed, so that it can loop with no jump
    motion = transforms(turn[:, :3, :3], [1.0, 2.0, 3.0])
    (tmp_path / "motion.txt").write_text(lines_of(motion))
    (tmp_path / "p.yaml").write_text(PARAMETERS)

    def start(host, *command):
        across = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
        log = tmp_path / f"{len(started)}.log"
        started.append(Process(["ip", "netns", "exec", host, *command], log, across))
        return started[-1]

    try:
        for host, name in ((here, "arm_bridge"), (there, "probe_bridge")):
            arguments = [
                "--ros-args",
                "--params-file",
                tmp_path / "p.yaml",
                "-r",
                f"__node:={name}",
            ]
            start(host, executable("rot_bridge_node"), *arguments)
        start(
            here,
            executable("rot-bridge"),
            "play",
            tmp_path / "motion.txt",
            "--topic",
            "/tracker",
            "--loop",
        )
        listener = start(
            here, sys.executable, ROOT / "test/support/listen.py", "300", "/arm/pose", "/probe/pose"
        )
        assert listener.popen.wait(PATIENCE_S) == 0, listener.log
        wire = json.loads(ip("-n", there, "-json", "-stats", "link", "show", "wire").stdout)
    finally:
        statuses = [process.stop() for process in started]
    assert statuses == [0] * 4
    assert wire[0]["stats64"]["tx"]["packets"] > 300  # and not through shared memory
    heard = json.loads(listener.log.splitlines()[-1])
    for topic, metres in (("/arm/pose", 1.0), ("/probe/pose", 0.001)):
        poses = np.array(heard[topic])
        first = (
            np.abs(Rotation.from_quat(poses[0, 3:]).as_matrix() - motion[:, :3, :3])
            .sum(axis=(1, 2))
            .argmin()
        )
        expected = motion[(first + np.arange(300)) % 100]
        assert_poses(poses, transforms(expected[:, :3, :3], metres * expected[:, :3, 3]))
