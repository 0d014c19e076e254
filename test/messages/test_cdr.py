"""Our CDR reader and writer against rclpy's own serialisation."""

import importlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rot_bridge import RotBridgeError
from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.messages.decoding import Cursor, raw_reader, read_transforms
from rot_bridge.messages.encoding import HEAD, LIST_HEAD, frame_names, stamped_bytes, write_array
from rot_bridge.messages.fields import FieldReader
from rot_bridge.messages.introspection import decode, definition

pytestmark = pytest.mark.ros

DEFAULTS = DEFAULT_SETTINGS.source

names = st.text(st.characters(min_codepoint=1, max_codepoint=0xD7FF), max_size=20)
floats = st.floats(allow_nan=False, allow_infinity=False, width=32)
stamps = st.integers(-(2**31) * 10**9, 2**31 * 10**9 - 1)
dimensions = st.lists(
    st.tuples(names, st.integers(0, 2**32 - 1), st.integers(0, 2**32 - 1)), max_size=3
)
lengths = st.sampled_from([0, 1, 9, 12, 16, 17, 18, 28, 32])


def kind(name):
    package, short = name.split("/msg/")
    return getattr(importlib.import_module(f"{package}.msg"), short)


def serialise(message):
    from rclpy.serialization import serialize_message

    return serialize_message(message)


def deserialise(data, name):
    from rclpy.serialization import deserialize_message

    return deserialize_message(data, kind(name))


def encode(items, order=">", version=1):
    """(struct code, value) pairs as CDR in a form that this machine's rclpy does not write."""
    body, opened = b"", []
    for code, value in items:
        if code in "[]":  # round a sequence of structs, whose length in bytes XCDR2 puts first
            if version == 2 and code == "[":
                opened.append(len(body := body + b"\xaa" * (-len(body) % 4 + 4)))
            elif version == 2:
                at = opened.pop()
                body = body[: at - 4] + struct.pack(order + "I", len(body) - at) + body[at:]
        elif code == "s":
            text = value.encode() + b"\0"
            body += b"\xaa" * (-len(body) % 4) + struct.pack(order + "I", len(text)) + text
        else:
            alignment = min(struct.calcsize(code), 8 if version == 1 else 4)
            body += b"\xaa" * (-len(body) % alignment) + struct.pack(order + code, value)
    return bytes([0, (order == "<") + 6 * (version == 2), 0, 0]) + body


def array_items(dims, offset, values, code):
    described = [
        item for label, size, stride in dims for item in (("s", label), ("I", size), ("I", stride))
    ]
    return [
        ("[", None),
        ("I", len(dims)),
        *described,
        ("]", None),
        ("I", offset),
        ("I", len(values)),
        *((code, v) for v in values),
    ]


def outcome(read, source):
    try:
        (stamp_ns, *frames), values, translation = read(source)
    except RotBridgeError as error:
        return error.cause
    return stamp_ns, frames, list(values), translation and list(translation)


def doubles_of(message):
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if hasattr(value, "get_fields_and_field_types"):
            yield from doubles_of(value)
        elif isinstance(value, float):
            yield value
        elif name == "covariance":
            yield from value.tolist()


@pytest.mark.parametrize("field", ["", "data[16:32]", "data[-12:]"])
@pytest.mark.parametrize(("bits", "code"), [(64, "d"), (32, "f")])
@given(
    st.lists(
        st.tuples(
            dimensions,
            st.integers(0, 3),
            lengths.flatmap(lambda n: st.lists(floats, min_size=n, max_size=n)),
        ),
        max_size=3,
    )
)
def test_arrays_read_as_rclpy_reads_them_in_both_byte_orders(bits, code, field, contents):
    name, settings = f"std_msgs/msg/Float{bits}MultiArray", DEFAULTS._replace(field=field)
    read = raw_reader(name, settings)  # one reader for them all: it remembers the last layout
    for dims, offset, values in contents:
        items = array_items(dims, offset, values, code)
        message = deserialise(encode(items), name)
        assert list(message.data) == values
        expected = outcome(FieldReader(settings).read, message)
        for data in (
            serialise(message),
            encode(items),
            encode(items, "<", 2),
            encode(items) + bytes(3),
        ):
            assert outcome(read, data) == outcome(read, data) == expected


@pytest.mark.parametrize(
    ("short", "strings"),
    [("Pose", 0), ("Transform", 0), ("PoseStamped", 1), ("TransformStamped", 2)],
)
@given(stamps, st.tuples(names, names), st.lists(floats, min_size=7, max_size=7))
def test_poses_read_as_rclpy_reads_them_in_both_byte_orders(
    short, strings, stamp_ns, frames, values
):
    name = f"geometry_msgs/msg/{short}"
    header = [
        *zip("iI", divmod(stamp_ns, 10**9), strict=True),
        *(("s", f) for f in frames[:strings]),
    ]
    items = (header if strings else []) + [("d", value) for value in values]
    message = deserialise(encode(items), name)
    expected = outcome(FieldReader(DEFAULTS).read, message)
    assert expected[2:] == (values[3:], values[:3])
    for data in (serialise(message), encode(items), encode(items, ">", 2)):
        assert outcome(raw_reader(name, DEFAULTS), data) == expected


