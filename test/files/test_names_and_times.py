"""Names outrank what numbers happen to fit, and a sample's own time outranks any other."""

import json
import re

import numpy as np
import pytest
from support.motions import lines_of, pivoting
from support.tables import A, B, T, assert_read, assert_refused, pose, rows, table, wxyz, xyz, xyzw

R, EPOCH = A[:, :3, :3], 1_700_000_000
NAMES, NINE = "x,y,z,qx,qy,qz,qw", ",".join("efghiklmn")
SEC, NSEC = EPOCH + T.astype(int), (T % 1 * 1e9).astype(int)


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        (f"x,y,z,roll,pitch,yaw,{NINE}", (xyz(A), xyz(B), R)),
        (f"x,y,z,{NINE},roll,pitch,yaw", (xyz(A), R, xyz(B))),
        (f"{NINE},vx,vy,vz,px,py,pz", (R, xyz(B), xyz(A))),
    ],
)
def test_no_advice_takes_angles_or_a_velocity_for_the_translation(convert, header, parts):
    text = table(f"time,{header}", T, *parts)
    (advice,) = re.findall(r"--columns (\S+) (?:for the translation|and leave)", convert(text).err)
    assert_read(convert(text, "--columns", advice), A, T)


@pytest.mark.parametrize("joint", ["q{}", "joint_{}", "J{}", "actual_q_{}"])
def test_joints_and_coordinates_are_no_matrix(convert, joint):
    header = ",".join(["time", *map(joint.format, range(1, 7)), "x,y,z,u,v,s"])
    result = convert(table(header, T, xyz(B), xyz(B) / 2, xyz(A), xyz(A)))
    assert_refused(result, "no matrix")
    assert "skipped" not in result.err


def test_a_named_position_is_taken_wherever_the_quaternion_stands(convert):
    assert_read(convert(table("t,x,y,z,heat,q0,q1,q2,q3", T, xyz(A), T + 20, wxyz(A))), A, T)


@pytest.mark.parametrize("order", ["row_major", "column_major"])
def test_a_numbered_rotation_goes_by_matrix_order(convert, order):
    header = ",".join(["t,tx,ty,tz", *(f"R{i}" for i in range(9))])
    text = table(header, T, xyz(A), R if order == "row_major" else R.swapaxes(1, 2))
    assert "--matrix-order column_major" in convert(text).err
    result = convert(text, "--matrix-order", order)
    assert_read(result, A, T)
    assert "took" not in result.err


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("time,sec,nanosec", (EPOCH + T + 0.04, SEC, NSEC)),
        ("time,stamp_sec,stamp_nsec", ("1.7E+09", SEC, NSEC)),
        ("time,timestamp", ("1.7E+09", EPOCH + T)),
        ("time,timestamp", (SEC, EPOCH + T)),
        ("recv_sec,recv_nsec,stamp", (SEC + 1, NSEC, EPOCH + T)),
        ("sec,nsec,time", (str(EPOCH), "0", EPOCH + T)),
    ],
)
def test_the_samples_own_time_outranks_one_of_recording(convert, header, parts):
    assert_read(convert(table(f"{header},{NAMES}", *parts, pose(A))), A, EPOCH + T)


def test_a_time_that_stands_still_is_none(convert):
    result = convert(table(f"{NAMES},S,T", pose(A), "2", "35"))
    assert_read(result, A, range(12))
    assert "no times are read from column 9" in result.err


def test_seconds_with_their_fraction_come_first_in_json_too(convert):
    items = zip(SEC.tolist(), NSEC.tolist(), A.tolist(), strict=True)
    records = [{"time": s + 9, "stamp": {"sec": s, "nanosec": n}, "pose": m} for s, n, m in items]
    assert_read(convert(json.dumps(records)), A, EPOCH + T)


