"""Both pages in real Chromium."""

import json
import os
import shutil

import numpy as np
import pytest
from support.motions import cube_rotations, lines_of, pivoting, swinging, transforms, turn, uniform
from support.needs import has_module, need

import rot_bridge as rb

NAME = '<img src=x onerror="document.title=1"><script>alert(1)<\\script>&amp;.txt'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("ROT_BRIDGE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    need(program and has_module("playwright"), "the pages' tests need chromium and playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """It may not fetch anything, fail, or open a dialog."""
    page, troubles = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: troubles.append(dialog.dismiss()))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda r: r.is_navigation_request() or troubles.append(r.url))
    yield page
    page.close()
    assert troubles == []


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


@pytest.fixture
def calculator(cli, page, tmp_path):
    assert cli("calc", "--html", tmp_path / NAME.replace(".txt", ".html")).status == 0
    page.goto((tmp_path / NAME.replace(".txt", ".html")).as_uri())
    return page


def enter(page, matrix):
    script = """values => values.forEach((value, i) => {
        const cell = document.getElementById("m" + i);
        cell.value = value;
        cell.dispatchEvent(new Event("input", {bubbles: true}));
    })"""
    page.evaluate(script, list(map(repr, matrix.ravel().tolist())))


def shown(page, key):
    return json.loads(page.get_attribute(f"#{key}", "data-values"))


def test_the_calculators_numbers_are_the_librarys(calculator):
    exact = transforms(uniform(15), [0.3, -2, 1])
    cube = transforms(np.array(list(cube_rotations())), [1, 2, 3])
    for matrix in (*exact, *exact.round(2), *cube, turn([1e-9, 0, 0], [0, 1e-9, 0])):
        enter(calculator, matrix)
        screw = rb.screw_from_transform(matrix)
        expected = {
            "quaternion": rb.quaternion_from_matrix(matrix),
            "angle": [np.degrees(screw.angle)],
        }
        if screw.defined:
            expected |= {"axis": screw.direction, "point": screw.point, "slide": [screw.slide]}
        for key, values in expected.items():
            np.testing.assert_allclose(shown(calculator, key), values, rtol=1e-13, atol=1e-14)


def test_the_calculator_refuses_what_the_library_refuses(calculator):
    good = turn([0.3, 0.2, 1], [1, 2, 3])
    faults = ([1, 1, -1, 1], [2, 2, 2, 1], [1, 0, 1, 1], [1, 1, 1, 2], np.nan, 0.0)
    for matrix in (good.T, good + np.eye(4, k=1) / 4, *(good * fault for fault in faults)):
        enter(calculator, matrix)
        with pytest.raises(rb.RotBridgeError) as caught:
            rb.quaternion_from_matrix(matrix)
        assert calculator.get_attribute("#verdict", "data-cause") == caught.value.cause
        assert shown(calculator, "quaternion") == []


def test_the_calculator_steps_by_quarter_turns_and_follows_typing(calculator):
    calculator.click("text=+90° x")
    assert calculator.inner_text("#quaternion") == "0.707106781, 0, 0, 0.707106781"
    calculator.click("text=+90° z")
    assert shown(calculator, "quaternion") == [0.5, 0.5, 0.5, 0.5]
    assert "axis, 120°" in calculator.text_content("#scene")
    calculator.click("text=−90° y")
    expected = turn([0, -np.pi / 2, 0]) @ turn([0, 0, np.pi / 2]) @ turn([np.pi / 2, 0, 0])
    np.testing.assert_allclose(
        rb.matrix_from_quaternion(shown(calculator, "quaternion")), expected[:3, :3], atol=1e-15
    )
    calculator.click("#identity")
    calculator.fill("#m0", "-1")
    assert "mirrored" in calculator.inner_text("#verdict")
