"""convert with the filter, with --smooth, and with a joint."""

import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.frames import matrices
from support.motions import HINGE, VELOCITY, about, flips, lines_of, moving, noisy

from rot_bridge import Stream, estimate_motion

TIMES = np.arange(400) / 100
SEEN = noisy(moving(TIMES), np.random.default_rng(0), 1e-3, 2e-3)
RELEASED = "t,x,y,z,qx,qy,qz,qw,twist_at,vx,vy,vz,wx,wy,wz,centre_kind,centre_x,centre_y,centre_z,"
RELEASED += "axis_x,axis_y,axis_z"


def text(times=TIMES, motion=SEEN):
    return lines_of(np.c_[times, motion.reshape(-1, 16)])


def columns(result, names, prefix=""):
    assert result.status == 0, result.err
    table = np.genfromtxt(io.StringIO(result.out), delimiter=",", names=True)
    return np.column_stack([table[prefix + name] for name in names.split()])


@pytest.mark.parametrize("frame", ["body", "world"])
def test_the_csv_gains_what_a_stream_estimates_and_keeps_its_other_columns(convert, frame):
    flags = ["--to", "csv", "--twist-frame", frame]
    plain, result = convert(text(), *flags), convert(text(), *flags, "--filter-enabled")
    assert plain.out.startswith(RELEASED + "\n")
    assert all(map(str.startswith, result.out.split(), (a + "," for a in plain.out.split())))
    stream = Stream(filter={"enabled": True}, twist={"frame": frame})
    motions = [stream.push(m, i * 10**7).filtered for i, m in enumerate(SEEN)]
    found = columns(result, "x y z qx qy qz qw vx vy vz wx wy wz ax ay az", "filtered_")
    assert np.isnan(found[0]).all() and motions[0] is None
    np.testing.assert_array_equal(found[50:], [np.concatenate(each[:5]) for each in motions[50:]])
    deviations = np.sqrt(np.diag(motions[-1].twist_covariance))
    np.testing.assert_array_equal(columns(result, "vx vy vz wx wy wz", "sd_")[-1], deviations)


def test_a_format_with_one_pose_keeps_the_measured_one_and_says_where_the_other_is(convert):
    result = convert(text(), "--filter-enabled")
    assert result.out == convert(text()).out and "--to csv" in result.err


@pytest.mark.parametrize("frame", ["body", "world"])
def test_smooth_writes_the_librarys_estimate_in_every_format(convert, tmp_path, frame):
    motion = estimate_motion(SEEN, TIMES, frame=frame)
    rows, flags = np.c_[motion.position, motion.quaternion], ["--smooth", "--twist-frame", frame]
    np.testing.assert_allclose(convert(text(), *flags).table, np.c_[TIMES, rows], atol=1e-7)
    kitti = convert(text(), *flags, "--to", "kitti").table
    assert convert(text(), *flags, "-o", tmp_path / "out.npy").status == 0
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), matrices(rows), atol=1e-7)
    np.testing.assert_allclose(kitti, matrices(rows)[:, :3].reshape(-1, 12), atol=1e-7)
    csv = convert(text(), *flags, "--to", "csv")
    expected = np.c_[TIMES, motion.linear_velocity, motion.angular_velocity]
    np.testing.assert_allclose(columns(csv, "twist_at vx vy vz wx wy wz"), expected, atol=1e-7)
    found = columns(csv, "filtered_alpha_x sd_vy")
    expected = motion.angular_acceleration[:, 0], np.sqrt(motion.twist_covariance[:, 1, 1])
    np.testing.assert_allclose(found.T, expected, rtol=1e-4, atol=1e-7)


@pytest.mark.bags
@pytest.mark.parametrize("flag", ["--smooth", "--filter-enabled"])
def test_a_bag_has_the_filtered_topics(convert, tmp_path, flag):
    from rosbags.highlevel import AnyReader

    assert convert(text(), flag, "--to", "bag", "-o", tmp_path / "bag").status == 0
    with AnyReader([tmp_path / "bag"]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    assert {f"/filtered/{name}" for name in ("pose", "twist", "accel", "odom")} < set(last)
    for twist in (last["/filtered/twist"].twist, last["/filtered/odom"].twist.twist):
        assert np.linalg.norm([twist.angular.x, twist.angular.y, twist.angular.z]) == pytest.approx(
            2.0, abs=0.03
        )


def test_smooth_keeps_every_sample_across_a_gap_a_new_lap_and_a_believed_jump(convert):
    times = np.r_[TIMES, TIMES + 100, TIMES, TIMES + 4]
    motion = noisy(moving(times), np.random.default_rng(1), 1e-3, 2e-3)
    motion[1200:, 0, 3] += 5.0
    flags = ["--to", "csv", "--smooth", "--twist-frame", "world"]
    result = convert(
        text(times, motion), *flags, "--jump-max-distance", 1, "--jump-recover-after", 2
    )
    assert "1 gap" in result.err and "jump" in result.err
    times = np.delete(times, [800, 1200])  # each leap costs one pose of the jump limit's
    np.testing.assert_allclose(columns(result, "t")[:, 0], times)
    assert np.abs(columns(result, "vx vy vz wx wy wz") - [*VELOCITY, *2 * HINGE]).max() < 0.05
    assert flips(columns(result, "qx qy qz qw")) == 0
    result = convert(text(np.r_[TIMES, TIMES], np.r_[SEEN, SEEN[::-1]]), *flags)
    spin = columns(result, "wx wy wz") @ HINGE
    np.testing.assert_allclose(spin, np.repeat([2.0, -2.0], 400), atol=0.05)


def test_samples_out_of_order_or_alone_are_kept_and_said(convert):
    order = np.r_[:100, 101, 100, 102:200, 199:400]
    content = text(np.r_[TIMES[order], 50.0], SEEN[np.r_[order, 0]])
    result = convert(content, "--smooth")
    np.testing.assert_allclose(result.table[:-1], convert(text(), "--smooth").table[order])
    np.testing.assert_allclose(result.table[-1, 1:4], SEEN[0, :3, 3])
    assert (
        "do not rise: 2, the first at 1" in result.err and "as measured: 1, from 50" in result.err
    )
    assert convert(content, "--smooth", "--strict").status == 1


@pytest.mark.parametrize("flag", ["--smooth", "--filter-enabled", "--dejitter"])
def test_a_file_with_no_times_is_refused_with_the_flag_that_gives_them(convert, flag, tmp_path):
    result = convert(lines_of(SEEN), flag, "-o", tmp_path / "out.csv")
    assert result.status == 1 and "--times" in result.err and not (tmp_path / "out.csv").exists()


def test_too_few_samples_are_refused(convert):
    result = convert(text(TIMES[:2], SEEN[:2]), "--smooth")
    assert result.status == 1 and "too few samples" in result.err


def test_in_fit_mode_the_csv_gains_the_joints_angle_over_many_turns(convert):
    wheel = about(Rotation.from_rotvec(np.outer(5 * TIMES, HINGE)))
    result = convert(text(TIMES, wheel), "--to", "csv", "--centre-mode", "fit")
    assert result.out.startswith(RELEASED + ",joint,joint_position,joint_velocity\n")
    assert result.out.split()[-1].split(",")[22] == "revolute"
    found = columns(result, "joint_position joint_velocity")[100:]
    np.testing.assert_allclose(np.abs(found), np.c_[5 * TIMES, [5] * 400][100:], atol=1e-6)
