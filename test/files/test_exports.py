"""Formats that are read as their programs save them."""

import gzip
import io
import json

import numpy as np
import pytest
from support.motions import lines_of
from support.tables import (
    A,
    B,
    T,
    assert_read,
    assert_refused,
    in_turns,
    pose,
    rows,
    table,
    wxyz,
    xyz,
    xyzw,
)

SEC, NSEC, NS = T.astype(int) + 5, (T % 1 * 1e9).astype(int), (T * 1e9).astype(int) + 5 * 10**9


def motive(rotation="XYZW"):
    columns = [
        ("Rigid Body", body, quantity, axis)
        for body in ("wand", "head 2")
        for quantity, axes in (
            ("Rotation", rotation),
            ("Position", "XYZ"),
            ("Mean Marker Error", [""]),
        )
        for axis in axes
    ] + [("Rigid Body Marker", "wand:Marker1", "Position", axis) for axis in "XYZ"]
    kinds, bodies, quantities, axes = map(",".join, zip(*columns, strict=True))
    head = (
        "Format Version,1.23,Take Name,a,Rotation Type,Quaternion,Length Units,Centimeters\n\n"
        f",Type,{kinds}\n,Name,{bodies}\n,ID{',1' * len(columns)}\n,,{quantities}\n"
        f"Frame,Time (Seconds),{axes}"
    )
    each = [(xyzw(m)[:, : len(rotation)], xyz(m) * 100, "0.01") for m in (A, B)]
    return table(head, range(12), T, *each[0], *each[1], ",,")


def test_motives_rigid_bodies_are_read_by_name_in_metres(convert):
    assert_refused(convert(motive()), "--select: wand, head 2")
    assert_read(convert(motive(), "--select", "wand"), A, T)
    european = motive().replace(",", ";").replace(".", ",")
    assert_read(convert(european, "--select", "head"), B, T)
    assert_refused(convert(motive("XYZ")), "need --rotation-format")


def test_ndis_tools_are_read_past_markers_and_strays(convert):
    tool = "Frame,Time [sec],Face,State,Q0,Qx,Qy,Qz,Tx,Ty,Tz,Error,Markers,State,Tx,Ty,Tz"
    ports = ("Port 0x01: Probe  s/n:3E4C", "Port 0x02: Tibia  s/n:3E4D")
    parts = [
        part
        for port, m, times in zip(ports, (A, B), (T, T + 1), strict=True)
        for part in (port, range(12), times, "1,OK", wxyz(m), xyz(m) * 1000, "0.2,1,OK,1.5,2.5,3.5")
    ]
    lines = rows("2", *parts, ["0", "1,OK,4.5,5.5,6.5"] * 6)
    lost = lines[3].split(",")
    lost[5:13] = ["Too Few Markers", *["-3.697314E28"] * 7]
    lines[3] = ",".join(lost)
    text = f"Tools,{ports[0]},{tool},{ports[1]},{tool},Strays\n" + "".join(lines)
    assert_refused(convert(text), "--select")
    assert_read(convert(text, "--select", "tibia", "--length-unit", "mm"), B, T + 1)
    probe = convert(text, "--select", "probe", "--length-unit", "mm")
    assert_read(probe, np.delete(A, 3, axis=0), np.delete(T, 3))
    assert "line 5: not tracked" in probe.err


def test_vicons_quaternions_are_read(convert):
    names = ",RX,RY,RZ,RW,TX,TY,TZ" * 2
    head = f"Objects\n100\n,,a:a,,,,,,,b:b,,,,,,\nFrame,Sub Frame{names}\n,{',,,,,mm,mm,mm' * 2}"
    text = table(head, range(12), "0", xyzw(A), xyz(A) * 1000, xyzw(B), xyz(B) * 1000)
    assert_read(convert(text, "--select", "b"), B)


def fields(prefix, *parts):
    names = [f"{parts[0]}.{a}" for a in "xyz"] + [f"{parts[1]}.{a}" for a in "xyzw"]
    return ",".join(f"{prefix}.{name}" for name in names)


def test_rostopics_times_are_nanoseconds_from_the_header_if_that_has_any(convert):
    head = "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.child_frame_id,"
    head += fields("field.pose.pose", "position", "orientation")
    head += "".join(f",field.pose.covariance{i}" for i in range(36))
    head += "".join(f",field.twist.twist.linear.{a}" for a in "xyz")
    rest = ("odom,base", pose(A), np.zeros((12, 36)), xyz(B))
    assert_read(convert(table(head, NS + 10**7, range(12), NS, *rest)), A, T + 5)
    assert_read(convert(table(head, NS, range(12), "0", *rest)), A, T + 5)
    array = "%time,field.layout.data_offset," + ",".join(f"field.data{i}" for i in range(16))
    assert_read(convert(table(array, NS, "0", A)), A, T + 5)


