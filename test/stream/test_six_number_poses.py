"""A position and three angles, through a Stream, a Group and a message's fields."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import angle_between

from rot_bridge import Group, RotBridgeError, Stream
from rot_bridge.config.settings import Settings
from rot_bridge.errors import SettingError
from rot_bridge.messages.fields import FieldReader

KUKA = {"rotation_format": "rzyx", "angle_unit": "deg"}
ANGLES = (30.0, -50.0, 170.0)
TURN = Rotation.from_euler("ZYX", ANGLES, degrees=True)


@pytest.mark.parametrize(
    ("values", "translation", "position"),
    [
        ([100, 200, 300, *ANGLES], None, (0.1, 0.2, 0.3)),
        (np.array(ANGLES), [100, 200, 300], (0.1, 0.2, 0.3)),
        (ANGLES, None, (0.0, 0.0, 0.0)),
    ],
)
def test_the_position_comes_first_apart_or_not_at_all(values, translation, position):
    stream = Stream(**KUKA, length_unit="mm", matrix_order="auto")
    pose = stream.push(values, 1, translation=translation).pose
    assert pose.position == pytest.approx(position)
    assert angle_between(pose.quaternion, TURN.as_quat()) < 1e-14


def test_an_angle_that_wraps_round_makes_no_jump_in_the_sign_or_the_velocity():
    stream = Stream(**KUKA)
    yaws = (np.arange(170, 600, 5) + 180) % 360 - 180
    samples = [stream.push([0, 0, 0, yaw, 90, 0], i * 10**7) for i, yaw in enumerate(yaws)]
    quaternions = np.array([sample.pose.quaternion for sample in samples])
    assert (np.sum(quaternions[1:] * quaternions[:-1], axis=1) > 0.99).all()
    speeds = [math.hypot(*sample.twist.angular) for sample in samples[1:]]
    assert speeds == pytest.approx([math.radians(500)] * len(speeds))


def test_the_sources_axes_are_changed_as_for_a_matrix():
    matrix = np.c_[TURN.as_matrix(), [1, 2, 3]]
    ours = Stream(**KUKA, convention="unity").push([1, 2, 3, *ANGLES], 1).pose
    assert ours.row() == pytest.approx(Stream(convention="unity").push(matrix, 1).pose.row())


@pytest.mark.parametrize(
    ("settings", "values", "translation", "words"),
    [
        ({}, [1, 2, 3, *ANGLES], None, "set rotation_format"),
        (KUKA, np.eye(4), None, "16 elements, but with rotation_format"),
        (KUKA, [0, 0, 0, 1], [1, 2, 3], "a quaternion, but with rotation_format"),
        (KUKA, [1, 2, 3, *ANGLES], [1, 2, 3], "beside a translation"),
        (KUKA, [1, 2, 3, math.nan, 0, 0], None, "non-finite angles"),
        (KUKA, [math.inf, 2, 3, *ANGLES], None, "non-finite translation"),
        ({**KUKA, "drop_identity": True}, [0] * 6, None, "exact identity"),
    ],
)
def test_anything_else_is_refused(settings, values, translation, words):
    stream = Stream(**settings)
    with pytest.raises(RotBridgeError, match=words):
        stream.push(values, 1, translation=translation)
    assert stream.latest is None


def test_euler_angles_need_their_unit():
    with pytest.raises(SettingError, match="needs angle_unit"):
        Stream(rotation_format="sxyz")


def test_a_group_mounts_a_cameras_matrices_on_an_arms_six_numbers():
    group = Group(
        stream_names=["arm", "seen"], streams={"arm": KUKA, "seen": {"mounted_on": "arm"}}
    )
    group.push("arm", [1, 2, 3, *ANGLES], 5)
    ((_, sample),) = group.push("seen", np.c_[np.eye(3), [0, 0, 1]], 5)
    assert sample.pose.position == pytest.approx(np.add(TURN.apply([0, 0, 1]), [1, 2, 3]))


def xyz(*values):
    return dict(zip("xyz", values, strict=True))


JOINT_STATE = {
    "header": None,
    "name": [],
    "position": [1, 2, 3, *ANGLES],
    "velocity": [],
    "effort": [],
}


@pytest.mark.parametrize(
    ("message", "paths"),
    [
        ({"q": [0] * 6, "tcp": [1, 2, 3, *ANGLES]}, {"field": "tcp"}),
        ({**xyz(1, 2, 3), "roll": 170, "pitch": -50, "yaw": 30}, {}),
        ({"pose": {**xyz(1, 2, 3), "a": 30, "b": -50, "c": 170}}, {"field": "pose"}),
        ({"position": xyz(1, 2, 3), "orientation": {"roll": 170, "pitch": -50, "yaw": 30}}, {}),
        (
            {"linear": xyz(1, 2, 3), "angular": xyz(*ANGLES)},
            {"field": "angular", "translation_field": "linear"},
        ),
        (JOINT_STATE, {}),
    ],
)
def test_a_message_may_hold_them_in_an_array_or_in_named_fields(message, paths):
    fields = FieldReader(Settings.of({**KUKA, **paths}).source)
    fields.check(message)
    _, values, translation = fields.read(message)
    assert (*(translation or ()), *values) == (1, 2, 3, *ANGLES)


def test_an_arms_joint_state_is_no_pose():
    with pytest.raises(RotBridgeError, match="set field"):
        FieldReader(Settings.of(KUKA).source).read({**JOINT_STATE, "name": list("abcdef")})
