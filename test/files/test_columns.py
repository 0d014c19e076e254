"""What a table states comes first, then what its numbers prove; a guess is said."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.tables import A, B, T, assert_read, assert_refused, pose, table, wxyz, xyz, xyzw

EPOCH = 1_700_000_000
FLAT, R = A.reshape(-1, 16), A[:, :3, :3]
EULER = Rotation.from_matrix(R).as_euler("xyz")
NAMES = "x,y,z,qx,qy,qz,qw"
NINE = ",".join(f"r{i}{j}" for i in "123" for j in "123")


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("posX,posY,posZ,rotW,rotX,rotY,rotZ", (xyz(A), wxyz(A))),
        ("w,qx,qy,qz,x,y,z", (wxyz(A), xyz(A))),
        ("x,y,z,w,qx,qy,qz", (xyz(A), wxyz(A))),
        ("x,y,z,w,x,y,z", (xyzw(A), xyz(A))),
        ("x,y,z,w,x,y,z", (xyz(A), wxyz(A))),
        ("Q0,Qx,Qy,Qz,Tx,Ty,Tz", (wxyz(A), xyz(A))),
        ("x_pos,y_pos,z_pos,w_quat,x_quat,y_quat,z_quat", (xyz(A), wxyz(A))),
        ("p[x],p[y],p[z],q[w],q[x],q[y],q[z]", (xyz(A), wxyz(A))),
        ("north,east,down,qw,qx,qy,qz", (xyz(A), wxyz(A))),
        ("x,y,z,vx,vy,vz,qw,qx,qy,qz,wx,wy,wz", (xyz(A), xyz(B), wxyz(A), xyz(B))),
        ("x,y,z,w,h,l,qw,qx,qy,qz", (xyz(A), xyz(B), wxyz(A))),
        ("x,y,z,roll,pitch,yaw,qw,qx,qy,qz", (xyz(A), EULER, wxyz(A))),
        ("goal_x,goal_y,goal_z,ee_qw,ee_qx,ee_qy,ee_qz,ee_x,ee_y,ee_z", (xyz(B), wxyz(A), xyz(A))),
        (
            "p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z [],"
            "v_RS_R_x [m s^-1],v_RS_R_y [m s^-1],v_RS_R_z [m s^-1]",
            (xyz(A), wxyz(A), xyz(B)),
        ),
        ("x,y,z,qw,qi,qj,qk", (xyz(A), wxyz(A))),
        ("Xa,Ya,Za,qoa,qxa,qya,qza", (xyz(A), wxyz(A))),
        ("x,y,z,qx,qy,qz,q4", (xyz(A), xyzw(A))),
        ("x,y,z,quat_real,quat_x,quat_y,quat_z", (xyz(A), wxyz(A))),
        ("nx,ox,ax,px,ny,oy,ay,py,nz,oz,az,pz", (A[:, :3],)),
        ("Rxx,Rxy,Rxz,Tx,Ryx,Ryy,Ryz,Ty,Rzx,Rzy,Rzz,Tz", (A[:, :3],)),
        (f"{NINE},t1,t2,t3", (R, xyz(A))),
        (f"tx,ty,tz,{NINE}", (xyz(A), R)),
        (",".join(f"T[{j}][{i}]" for i in range(4) for j in range(4)), (A.swapaxes(1, 2),)),
    ],
)
def test_names_decide_and_nothing_is_guessed(convert, header, parts):
    result = convert(table(f"time,{header}", T, *parts))
    assert_read(result, A, T)
    assert "took the" not in result.err


@pytest.mark.parametrize(
    ("header", "parts", "times"),
    [
        ("Time (ms)", (T * 1000,), T),
        ("timestampNs", ((T * 1e9).astype(int),), T),
        ("TimeUS", (T * 1e6,), T),
        ("t_in_milliseconds", (T * 1000,), T),
        ("secs,nsecs", (T.astype(int), (T % 1 * 1e9).astype(int)), T),
        ("stamp.sec,stamp.nanosec", (T.astype(int), (T % 1 * 1e9).astype(int)), T),
        ("usec,sec", ((T % 1 * 1e6).astype(int), T.astype(int)), T),
        ("time_s,time_ms", (T, T * 1000), T),
        ("frame,time", (range(12), T), T),
        ("inference_time,timestamp", ([0.3, 0.1] * 6, T), T),
        ("", (T,), T),
        ("", (range(5, 17),), range(12)),
        ("index", (range(EPOCH, EPOCH + 12),), range(EPOCH, EPOCH + 12)),
    ],
)
def test_the_header_gives_the_time_and_its_unit(convert, header, parts, times):
    assert_read(convert(table(f"{header},{NAMES}", *parts, pose(A))), A, times)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (table("", T, pose(A)), "--quaternion-order wxyz"),
        (table("t,a,b,c,d,e,f,g", T, pose(A)), "--quaternion-order wxyz"),
        (table("t,x,y,z,q0,q1,q2,q3", T, xyz(A), wxyz(A)), "--quaternion-order xyzw"),
        (table("", T, xyzw(A), xyz(A)), "--columns"),
        (table("", range(0, 396, 33), FLAT), "--time-unit"),
        (table("", range(15 * 10**11, 15 * 10**11 + 12 * 10**7, 10**7), FLAT), "--time-unit"),
        (table(f"time,timestamp,{NAMES}", T, T + 1, pose(A)), "--time-column"),
        (table("", '"1,700,000,000.5"', pose(A)), "--time-column"),
        (table(f"time,{NAMES}", "12:00:01", pose(A)), "--time-column"),
    ],
)
def test_a_guess_is_said_with_its_flag(convert, text, flag):
    result = convert(text)
    assert_read(result, A)
    assert flag in result.err


def test_what_is_given_or_evident_is_not_called_a_guess(convert):
    epoch_ms = (EPOCH + T) * 1000
    assert "note" not in convert(table("", epoch_ms, pose(A)), "--quaternion-order", "xyzw").err
    assert "note" not in convert(table("", range(12), FLAT)).err


@pytest.mark.parametrize("extra", [1, 2, 4, 5, 8, 9])
def test_a_pose_among_as_many_numbers_as_a_matrix_has_is_found(convert, extra):
    noise = np.random.default_rng(extra).normal(size=(12, extra)) / 100
    assert_read(convert(table("", EPOCH + T, pose(A), noise)), A, EPOCH + T)


def test_a_small_position_after_the_quaternion_is_not_part_of_it(convert):
    near = A.copy()
    near[:, :3, :3], near[:, :3, 3] = Rotation.from_rotvec(xyz(A) / 20).as_matrix(), xyz(A) / 20
    assert_read(convert(table("", T, xyzw(near), xyz(near))), near, T)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (table("", EPOCH + T, R, xyz(A)), EPOCH + T),
        (table("", T, xyz(A), R), T),
        (table("", EPOCH + T.astype(int), (T % 1 * 1e9).astype(int), pose(A)), EPOCH + T),
        (table("", [0.9, 0.4] * 6, T, FLAT), T),
    ],
)
def test_the_first_advice_gives_the_right_poses_and_times(convert, text, times):
    advice = re.search(r"give (--\S+) ([-\d,]*\d)", convert(text).err)
    assert_read(convert(text, *advice.groups()), A, times)


def test_columns_that_are_given_keep_their_names_order_and_the_time(convert):
    text = table("t [ms],x,y,z,qw,qx,qy,qz", T * 1000, xyz(A), wxyz(A))
    assert_read(convert(text, "--columns", "2-8"), A, T)


@pytest.mark.parametrize(
    "text",
    [
        table("t,x,y,z,roll,pitch,yaw", T, xyz(A), EULER),
        table("t,x,y,z,rx,ry,rz,a,b,c,d,e,f", T, xyz(A), EULER, xyz(B), xyz(B)),
        table("", xyz(A), EULER),
        table("", T, xyz(A) * 10, EULER),
        table("", EPOCH + T, xyz(A), EULER),
        "VERTEX_SE2 0 0.1 0.2 0.3\nVERTEX_SE2 1 0.1 0.2 0.4\n",
    ],
)
def test_angles_are_refused_as_angles(convert, text):
    result = convert(text)
    assert_refused(result, "Euler angles")
    assert "allow_scale" not in result.err


def test_units_in_a_row_of_their_own_count_too(convert):
    assert_read(
        convert(table(f"time,{NAMES}\nms,mm,mm,mm,-,-,-,-", T * 1000, xyz(A) * 1000, xyzw(A))), A, T
    )


def test_a_gyro_is_not_a_position(convert):
    text = table("t,gyro_x,gyro_y,gyro_z,qx,qy,qz,qw", T, pose(A))
    assert_refused(convert(text), "no position")


def test_quaternions_of_any_norm_are_read_when_scale_is_allowed(convert):
    assert_read(convert(table("", T, xyz(A), 3 * xyzw(A)), "--allow-scale"), A, T)


@pytest.mark.parametrize("flags", [[], ["--length-unit", "mm"]])
def test_a_stated_length_unit_is_applied_once(convert, flags):
    text = table("x [mm],y [mm],z [mm],qx,qy,qz,qw", xyz(A) * 1000, xyzw(A))
    assert_read(convert(text, *flags), A)
    kept = convert(text, "--length-unit", "m")
    np.testing.assert_allclose(kept.table[:, 1:4], xyz(A) * 1000)


@pytest.mark.parametrize("header", ["", f"time,{NAMES}"])
@pytest.mark.parametrize("filler", ["", "nan", "0", "N/A"])
def test_a_tool_that_is_lost_for_long_at_first_is_found(convert, header, filler):
    lost = "".join(f"{i / 8 - 200}{f',{filler}' * 7}\n" for i in range(1000))
    result = convert(f"{header}\n{lost}{table('', T, pose(A))}")
    assert_read(result, A, T)
    assert "12 poses, 1000 skipped" in result.err


def listed(values, brackets="[]"):
    return [f'"{brackets[0]}{", ".join(map(str, row))}{brackets[1]}"' for row in values.tolist()]


COVARIANCE = np.tile(np.diag([1e-5, 1e-5, 1e12, 1e12, 1e12, 1e-3]).ravel(), (12, 1))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("seq,t,x,y,z,qw,qx,qy,qz,cov", (T * 8, T, xyz(A), wxyz(A), listed(COVARIANCE, "()"))),
        ("cov,position,,qw,qx,qy,qz,t", (listed(COVARIANCE), listed(xyz(A)), "", wxyz(A), T)),
        ("seq,pose,time_ms", (T * 8, listed(FLAT), T * 1000)),
        ("t,pose over time", (T, listed(FLAT))),
        ("t,T", (T, listed(FLAT))),
    ],
)
def test_names_hold_beside_cells_that_are_lists(convert, header, parts, separator):
    result = convert(table(header.replace(",", separator), *parts, separator=separator))
    assert_read(result, A, T)
    assert "took" not in result.err


def test_seconds_beside_minutes_are_not_the_time(convert):
    seconds = 58 + np.arange(12) * 0.25
    face = np.c_[np.full(12, 4), 15 + seconds // 60, seconds % 60 // 1, seconds % 1 * 1000]
    result = convert(table(f"Hour,Minutes,Seconds,ms,{NAMES}", face, pose(A)))
    assert_read(result, A, np.arange(12))
    assert "no times are read from minutes and seconds, in columns 2-4" in result.err


def test_an_imu_is_not_given_a_position(convert):
    """Its three vectors lie along the axes, as a scaled matrix's rows do."""
    vectors = np.tile([0, 0, 980, 2, 0, 0, 0, 40, 0], (12, 1))
    names = ",".join(f"{name}_{axis}" for name in ("acc", "gyro", "mag") for axis in "xyz")
    header = f"t,{names},qw,qx,qy,qz,pressure (Pa),range (mm),signal (dB)"
    result = convert(table(header, T, vectors, wxyz(A), 1000 * xyz(B)))
    assert_refused(result, "names a quaternion, but no position")


