"""Several bodies in one file are never mixed, and each can be selected."""

import io
import json

import numpy as np
import pytest
import yaml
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
)

AXES = ("x", "y", "z", "qx", "qy", "qz", "qw")
NAMES = ",".join(AXES)
LISTS = list(zip(T.tolist(), A.tolist(), B.tolist(), strict=True))


def named(form):
    return ",".join(form.format(axis) for axis in AXES)


def json_lines(items):
    return "".join(json.dumps(item) + "\n" for item in items)


def saved(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def elements(body):
    return ",".join(f"{body}_m{i}{j}" for i in range(4) for j in range(4))


FILES = {
    "prefixes": (
        table(f"t,{named('arm_{}')},{named('cam_{}')}", T, pose(A), pose(B)),
        "arm",
        "cam",
    ),
    "numbers": (table(f"t,{named('{}1')},{named('{}2')}", T, pose(A), pose(B)), "1", "2"),
    "the same names twice": (table(f"t,{NAMES},{NAMES}", T, pose(A), pose(B)), "1", "2"),
    "quaternions first": (
        table(
            "t,w1,x1,y1,z1,w2,x2,y2,z2,loc1_x,loc1_y,loc1_z,loc2_x,loc2_y,loc2_z",
            *(T, wxyz(A), wxyz(B), xyz(A), xyz(B)),
        ),
        "1",
        "2",
    ),
    "named matrices": (table(f"t,{elements('tip')},{elements('ref')}", T, A, B), "tip", "ref"),
    "bare poses": (table("", T, pose(A), pose(B)), "2-8", "9-15"),
    "bare matrices": (table("", T, A, B), "2-17", "18-33"),
    "an id": (f"t,id,{NAMES}\n" + in_turns(rows(T, "7", pose(A)), rows(T, "9", pose(B))), "7", "9"),
    "a bare id": (in_turns(rows(T, "7", pose(A)), rows(T, "9", pose(B))), "7", "9"),
    "a bare id at the end": (in_turns(rows(T, A, "7"), rows(T, B, "9")), "7", "9"),
    "an oddly named id": (
        f"t,who,{NAMES}\n" + in_turns(rows(T, "7", pose(A)), rows(T, "9", pose(B))),
        "7",
        "9",
    ),
    "one after the other": (table("", "tip", T, A) + table("", "ref", T, B), "tip", "ref"),
    "json lines by a name": (
        json_lines(
            {"t": t, "tool": n, "T": m} for t, a, b in LISTS for n, m in (("a", a), ("b", b))
        ),
        "a",
        "b",
    ),
    "json lines by keys": (
        json_lines(
            [*({"t": t, "tip": a} for t, a, _ in LISTS), *({"t": t, "ref": b} for t, _, b in LISTS)]
        ),
        "tip",
        "ref",
    ),
    "a list in each frame": (
        json.dumps([{"time": t, "poses": [a, b]} for t, a, b in LISTS]),
        "0",
        "1",
    ),
    "ids in any order": (
        json.dumps(
            [
                {"time": t, "seen": [{"id": 4, "T": a}, {"id": 6, "T": b}][:: 1 if t < 1 else -1]}
                for t, a, b in LISTS
            ]
        ),
        "4",
        "6",
    ),
    "echoed": (
        "".join(
            yaml.safe_dump({"header": {}, "child_frame_id": name, "data": np.ravel(m).tolist()})
            + "---\n"
            for _, a, b in LISTS
            for name, m in (("tip", a), ("ref", b))
        ),
        "tip",
        "ref",
    ),
    "blocks under names": (
        "".join(f"tip\n{lines_of(a)}ref\n{lines_of(b)}" for a, b in zip(A, B, strict=True)),
        "tip",
        "ref",
    ),
    "npy": (saved(np.stack([A, B], axis=1)), "0", "1"),
    "npy saved at each frame": (b"".join(map(saved, np.stack([A, B], axis=1))), "0", "1"),
    "npy of poses": (saved(np.stack([pose(A), pose(B)])), "0", "1"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_body_is_read_alone_or_none_is(convert, name):
    content, first, second = FILES[name]
    assert_refused(convert(content), "--select")
    times = None if name.startswith(("npy", "echoed", "blocks")) else T
    assert_read(convert(content, "--select", first), A, times)
    assert_read(convert(content, "--select", second), B, times)
    relative = convert(content, "--select", first, "--relative-to", second)
    assert_read(relative, np.linalg.inv(B) @ A, times)


@pytest.mark.parametrize("header", ["", f"t,tool,{NAMES}"])
def test_a_body_that_first_appears_late_is_found_before_anything_is_written(convert, header):
    text = table(header, T, "tip", pose(A)) + table("", T, "tip", pose(A)) * 200
    text += in_turns(rows(T, "tip", pose(A)), rows(T, "ref", pose(B)))
    assert_refused(convert(text), "--select: tip, ref")
    assert_refused(convert(text, "--columns", "3-9"), "--select: tip, ref")
    assert_read(convert(text, "--select", "ref"), B, T)


def test_tools_that_only_turn_are_not_mixed_either(convert):
    turns = [rows(name, np.zeros((12, 3)), pose(m)[:, 3:]) for name, m in (("a", A), ("b", B))]
    assert_refused(convert(in_turns(*turns)), "--select: a, b")


def test_all_joins_them_on_purpose(convert):
    result = convert(FILES["one after the other"][0], "--select", "all")
    assert_read(result, np.r_[A, B])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("id", range(12)),
        ("name", [f"{i}.png" for i in range(12)]),
        ("status", ["OK", "POOR"] * 6),
        ("markers", [3, 4] * 6),
        ("phase", ["reach"] * 6 + ["grasp"] * 6),
        ("label", [1] * 6 + [2] * 6),
        ("target", ["cup"] * 6 + ["plate"] * 6),
        ("gripper", [0] * 6 + [1] * 6),
    ],
)
def test_a_counter_a_status_or_a_remark_is_no_body(convert, name, values):
    assert_read(convert(table(f"t,{name},{NAMES}", T, values, pose(A))), A, T)


def test_a_folders_bodies_are_told_apart_by_their_files_names(cli, tmp_path):
    for body, motion in enumerate((A, B)):
        for i, matrix in enumerate(motion):
            (tmp_path / f"cam{body}_{i}.txt").write_text(lines_of(matrix))
    assert_refused(cli("convert", tmp_path), "--select: cam0_#.txt, cam1_#.txt")
    assert_read(cli("convert", tmp_path, "--select", "cam1"), B)


def test_a_body_is_selected_inside_each_file_of_a_folder(cli, tmp_path):
    for i, (_, a, b) in enumerate(LISTS):
        (tmp_path / f"{i}.json").write_text(json.dumps({"tip": a, "ref": b}))
    assert_refused(cli("convert", tmp_path), "--select")
    assert_read(cli("convert", tmp_path, "--select", "ref"), B)


def test_a_remark_above_each_block_is_no_body(convert):
    text = "".join(f"{'converged' if i % 5 else 'slow'}\n{lines_of(m)}" for i, m in enumerate(A))
    assert_read(convert(text), A)


@pytest.mark.parametrize(
    "keys",
    [
        [f"2023_01_{i // 5}_{i % 5}.png" for i in range(12)],
        [f"view{7 * i % 12}" for i in range(12)],
    ],
)
def test_the_keys_of_one_series_keep_their_order(convert, keys):
    tree = {"start_timestamp": 1_700_000_000, "poses": dict(zip(keys, A.tolist(), strict=True))}
    assert_read(convert(json.dumps(tree)), A, range(12))


def test_a_name_that_a_folder_does_not_have_is_refused(cli, tmp_path):
    for i, matrix in enumerate(A):
        (tmp_path / f"{i}.txt").write_text(lines_of(matrix))
    assert_refused(cli("convert", tmp_path, "--select", "tip"), "--select")


@pytest.mark.parametrize("filler", [0.0, np.nan, -3.697314e28])
def test_a_flag_that_marks_a_lost_tool_is_no_body(convert, filler):
    poses, seen = pose(A), np.ones(12, int)
    poses[[3, 7]], seen[[3, 7]] = filler, 0
    result = convert(table(f"t,face,{NAMES}", T, seen, poses))
    assert_read(result, np.delete(A, [3, 7], axis=0))
