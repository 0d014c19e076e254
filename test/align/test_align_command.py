"""rot-bridge align, and what convert makes of its output."""

import json
import re

import numpy as np
import pytest
import yaml
from support.commands import ROOT
from support.frames import matrices
from support.motions import lines_of, turn
from support.trackers import Recording, measured, scene, waving

MODES = ["mounted-on", "match"]
both_modes = pytest.mark.parametrize("mode", MODES)


def short(mode, **options):
    return scene(mode, **{"seconds": 6, "rates": (30, 50)} | options)


@pytest.fixture
def run(cli, tmp_path):
    def align(scene, *flags, mode=None):
        input, other = scene.input.save(tmp_path / "in.txt"), scene.other.save(tmp_path / "x.txt")
        return cli("align", input, f"--{mode or scene.mode}", other, *flags)

    return align


@pytest.fixture
def round_trip(cli, tmp_path):
    def check(scene, result, *flags):
        """With the output as its only settings, convert gives what the scene's truth does."""
        assert result.status == 0, result.err
        (tmp_path / "found.yaml").write_text(result.out, encoding="utf-8")
        joined = ["--mounted-on", tmp_path / "x.txt"] * (scene.mode == "mounted-on")
        config = ["--config", tmp_path / "found.yaml", *flags]
        table = cli("convert", tmp_path / "in.txt", *joined, *config).table
        expected = scene.second if joined else waving(0)(table[:, 0] - 100.0)
        assert len(table) > 150
        assert np.abs(matrices(table[:, 1:]) - expected).mean(axis=0).max() < 1.5e-3

    return check


def errors(scene, result):
    assert result.status == 0, result.err
    found = json.loads(result.out)
    second = found["tool_transform" if scene.mode == "match" else "target"]
    return scene.errors(found["base_transform"], second, found["time_offset"])


def parameters(result):
    assert result.status == 0, result.err
    return yaml.safe_load(result.out)["/**"]["ros__parameters"]


def refusal(result):
    assert (result.status, result.out) == (1, ""), result.err
    return result.err.partition("rot-bridge align: ")[2]


def test_the_real_target_stands_still_and_the_three_readings_are_named(cli, data, tmp_path):
    folder = data / "eth_hand_eye"
    files = [folder / "target_from_camera.csv", "--mounted-on", folder / "base_from_hand.csv"]
    assert (
        "target_from_camera.csv holds target_from_camera: add --invert" in cli("align", *files).err
    )
    result = cli("align", *files, "--invert")
    assert "warning" not in result.err and abs(parameters(result)["time_offset"] + 0.0168) < 1e-3
    (tmp_path / "found.yaml").write_text(result.out)
    positions = cli("convert", *files, "--config", tmp_path / "found.yaml").table[:, 1:4]
    assert len(positions) > 1680 and np.sqrt(positions.var(axis=0).sum()) < 0.0036


@both_modes
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_the_output_keeps_the_users_settings_and_replaces_their_guesses(
    run, round_trip, mode, form
):
    truth = short(mode, offset=0.4)
    sent = truth._replace(input=truth.input.inverted().scaled(1e3), other=truth.other.scaled(1e3))
    guesses = ["--base-transform", 1, 2, 3, 1, 0, 0, 0, "--time-offset", 0.7, "--tolerance", "inf"]
    guesses += ["--tool-transform", 1, 2, 3, 0, 1, 0, 0] * (mode == "match")
    result = run(sent, "--length-unit", "mm", "--invert", *guesses, *form)
    round_trip(truth, result)
    if form:
        assert errors(truth, result).max() < 1e-3
        assert 3e-4 < json.loads(result.out)["rms"] < 2e-3
    else:
        assert re.search(r"base_transform: .* # \+/- 0\.\d+ mm, 0\.\d+ deg \(95%\)", result.out)


def test_a_cameras_tool_transform_is_kept_and_says_which_point_stands_still(run, round_trip):
    truth = short("mounted-on")
    result = run(truth, "--tool-transform", 0.1, 0, 0, 0, 0, 0, 1)
    round_trip(truth._replace(second=truth.second @ turn([0, 0, 0], [0.1, 0, 0])), result)


def test_a_parameter_file_comes_back_whole_with_the_answer_in_its_stream(run, round_trip):
    truth = short("mounted-on")
    config = ["--config", ROOT / "config/camera_on_arm.yaml", "--stream", "target"]
    result = run(truth._replace(input=truth.input.inverted()), *config)
    round_trip(truth, result, "--stream", "target")
    found = parameters(result)
    assert found["stream_names"] == ["hand", "target"] and "base_transform" not in found
    assert found["streams.hand.topic"] == "arm/hand_pose"
    assert found["streams.target.mounted_on"] == "hand"


