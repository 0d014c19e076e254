"""Calibration format 2. ``centre`` wrote the sample from these motions, and it is never edited."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motions import HINGE, TIP, about, lines_of, pivoting

from rot_bridge import Stream
from rot_bridge.config.calibration import calibration_text, read_calibration

FILE = Path(__file__).parent / "calibration_format_2.json"
SHAFT = np.array([0.36, -0.48, 0.8])


def turning(angles, axis):
    start = Rotation.from_rotvec([0.3, -1.0, 0.5])
    return about(start * Rotation.from_rotvec(np.outer(angles, axis)))


MOTIONS = {
    "--apply": pivoting(60),
    "--apply-axis": turning(np.linspace(0.0, 5.0, 60), SHAFT),
    "--apply-joint": turning(np.linspace(0.0, 1.5, 60), -HINGE),
}


def test_it_opens_whole():
    assert json.loads(calibration_text(read_calibration(FILE))) == json.loads(FILE.read_text())


def test_it_still_gives_the_tip_the_shaft_and_the_joints_position():
    (matrix,) = turning([0.9], -HINGE)
    sample = Stream(calibration_file=str(FILE)).push(matrix, 0)
    assert sample.position == pytest.approx(matrix[:3, :3] @ TIP + matrix[:3, 3])
    least_turn = Rotation.from_rotvec(np.arccos(0.8) * np.array([0.8, 0.6, 0.0])).as_matrix()
    found = Rotation.from_quat(sample.quaternion).as_matrix()
    np.testing.assert_allclose(found, matrix[:3, :3] @ least_turn, atol=1e-9)
    assert sample.joint[:2] == ("revolute", pytest.approx(0.9))


def test_centre_still_writes_it(convert, tmp_path):
    def assert_holds(now, then):
        for key in then.keys() - {"date"}:
            if isinstance(then[key], dict):
                assert_holds(now[key], then[key])
            else:
                assert now[key] == pytest.approx(then[key], abs=1e-7), key

    file = tmp_path / "calibration.json"
    for flag, motion in MOTIONS.items():
        convert(lines_of(motion), flag, "--calibration-file", file, command="centre")
    assert_holds(json.loads(file.read_text()), json.loads(FILE.read_text()))
