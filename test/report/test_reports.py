"""inspect, compare and centre."""

import json

import numpy as np
import pytest
from support.motions import PIVOT, assert_poses, lines_of, noisy, pivoting, swinging, transforms

from rot_bridge import METHODS

MOTION = pivoting(200)


def words_of(result):
    assert result.status == 0, result.err
    return " ".join(result.out.replace("#", "").split())


def with_lost_frames(motion):
    return np.insert(motion, [50, 90], np.eye(4), axis=0)


@pytest.mark.parametrize(
    ("sent", "atol"),
    [
        (transforms(MOTION[:, :3, :3], 1000 * MOTION[:, :3, 3]).swapaxes(1, 2), 1e-12),
        (MOTION[:, :3].swapaxes(1, 2), 1e-12),
        (MOTION * [0.1, 0.2, 0.3, 1], 1e-12),
        (with_lost_frames(MOTION), 1e-12),
        (
            transforms(
                MOTION[:, :3, :3] + np.random.default_rng(0).uniform(-0.02, 0.02, (200, 3, 3)),
                MOTION[:, :3, 3],
            ),
            0.05,
        ),
    ],
    ids=["column-major millimetres", "column-major 3x4", "scaled", "placeholders", "noisy"],
)
def test_inspect_prints_the_parameter_file_that_gives_the_right_poses(
    convert, tmp_path, sent, atol
):
    (tmp_path / "found.yaml").write_text(convert(lines_of(sent), command="inspect").out)
    table = convert(lines_of(sent), "--config", tmp_path / "found.yaml").table
    assert_poses(table[:, 1:], MOTION, atol)


def test_inspect_says_what_is_wrong_and_where(convert):
    motion, times = swinging(200), np.arange(200) / 50
    motion[10, :3, 0] *= -1
    motion[20] = np.nan
    motion[150:, :3, 3] += 2.0
    times[100:] += 1.0
    text = words_of(convert(lines_of(np.c_[times, motion.reshape(-1, 16)]), command="inspect"))
    for words in (
        "200, of which 198",
        "mirrored: 1",
        "line 11: mirrored",
        "lost frames: 1",
        "jumps: 1 (line 151)",
        "50 Hz",
        "gaps: 1",
        "1.02 s (before line 101)",
    ):
        assert words in text


def test_inspect_admits_an_order_that_it_cannot_tell(convert):
    assert "ASSUMED" in words_of(convert(lines_of(MOTION[:, :3, :3]), command="inspect"))


def test_a_files_name_cannot_add_a_parameter(cli, tmp_path):
    file = tmp_path / "a\nother: 1"
    file.write_text(lines_of(MOTION))
    lines = cli("inspect", file).out.splitlines()
    assert [line for line in lines if line[:1] not in "# "] == ["/**:"]


def scores(result):
    rows = [line.split() for line in result.out.splitlines()]
    return {
        row[0]: list(map(float, row[1:]))
        for row in rows
        if len(row) in (5, 6) and row[0] in METHODS
    }


def test_the_experiment_gives_the_closed_form_answer(cli):
    # To first order the nearest rotation moves by the skew part of the error: e·sin(φ) / 2
    # for a uniform direction φ, whose RMS is e / √6 and whose worst is e / 2.
    result = cli("compare")
    table = scores(result)
    assert table["nearest"][:2] == pytest.approx([6**-0.5, 0.5], abs=0.002)
    assert table["nearest"][0] < table["sarabandi"][0] < table["shepperd"][0] < table["trace"][0]
    assert "cancels it best: nearest, cayley" in result.out


def test_compare_scores_every_method_on_the_users_matrices(convert):
    result = convert(lines_of([*MOTION.round(4), np.diag([1.0, -1, -1, 1])]), command="compare")
    table = scores(result)
    assert list(table) == list(METHODS) and "recommended: nearest" in result.out
    assert table["nearest"][1] < 1e-14 < 1e-5 < table["shepperd"][1] < 3e-4
    assert {method: row[3] for method, row in table.items() if row[3]} == {"simple": 1}


def test_centre_leaves_out_outliers_when_asked(convert):
    motion = noisy(MOTION, np.random.default_rng(0))
    motion[40:100, :3, 3] += 0.05
    fit = json.loads(convert(lines_of(motion), "--robust", "--json", command="centre").out)
    assert {"kind", "point", "body_point", "direction", "rms", "covariance", "inliers"} <= set(fit)
    assert fit["point"] == pytest.approx(PIVOT, abs=3e-4) and not any(fit["inliers"][40:100])
    assert "inliers: 140" in convert(lines_of(motion), "--robust", command="centre").out


def test_centre_names_the_settings_of_the_file_that_it_does_not_use(convert, tmp_path):
    config = tmp_path / "p.yaml"
    config.write_text("/**: {ros__parameters: {centre: {mode: fit, window: 20}}}")
    result = convert(lines_of(pivoting(50)), "--config", config, command="centre")
    assert "no effect here: centre.window\n" in result.err and "samples: 50" in result.out
