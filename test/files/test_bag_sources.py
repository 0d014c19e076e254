"""Which tf and which definition a bag's topic is read with."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from support.motions import assert_poses, spinning

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import Options
from rot_bridge.files.readers.detect import open_recording
from rot_bridge.messages.encoding import HEAD, LIST_HEAD, frame_names, stamped_bytes

pytestmark = pytest.mark.bags

MOTION = spinning(5)


@pytest.fixture
def robots(tmp_path):
    """A body at the origin of "camera", and tf topics that each put their link at x = 10^i."""
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    def write(topic, tf_topics):
        store = get_typestore(Stores.ROS2_HUMBLE)
        with Writer(tmp_path / "bag", version=8) as bag:
            for i, name in enumerate([*tf_topics, topic]):
                kind, head, x = "tf2_msgs/msg/TFMessage", LIST_HEAD, 10.0**i
                frames = ["base", "camera"] if name.endswith("static") else ["map", "base"]
                if name == topic:
                    kind, head, x, frames = "geometry_msgs/msg/PoseStamped", HEAD, 0.0, ["camera"]
                connection = bag.add_connection(name, kind, typestore=store)
                for at in range(10**9, 11 * 10**8, 10**7):
                    row = (x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
                    bag.write(
                        connection, at, stamped_bytes(head, at, frame_names(frames, head), row)
                    )
        return "convert", tmp_path / "bag", "--select", topic, "--target-frame", "map"

    return write


TWO = ["/r1/tf", "/r1/tf_static", "/r10/tf", "/r10/tf_static"]
NESTED = ["/tf", "/tf_static", "/r1/tf", "/r1/tf_static"]


@pytest.mark.parametrize(
    ("topic", "tf_topics", "x"),
    [
        ("/r1/pose", TWO, 11),
        ("/r10/camera/pose", TWO, 1100),
        ("/r1/pose", NESTED, 1100),
        ("/mocap/pose", NESTED, 11),
        ("/r2/pose", ["/r1/tf", "/r2/tf", "/tf_static"], 110),
        ("/pose", ["/r1/tf", "/r1/tf_static"], 11),
        ("/pose", ["/r1/tf", "/tf_static"], 11),
    ],
)
def test_a_topic_gets_the_tf_of_its_namespace(cli, robots, topic, tf_topics, x):
    result = cli(*robots(topic, tf_topics))
    assert list(result.table[:, 1]) == [x] * 10 and "note: tf is read from /" in result.err


@pytest.mark.parametrize("tf_topics", [TWO, ["/r1/tf", "/tf_static", "/r10/tf"]])
def test_where_the_namespace_does_not_decide_the_user_does(cli, robots, tf_topics):
    command = robots("/mocap/pose", tf_topics)
    for flags in ([], ["--other-select", "/r2/tf"]):
        result = cli(*command, *flags)
        assert result.status == 1 and "--other-select: /r1/tf, /r10/tf" in result.err
    for name in ("/r1/tf", "/r1", "r1/"):
        assert list(cli(*command, "--other-select", name).table[:, 1]) == [11] * 10


def test_a_pair_on_tf_is_still_picked_by_its_start_and_has_its_own_tree(cli, robots):
    path = robots("/r1/pose", TWO)[1]
    result = cli("convert", path, "--select", "/r10/tf_static:base", "--target-frame", "map")
    assert list(result.table[:, 1]) == [1100] * 10


def test_a_robot_never_borrows_the_static_frames_of_another(cli, robots):
    result = cli(*robots("/r1/pose", ["/tf", "/tf_static", "/r1/tf"]))
    assert result.status == 1 and "'camera' is not in tf" in result.err


@pytest.fixture
def humble(tmp_path):
    """A bag with no definitions, of these serialised messages."""
    from rosbags.rosbag2 import Writer

    def write(kind, messages):
        with Writer(tmp_path / "bag", version=8) as bag:
            connection = bag.add_connection("/state", kind, msgdef="bool ok", rihs01="RIHS01_0")
            for i, data in enumerate(messages):
                bag.write(connection, 10**9 + i * 10**7, data)
        with closing(sqlite3.connect(tmp_path / "bag" / "bag.db3")) as database:
            database.executescript("DROP TABLE message_definitions")
        return tmp_path / "bag"

    return write


STATE = "# An arm\nstd_msgs/Header header\nuint8 IDLE=0\nPose tool  # our own\n"
SHOWN = (
    "std_msgs/Header header\n\tbuiltin_interfaces/Time stamp\n\t\tint32 sec\nPose tool\n\tfloat64 m"
)


@pytest.fixture
def arm(humble, tmp_path):
    head = b"\0\1\0\0" + struct.pack("<iII4s", 0, 0, 4, b"map")
    (folder := tmp_path / "src" / "arm_msgs" / "msg").mkdir(parents=True)
    (folder / "State.msg").write_text(STATE)
    (folder / "Pose.msg").write_text("float64[16] matrix")
    bag = humble("arm_msgs/msg/State", [head + matrix.tobytes() for matrix in MOTION])
    return ("convert", bag, "--field", "tool.matrix"), folder


@pytest.mark.parametrize("text", [STATE, SHOWN, "\ufeff" + STATE.replace("\n", "\r\n")])
@pytest.mark.parametrize("path", ["State.msg", ".", "../.."])
def test_a_type_is_read_by_a_msg_file_or_a_folder_of_them(cli, arm, text, path):
    command, folder = arm
    (folder / "State.msg").write_bytes(text.encode())
    assert_poses(cli(*command, "--message-definition", folder / path).table[:, 1:], MOTION)


def test_a_definition_that_is_missing_or_does_not_fit_is_said(cli, arm):
    command, folder = arm
    assert "name its State.msg, or a folder of them, with --message-definition" in cli(*command).err
    assert cli(*command, "--message-definition", folder / "Stat.msg").status == 2
    for text, words in (
        ("float64[12] matrix", "size mismatch"),
        ("float64[16 matrix", "cannot be used"),
        ("Matrix matrix", "definition of arm_msgs/msg/Matrix"),
        ("Pose matrix", "cannot be used"),
    ):
        (folder / "Pose.msg").write_text(text)
        result = cli(*command, "--message-definition", folder)
        assert result.status == 1 and words in result.err and not result.out


def test_two_versions_of_a_definition_are_not_chosen_between(cli, arm, tmp_path):
    command, _ = arm
    (old := tmp_path / "old" / "arm_msgs" / "msg").mkdir(parents=True)
    (old / "Pose.msg").write_text("float32[16] matrix")
    assert (
        "several files define arm_msgs/msg/Pose"
        in cli(*command, "--message-definition", tmp_path).err
    )


@pytest.mark.ros
@pytest.mark.parametrize(("name", "field"), [("ArmState", "o_t_ee"), ("Mixed", "matrix")])
def test_a_type_is_read_by_its_installed_package(cli, own_messages, humble, name, field):
    from bridge_test_msgs import msg
    from rclpy.serialization import serialize_message

    sent = [getattr(msg, name)(**{field: matrix.ravel().tolist()}) for matrix in MOTION]
    bag = humble(f"bridge_test_msgs/msg/{name}", map(serialize_message, sent))
    result = cli("convert", bag, "--field", field)
    assert_poses(result.table[:, 1:], MOTION)
    assert "the installed one is used" in result.err


def test_a_types_name_imports_nothing_but_messages(capsys, humble):
    with pytest.raises(RotBridgeError, match="usable definition"):
        open_recording(humble("this/msg/Zen", [np.eye(4).tobytes()]), Options())
    assert not capsys.readouterr().out
