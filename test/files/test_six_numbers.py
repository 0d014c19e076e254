"""Files with a position and three angles: the convention is given, and the names find them."""

import io
import json
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import transforms
from support.tables import A, B, T, assert_read, assert_refused, pose, table, xyz

from rot_bridge.cli.play import schedule
from rot_bridge.convert.angles import EULER_FORMATS
from rot_bridge.files.readers.base import Record
from rot_bridge.files.replay import Skips

TURNS = Rotation.from_matrix(A[:, :3, :3])
RPY, VECTOR = TURNS.as_euler("xyz", degrees=True), TURNS.as_rotvec()
YPR, ZYZ = RPY[:, ::-1], TURNS.as_euler("ZYZ", degrees=True)
P, MM, JOINTS = xyz(A), xyz(A) * 1000, np.c_[xyz(B), xyz(B) / 3]
UR = ("--rotation-format", "rotation_vector")


def euler(name, unit="deg"):
    return ("--rotation-format", name, *("--angle-unit", unit) * bool(unit))


def numbered(form, count=6, first=0):
    return ",".join(form.format(i + first) for i in range(count))


def cell(values, form='"[{}]"', separator=" "):
    return [form.format(separator.join(map(str, row))) for row in values.tolist()]


FILES = {
    "roll, pitch, yaw": ("x,y,z,roll,pitch,yaw", (P, RPY), euler("sxyz")),
    "yaw first": ("x,y,z,yaw,pitch,roll", (P, YPR), euler("sxyz")),
    "angles first": ("Roll,Pitch,Yaw,Pos X,Pos Y,Pos Z", (RPY, P), euler("sxyz")),
    "units": ("X [mm],Y [mm],Z [mm],Roll (°),Pitch (°),Yaw (°)", (MM, RPY), euler("sxyz", "")),
    "bare units": ("x,y,z,roll_rad,pitch_rad,yaw_rad", (P, np.radians(RPY)), euler("sxyz", "")),
    "beside rates": (
        "x,y,z,roll_rate,pitch_rate,yaw_rate,roll,pitch,yaw,vx,vy,vz",
        (P, xyz(B), RPY, xyz(B)),
        euler("sxyz"),
    ),
    "kuka": (f"{numbered('A{}', 6, 1)},X,Y,Z,A,B,C", (JOINTS, P, YPR), euler("rzyx")),
    "kuka rsi": ("RIst.X,RIst.Y,RIst.Z,RIst.A,RIst.B,RIst.C", (P, YPR), euler("rzyx")),
    "fanuc": (f"X,Y,Z,W,P,R,{numbered('J{}', 6, 1)}", (P, RPY, JOINTS), euler("sxyz")),
    "epson": ("X,Y,Z,U,V,W", (P, YPR), euler("rzyx")),
    "kawasaki": ("X,Y,Z,O,A,T", (P, ZYZ), euler("rzyz")),
    "polhemus": ("x,y,z,azimuth,elevation,roll", (P, YPR), euler("sxyz")),
    "numbered": ("pos_0,pos_1,pos_2,euler_0,euler_1,euler_2", (P, RPY), euler("sxyz")),
    "ur": ("tcp_x,tcp_y,tcp_z,tcp_rx,tcp_ry,tcp_rz", (P, VECTOR), UR),
    "ur rtde": (
        ",".join(map(numbered, ("actual_q_{}", "actual_TCP_speed_{}", "actual_TCP_pose_{}"))),
        (JOINTS, JOINTS, P, VECTOR),
        UR,
    ),
    "lerobot": ("ee.x,ee.y,ee.z,ee.wx,ee.wy,ee.wz,ee.gripper_pos", (P, VECTOR, T % 0.5), UR),
    "lists in cells": ("joints,tcp_pose", (cell(JOINTS), cell(np.c_[P, VECTOR])), UR),
    "opencv": ("rvec_x,rvec_y,rvec_z,tvec_x,tvec_y,tvec_z", (VECTOR, P), UR),
}  # fmt: skip


