"""Elements by id, from the bytes of real messages, against what rclpy's own objects hold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rot_bridge import RotBridgeError
from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.messages.bodies import BodyChoice, BodyId, BodyReader
from rot_bridge.messages.fields import FieldReader

pytestmark = pytest.mark.ros

MARKERS = "visualization_msgs/msg/MarkerArray"
BY_ID = DEFAULT_SETTINGS.source._replace(field="markers[*].pose", id_field="markers[*].id")


def markers(*specs):
    """Each is an id, a namespace, an action and x."""
    from rclpy.serialization import serialize_message
    from visualization_msgs.msg import Marker, MarkerArray

    message = MarkerArray()
    for number, namespace, action, x in specs:
        marker = Marker(id=number, ns=namespace, action=action)
        marker.pose.position.x, marker.header.stamp.sec = float(x), number + 1
        marker.header.frame_id = f"frame{number % 10}"
        message.markers.append(marker)
    return serialize_message(message)


def outcomes(bodies):
    found = {}
    for body, read in bodies.items():
        try:
            header, _, translation = read()
            found[str(body)] = (header.stamp_ns, header.frame_id, translation[0])
        except RotBridgeError as error:
            found[str(body)] = error.cause
    return found


def bodies_reader(name=MARKERS, source=BY_ID):
    from rot_bridge.ros.message_types import Readers

    return Readers(name).of_bodies(source)


SPEC = st.tuples(
    st.integers(0, 3), st.sampled_from(["", "a", "b"]), st.sampled_from([0, 0, 0, 2, 3]),
    st.integers(0, 99),
)  # fmt: skip


@settings(max_examples=30)
@given(st.lists(st.lists(SPEC, max_size=3), min_size=4, max_size=10))
def test_each_marker_is_read_under_its_own_id_whatever_the_order_and_the_shapes(messages):
    read = bodies_reader()
    for specs in messages + [each[::-1] for each in messages]:
        expected = {}
        for number, namespace, action, x in specs:
            name = f"{namespace}/{number}".lstrip("/")
            if action == 0:
                own = ((number + 1) * 10**9, f"frame{number}", x)
                expected[name] = "duplicate_id" if name in expected else own
        assert outcomes(read(markers(*specs))) == expected


def test_a_body_id_that_is_in_two_namespaces_is_refused_until_it_names_one():
    read, loose, exact = bodies_reader(), BodyChoice("7"), BodyChoice("b/7")
    first, second = read(markers((7, "a", 0, 1))), read(markers((7, "b", 0, 2)))
    assert loose.read(first)[2][0] == 1 and exact.read(first) is None
    assert exact.read(second)[2][0] == 2 and exact.others == [BodyId("7", "a")]
    with pytest.raises(RotBridgeError, match="set it to one of 'a/7', 'b/7'"):
        loose.read(second)


def pose(x):
    return {"position": {"x": x, "y": 0, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}


def test_ids_may_stand_in_a_parallel_array_of_the_same_length():
    reader = BodyReader(BY_ID._replace(field="poses[*]", id_field="ids[*]"))
    message = {"ids": np.array([5, -2]), "poses": [pose(1), pose(2)]}
    assert outcomes(reader.read(message)) == {"5": (0, "", 1), "-2": (0, "", 2)}
    with pytest.raises(RotBridgeError, match="field has 2 elements, but id_field has 1"):
        reader.read(message | {"ids": [5]})


def test_one_bad_element_costs_no_other():
    paths = {"field": "seen[*].results[0]", "id_field": "seen[*].id", "valid_field": "seen[*].ok"}
    seen = [
        {"id": "cup", "ok": True, "results": []},
        {"id": "", "ok": True, "results": [pose(1)]},
        {"id": "lid", "ok": False, "results": [pose(2)]},
        {"id": "box", "ok": True, "results": [pose(3), pose(4)]},
    ]
    found = outcomes(BodyReader(BY_ID._replace(**paths)).read({"seen": seen}))
    assert found == {"cup": "length", "": "no_id", "lid": "untracked", "box": (0, "", 3)}


def test_long_ids_stay_apart_and_short():
    reader = BodyReader(BY_ID._replace(field="poses[*]", id_field="ids[*]"))
    found = reader.read({"ids": ["x" * 9999 + end for end in "ab"], "poses": [pose(1)] * 2})
    assert [len(body.id) for body in found] == [255, 255]


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ({"id_field": ""}, r"id_field needs a \[\*\]"),
        ({"id_field": "markers[*].idd"}, "did you mean 'id'"),
        ({"id_field": "markers[*].scale.x"}, "one integer or string"),
        ({"field": "markers[*].color"}, "not a matrix or a pose"),
    ],
)
def test_paths_that_cannot_work_are_refused_before_any_message(paths, words):
    with pytest.raises(RotBridgeError, match=words):
        bodies_reader(source=BY_ID._replace(**paths))


def test_a_marker_that_deletes_is_no_pose_when_picked_by_position_either():
    from rot_bridge.ros.message_types import Readers

    source = DEFAULT_SETTINGS.source._replace(field="markers[0].pose")
    read = Readers(MARKERS).of_matrix(source, FieldReader(source))
    for _ in range(2):  # with and without a plan
        with pytest.raises(RotBridgeError, match="being deleted"):
            read(markers((1, "", 2, 0)))
        assert read(markers((1, "", 0, 4)))[2][0] == 4


def test_picking_by_position_is_a_trouble_once_the_array_changes_its_length():
    fields = FieldReader(DEFAULT_SETTINGS.source._replace(field="seen[0].results[0]"))
    for results in (1, 3):  # only the first index picks a body
        fields.read({"seen": [{"results": [pose(1)] * results}] * 2})
    with pytest.raises(RotBridgeError):
        fields.read({"seen": []})
    assert fields.picked.trouble == ""
    fields.read({"seen": [{"results": [pose(1)]}]})
    assert "from 1 to 2 elements" in fields.picked.trouble and "id_field" in fields.picked.trouble
