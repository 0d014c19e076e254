"""Reading any type by a plan, against rclpy's own deserialiser."""

import re
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rot_bridge import RotBridgeError
from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.messages.fields import FieldReader

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("own_messages")]

MIXED, BIG = "bridge_test_msgs/msg/Mixed", "bridge_test_msgs/msg/BigState"
CASES = [
    (BIG, {"field": "o_t_ee", "valid_field": "robot_mode"}),
    (BIG, {"field": "joints_2.position"}),
    (MIXED, {"field": "matrix", "valid_field": "flag"}),
    (MIXED, {"field": "matrix[-9:]", "translation_field": "shift"}),
    (MIXED, {"field": "tools[-1].pose", "valid_field": "tools[0].name", "valid_value": "a"}),
    (MIXED, {"field": "array", "valid_field": "raw"}),
    (MIXED, {"field": "pair[1]", "valid_field": "big"}),
    (MIXED, {"field": "turn", "translation_field": "pair[0].transform.translation"}),
    (MIXED, {"field": "turn"}),
    ("nav_msgs/msg/Odometry", {}),
    ("sensor_msgs/msg/JointState", {}),
    ("tf2_msgs/msg/TFMessage", {"field": "transforms[1]"}),
]


def filled(name, shapes, values):
    """A message whose lengths come from one generator and whose contents from another."""
    from rot_bridge.ros.message_types import message_class

    def item(kind):
        if "/" in kind:
            return filled(kind, shapes, values)
        if kind == "string":
            return "".join(values.choice(["a", "b"], shapes.integers(5)))
        if kind in ("float", "double"):
            return float(np.float32(values.normal()))
        whole = int(values.integers(3))
        return {"boolean": bool(whole), "octet": bytes([whole])}.get(kind, whole)

    message = message_class(name)()
    for field, described in message.get_fields_and_field_types().items():
        kind = re.search(r"(?:sequence<)?([\w/]+)", described)[1]
        if fixed := re.search(r"\[(\d+)\]", described):
            setattr(message, field, [item(kind) for _ in range(int(fixed[1]))])
        elif described.startswith("sequence"):
            counts = [0, 9, 12, 16, 16, 17] if kind in ("float", "double") else [0, 1, 2, 3]
            setattr(message, field, [item(kind) for _ in range(shapes.choice(counts))])
        else:
            setattr(message, field, item(kind))
    return message


def serialised(name, shape_seed, value_seed):
    from rclpy.serialization import serialize_message

    return serialize_message(filled(name, *map(np.random.default_rng, (shape_seed, value_seed))))


def readers(name, fields):
    from rclpy.serialization import deserialize_message

    from rot_bridge.ros.message_types import Readers, message_class

    source = DEFAULT_SETTINGS.source._replace(**fields)
    ours = Readers(name).of_matrix(source, FieldReader(source))
    assert type(ours.__self__).__name__ == "PlannedReader"
    return ours, lambda data: FieldReader(source).read(
        deserialize_message(data, message_class(name))
    )


def outcome(read, data):
    try:
        return read(data)
    except RotBridgeError as error:
        return error.cause


@pytest.mark.parametrize(("name", "fields"), CASES)
@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 2**32), st.integers(0, 2**32)), min_size=1, max_size=2))
def test_a_plan_reads_what_rclpy_reads_as_shapes_repeat_and_change(name, fields, seeds):
    ours, theirs = readers(name, fields)
    for shape, first in seeds:
        for values in range(first, first + 3):
            data = serialised(name, shape, values)
            assert outcome(ours, data) == outcome(theirs, data)


@pytest.mark.parametrize(("name", "fields"), [CASES[0], CASES[6]])
def test_cut_bytes_and_wild_lengths_are_refused_and_leave_the_reader_sound(name, fields):
    ours, theirs = readers(name, {"field": fields["field"]})
    data = serialised(name, 0, 0)
    assert ours(data) == theirs(data)
    for length in range(0, len(data), 7):  # the middleware may have padded the end
        result = outcome(ours, data[:length])
        assert result == "malformed" or result == theirs(data[:length])
    refused, whole = 0, theirs(data)
    for at in range(4, len(data) - 4, 4):
        lying = data[:at] + struct.pack("<I", 2**31 + at) + data[at + 4 :]
        result = outcome(ours, lying)
        refused += result == "malformed"
        assert result in ("malformed", "stamp") or len(result[1]) == 4
        if not isinstance(result, str):  # the lie was a value, and changed that value alone
            pairs = zip([*result[1], *result[2]], [*whole[1], *whole[2]], strict=True)
            assert sum(found != sent for found, sent in pairs) <= 1
    assert refused > 10 and ours(data) == theirs(data)


def test_big_endian_bytes_are_read_too():
    ours, theirs = readers("bridge_test_msgs/msg/Extrinsics", {})
    for order, head in ((">", b"\0\0\0\0"), ("<", b"\0\1\0\0")):
        data = head + struct.pack(f"{order}12d", *range(12))
        assert ours(data) == theirs(data) and ours(data)[2] == (9, 10, 11)


def test_a_type_with_a_wide_string_is_left_to_rclpy():
    from rclpy.serialization import serialize_message

    from rot_bridge.ros.message_types import Readers, message_class

    message = message_class("bridge_test_msgs/Wide")(name="µ", matrix=np.arange(16.0))
    source = DEFAULT_SETTINGS.source
    read = Readers("bridge_test_msgs/msg/Wide").of_matrix(source, FieldReader(source))
    assert read(serialize_message(message))[1] == tuple(range(16))