def test_each_pair_of_frames_of_an_echoed_tf_is_a_series(convert):
    head = "%time" + "".join(
        f",field.transforms0.{name}"
        for name in ("header.seq", "header.stamp", "header.frame_id", "child_frame_id")
    )
    head += "," + fields("field.transforms0.transform", "translation", "rotation") + "\n"
    ros1 = head + in_turns(
        rows(NS, "0", NS, "map,odom", pose(A)),
        rows(NS, "0", NS, "odom,leg", pose(A), "0", NS, "odom,base", pose(B)),
    )
    ros2 = in_turns(
        rows(SEC, NSEC, "map,odom", pose(A)),
        rows(SEC, NSEC, "odom,leg", pose(A), SEC, NSEC, "odom,base", pose(B)),
    )
    for text in (ros1, ros2):
        assert_refused(convert(text), "--select: map:odom, odom:leg, odom:base")
        assert_read(convert(text, "--select", "base"), B, T + 5)


@pytest.mark.parametrize(
    "rest",
    [
        ("map", pose(A)),
        ("", pose(A)),
        ("map", pose(A), np.zeros((12, 36))),
        ("odom,base", pose(A), np.zeros((12, 36)), xyz(B), xyz(B), np.zeros((12, 36))),
        ("map", A),
    ],
)
def test_ros2_csv_has_its_stamp_and_a_known_order(convert, rest):
    result = convert(table("", SEC, NSEC, *rest))
    assert_read(result, A, T + 5)
    assert "took" not in result.err


def test_a_multi_arrays_layout_is_no_time(convert):
    assert_read(convert(table("", "rows,4,16,columns,4,4,0", A)), A, range(12))


@pytest.mark.parametrize("head", ["", "# IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME\n"])
@pytest.mark.parametrize("points", [0, 1, 4, 5000])
def test_colmaps_images_are_camera_from_world(convert, head, points):
    inverse, names = np.linalg.inv(A), [f"my view {i}.jpg" for i in range(12)]
    images = rows(range(12, 0, -1), wxyz(inverse), xyz(inverse), [1, 2] * 6, names, separator=" ")
    text = head + in_turns(images, [" ".join(["10.5 20.25 -1"] * points) + "\n"] * 12)
    result = convert(text, "--invert", "--strict")
    assert_read(result, A)
    assert "camera-from-world; --invert" in result.err


@pytest.mark.parametrize(
    "order", [[], ["--matrix-order", "column_major"], ["--matrix-order", "auto"]]
)
def test_open3ds_trajectory_is_column_major_and_camera_from_world(convert, order):
    intrinsic = {"intrinsic_matrix": [525.0, 0, 0, 0, 525, 0, 320, 240, 1]}
    cameras = [
        {"extrinsic": m.T.ravel().tolist(), "intrinsic": intrinsic} for m in np.linalg.inv(A)
    ]
    tree = {"class_name": "PinholeCameraTrajectory", "parameters": cameras, "version_major": 1}
    result = convert(json.dumps(tree), "--invert", *order)
    assert_read(result, A)
    assert "camera-from-world; --invert" in result.err


def test_bops_objects_and_their_second_instances_are_told_apart(convert):
    def entry(number, m):
        return {
            "cam_R_m2c": m[:3, :3].ravel().tolist(),
            "cam_t_m2c": (m[:3, 3] * 1000).tolist(),
            "obj_id": number,
        }

    truth = {str(i): [entry(15, A[i]), entry(5, A[i]), entry(5, B[i])] for i in range(12)}
    results = "scene_id,im_id,obj_id,score,R,t,time\n" + "".join(
        f"2,{i},{e['obj_id']},0.{i},{lines_of([e['cam_R_m2c']]).strip()},"
        f"{lines_of([e['cam_t_m2c']]).strip()},{i}.5\n"
        for i, image in truth.items()
        for e in image
    )
    for text in (json.dumps(truth, sort_keys=True), results):
        assert_refused(convert(text), "--select")
        assert_read(convert(text, "--select", "5", "--length-unit", "mm"), A, range(12))
        assert_read(convert(text, "--select", "5#2", "--length-unit", "mm"), B)
        assert "add --length-unit mm" in convert(text, "--select", "15").err


