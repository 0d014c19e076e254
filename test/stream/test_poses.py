import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.driven import velocities
from support.motions import assert_poses, flips, spinning, transforms, turn

from rot_bridge import METHODS, RotBridgeError

MOTION = spinning(130)
GOOD = MOTION[5]


@pytest.mark.parametrize("order", ["row_major", "column_major"])
@pytest.mark.parametrize(("rows", "columns"), [(4, 4), (3, 4), (3, 3)])
def test_every_size_and_order_gives_the_pose(stream, order, rows, columns):
    sent = MOTION[:, :rows, :columns]
    live = stream(matrix_order=order, length_unit="cm")
    poses = live.run(sent.swapaxes(1, 2) if order == "column_major" else sent)
    assert_poses(poses, transforms(MOTION[:, :3, :3], MOTION[:, :3, 3] * 0.01 * (columns == 4)))
    assert live.flips_avoided == 2


@pytest.mark.parametrize("count", [0, 3, 4, 7, 15, 17, 100_000])
def test_another_length_is_refused(stream, count):
    for order in ("row_major", "auto"):
        with pytest.raises(RotBridgeError, match=f"wrong length: {count} elements"):
            stream(matrix_order=order).take(np.ones(count))


@pytest.mark.parametrize("rows", [3, 4])
def test_the_wrong_order_is_named(stream, rows):
    with pytest.raises(RotBridgeError, match="looks transposed: set matrix_order"):
        stream().take(GOOD[:rows].T)
    with pytest.raises(RotBridgeError, match="looks transposed: set matrix_order"):
        stream(matrix_order="column_major").take(GOOD[:rows])


@pytest.mark.parametrize("rows", [3, 4])
@pytest.mark.parametrize("order", ["row_major", "column_major"])
def test_auto_decides_from_the_data_and_keeps_to_it(stream, rows, order):
    live = stream(matrix_order="auto")
    right, wrong = (GOOD[:rows], GOOD[:rows].T)[:: 1 if order == "row_major" else -1]
    with pytest.raises(RotBridgeError, match="non-finite"):
        live.take(right * np.nan)
    assert live.order is None
    assert_poses(live.take(right), GOOD)
    assert live.order == order
    with pytest.raises(RotBridgeError, match="transposed"):
        live.take(wrong)
    assert_poses(live.take(right), GOOD)


def test_auto_says_when_the_data_cannot_tell(stream):
    live = stream(matrix_order="auto")
    for matrix in (GOOD[:3, :3], transforms(GOOD[:3, :3])):
        with pytest.raises(RotBridgeError, match="auto cannot tell"):
            live.take(matrix)
    assert_poses(live.take(np.eye(4)), np.eye(4))  # the same either way
    assert live.order is None


def test_invert_and_the_fixed_transforms_compose_in_order(stream):
    base, tool = turn([0.1, 2.0, -0.4], [1, 2, 3]), turn([1.0, 0, 0.3], [0, 0, 0.2])
    as_pose = [*tool[:3, 3], *Rotation.from_matrix(tool[:3, :3]).as_quat()]
    live = stream(
        invert=True, length_unit="mm", base_transform=base.ravel().tolist(), tool_transform=as_pose
    )
    poses = live.run(transforms(MOTION[:, :3, :3], 1000 * MOTION[:, :3, 3]))
    assert_poses(poses, base @ np.linalg.inv(MOTION) @ tool)
    assert poses[0][6] > 0


# Columns: the source's x, y and z as ROS sees them (forward, left, up).
RIGHT, UP, FORWARD = np.array([[0, -1, 0], [0, 0, 1], [1, 0, 0]])
AXES = {
    "optical": np.c_[RIGHT, -UP, FORWARD],
    "opengl": np.c_[RIGHT, UP, -FORWARD],
    "unity": np.c_[RIGHT, UP, FORWARD],
}