@pytest.mark.parametrize(
    ("name", "strings", "count"),
    [
        ("geometry_msgs/msg/PoseStamped", 1, 7),
        ("geometry_msgs/msg/PointStamped", 1, 3),
        ("geometry_msgs/msg/TwistStamped", 1, 6),
        ("nav_msgs/msg/Odometry", 2, 85),
        ("tf2_msgs/msg/TFMessage", 2, 7),
    ],
)
@given(stamps, st.tuples(names, names), floats)
def test_what_we_write_rclpy_reads(own_messages, name, strings, count, stamp_ns, frames, first):
    values, listed = [first, *map(float, range(1, count))], name.startswith("tf2")
    head = LIST_HEAD if listed else HEAD
    data = stamped_bytes(head, stamp_ns, frame_names(frames[:strings], head), tuple(values))
    whole = deserialise(data, name)
    (message,) = whole.transforms if listed else [whole]
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == divmod(stamp_ns, 10**9)
    assert (message.header.frame_id, getattr(message, "child_frame_id", frames[1])) == frames
    assert list(doubles_of(message)) == values
    assert len(data) <= len(serialise(whole))


@given(st.lists(floats, max_size=20))
def test_the_players_arrays_are_rclpys(values):
    assert list(deserialise(write_array(values), "std_msgs/msg/Float64MultiArray").data) == values


# As Cyclone DDS's Python library serialises them with use_version_2.
XCDR2_ARRAY = (
    "00070000180000000100000005000000726f7773000000000300000009000000000000000900000000000000"
    "00000000000000000000f03f0000000000000040000000000000084000000000000010400000000000001440"
    "00000000000018400000000000001c400000000000002040"
)
XCDR2_TF = (
    "0007000054000000010000000500000006000000040000006d6170000200000061000000000000000000f03f"
    "0000000000000040000000000000084000000000000000000000000000000000000000000000000000000000"
    "0000f03f"
)


def test_xcdr2s_length_before_a_sequence_of_structs_is_stepped_over():
    name, data = "std_msgs/msg/Float64MultiArray", bytes.fromhex(XCDR2_ARRAY)
    assert raw_reader(name, DEFAULTS)(data)[1] == tuple(range(9))
    fields = definition(
        name,
        lambda each: kind(
            each.replace("/msg/", "/").replace("/", "/msg/")
        ).get_fields_and_field_types(),
    )
    message = decode(fields, Cursor(data), [])
    assert message["layout"]["dim"][0]["label"] == "rows" and list(message["data"]) == [*range(9)]
    assert read_transforms(bytes.fromhex(XCDR2_TF)) == [
        ((5_000_000_006, "map", "a"), (1, 2, 3, 0, 0, 0, 1))
    ]


SAMPLES = {
    "std_msgs/msg/Float64MultiArray": array_items([("rows", 4, 16)], 0, [1.0] * 16, "d"),
    "geometry_msgs/msg/TransformStamped": [
        ("i", 1),
        ("I", 2),
        ("s", "a"),
        ("s", "b"),
        *[("d", 1.0)] * 7,
    ],
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", SAMPLES)
def test_every_truncation_is_refused_and_leaves_the_reader_sound(name, order):
    read, data = raw_reader(name, DEFAULTS), encode(SAMPLES[name], order)
    expected = outcome(read, data)
    for length in range(len(data)):
        assert outcome(read, data[:length]) == "malformed"
        assert outcome(read, data) == expected


@pytest.mark.parametrize("name", SAMPLES)
@given(
    st.integers(0, 10),
    st.one_of(st.integers(0, 200), st.integers(0, 2**32 - 1)),
    st.binary(max_size=60),
)
def test_lying_lengths_and_noise_are_read_or_refused_but_never_crash(name, word, lie, noise):
    data = bytearray(encode(SAMPLES[name], "<"))
    struct.pack_into("<I", data, 4 * word, lie)
    for candidate in (bytes(data), noise, b"\0\1\0\0" + noise):
        result = outcome(raw_reader(name, DEFAULTS), candidate)
        assert result in ("malformed", "length", "stamp") or len(result[2]) in (4, 9, 12, 16)
        if not isinstance(result, str):  # what was read is in the message, and was not made up
            code = "f" if "Float32" in name else "d"
            order = "<" if candidate[1] else ">"
            numbers = [value for value in (*result[2], *(result[3] or ())) if value == value]
            assert all(struct.pack(order + code, value) in candidate for value in numbers)
