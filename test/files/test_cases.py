"""Small files, each shaped like a real one that is easily misread, with their right results."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.motions import angle_between

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "index.json").read_text())


def assert_gives(result, poses):
    table = result.table
    assert len(table) == len(poses)
    for row, (time, *pose) in zip(table, poses, strict=True):
        assert time is None or row[0] == pytest.approx(time, rel=0, abs=1e-6)
        np.testing.assert_allclose(row[1:4], pose[:3], rtol=0, atol=1e-7)
        assert angle_between(row[4:], pose[3:]) < 3e-6


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_is_read_rightly_or_names_what_settles_it(cli, case):
    command = ("convert", FOLDER / case["file"], *case["flags"])
    if "names" in case:
        said = cli(*command).err.replace(str(FOLDER), "")
        assert any(name in said for name in case["names"]), said
    if "poses" in case:
        assert_gives(cli(*command, *case.get("then", [])), case["poses"])


@pytest.mark.parametrize("name", ["motive_one_body_mm.csv", "tartanair_metres.txt"])
def test_the_settings_that_inspect_writes_give_the_same_metres(cli, tmp_path, name):
    (case,) = (case for case in CASES if case["file"] == name)
    config = tmp_path / "settings.yaml"
    config.write_text(cli("inspect", FOLDER / name).out)
    assert_gives(cli("convert", FOLDER / name, "--config", config), case["poses"])