def test_a_calibrated_tip_does_not_override_the_tool_that_was_matched(run, round_trip, tmp_path):
    file = tmp_path / "tip.json"
    file.write_text((ROOT / "test/promises/f987d9a/calibration.json").read_text())
    result = run(short("match"), "--calibration-file", file)
    round_trip(short("match"), result)
    assert "warning: calibration_file is left out" in result.err


@both_modes
def test_each_reading_of_an_inversion_leads_to_its_answer(run, round_trip, mode):
    truth, opposite = short(mode), MODES[mode == "mounted-on"]
    streams = ["--stream", "input"] * (mode == "mounted-on")
    for sent, flag, stream in (
        (truth._replace(input=truth.input.inverted()), "--invert", []),
        (truth._replace(other=truth.other.inverted()), "--other-invert", streams),
    ):
        assert f": add {flag}\n" in refusal(run(sent))
        round_trip(truth, run(sent, flag), *stream)
    assert f"use --{mode} instead" in refusal(run(truth, mode=opposite))
    assert "use --no-invert" in refusal(run(truth, "--invert"))


def test_it_says_which_way_round_it_took_each_recording(run):
    truth = short("mounted-on")
    result = run(truth._replace(input=truth.input.inverted()), "--invert", "--json")
    assumed = json.loads(result.out)["assumed"]
    assert "in.txt holds target_from_camera" in assumed and "x.txt holds base_from_hand" in assumed


@pytest.mark.parametrize(
    "mode, own, its, given, words",
    [
        ("mounted-on", 1e3, 1, [], "first seems to be in millimetres"),
        ("match", 1, 1e3, [], "second in millimetres"),
        ("match", 1e3, 1, ["--length-unit", "mm"], "second in metres"),
        ("mounted-on", 1e2, 1e3, [], "centimetres"),
    ],
)
def test_the_advice_on_units_leads_to_the_answer(run, round_trip, mode, own, its, given, words):
    truth = short(mode)
    sent = truth._replace(input=truth.input.scaled(own), other=truth.other.scaled(its))
    said = refusal(run(sent, *given))
    assert words in said
    advice = said.partition(": use ")[2].split()
    round_trip(truth, run(sent, *advice), *["--stream", "input"] * (mode == "mounted-on"))


def test_millimetres_are_named_where_the_body_only_pivots(run):
    truth = short("match", motion=waving(0, metres=0.0))
    said = refusal(run(truth._replace(input=truth.input.scaled(1e3))))
    assert "--length-unit mm --other-length-unit m" in said


def test_left_handed_axes_are_named_and_the_advice_fits(run):
    truth, mirror = short("match"), np.diag([1.0, -1.0, 1.0, 1.0])
    sent = truth._replace(input=truth.input._replace(poses=mirror @ truth.input.poses @ mirror))
    assert "left-handed" in refusal(run(sent))
    result = run(sent, "--convention", "unity", "--other-convention", "ros", "--json")
    assert json.loads(result.out)["rms"] < 1e-3


def test_refusals_name_the_missing_motion_and_the_other_body(run):
    def one_axis(t):
        return turn(np.outer(np.sin(2 * t) + np.sin(3 * t), [0, 0, 1]), np.outer(t, [0.1, 0, 0]))

    hinge = short("match", motion=one_axis)
    assert re.search("about one axis only.*Record it turning about two axes", refusal(run(hinge)))
    slide = short("match", motion=waving(0, radians=0.0))
    assert "did not turn" in refusal(run(slide))
    for other in (short("match", seed=1).other, hinge.other):
        assert "do not belong together" in refusal(run(short("match")._replace(other=other)))


def test_the_advice_on_motion_that_repeats_leads_to_the_answer(run):
    def laps(t):
        return waving(0)(0.4 * np.sin(2 * np.pi * t / 0.9) + 0.3 * np.cos(4 * np.pi * t / 0.9 + 1))

    truth = scene("match", seconds=4, motion=laps, offset=-0.6)
    assert "give --time-offset" in refusal(run(truth))
    result = run(truth, "--time-offset", -0.5, "--json")
    assert errors(truth, result).max() < 1e-3 and "warning: the motion repeats" in result.err


def test_an_offset_between_uptime_and_the_calendar_survives_the_round_trip(run, round_trip):
    truth = short("mounted-on", offset=-1.7e9)
    round_trip(truth, run(truth))


def test_gaps_swapped_lines_repeats_and_false_stamps_do_no_harm(run):
    truth = short("match", seconds=12, glitches=0.05)

    def troubled(recording, start):
        rows = np.delete(np.arange(len(recording.times)), np.s_[start : start + 110])
        rows[[20, 21, 40]] = rows[[21, 20, 39]]
        recording = recording.where(rows)
        recording.times[[60, 70]] += 1e6, -50
        return recording

    result = run(
        truth._replace(input=troubled(truth.input, 100), other=troubled(truth.other, 400)), "--json"
    )
    assert errors(truth, result).max() < 1e-3


