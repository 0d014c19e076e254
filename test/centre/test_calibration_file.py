import json
import os
from pathlib import Path

import numpy as np
import pytest
from support.motions import PIVOT, TIP, lines_of, pivoting, swinging

from rot_bridge.config.calibration import Calibration, calibration_text, read_calibration
from rot_bridge.errors import SettingError

STORED = """{
  "rot_bridge_calibration": 1,
  "tip": [0.1, -2e-07, 0.3333333333333333],
  "date": "2026-01-02T03:04:05Z",
  "residual": 0.0004,
  "samples": 800
}
"""
CALIBRATION = Calibration((0.1, -2e-7, 1 / 3), "2026-01-02T03:04:05Z", 4e-4, 800)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "tip.json"


def test_version_1_is_written_and_read_exactly(file):
    assert read_calibration(file) is None and calibration_text(CALIBRATION) == STORED
    for text in (STORED, "\ufeff" + STORED.replace("\n", "\r\n"), STORED.replace("{", '{"a": 1,')):
        file.write_bytes(text.encode())
        assert read_calibration(file) == CALIBRATION


def test_a_file_cut_anywhere_is_refused_by_name(file):
    for length in range(len(STORED) - 1):
        file.write_text(STORED[:length])
        with pytest.raises(SettingError, match=r"tip\.json: damaged"):
            read_calibration(file)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (": 1,", ": 3,", "version 3, and this release reads 1 to 2"),
        (": 1,", ": true,", "not a calibration"),
        (STORED, "[]", "not a calibration"),
        ("0.1, ", "", '"tip" must be 3 lengths'),
        ("0.1", "NaN", '"tip" must be'),
        ("0.1", "1e999", '"tip" must be'),
        ("0.1", '"0.1"', '"tip" must be'),
        ("0.0004", "-1", '"residual" must be'),
        ('"samples"', '"sample"', '"samples" must be a count, and is missing'),
        ("2026", "\xff", "not UTF-8"),
        ("{", "{" + " " * 70_000, "at most 65536 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_says_what_is_wrong(file, old, new, cause):
    file.write_bytes(STORED.replace(old, new).encode("latin-1"))
    with pytest.raises(SettingError, match=f"tip.json: .*{cause}"):
        read_calibration(file)


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_what_is_no_file_is_refused_without_waiting(file, make):
    make(file)
    with pytest.raises(SettingError, match="not a plain file"):
        read_calibration(file)


def test_centre_writes_the_tip_that_convert_then_uses_and_writes_the_same_again(convert, file):
    text, flags = lines_of(pivoting(200)), ["--calibration-file", file]
    flags += ["--tool-transform", 0.1, 0, 0, 0, 0.6, 0, 0.8]
    for _ in range(2):
        assert "wrote the tip" in convert(text, "--apply", *flags, command="centre").err
        stored = json.loads(file.read_text())
        assert stored["tip"] == pytest.approx(TIP) and stored["samples"] == 200
        np.testing.assert_allclose(convert(text, *flags).table[:, 1:4] - PIVOT, 0, atol=1e-11)


def test_centre_keeps_the_old_file_unless_it_is_told_to_apply_a_good_pivot(convert, file):
    file.write_text(STORED)
    flags = ["--calibration-file", file]
    assert convert(lines_of(pivoting(50)), *flags, command="centre").status == 0
    refused = convert(lines_of(swinging(50)), "--apply", *flags, command="centre")
    assert refused.status == 1 and "one plane only" in refused.err and file.read_text() == STORED
    nowhere = convert(lines_of(pivoting(50)), "--apply", command="centre")
    assert nowhere.status == 2 and "--calibration-file" in nowhere.err


def test_centre_does_not_write_its_calibration_over_its_input(cli, file):
    file.write_text(text := lines_of(pivoting(50)))
    assert cli("centre", file, "--apply", "--calibration-file", file).status == 2
    assert file.read_text() == text


FORMAT_2 = (Path(__file__).parents[1] / "promises/calibration_format_2.json").read_text()


def test_a_file_with_all_three_parts_that_is_cut_anywhere_is_refused(file):
    for length in range(0, len(FORMAT_2) - 1, 7):
        file.write_text(FORMAT_2[:length])
        with pytest.raises(SettingError, match=r"tip\.json: damaged"):
            read_calibration(file)


@pytest.mark.parametrize("part", ["", "axis", "joint"])
def test_every_key_of_every_part_is_needed_and_checked(file, part):
    for key in json.loads(FORMAT_2).get(part, Calibration._fields[:4]):
        for wrong in ("left out", None, True, [], [0] * 2, [0] * 3, [0] * 7, {}, float("nan")):
            document = json.loads(FORMAT_2)
            keys = document.get(part, document)
            if (
                isinstance(wrong, list)
                and key in ("tip", "point", "range")
                and len(wrong) == len(keys[key])
            ):
                continue
            keys[key] = wrong
            if wrong == "left out":
                del keys[key]
            file.write_text(json.dumps(document))
            with pytest.raises(SettingError, match=f'damaged: "{part}.?{key}" must be'):
                read_calibration(file)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({}, '"tip" must be 3 lengths, and is missing'),
        ({"joint": []}, '"joint" must be an object'),
        ({"joint": json.loads(FORMAT_2)["joint"] | {"type": "screw"}}, "other than 0"),
        ({"joint": json.loads(FORMAT_2)["joint"] | {"range": [1, 0]}}, "the least and"),
    ],
)
def test_parts_that_make_no_sense_are_refused(file, document, cause):
    file.write_text(json.dumps({"rot_bridge_calibration": 2} | document))
    with pytest.raises(SettingError, match=cause):
        read_calibration(file)
