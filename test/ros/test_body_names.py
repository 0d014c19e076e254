import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rot_bridge.messages.bodies import BodyId
from rot_bridge.ros.body_names import body_name

IDS = st.one_of(
    st.text(min_size=1, max_size=255), st.from_regex(r"(id_)?-?[0-2]_?", fullmatch=True)
)


@pytest.mark.parametrize(
    ("body", "name"),
    [(("cup",), "cup"), (("7",), "id_7"), (("-7",), "id_minus_7"), (("7", "tags"), "tags/id_7")],
)
def test_an_id_is_its_own_name_where_it_can_be(body, name):
    assert body_name(BodyId(*body), True, lambda name: False) == name


@pytest.mark.ros
@given(st.lists(st.tuples(IDS, st.text(max_size=4)), unique=True, max_size=8))
def test_any_ids_get_different_names_that_ros_accepts(bodies):
    from rclpy.validate_full_topic_name import validate_full_topic_name

    names = []
    for body in bodies:
        names.append(body_name(BodyId(*body), True, names.__contains__))
        assert validate_full_topic_name(f"/{names[-1]}/pose") and len(names[-1]) < 140
        assert re.fullmatch(r"[A-Za-z][\w/]*", names[-1], re.ASCII) and "__" not in names[-1]
    assert len(set(names)) == len(bodies)


def test_a_changed_name_does_not_depend_on_which_body_came_first():
    def names(ids):
        taken = {}
        for each in ids:
            taken[each] = body_name(BodyId(each), False, lambda name: name in taken.values())
        return taken

    ids = ["cup 1", "cup-1", "cup_1", "Cup_1", "cup/1"]
    assert names(ids) == names(ids[::-1])
