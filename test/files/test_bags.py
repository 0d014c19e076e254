"""Bags written by the rosbags library itself, in each storage format."""

import numpy as np
import pytest
from support.motions import assert_poses, spinning

from rot_bridge.config.files import parameter_text
from rot_bridge.messages.encoding import HEAD, frame_names, stamped_bytes

pytestmark = pytest.mark.bags

MOTION = spinning(40)
START_NS = 1_700_000_000_000_000_001
ARRAY, STATE = "std_msgs/msg/Float64MultiArray", "arm_msgs/msg/State"
STATE_FIELDS = "builtin_interfaces/Time began\nfloat64[7] q\nfloat64[16] o_t_ee\nbool ok"


def write_bag(folder, storage):
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ros1 = storage == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(STATE_FIELDS, STATE))
    kinds, path = store.types, folder / ("run.bag" if ros1 else "run")
    if ros1:
        writer, serialise = rosbag1.Writer(path), store.serialize_ros1
    else:
        plugin = rosbag2.StoragePlugin[storage.upper()]
        writer, serialise = (
            rosbag2.Writer(path, version=9, storage_plugin=plugin),
            store.serialize_cdr,
        )
    layout = kinds["std_msgs/msg/MultiArrayLayout"]([], 0)
    began = kinds["builtin_interfaces/msg/Time"](0, 0)
    with writer:
        types = {"/matrix": ARRAY, "/state": STATE, "/chatter": "std_msgs/msg/String"}
        topics = {
            name: writer.add_connection(name, kind, typestore=store) for name, kind in types.items()
        }
        for i, matrix in enumerate(MOTION):
            for name, fields in {
                "/matrix": (layout, matrix.ravel()[: 5 if i == 7 else 16]),
                "/state": (began, np.zeros(7), matrix.T.ravel(), i % 2 == 0),
                "/chatter": ("hello",),
            }.items():
                message = kinds[types[name]](*fields)
                writer.write(topics[name], START_NS + i * 10**7, serialise(message, types[name]))
    return path


@pytest.fixture(params=["sqlite3", "mcap", "ros1"])
def bag(request, tmp_path):
    return write_bag(tmp_path, request.param)


def test_a_matrix_topic_comes_with_its_recorded_times(cli, bag):
    result = cli("convert", bag, "--select", "/matrix")
    assert_poses(result.table[:, 1:], np.delete(MOTION, 7, axis=0))
    assert result.times[:2] == ["1700000000.000000001", "1700000000.010000001"]
    assert "message 8: wrong length: 5 elements" in result.err


def test_a_custom_type_is_read_by_the_nodes_parameter_file(cli, bag, tmp_path):
    (tmp_path / "arm.yaml").write_text(
        "/**: {ros__parameters: {topic: /state, field: o_t_ee, valid_field: ok, "
        "matrix_order: column_major}}"
    )
    assert_poses(cli("convert", bag, "--config", tmp_path / "arm.yaml").table[:, 1:], MOTION[::2])


def test_a_wrong_topic_or_field_is_refused_with_those_that_exist(cli, bag):
    assert "/matrix" in cli("convert", bag, "--select", "/matrx").err
    result = cli("convert", bag, "--select", "/state", "--field", "o_t_e")
    assert result.status == 1 and "began, q, o_t_ee, ok; did you mean 'o_t_ee'" in result.err


def test_a_storage_file_opens_alone_under_any_name_and_a_stump_is_refused(convert, bag):
    file = bag if bag.is_file() else next(f for f in bag.iterdir() if f.suffix != ".yaml")
    assert len(convert(file.read_bytes(), "--select", "/matrix").table) == 39
    result = convert(file.read_bytes()[:60], "--select", "/matrix")
    assert result.status == 1 and "cannot be read" in result.err


@pytest.fixture
def lab(tmp_path):
    """Writes a bag of stamped poses, recorded 1 s after their stamps, and a parameter file."""
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    def write(topics, parameters):
        kind, store = "geometry_msgs/msg/PoseStamped", get_typestore(Stores.ROS2_HUMBLE)
        with Writer(tmp_path / "lab", version=8) as bag:
            for x, topic in enumerate(topics):
                connection = bag.add_connection(topic, kind, typestore=store)
                for at in (10**9, 11 * 10**8):
                    pose = (float(x), 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
                    bag.write(
                        connection, at + 10**9, stamped_bytes(HEAD, at, frame_names(["map"]), pose)
                    )
        (tmp_path / "p.yaml").write_text(
            parameter_text({"stream_names": ["arm", "probe"], **parameters})
        )
        return "convert", tmp_path / "lab", "--config", tmp_path / "p.yaml", "--stream", "probe"

    return write


@pytest.mark.parametrize("topic", ["/probe/matrix", "/left/probe/matrix"])
def test_a_stream_reads_the_topic_that_it_would_subscribe_to(cli, lab, topic):
    assert list(cli(*lab(["/arm/matrix", topic, "/myprobe/matrix"], {})).table[:, 1]) == [1, 1]


@pytest.mark.parametrize("topics", [["/arm/matrix"], ["/a/probe/matrix", "/b/probe/matrix"]])
def test_a_stream_never_takes_another_topic_unasked(cli, lab, topics):
    command = lab(topics, {})
    result = cli(*command)
    assert result.status == 1 and f"--select: {', '.join(topics)}" in result.err
    assert len(cli(*command, "--select", topics[0]).table) == 2


@pytest.mark.parametrize(
    ("source", "first"), [("auto", 1), ("header", 1), ("clock", 2), ("source", 2)]
)
def test_stamp_source_acts_on_a_bag(cli, lab, source, first):
    result = cli(*lab(["/probe/matrix"], {"stamp_source": source}))
    assert result.table[0, 0] == first and "no effect" not in result.err


def test_a_header_that_is_asked_for_must_be_there(cli, bag):
    result = cli("convert", bag, "--select", "/matrix", "--stamp-source", "header")
    assert result.status == 1 and "has no header" in result.err


def test_a_written_bag_has_tf_and_odom_and_other_outputs_say_that_they_do_not(cli, lab, tmp_path):
    from rosbags.highlevel import AnyReader

    command = lab(["/probe/matrix"], {"publish_tf": True, "publish_odom": True})
    assert "no effect here: publish_tf, publish_odom" in cli(*command).err
    assert "no effect" not in cli(*command, "--to", "bag", "-o", tmp_path / "out").err
    with AnyReader([tmp_path / "out"]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    (transform,), odom = last["/tf"].transforms, last["/probe/odom"]
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "probe")
    assert (odom.child_frame_id, odom.twist.covariance[0]) == ("probe", 0.01)


def test_a_setting_for_messages_is_said_not_to_act_on_a_table(convert):
    result = convert("1 0 0 0 1 0 0 0 1\n" * 3, "--valid-field", "ok", "--stamp-source", "clock")
    assert "no effect here: valid_field, stamp_source" in result.err
