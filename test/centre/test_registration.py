"""A patient's registration: where it belongs, and the warning where it does not."""

import warnings

import numpy as np
import pytest
from support.motions import assert_poses, lines_of, pivoting, swinging, turn

from rot_bridge import Group
from rot_bridge.config.streams import resolve

IMAGE_FROM_REFERENCE = turn([0.2, -0.5, 1.0], [0.1, 0.3, -0.2])
BASE = IMAGE_FROM_REFERENCE.ravel().tolist()
NAMES = {"stream_names": ["stylus", "patient"]}


def test_the_references_tool_transform_puts_the_stylus_in_the_image():
    patient = {"tool_transform": np.linalg.inv(IMAGE_FROM_REFERENCE), "child_frame_id": "image"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        group = Group(**NAMES, streams={"stylus": {"relative_to": "patient"}, "patient": patient})
    for i, (stylus, reference) in enumerate(zip(pivoting(9), swinging(9), strict=True)):
        group.push("patient", reference, i * 10**7)
        sample = dict(group.push("stylus", stylus, i * 10**7))["stylus"]
        assert sample.frame_id == "image"
        assert_poses(sample.pose.row(), IMAGE_FROM_REFERENCE @ np.linalg.inv(reference) @ stylus)


@pytest.mark.parametrize(
    ("join", "with_base", "named"),
    [
        ("relative_to", ["stylus"], "stylus"),
        ("relative_to", ["patient"], "patient"),
        ("relative_to", ["stylus", "patient"], None),
        ("mounted_on", ["stylus"], None),
    ],
)
def test_a_base_transform_on_one_side_of_relative_to_is_warned_of(join, with_base, named):
    said, bases = [], {f"streams.{name}.base_transform": BASE for name in with_base}
    resolve(NAMES | bases | {f"streams.stylus.{join}": "patient"}, said.append)
    assert [f"only {named} has a base_transform" in text for text in said] == [True] * bool(named)


def test_a_group_and_a_command_warn_of_it_too(convert, tmp_path):
    with pytest.warns(UserWarning, match="give patient a tool_transform"):
        Group(**NAMES, streams={"stylus": {"relative_to": "patient", "base_transform": BASE}})
    (other := tmp_path / "patient.txt").write_text(lines_of(swinging(9)))
    for flags in ([], ["--base-transform", *BASE]):
        result = convert(lines_of(pivoting(9)), "--relative-to", other, *flags)
        assert result.status == 0 and result.err.count("has a base_transform") == bool(flags)
