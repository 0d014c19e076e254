"""Arrays of bodies in bags, which come shuffled and leave out what is not seen."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.frames import wandering
from support.motions import assert_poses

pytestmark = pytest.mark.bags

TIMES = 1.0 + np.arange(60) / 50
MOTIONS = [wandering(TIMES, seed) for seed in range(12)]
ELEMENT = "std_msgs/Header header\n{}\ngeometry_msgs/Pose pose"
DEFINITIONS = {
    "Marker": ELEMENT.format("string ns\nint32 id\nint32 action"),
    "Markers": "Marker[] markers",
    "Body": ELEMENT.format("string rigid_body_name"),
    "Bodies": "uint32 frame_number\nBody[] bodies",
    "Parallel": "std_msgs/Header header\nint64[] marker_ids\ngeometry_msgs/Pose[] poses",
}


def is_seen(body, i):
    """The first message is empty, and each body is then hidden now and then."""
    return i > 0 and (i + 3 * body) % 11 != 0


@pytest.fixture
def bag(tmp_path):
    """Each topic is its type's name and its bodies' ids. Body k moves as MOTIONS[k]."""
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, f"lab/msg/{name}"))

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def message(kind, ids, shown, i):
        stamp = new("builtin_interfaces/Time", *divmod(round(TIMES[i] * 1e9), 10**9))
        header, names, poses = new("std_msgs/Header", stamp, "camera"), [], []
        for k in shown:
            turn = Rotation.from_matrix(MOTIONS[k][i, :3, :3]).as_quat()
            point = new("geometry_msgs/Point", *MOTIONS[k][i, :3, 3])
            poses.append(new("geometry_msgs/Pose", point, new("geometry_msgs/Quaternion", *turn)))
            names.append(ids[k])
        pairs = list(zip(names, poses, strict=True))
        if kind == "lab/Markers":
            return new(kind, [new("lab/Marker", header, *name, 0, pose) for name, pose in pairs])
        if kind == "lab/Bodies":
            return new(kind, i, [new("lab/Body", header, *pair) for pair in pairs])
        if kind == "lab/Parallel":
            return new(kind, header, np.array(names, dtype=np.int64), poses)
        return new(kind, header, poses if kind.endswith("Array") else poses[0])

    def write(topics, seen=is_seen):
        random = np.random.default_rng(0)
        with Writer(tmp_path / "bag", version=8) as writer:
            for topic, (kind, ids) in topics.items():
                full = kind.replace("/", "/msg/")
                connection = writer.add_connection(topic, full, typestore=store)
                for i, seconds in enumerate(TIMES):
                    shown = [k for k in random.permutation(len(ids)) if seen(k, i) or len(ids) == 1]
                    data = store.serialize_cdr(message(kind, ids, shown, i), full)
                    writer.write(connection, round(seconds * 1e9) + 5, data)
        return tmp_path / "bag"

    return write


def assert_is(result, motion, *bodies):
    seen = [all(is_seen(body, i) for body in bodies) for i in range(len(TIMES))]
    np.testing.assert_allclose(result.table[:, 0], TIMES[seen])
    assert_poses(result.table[:, 1:], motion[seen], atol=1e-9)


ARRAYS = {
    "markers[*].id": ("lab/Markers", [("", 17), ("", 7), ("", 0)]),
    "bodies[*].rigid_body_name": ("lab/Bodies", ["17", "7", "0"]),
    "marker_ids[*]": ("lab/Parallel", [17, 7, 0]),
}


@pytest.mark.parametrize("id_field", ARRAYS)
def test_inspect_lists_the_ids_and_its_settings_follow_each_body(cli, bag, tmp_path, id_field):
    path = bag({"/seen": ARRAYS[id_field]})
    result = cli("inspect", path)
    assert "'0' (54), '7' (54), '17' (54)" in result.out
    written = yaml.safe_load(result.out)["/**"]["ros__parameters"]
    assert written["id_field"] == id_field and "[*]" in written["field"]
    assert written["topic"] == "/seen" and "body_id" not in written
    (tmp_path / "p.yaml").write_text(result.out)
    for flags in ([], ["--config", tmp_path / "p.yaml"]):
        assert_is(cli("convert", path, *flags, "--body-id", 0), MOTIONS[2], 2)
    assert_is(cli("convert", path, "--select", "/seen:7"), MOTIONS[1], 1)


def test_nine_ids_beside_their_poses_are_not_taken_for_a_matrix(cli, bag):
    path = bag({"/seen": ("lab/Parallel", range(9))}, seen=lambda *_: True)
    assert "several bodies" in cli("convert", path).err
    assert_poses(cli("convert", path, "--body-id", 4).table[:, 1:], MOTIONS[4])


@pytest.mark.parametrize("command", ["convert", "centre", "compare", "play"])
def test_no_command_picks_a_body_unasked_or_takes_one_of_a_like_id(cli, bag, command):
    path = bag({"/seen": ARRAYS["marker_ids[*]"]})
    for flags, words in (([], "pick one with --body-id"), (["--body-id", 1], "no body has the id")):
        result = cli(command, path, *flags)
        assert result.status == 1 and words in result.err and "'7' (54), '17'" in result.err


def test_a_joins_other_side_may_be_another_body_of_the_topic(cli, bag):
    path = bag({"/cam1/pose": ("geometry_msgs/PoseStamped", [0]), "/seen": ARRAYS["marker_ids[*]"]})
    command = ["convert", path, "--body-id", 17, "--reference-max-gap", 0.03, "--relative-to"]
    assert_is(cli(*command, 7), np.linalg.inv(MOTIONS[1]) @ MOTIONS[0], 0, 1)
    assert_is(cli(*command, "/cam1/pose"), np.array([np.eye(4)] * len(TIMES)), 0)
    assert "no body has the id '1'" in cli(*command, 1).err
    assert "nor another series" in cli(*command, 17).err


def test_a_bag_that_had_one_topic_to_read_still_has(cli, bag):
    path = bag({"/pose": ("geometry_msgs/PoseStamped", [0]), "/seen": ARRAYS["marker_ids[*]"]})
    assert_poses(cli("convert", path).table[:, 1:], MOTIONS[0])
    assert "no array of poses with ids" in cli("convert", path, "--select", "/pose:7").err
    assert "/pose, /seen" in cli("convert", path, "--select", "/other").err


def test_a_body_is_found_among_more_ids_than_are_counted(cli, bag, monkeypatch):
    monkeypatch.setattr("rot_bridge.files.readers.bags.choice.MOST_IDS", 1)
    path = bag({"/seen": ARRAYS["marker_ids[*]"]})
    for k, body in enumerate([17, 7, 0]):
        assert_is(cli("convert", path, "--body-id", body), MOTIONS[k], k)


def test_a_detector_that_saw_nothing_is_said_to(cli, bag):
    path = bag({"/seen": ARRAYS["markers[*].id"]}, seen=lambda *_: False)
    for flags in ([], ["--body-id", 7], ["--field", "markers[*].pose"]):
        assert "nothing is in view" in cli("convert", path, *flags).err
    assert "did you mean 'markers'" in cli("convert", path, "--field", "marker[*].pose").err


def test_an_id_in_two_namespaces_or_topics_is_two_bodies(cli, bag):
    markers = ("lab/Markers", [("cups", 1), ("lids", 1), ("cups", 2)])
    path = bag({"/a": markers, "/b": ("lab/Parallel", [2, 3])})
    assert "--body-id: 'cups/1' (54), 'lids/1'" in cli("convert", path, "--body-id", 1).err
    assert_is(cli("convert", path, "--body-id", "lids/1"), MOTIONS[1], 1)
    assert "--select: /a:2, /b:2" in cli("convert", path, "--body-id", 2).err
    assert_is(cli("convert", path, "--body-id", 2, "--select", "/b"), MOTIONS[0], 0)


def test_an_id_that_stands_twice_is_refused_and_costs_no_other(cli, bag):
    path = bag({"/seen": ("lab/Parallel", [5, 5, 6])}, seen=lambda *_: True)
    result = cli("convert", path, "--body-id", 5)
    assert result.status == 1 and "two elements of one message have the id '5'" in result.err
    assert_poses(cli("convert", path, "--body-id", 6).table[:, 1:], MOTIONS[2])


def test_an_array_without_ids_is_picked_from_only_when_asked_and_with_a_warning(cli, bag):
    path = bag({"/seen": ("geometry_msgs/PoseArray", range(3))})
    assert "pick with --field: 'poses[0]'" in cli("convert", path).err
    assert "with ids" in cli("convert", path, "--body-id", 0).err
    assert cli("convert", path, "--body-id", 0, "--field", "poses[1]").status == 2
    warning = "field 'poses[1]' picks by position from an array that has held from 2 to 3"
    assert f"warning: {warning}" in cli("convert", path, "--field", "poses[1]").err
    assert f"! warning:       {warning}" in cli("inspect", path, "--field", "poses[1]").out


@pytest.mark.parametrize("name", ['a: "b" # c', "</script><b>x", "yes", "007", "é {x}, [y]", "-x"])
def test_an_id_stays_text_in_the_settings_the_lines_and_the_page(cli, bag, tmp_path, name):
    path = bag({"/seen": ("lab/Bodies", [name, "x\n    invert: true\u2028\x1b[2J", "z" * 999])})
    for flags in ([], [f"--body-id={name}"]):
        result = cli("inspect", path, *flags, "--html", tmp_path / "page.html")
        written = yaml.safe_load(result.out)["/**"]["ros__parameters"]
        assert "invert" not in written and written.get("body_id") == (name if flags else None)
        assert all(line.isprintable() for line in (result.out + result.err).split("\n"))
        assert "<b>x" not in (tmp_path / "page.html").read_text()
    (tmp_path / "p.yaml").write_text(result.out)
    assert_is(cli("convert", path, "--config", tmp_path / "p.yaml"), MOTIONS[0], 0)
