"""Bags written by the rosbags library itself, in each storage format."""

import numpy as np
import pytest
from support.motions import assert_poses, spinning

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


def test_a_storage_file_opens_alone_under_any_name_and_a_cut_one_is_refused(convert, bag):
    file = bag if bag.is_file() else next(f for f in bag.iterdir() if f.suffix != ".yaml")
    assert len(convert(file.read_bytes(), "--select", "/matrix").table) == 39
    result = convert(file.read_bytes()[:3000], "--select", "/matrix")
    assert result.status == 1 and "cannot be read" in result.err