@pytest.mark.parametrize("convention", AXES)
@pytest.mark.parametrize("frames", ["both", "parent", "child"])
def test_other_axes_come_out_as_ross(stream, convention, frames):
    change = transforms(AXES[convention])
    sent = (np.eye(4) if frames == "child" else change.T) @ MOTION
    sent = sent @ (np.eye(4) if frames == "parent" else change)
    assert_poses(stream(convention=convention, convention_frames=frames).run(sent), MOTION)


def test_a_unity_turn_to_the_right_is_a_negative_yaw(stream):
    pose = stream(convention="unity").take(turn([0, 0.5, 0], [1, 2, 3]))
    assert_poses(pose, turn([0, 0, -0.5], [3, -1, 2]))
    with pytest.raises(RotBridgeError, match="mirrored"):
        stream(convention="unity").take(np.diag([1, 1, -1, 1]))


def test_a_quaternion_input_is_checked_too(stream):
    assert stream().take([0, 0, 0, -1.001], 0, [1, 2, 3]) == (1, 2, 3, 0, 0, 0, 1)
    for q, words in (
        ([0, 0, 0, 0], "all zero"),
        ([0, 0, 0, 2], "norm 2"),
        ([np.nan] * 4, "non-finite"),
    ):
        with pytest.raises(RotBridgeError, match=words):
            stream().take(q, 0, [0, 0, 0])
    assert stream(allow_scale=True).take([0, 0, 0, 2], 0, [0, 0, 0])[6] == 1


BAD = [
    GOOD.T,
    -GOOD,
    GOOD * np.nan,
    GOOD[0],
    np.eye(4),
    turn([0, 0, 1], 1e300),
    GOOD @ np.diag([1, 1, -1, 1]),
]


@pytest.mark.parametrize("mode", ["transform", "instantaneous", "fit"])
@given(st.dictionaries(st.integers(0, 39), st.sampled_from(range(len(BAD))), max_size=8))
def test_a_rejected_matrix_leaves_the_stream_as_it_was(stream, mode, insertions):
    clean, troubled = (stream(centre__mode=mode, drop_identity=True) for _ in range(2))
    for i, matrix in enumerate(MOTION[:120:3]):
        if i in insertions:
            with pytest.raises(RotBridgeError):
                troubled.take(BAD[insertions[i]], 1e6)
        assert troubled.take(matrix, i / 100) == clean.take(matrix, i / 100)
        assert repr((troubled.twist, troubled.centre())) == repr((clean.twist, clean.centre()))


def test_changing_the_method_makes_no_flip(stream):
    live, poses = stream(), []
    methods = [method for method in METHODS if method != "simple"]
    for i, matrix in enumerate(MOTION):
        live.configure(method=methods[i % len(methods)])
        poses.append(live.take(matrix))
    assert_poses(poses, MOTION, atol=1e-11)


def test_the_sign_outlasts_gaps_loops_and_resets(stream):
    live = stream()
    times = np.r_[np.arange(40), 9000 + np.arange(40), np.arange(20)] / 100
    poses = live.run(MOTION[:100], times)
    live.reset()
    assert flips(np.array(poses + live.run(MOTION[100:]))[:, 3:]) == 0
    assert live.restarts == 2


@pytest.mark.parametrize("jump", [turn([0, 0, 0], [1, 0, 0]), turn([2.0, 0, 0])])
def test_a_glitch_is_dropped_but_a_real_move_is_believed(stream, jump):
    live = stream(jump__max_distance=0.1, jump__max_angle=0.5, jump__recover_after=3)
    outcomes = []
    for i, moved in enumerate([0, 1, 0, 1, 1, 0, 1, 1, 1, 1]):
        try:
            outcomes.append(bool(live.take(GOOD @ jump if moved else GOOD, i / 100)))
        except RotBridgeError as error:
            outcomes.append(error.cause)
    assert outcomes == [True, "jump", True, "jump", "jump", True, "jump", "jump", True, True]
    assert np.abs(velocities(live.twist)).max() == 0  # nothing is differenced across it
    assert_poses(live.take(GOOD, 100.0), GOOD)  # after a gap, anywhere is plausible