def test_of_a_clock_that_starts_again_the_longest_part_is_used(run):
    truth, before = short("match"), short("match", seed=1, seconds=2).input
    result = run(
        truth._replace(
            input=Recording(*map(np.concatenate, zip(before, truth.input, strict=True)))
        ),
        "--json",
    )
    assert errors(truth, result).max() < 1e-3 and "only the longest part is used" in result.err


@pytest.mark.parametrize("is_timed", [False, True])
def test_poses_that_were_taken_one_by_one_are_paired(cli, tmp_path, is_timed):
    truth, random = short("mounted-on", offset=0.0), np.random.default_rng(0)
    times = np.cumsum(random.uniform(3, 9, 15))
    hand = waving(0)(times)
    seen = measured(np.linalg.inv(hand @ truth.base) @ truth.second, random)
    seen[4] = 0.0  # the camera missed one
    for name, poses in (("in.txt", seen), ("x.txt", hand)):
        rows = poses.reshape(-1, 16)
        (tmp_path / name).write_text(lines_of(np.c_[times, rows] if is_timed else rows))
    result = cli("align", tmp_path / "in.txt", "--mounted-on", tmp_path / "x.txt", "--json")
    assert errors(truth, result).max() < 1e-3 and json.loads(result.out)["pairs"] == 14


def test_two_bodies_of_one_file_or_one_of_a_second_file_can_be_picked(cli, tmp_path):
    truth = short("match", rates=(50, 50), offset=0.0)
    lines = ["time,tool,x,y,z,qx,qy,qz,qw\n"]
    for rows in zip(truth.input.rows(), truth.other.rows(), strict=True):
        for name, (time, *pose) in zip("ab", rows, strict=True):
            lines.append(f"{time:.9f},{name},{','.join(map(str, pose))}\n")
    both = tmp_path / "both.csv"
    both.write_text("".join(lines))
    alone = truth.input.save(tmp_path / "in.txt")
    for flags in (
        [both, "--select", "a", "--match", "b"],
        [alone, "--match", both, "--other-select", "b"],
    ):
        assert errors(truth, cli("align", *flags, "--json")).max() < 1e-3


@pytest.mark.bags
def test_a_bag_is_aligned_by_its_parameter_file_alone(cli, tmp_path):
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    from rot_bridge.messages.encoding import HEAD, frame_names, stamped_bytes

    truth, store = short("mounted-on"), get_typestore(Stores.ROS2_HUMBLE)
    with Writer(tmp_path / "bag", version=8) as writer:
        for topic, sent in (
            ("/camera/pose", truth.input.inverted()),
            ("/arm/hand_pose", truth.other),
        ):
            connection = writer.add_connection(
                topic, "geometry_msgs/msg/PoseStamped", typestore=store
            )
            for seconds, *row in sent.rows().tolist():
                ns = round(seconds * 1e9)
                writer.write(
                    connection, ns, stamped_bytes(HEAD, ns, frame_names([""], HEAD), tuple(row))
                )
    config = ["--config", ROOT / "config/camera_on_arm.yaml", "--stream", "target"]
    assert errors(truth, cli("align", tmp_path / "bag", *config, "--json")).max() < 1e-3
    picked = ["--select", "/camera/pose", "--invert", "--mounted-on", "/arm/hand_pose"]
    assert errors(truth, cli("align", tmp_path / "bag", *picked, "--json")).max() < 1e-3


def test_a_files_name_stays_a_comment(cli, tmp_path):
    truth = short("match")
    odd = truth.input.save(tmp_path / "a\n    invert: true\u2028b: c")
    result = cli("align", odd, "--match", truth.other.save(tmp_path / "x.txt"))
    assert set(parameters(result)) == {"base_transform", "tool_transform", "time_offset"}


def test_a_wrong_call_or_too_little_input_says_what_is_wrong(cli, run, tmp_path):
    truth = short("match")
    for count in (1, 2, 9):
        assert "too few poses" in refusal(
            run(truth._replace(input=truth.input.where(slice(count))))
        )
    frozen = truth.input._replace(times=np.zeros(len(truth.input.times)))
    assert "only one of the two has times" in refusal(run(truth._replace(input=frozen)))
    file, relative = tmp_path / "in.txt", ["--config", ROOT / "config/tool_in_reference.yaml"]
    for flags, words in (
        ([], "give --mounted-on X"),
        (["--match", file], "neither a second file"),
        (["--match", "misspelt.txt"], "--match misspelt.txt"),
        (["--match", file, "--mounted-on", file], "not allowed with"),
        ([*relative, "--stream", "stylus"], "relative_to is set"),
        ([*relative, "--stream", "stylus", "--match", tmp_path / "x.txt"], "relative_to"),
    ):
        result = cli("align", file, *flags)
        assert result.status and not result.out and words in result.err, result.err