def test_g2os_vertices_are_read_and_its_edges_are_not(convert):
    vertices = rows("VERTEX_SE3:QUAT", range(0, 24, 2), pose(A), separator=" ")
    edges = rows("EDGE_SE3:QUAT 0 1", pose(B), np.ones((12, 21)), separator=" ")
    result = convert("FIX 0\n" + in_turns(edges, vertices, edges), "--strict")
    assert_read(result, A, range(0, 24, 2))
    assert "took" not in result.err


def test_itks_transform_is_refused_by_name(convert):
    text = "#Insight Transform File V1.0\nTransform: AffineTransform_double_3_3\n"
    assert_refused(convert(text + "Parameters: 1 0 0 0 1 0 0 0 1 0 0 0\n"), "ITK")


@pytest.mark.parametrize(
    "stamp",
    [
        lambda s, n: {"header": {"stamp": {"sec": s, "nanosec": n}, "frame_id": "map"}},
        lambda s, n: {"header": {"stamp": {"secs": s, "nsecs": n}}, "time": 99},
        lambda s, n: {"header": {"stamp": s + n / 1e9}},
        lambda s, n: {"stamp": {"sec": s, "usec": n // 1000}},
        lambda s, n: {"stamp": {"sec": str(s), "nanosec": float(n)}},
        lambda s, n: {"timestamp_ns": s * 10**9 + n},
        lambda s, n: {"exposure_time": 0.01, "timeMs": s * 1000 + n / 1e6},
    ],
)
def test_json_lines_keep_their_times(convert, stamp):
    items = zip(SEC.tolist(), NSEC.tolist(), A.tolist(), strict=True)
    text = "".join(json.dumps({**stamp(s, n), "pose": m}) + "\n" for s, n, m in items)
    assert_read(convert(text), A, T + 5)


def saved(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        table("", A).encode(),
        table("", pose(A)).encode("utf-16"),
        json.dumps(A.tolist()).encode(),
        saved(A),
    ],
    ids=["kitti", "utf-16", "json", "npy"],
)
def test_gzip_is_read_whole_or_said_to_be_damaged(convert, content):
    packed = gzip.compress(content[:100]) + gzip.compress(content[100:])
    assert_read(convert(packed), A)
    for damaged in (packed[:-30], packed[:-8] + bytes(8), packed[:-90] + bytes(40) + packed[-50:]):
        result = convert(damaged)
        assert result.status == 1 and "is damaged" in result.err


def test_every_array_that_was_saved_to_one_npy_is_read(convert):
    assert_read(convert(saved(*A), "--strict"), A)
    assert_read(convert(saved(*map(np.asfortranarray, A))), A)
    assert_read(convert(saved(A[:5], A[5:])), A)
    assert_read(convert(saved(*np.c_[T, pose(A)])), A, T)
    for tail in (saved(A[0])[:-9], saved(np.ones(3)), b"rubbish"):
        result = convert(saved(*A) + tail)
        assert_read(result, A)
        assert "skipped after 12 records" in result.err


def test_a_long_npy_in_fortran_order_is_read_across_its_pieces(convert):
    motion = np.tile(A, (400, 1, 1))
    assert_read(convert(saved(np.asfortranarray(motion))), motion)


def test_damage_to_any_byte_of_an_npys_header_is_refused_or_changes_no_pose(convert):
    content = saved(A[:2])
    for place in range(6, 75):
        for byte in b"\0('9":
            result = convert(content[:place] + bytes([byte]) + content[place + 1 :])
            if result.status:
                assert (result.status, result.out) == (1, "") and "input.dat: " in result.err
            else:
                assert_read(result, A[:2])


@pytest.mark.parametrize("form", ["{:e}", "{:.6f}", "{!r}"])
@pytest.mark.parametrize("width", [12, 4])
def test_a_file_cut_inside_its_last_number_loses_only_that_record(convert, form, width):
    far = A.copy()
    far[:, :3, 3] *= 100 * np.pi
    values = far[:, :3].reshape(-1, width).tolist()
    text = "\n".join(" ".join(map(form.format, row)) for row in values)
    whole = convert(text, "--strict")
    assert len(whole.table) == 12 and "note" not in whole.err
    for lost in range(8, 13) if form == "{!r}" else range(1, 8):
        result = convert(text[:-lost])
        np.testing.assert_array_equal(result.table, whole.table[:11])
        assert "cut short" in result.err


@pytest.mark.parametrize("last", ["0 0 0 0 0 0 1", "0.5 0.25 0.125 0 0 0.6 0.8"])
def test_a_last_line_that_was_typed_is_not_taken_for_cut(convert, last):
    text = "".join(" ".join(f"{value:.6f}" for value in row) + "\n" for row in pose(A))
    assert len(convert(text + last, "--strict").table) == 13