def test_a_position_that_is_not_named_as_one_is_a_guess(convert):
    result = convert(table("t,heat,damp,light,qw,qx,qy,qz", T, xyz(A), wxyz(A)))
    assert "took columns 2-4 for the position" in result.err


@pytest.mark.parametrize("width", [3, 4])
def test_a_narrow_table_is_not_taken_for_faulty_matrices(convert, width):
    planar = np.cumsum(np.random.default_rng(1).normal(0, 0.01, (100, width)), axis=0) + 1
    result = convert("".join(" ".join(map(str, row)) + "\n" for row in planar.tolist()))
    assert_refused(result, f"{width} numbers a line, and no rows that make a rotation")
    assert "skipped" not in result.err


def test_stacked_matrices_are_found_after_many_bad_ones(convert):
    stack = np.r_[np.tile([[1.0, 2.0, 3.0]], (900, 1)), R.reshape(-1, 3)]
    result = convert("".join(" ".join(map(str, row)) + "\n" for row in stack.tolist()))
    assert "12 poses, 300 skipped" in result.err


def test_lists_with_semicolons_between_cells_with_commas(convert):
    """As the Image Matching Challenge writes a rotation and a translation."""
    lists = [[";".join(map(str, np.ravel(row).tolist())) for row in part] for part in (R, xyz(A))]
    text = table("image,rotation_matrix,translation_vector", [f"{i}.png" for i in T], *lists)
    assert_read(result := convert(text), A)
    assert "took the 3x3 for row-major" in result.err


def test_names_beside_lists_may_stand_above_other_lines(convert):
    header = "seq,t,x,y,z,qw,qx,qy,qz,cov\n-,s,m,m,m,-,-,-,-,-\n"
    assert_read(convert(table(header, T * 8, T, xyz(A), wxyz(A), listed(COVARIANCE))), A, T)


def test_a_decimal_comma_does_not_make_a_list(convert):
    numbers = np.char.replace(np.c_[T, xyz(A), wxyz(A)].round(6).astype(str), ".", ",")
    result = convert(table("t;x;y;z;qw;qx;qy;qz;cov", numbers, "[0.1, 0.2, 0.3]", separator=";"))
    assert_refused(result, "no matrix")