@pytest.mark.parametrize(
    "printed",
    [str, repr, lambda m: lines_of(m).strip(), lambda m: lines_of(m).strip().replace("\n", ";\n")],
    ids=["numpy", "repr", "eigen", "matlab"],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_quoted_cell_may_hold_a_matrix_of_several_lines(convert, printed, separator):
    with np.printoptions(precision=15):
        cells = [f'"{printed(matrix)}"' for matrix in A]
    header = separator.join(["frame", "pose", "time_ms"])
    assert_read(convert(table(header, range(12), cells, T * 1000, separator=separator)), A, T)


@pytest.mark.parametrize("values", [A, pose(A)], ids=["matrices", "poses"])
@pytest.mark.parametrize("untimed", [[0], [0, 1, 2], [5], [11]])
def test_a_record_with_no_time_is_reported_and_not_given_its_index(convert, values, untimed):
    records = [{"t": t, "pose": m} for t, m in zip((T + 7).tolist(), values.tolist(), strict=True)]
    for i in untimed:
        del records[i]["t"]
    for text in json.dumps(records), "\n".join(map(json.dumps, records)):
        result = convert(text)
        assert_read(result, np.delete(A, untimed, axis=0), np.delete(T + 7, untimed))
        assert f"({len(untimed)} time)" in result.err


def test_a_tool_that_is_lost_for_long_at_first_leaves_the_times_alone(convert):
    records = [{"t": 0, "m": None}] * 1100 + [{"t": 5, "m": A[0].tolist()}]
    assert_read(convert(json.dumps(records)), A[:1], [5])


def test_times_that_begin_very_late_end_the_reading(convert):
    lines = [
        json.dumps({"t": None if i < 1001 else i, "m": np.eye(3).tolist()}) for i in range(1003)
    ]
    result = convert("\n".join(lines))
    assert result.status == 1 and "line 1002: it has a time, but the first 1,000" in result.err


K = [5000, 0, 200, 0, 5000, 150, 0, 0, 1]  # its rows are nearly at right angles
LAST = np.c_[xyzw(A), xyz(A)].tolist()
NAMED = [dict(zip(NAMES.split(","), row, strict=True)) for row in pose(A).tolist()]
DOCUMENTS = {
    "position first": pose(A).tolist(),
    "position last": {"K": K, "start": [0, 0, 0, 1, 0, 0, 0], "poses": LAST},
    "beside intrinsics": {"intrinsics": [[0.5, 0.5, 0.5, 0.5, 0, 0, 0]] * 12, "poses": LAST},
    "beside a calibration": {"extrinsic": B[0].tolist(), "poses": LAST},
    "beside two": {"left": B[0].tolist(), "right": B[1].tolist(), "poses": LAST},
    "in each frame": {"frames": [{"K": K, "pose": row, "ok": 1, "w": 0} for row in LAST]},
    "by the frame's number": {str(i): row for i, row in enumerate(LAST)},
    "in two lists": [{"orientation": row[:4], "position": row[4:]} for row in LAST],
    "side by side": {"positions": xyz(A).tolist(), "rotations": xyzw(A).tolist()},
    "a key for each": NAMED,
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_rows_of_seven_numbers_in_json_are_poses(convert, name):
    result = convert(json.dumps(DOCUMENTS[name]))
    assert_read(result, A)
    assert ("--quaternion-order" in result.err) == (name != "a key for each")


def test_such_rows_have_their_times_their_order_and_their_faults(convert):
    poses = np.c_[xyz(A), wxyz(A)].tolist()
    poses[3], poses[4] = [*poses[3], 1.0], None
    text = json.dumps({"poses": poses, "frameTimestamps": (T + 5).tolist()})
    result = convert(text, "--quaternion-order", "wxyz")
    assert_read(result, np.delete(A, [3, 4], axis=0), np.delete(T + 5, [3, 4]))
    assert "poses[3]: wrong length" in result.err and "poses[4]: not tracked" in result.err


def test_two_lists_of_poses_are_picked_by_name(convert):
    text = json.dumps({"left": pose(B).tolist(), "right": pose(A).tolist()})
    assert_refused(convert(text), "--select: left, right")
    assert_read(convert(text, "--select", "right"), A)


def test_a_matrix_is_still_read_beside_a_list_that_is_no_poses(convert):
    imu = [{"roll": 0.1, "pitch": 0.2, "yaw": 0.3}] * 3
    assert_read(convert(json.dumps({"mount": A[0].tolist(), "imu": imu})), A[:1])


def test_a_list_of_poses_can_be_picked_beside_one_of_matrices(convert):
    assert_read(convert(json.dumps({"seen": B.tolist(), "arm": LAST}), "--select", "arm"), A)


def test_a_pose_whose_either_end_is_a_quaternion_is_a_guess(convert):
    assert "for the position; --columns" in convert('{"pose": [0, 0, 0, 1, 0, 0, 0]}').err


def test_flags_and_zeros_in_a_document_are_no_pose(convert):
    settings = dict(zip("bcdefgh", [3, 2, 5, 0, 0, 0, 1], strict=True))
    assert_refused(convert(json.dumps([settings] * 3)), "no position beside a quaternion")


@pytest.mark.parametrize("counter", ["Frame", "frame_number", "header.seq"])
def test_a_counter_that_repeats_is_said(convert, counter):
    twice = np.arange(12) // 2
    text = table(f"t,{counter},{NAMES}", T, twice, pose(A[twice]))
    assert "column 2 repeats" in convert(text).err
    result = convert(text, "--drop-repeats")
    assert_read(result, A[:6], T[::2])
    assert "column 2 repeats" not in result.err
    resting = table(f"t,{counter},{NAMES}", T, range(12), pose(A[twice]))
    assert "column 2 repeats" not in convert(resting).err


@pytest.mark.parametrize("flags", [["--filter-enabled"], ["--smooth", "--centre-mode", "fit"]])
def test_our_own_csv_reads_back_as_its_first_pose(convert, flags):
    motion = pivoting(150)
    motion[:, :3, 3] += np.random.default_rng(0).normal(0, 1e-4, (150, 3))
    text = lines_of(np.c_[np.arange(150) / 100, motion.reshape(-1, 16)])
    written = convert(text, "--to", "csv", *flags).out
    first = np.array([line.split(",")[:8] for line in written.splitlines()[1:]], dtype=float)
    np.testing.assert_allclose(convert(written, "--strict").table, first, atol=1e-12)
    names, *_, last = (line.split(",") for line in written.splitlines())
    found = convert(written, "--select", "filtered").table
    assert found[-1, 1] == float(last[names.index("filtered_x")])


@pytest.mark.parametrize(
    "head", ["", "# FRAME_ID, RIG_ID, RIG_FROM_WORLD[QW, QX, QY, QZ, TX, TY, TZ]\n"]
)
def test_colmaps_frames_are_w_first_and_rig_from_world(convert, head):
    inverse, data = np.linalg.inv(A), ["1 CAMERA 1 7", "2 CAMERA 1 8 CAMERA 2 9"] * 6
    lines = rows(range(1, 13), "1", wxyz(inverse), xyz(inverse), data, separator=" ")
    result = convert(head + "".join(lines), "--invert", "--strict")
    assert_read(result, A)
    assert "--invert" in result.err and "took" not in result.err
