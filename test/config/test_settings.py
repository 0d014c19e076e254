import math

import pytest
import yaml
from support.commands import ROOT

from rot_bridge import RotBridgeError
from rot_bridge.config.files import parameter_text, read_parameters
from rot_bridge.config.schema import DEFAULTS, SCHEMA
from rot_bridge.config.settings import Settings
from rot_bridge.config.streams import resolve

TWO = {"stream_names": ["arm", "probe"]}
BY_ID = {"field": "poses[*]", "id_field": "ids[*]"}


def test_a_stream_overrides_the_top_level_which_overrides_the_defaults():
    streams = resolve({**TWO, "method": "trace", "tolerance": 1, "streams.arm.method": "cayley"})
    assert [streams[name].intake.method for name in ("arm", "probe")] == ["cayley", "trace"]
    assert (
        repr(streams["arm"].intake.tolerance) == "1.0" and streams["arm"].intake.length_unit == "m"
    )


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"methd": "trace"}, "unknown parameter 'methd'; did you mean 'method'"),
        ({"center.mode": "fit"}, "did you mean 'centre.mode'"),
        ({"window": 5}, "did you mean 'centre.window'"),
        ({"centre": "fit"}, "it is a group, holding centre.mode"),
        ({"method": "shepard"}, "did you mean 'shepperd'"),
        ({**TWO, "streams.arm.lenght_unit": "mm"}, "did you mean 'length_unit'"),
        ({**TWO, "arm.method": "trace"}, "did you mean '.*method'"),
        ({**TWO, "streams.prob.method": "trace"}, "not in stream_names.*did you mean 'probe'"),
        ({"stream_names": ["a", "a"]}, "twice"),
        ({"stream_names": ["a/b"]}, "letters, digits"),
        ({"stream_names": "arm"}, "must be a list"),
        ({"tolerance": -0.1}, "0 or more"),
        ({"tolerance": math.nan}, "0 or more"),
        ({"tolerance": True}, "a number"),
        ({"allow_scale": 1}, "true or false"),
        ({"centre.window": 2.5}, "whole number"),
        ({"centre.window": 2}, "3 or more"),
        ({"frame_id": True}, "put quotes round it"),
        ({"frame_id": "a\nb"}, "printable"),
        ({"field": "a..b"}, "not a path"),
        ({"valid_value": "OK"}, "valid_field is not"),
        ({"filter.bandwidth": 10.0}, "filter.bandwidth is set, but filter.enabled is not"),
        ({"filter.enabled": True, "filter.bandwidth": -1.0}, "filter.bandwidth must be"),
        ({"filter.enabled": True, "filter.bandwidth": 1e-9}, "0.001 Hz or more"),
        ({"predict.rate": math.inf}, "predict.rate must be a number from 0 to"),
        ({"predict.max_age": 0.0}, "predict.max_age must be"),
        ({"predict.rate": 100.0, "predict.ahead": 0.3}, "predict.max_age .* must exceed it"),
        ({"tool_transform": [0, 0, 0.1]}, "7 or 12 or 16"),
        ({"tool_transform": [0.0] * 6 + [2.0]}, r"\(norm 2\): write x y z and a unit quaternion"),
        ({"field": "poses[*]"}, "id_field must say what names each element"),
        ({"field": "a[*].b[*]"}, "not a path"),
        ({"field": "a[0]", "id_field": "ids[*]"}, r"need a \[\*\] in field"),
        ({**TWO, "streams.arm.body_id": 7}, r"stream arm: .* need a \[\*\] in field"),
        ({**BY_ID, "body_id": 1.5}, "put quotes round it"),
        ({**BY_ID, "calibration_file": "tip.json"}, "is for one body"),
        ({**TWO, **BY_ID, "streams.arm.relative_to": "probe"}, "probe, which has many bodies"),
        ({"tool_transform": [0.0] * 7}, "tool_transform: all zero"),
        ({"base_transform": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]}, "base_transform: mirrored"),
        ({"odom.pose_covariance": [1, 1, 1, 1, 1, -1]}, "negative variance"),
        ({"frame_id": "/tool", "child_frame_id": "tool"}, "its own parent"),
        ({**TWO, "child_frame_id": "tool"}, "both have child frame 'tool'"),
        (
            {
                **TWO,
                "publish_tf": True,
                "streams.arm.frame_id": "probe",
                "streams.probe.frame_id": "arm",
            },
            "own parent on /tf: arm -> probe -> arm",
        ),
    ],
)
def test_a_wrong_setting_is_refused_in_plain_words(parameters, words):
    with pytest.raises(RotBridgeError, match=words):
        resolve(parameters)


