"""The page of inspect, in real Chromium."""

import numpy as np
import pytest
from support.motions import lines_of, pivoting, swinging

NAME = '<img src=x onerror="document.title=1"><script>alert(1)<\\script>&amp;.txt'


@pytest.mark.parametrize(
    ("motion", "label"),
    [(pivoting(5000), ["centre"]), (swinging(100), ["axis"]), (np.eye(4)[None], [])],
)
def test_the_inspection_draws_everything_and_keeps_a_name_as_text(
    cli, page, tmp_path, motion, label
):
    (tmp_path / NAME).write_text(lines_of(motion) + "</script><b>bold</b> " * 16)
    assert cli("inspect", tmp_path / NAME, "--html", tmp_path / "page.html").status == 0
    page.goto((tmp_path / "page.html").as_uri())
    assert page.inner_text("h1").endswith(NAME) and NAME in page.title()
    assert page.locator("img, td b").count() == 0 and "<b>bold</b>" in page.inner_text("table")
    assert page.locator("svg.chart").count() == 4
    assert page.locator("#scene text.centre").all_text_contents() == label
    before = page.inner_html("#scene")
    page.drag_and_drop("#scene", "#scene", target_position={"x": 20, "y": 20})
    assert page.inner_html("#scene") != before and "NaN" not in page.inner_html("#scene")