@pytest.mark.parametrize(("separator", "case"), [(",", str), (";", str.upper), ("\t", str.lower)])
@pytest.mark.parametrize("name", FILES)
def test_an_arms_file_is_refused_with_the_likely_format_and_read_with_it(
    convert, name, separator, case
):
    header, parts, flags = FILES[name]
    text = table(case(f"time,{header}").replace(",", separator), T, *parts, separator=separator)
    assert_refused(convert(text), f"--rotation-format {flags[1]}")
    assert_read(convert(text, *flags), A, T)


@pytest.mark.parametrize("name", EULER_FORMATS)
def test_each_convention_is_read_from_bare_columns(convert, name):
    angles = TURNS.as_euler(name[1:].upper() if name[0] == "r" else name[1:])
    assert_read(convert(table("", T, P, angles), *euler(name, "rad")), A, T)


@pytest.mark.parametrize("names", ["roll,pitch,yaw", "rx,ry,rz", "W,P,R"])
def test_names_say_which_angle_is_about_which_axis(convert, names):
    result = convert(table(f"t,x,y,z,{names}", T, P, RPY), *euler("rzyx"))
    assert_read(result, A, T)
    assert f"took {', '.join(names.lower().split(',')[::-1])}, in that order" in result.err


def test_where_y_is_up_the_files_order_is_taken_and_said(convert):
    text = table("t,x,y,z,yaw,pitch,roll", T, P, TURNS.as_euler("YXZ"))
    result = convert(text, *euler("ryxz", "rad"))
    assert_read(result, A, T)
    assert "took yaw, pitch, roll, in that order" in result.err


def test_names_that_contradict_the_format_need_columns(convert):
    text = table("t,x,y,z,roll,pitch,yaw", T, P, VECTOR)
    assert_refused(convert(text, *UR), "no rotation_vector, unless --columns")
    assert_read(convert(text, *UR, "--columns", "2-7"), A, T)
    assert_refused(convert(text, "--columns", "2-7"), "--rotation-format")


@pytest.mark.parametrize(
    "header", [numbered("q{}"), numbered("joint_{}"), "pan,lift,elbow,flex,twist,grip"]
)
def test_six_joints_are_no_pose(convert, header):
    assert_refused(convert(table(f"t,{header}", T, JOINTS), *UR), "--columns")


def test_a_list_of_six_whose_name_says_nothing_is_a_guess(convert):
    text = table("observation.state,timestamp,frame_index", cell(np.c_[P, VECTOR]), T, range(12))
    assert_read(result := convert(text, *UR), A, T)
    assert "took columns 4-6 for the angles" in result.err


def test_a_quaternion_is_not_taken_for_a_time_and_six_numbers(convert):
    moving = A.copy()
    moving[:, 0, 3] = T
    assert_read(convert(table("", pose(moving)), *UR), moving, range(12))


def test_a_seventh_number_that_is_no_time_is_asked_about(convert):
    text = table("", P * [[(-1) ** i] for i in range(12)], VECTOR, T)
    assert_refused(convert(text, *UR), "--columns")


def test_the_unit_is_needed_and_a_doubtful_one_is_said(convert):
    text = table("t,x,y,z,rx,ry,rz", T, P, RPY)
    assert "sxyz needs angle_unit" in convert(text, *euler("sxyz", "")).err
    for flags in UR, euler("sxyz", "rad"):
        assert "if they are degrees" in convert(text, *flags).err
    stated = text.replace("rx", "rx [deg]")
    assert "has the angles in deg" in convert(stated, *euler("sxyz", "rad")).err
    assert "warning" not in convert(stated, *euler("sxyz", "")).err


@pytest.mark.parametrize("header", ["", "t,roll,pitch,yaw"])
def test_three_angles_alone_have_no_translation(convert, header):
    text = table(header, T, RPY)
    assert convert(text).status == 1
    assert_read(convert(text, *euler("sxyz")), transforms(TURNS), T)


