"""compare and centre."""

import json

import numpy as np
import pytest
from support.motions import PIVOT, lines_of, noisy, pivoting

from rot_bridge import METHODS

MOTION = pivoting(200)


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
    config.write_text("/**: {ros__parameters: {centre: {mode: fit, window: 20, max_age: 3.0}}}")
    result = convert(lines_of(pivoting(50)), "--config", config, command="centre")
    assert "no effect here: centre.max_age\n" in result.err and "samples: 20" in result.out
