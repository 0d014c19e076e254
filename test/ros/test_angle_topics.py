"""Six-number poses through the real node."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import assert_poses, spinning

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