def test_predict_rate_turns_on_the_filter_of_its_own_stream():
    streams = resolve({**TWO, "streams.arm.predict.rate": 500, "streams.arm.filter.bandwidth": 9})
    assert [streams[name].filter.enabled for name in ("arm", "probe")] == [True, False]


def test_a_parameter_file_is_read_by_ross_rules(tmp_path):
    file = tmp_path / "p.yaml"
    file.write_text(
        "other_node: {ros__parameters: {speed: 3}}\n"
        "robot:\n  rot_bridge:\n    ros__parameters:\n"
        "      tolerance: 1e-6\n      invert: y\n      frame_id: 'n'\n      centre: {mode: fit}\n"
    )
    assert read_parameters(file) == {
        "tolerance": 1e-6,
        "invert": True,
        "frame_id": "n",
        "centre.mode": "fit",
    }
    file.write_text("/**: {ros__parameters: {a: &x 1, b: *x}}")
    with pytest.raises(RotBridgeError, match="aliases"):
        read_parameters(file)


def test_written_parameters_read_back_the_same(tmp_path):
    parameters = {
        "frame_id": 'a: "b" #é',
        "child_frame_id": "on",
        "tolerance": 1e-9,
        "field": "inf",
    }
    parameters |= {"max_gap": math.inf, "invert": True, "tool_transform": [0.0, 1e22]}
    (tmp_path / "p.yaml").write_text(parameter_text(parameters), encoding="utf-8")
    assert read_parameters(tmp_path / "p.yaml") == parameters
    assert yaml.safe_load(parameter_text(parameters))["/**"]["ros__parameters"] == parameters


def test_the_shipped_file_holds_every_setting_at_its_default():
    parameters = read_parameters(ROOT / "config/rot_bridge.yaml")
    text = (ROOT / "config/rot_bridge.yaml").read_text()
    # To give one of these at all means something, so they stand as comments.
    assert set(SCHEMA) - set(parameters) == {"length_unit", "centre.max_residual_ratio"}
    assert "# length_unit: m " in text and "# max_residual_ratio: 0.15 " in text
    assert {name: s.parameters() for name, s in resolve(parameters).items()} == {"": DEFAULTS}


def test_every_parameter_reaches_one_field_of_the_frozen_settings():
    marked = {name: object() for name in SCHEMA}
    settings = Settings.of(marked)
    assert (
        settings.parameters() == marked and sum(map(len, settings[1:-1])) == len(SCHEMA) + 1
    )  # rotation_format is in two


def test_a_key_that_is_nothing_like_ours_is_only_warned_of():
    said, keys = [], ["robot_name", "robot_description", "update_rate", "planner.tolerance"]
    assert resolve(dict.fromkeys(keys, "x"), said.append) == resolve({})
    assert [line.split("'")[1] for line in said] == keys
    for near in ("tpye", "feild", "centre.size", "jumps.limit", "frame", "stream_name"):
        with pytest.raises(RotBridgeError, match="unknown parameter"):
            resolve({near: "x"})


@pytest.mark.parametrize(
    "stranger",
    [
        {"body_ids": [1, 2], "max_body": 3, "angle_units": "a", "rotation_formats": "x"},
        {"body_id": 2.5, "max_bodies": 0, "id_field": "serial number", "body_id.left": 1},
        {"rotation_format": "quaternion", "angle_unit": "degrees", "predict.horizon": 3},
        {"angle_unit": "deg", "body_id": "robot1", "max_bodies": 10, "predict": True},
    ],
)
def test_a_newer_name_does_not_make_a_refusal_of_another_nodes_key(stranger):
    said = []
    assert resolve(stranger, said.append) == resolve({})
    assert [line.split("'")[1] for line in said] == list(stranger)


def test_a_misspelt_newer_name_is_warned_of_with_the_right_one():
    said = []
    resolve({"bodyid": 7, "rotation_format": "xyz"}, said.append)
    assert "did you mean 'body_id'" in said[0] and "one of rotation_vector, sxyx" in said[1]


def test_the_settings_know_what_was_given_even_at_its_default():
    streams = resolve({**TWO, "length_unit": "m", "streams.arm.invert": False})
    assert streams["arm"].given == {"length_unit", "invert"}
    assert streams["probe"].changed({"max_gap": 2.0}).given == {"length_unit", "max_gap"}