def test_two_bodies_are_picked_by_name(convert):
    names = ",".join(map(numbered, ("target_TCP_pose_{}", "actual_TCP_pose_{}")))
    text = table(f"timestamp,{names}", T, JOINTS, P, VECTOR)
    assert_refused(convert(text, *UR), "--select: target_tcp_pose, actual_tcp_pose")
    assert_read(convert(text, *UR, "--select", "actual"), A, T)


SIX = np.c_[P, VECTOR].tolist()
KEYS = ("x", "y", "z", "rx", "ry", "rz")
ARRAY = io.BytesIO()
np.save(ARRAY, SIX)
DOCUMENTS = {
    "rows": json.dumps({"q": JOINTS.tolist(), "tcp": SIX}),
    "keys": "\n".join(json.dumps(dict(zip(KEYS, row, strict=True)), sort_keys=True) for row in SIX),
    "rvec": json.dumps([{"rvec": [[v] for v in row[3:]], "tvec": row[:3]} for row in SIX]),
    "echo": "".join(f"layout:\n  dim: []\n  data_offset: 0\ndata: {row}\n---\n" for row in SIX),
    "urscript": "".join(f"p{row}\n" for row in SIX),
    "npy": ARRAY.getvalue(),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_other_formats_hold_six_numbers_too(convert, name):
    refused = convert(DOCUMENTS[name])
    assert refused.status == 1 and re.search("rotation.format", refused.err)
    assert_read(convert(DOCUMENTS[name], *UR), A)


@pytest.mark.parametrize("camera", [table("", T, pose(B)), table("", T, B)], ids=["tum", "4x4"])
def test_an_arms_six_numbers_are_joined_to_a_cameras_poses(convert, tmp_path, camera):
    (tmp_path / "arm.csv").write_text(table("t,x,y,z,rx,ry,rz", T, P, VECTOR))
    result = convert(camera, "--mounted-on", tmp_path / "arm.csv", *UR)
    assert_read(result, A @ B, T)
    assert "rotation_format has no effect" in result.err


def test_inspect_writes_the_format_and_the_headers_unit(cli, tmp_path):
    header, parts, flags = FILES["units"]
    path, config = tmp_path / "arm.csv", tmp_path / "arm.yaml"
    path.write_text(table(f"t,{header}", T, *parts), encoding="cp1252")
    config.write_text(cli("inspect", path, *flags).out)
    assert re.search('angle_unit: "?deg', config.read_text())
    assert_read(cli("convert", path, "--config", config), A, T)


def test_play_sends_the_six_numbers_as_they_are():
    record = Record(1, None, (4.0, 5.0, 6.0), (1.0, 2.0, 3.0))
    ((_, sent, _),) = schedule([record], Skips(), 0.0, "column_major")
    assert sent == (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)


@pytest.mark.bags
def test_a_bags_field_may_be_six_numbers_but_its_joint_state_is_not(cli, tmp_path):
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store, arm, joints = (
        get_typestore(Stores.ROS2_JAZZY),
        "ur/msg/Arm",
        "sensor_msgs/msg/JointState",
    )
    store.register(get_types_from_msg("float64[6] q\nfloat64[6] tcp", arm))
    kinds = store.types
    header = kinds["std_msgs/msg/Header"](kinds["builtin_interfaces/msg/Time"](0, 0), "")
    with Writer(tmp_path / "bag", version=9) as writer:
        topics = {k: writer.add_connection(f"/{k[:2]}", k, typestore=store) for k in (arm, joints)}
        for i, (q, tcp) in enumerate(zip(JOINTS, np.array(SIX), strict=True)):
            for kind, fields in (arm, (q, tcp)), (joints, (header, list("abcdef"), q, q, q)):
                writer.write(topics[kind], 1 + i, store.serialize_cdr(kinds[kind](*fields), kind))
    assert_refused(cli("convert", tmp_path / "bag", *UR), "set field")
    assert "set rotation_format" in cli("convert", tmp_path / "bag", "--field", "tcp").err
    assert_read(cli("convert", tmp_path / "bag", "--field", "tcp", *UR), A)
