"""Six-number poses through the real node."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import executable
from support.motions import assert_poses, lines_of, spinning

from rot_bridge.config.files import parameter_text

pytestmark = pytest.mark.ros

MOTION = spinning(40)
TURNS, POSITIONS = Rotation.from_matrix(MOTION[:, :3, :3]), MOTION[:, :3, 3]


def test_the_node_takes_six_numbers_from_an_array_or_from_two_vectors(graph):
    graph.start(
        {
            "stream_names": ["ur", "kuka"],
            "streams.ur.rotation_format": "rotation_vector",
            "streams.kuka.rotation_format": "rzyx",
            "streams.kuka.angle_unit": "deg",
            "streams.kuka.type": "geometry_msgs/msg/Twist",
            "streams.kuka.field": "angular",
            "streams.kuka.translation_field": "linear",
        }
    )
    ur, kuka = graph.listen("ur/pose"), graph.listen("kuka/pose")
    rows = [MOTION[0], *np.c_[POSITIONS, TURNS.as_rotvec()]]
    graph.send(graph.publisher("ur/matrix"), rows, ur, len(MOTION))
    assert_poses(ur.poses, MOTION)
    graph.status("ur", **{"rejected.length": 1})

    twists = [graph.type("geometry_msgs/Twist")() for _ in MOTION]
    for twist, place, angles in zip(twists, POSITIONS, TURNS.as_euler("ZYX", True), strict=True):
        twist.linear.x, twist.linear.y, twist.linear.z = place.tolist()
        twist.angular.x, twist.angular.y, twist.angular.z = angles.tolist()
    graph.send(graph.publisher("kuka/matrix", "geometry_msgs/Twist"), twists, kuka)
    assert_poses(kuka.poses, MOTION)


def test_euler_angles_with_no_unit_stop_the_start(graph):
    assert "sxyz needs angle_unit" in graph.refused({"rotation_format": "sxyz"})


def test_an_arms_file_is_played_to_a_node_with_the_same_settings(graph, tmp_path):
    settings = {"rotation_format": "rzyx", "angle_unit": "deg"}
    rows = np.c_[POSITIONS, TURNS.as_euler("xyz", degrees=True)]
    (tmp_path / "arm.txt").write_text("x y z roll pitch yaw\n" + lines_of(rows))
    (tmp_path / "arm.yaml").write_text(parameter_text(settings))
    node, poses = graph.start(settings), graph.listen("pose")
    flags = ["--config", tmp_path / "arm.yaml", "--topic", f"{graph.namespace}/matrix"]
    with node.frozen():  # so that the player, which starts once it finds the node, loses nothing
        graph.helper(executable("rot-bridge"), "play", tmp_path / "arm.txt", "--wait", "90", *flags)
        graph.wait(lambda: graph.node.count_publishers(flags[-1]), "the player")
    graph.wait(lambda: len(poses) == len(MOTION))
    assert_poses(poses.poses, MOTION)
