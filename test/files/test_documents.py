"""JSON, YAML, ros2 topic echo output, PLUS headers and .npy."""

import io
import json

import numpy as np
import pytest
import yaml
from support.motions import assert_poses, lines_of, spinning

MOTION = spinning(5, 0.9)
ONE = MOTION[1]
INTRINSICS = [[500.0, 0, 320], [0, 500, 240], [0, 0, 1]]
FRAMES = [{"file_path": f"{i}.png", "transform_matrix": m} for i, m in enumerate(MOTION.tolist())]
SIZED = f"  rows: 4\n  cols: 4\n  dt: d\n  data: {ONE.ravel().tolist()}\n"

DOCUMENTS = {
    "nerf": (json.dumps({"K": INTRINSICS, "frames": FRAMES}, indent=2), MOTION),
    "json on one line": (json.dumps({"frames": FRAMES}), MOTION),
    "a json list": (json.dumps(MOTION.tolist()), MOTION),
    "json lines": ("\n".join(map(json.dumps, FRAMES)), MOTION),
    "r and t": (json.dumps({"R": ONE[:3, :3].tolist(), "t": ONE[:3, 3].tolist()}), ONE),
    "yaml frames": (yaml.safe_dump({"frames": FRAMES}), MOTION),
    "euroc": (f"sensor_type: camera\nT_BS:\n{SIZED}rate_hz: 20\n", ONE),
    "opencv": (f"%YAML:1.0\n---\nT: !!opencv-matrix\n{SIZED}", ONE),
    "opencv under a comment": (f"# Zoë's rig\n%YAML:1.0\nT: !!opencv-matrix\n{SIZED}", ONE),
    "kalibr": (
        "%YAML:1.0\n"
        + yaml.safe_dump({f"cam{i}": {"T_cam_imu": MOTION[i].tolist()} for i in (0, 1)}),
        MOTION[:2],
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", DOCUMENTS)
def test_matrices_are_found_inside_json_and_yaml(convert, name, encoding):
    text, motion = DOCUMENTS[name]
    assert_poses(convert(text.replace("\n", "\r\n").encode(encoding)).table[:, 1:], motion)


def test_select_picks_one_key_of_several(convert):
    text = json.dumps(
        [
            {"left": m, "right": n}
            for m, n in zip(MOTION.tolist(), MOTION[::-1].tolist(), strict=True)
        ]
    )
    assert "--select: [].left, [].right" in convert(text).err
    assert_poses(convert(text, "--select", "right").table[:, 1:], MOTION[::-1])
    assert_poses(convert(DOCUMENTS["kalibr"][0], "--select", "cam1").table[:, 1:], ONE)


def test_a_frame_without_its_matrix_is_reported_and_times_stay_exact(convert):
    frames = [
        {"time": f"@170000000{i}.000000001@", "pose": m} for i, m in enumerate(MOTION.tolist())
    ]
    frames[2]["pose"] = None
    result = convert(json.dumps({"frames": frames}).replace('"@', "").replace('@"', ""))
    assert result.times == [f"170000000{i}.000000001" for i in (0, 1, 3, 4)]
    assert "frames[2].pose: wrong shape" in result.err


BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BOMB, "aliases expand"),
        ('{"a":' * 100_000, "levels deep"),
        ('{"a":' * 70 + "1" + "}" * 70, "levels deep"),
        ("a: " + "[" * 500 + "]" * 500, "levels deep"),
        (DOCUMENTS["nerf"][0][:-30], "not valid JSON"),
        ("// exported\n" + DOCUMENTS["nerf"][0], "not valid JSON: Expecting value: line 1"),
        ("```json\n" + DOCUMENTS["nerf"][0] + "\n```", "remove the ```"),
        ('{"name": "fox"}', "no 3x3, 3x4 or 4x4 matrix"),
    ],
    ids=[
        "alias bomb",
        "deep json",
        "just too deep",
        "deep yaml",
        "cut short",
        "comment",
        "fence",
        "no matrix",
    ],
)
def test_a_runaway_or_broken_document_is_refused(convert, text, words):
    result = convert(text)
    assert result.status == 1 and words in result.err


def test_a_whole_file_format_is_refused_on_its_size(cli, tmp_path):
    with (tmp_path / "huge").open("w") as file:
        file.write('{"frames": [' + " " * 300)
        file.truncate(300 << 20)
    assert "over the limit of 256 MiB" in cli("convert", tmp_path / "huge").err


def test_ros2_topic_echo_output_is_read_by_the_nodes_field_rules(convert):
    def echoed(messages):
        return "".join(yaml.safe_dump(message, sort_keys=False) + "---\n" for message in messages)

    layout = {"dim": [], "data_offset": 1}
    arrays = [{"layout": layout, "data": [9.0, *m.ravel().tolist()]} for m in MOTION]
    assert_poses(convert("$ ros2 topic echo /m\n" + echoed(arrays)).table[:, 1:], MOTION)
    header = {"stamp": {"sec": 1_700_000_000, "nanosec": 7}, "frame_id": "base"}
    states = echoed(
        {"header": header, "q": [0.0] * 7, "o_t_ee": m.T.ravel().tolist()} for m in MOTION
    )
    assert "set field; it has header, q, o_t_ee" in convert(states).err
    result = convert(states, "--field", "o_t_ee", "--matrix-order", "auto")
    assert_poses(result.table[:, 1:], MOTION)
    assert result.times[0] == "1700000000.000000007"


def test_a_plus_sequence_heeds_its_status_fields_and_stops_at_the_pixels(convert):
    text = "ObjectType = Image\nNDims = 3\n"
    for i, line in enumerate(lines_of(MOTION).splitlines()):
        text += f"Seq_Frame000{i}_ProbeToTrackerTransform = {line}\n"
        text += f"Seq_Frame000{i}_ProbeToTrackerTransformStatus = {'INVALID' if i == 1 else 'OK'}\n"
        text += f"Seq_Frame000{i}_Timestamp = 10.{i}5\n"
    result = convert(f"{text}ElementDataFile = LOCAL\n".encode() + bytes(3 << 20))
    assert_poses(result.table[:, 1:], np.delete(MOTION, 1, axis=0))
    assert result.times == ["10.05", "10.25", "10.35", "10.45"]
    assert (
        "line 6: not tracked: its status is INVALID" in result.err
        and "--length-unit mm" in result.err
    )


def npy(array, **options):
    file = io.BytesIO()
    np.save(file, array, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "array",
    [MOTION, MOTION[:, :3], MOTION[None], np.asfortranarray(MOTION), MOTION.astype(">f4"),
     MOTION.reshape(5, 16), np.c_[np.arange(5), MOTION.reshape(5, 16)]],
)  # fmt: skip
def test_npy_is_read_in_any_shape_order_and_type(convert, array):
    assert_poses(convert(npy(array)).table[:, 1:], MOTION, atol=1e-6)


@pytest.mark.parametrize(
    "content",
    [
        npy(np.array([{}]), allow_pickle=True),
        npy(MOTION)[:-9],
        npy(np.ones((5, 2))),
        npy(MOTION)[:20],
    ],
    ids=["pickled", "cut short", "wrong shape", "half a header"],
)
def test_an_unusable_npy_is_refused(convert, content):
    result = convert(content)
    assert result.status == 1 and ("not a usable .npy" in result.err or "wrong shape" in result.err)
