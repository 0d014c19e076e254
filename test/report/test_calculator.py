"""``calc`` and its page, in real Chromium. Both are held to scipy's poses, and to each other."""

import io
import json
import re
import sys

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motions import cube_rotations, transforms, turn, uniform

import rot_bridge as rb
from rot_bridge.cli import calc
from rot_bridge.cli.main import build_parser
from rot_bridge.report.pasted import read_pasted

T = turn([0.3, 0.2, 1], [0.5, -2, 3])
R = turn([0.3, 0.2, 1])
Z90, X90 = turn([0, 0, np.pi / 2]), turn([np.pi / 2, 0, 0])
FAR = turn([0, 0, np.pi / 2], [1250, -300, 20])
Q = dict(zip("xyzw", Rotation.from_rotvec([0.3, 0.2, 1]).as_quat().tolist(), strict=True))


def rows(matrix, between=" ", end="\n", each="{:.9f}"):
    return end.join(between.join(map(each.format, row)) for row in np.atleast_2d(matrix))


TENSOR = (
    "tensor([[" + rows(T, ", ", "],\n        [") + "]], device='cuda:0', grad_fn=<MmBackward0>)"
)
ECHO = """header:\n  stamp:\n    sec: 17\n    nanosec: 5\n  frame_id: map\npose:\n  position:
    x: 0.5\n    y: -2.0\n    z: 3.0\n  orientation:\n    x: {x}\n    y: {y}\n    z: {z}\n    w: {w}
---""".format(**Q)
# By the flags: each text, with its pose or the cause of its refusal.
CASES = {
    "": [
        (rows(T), T),
        (rows(T[:3], "\t", "\r\n"), T),
        (rows(T[:3, :3], ",", ","), R),
        (repr(T), T),
        (str(T.ravel()), T),
        (repr(T.astype("float32")), T),
        (json.dumps({"pose": T.tolist()}, indent=1), T),
        (rows(T, ", ", ", ", "np.float64({})"), T),
        (f"array('d', {T.ravel().tolist()})", T),
        (TENSOR, T),
        (TENSOR.replace("-2.000000000, ", "").replace(", -2.000000000", ""), "length"),
        (f"<tf.Tensor: shape=(4, 4), dtype=float64, numpy=\n{T!r}>", T),
        (f"Eigen::Matrix4f T1;\nT1 << {rows(T, ', ', ', ', '{:.9f}f')};  // 1 of 2", T),
        (f"T[0] = [{rows(T, end='; ... ' + chr(10))}];  % 4 rows", T),
        ("4×4 Matrix{Float64}:\n" + rows(T).replace("-", "−"), T),
        ("T =\n\n   1.0e+03 *\n\n" + rows(FAR / 1000, "   ", each="{:.4f}"), FAR),
        ("\ufeff" + rows(T, ";").replace(".", ","), T),
        ("layout:\n  dim: []\n  data_offset: 0\ndata:\n" + rows(T.reshape(16, 1), each="- {}"), T),
        ("x: 0 -1 0\ny: 1 0 0\nz: 0 0 1", Z90),
        ("| a | b | c |\n|---|---|---|\n| 0 | -1 | 0 |\n| 1 | 0 | 0 |\n| 0 | 0 | 1 |", Z90),
        ("0 0 0.7071 0.7071", Z90),
        ("0 0 0,7071 0,7071", Z90),
        ("w: 0.7071 x: 0 y: 0 z: 0.7071", Z90),
        ("w: 0,7071 x: 0 y: 0 z: 0,7071", Z90),
        ("Quaternion(w={w},x={x},y={y},z={z})".format(**Q), R),
        (json.dumps(Q, sort_keys=True), R),
        ("qw,qx,qy,qz\n{w},{x},{y},{z}".format(**Q), R),
        ("Q0 Qx Qy Qz\n{w} {x} {y} {z}".format(**Q), R),
        ("[{w}, {x}, {y}, {z}]  # wxyz".format(**Q), R),
        ("(w, x, y, z) = ({w}, {x}, {y}, {z})".format(**Q), R),
        (ECHO, T),
        ("x: 0 y: 0 z: 0.7071 z: 0.7071", "labels"),
        ("0 -1 0 3", "scaled"),
        ("0 0 0 0", "zero"),
        ("0 0 nan 1", "non_finite"),
        (rows(T.ravel()[:15]), "length"),
        ("no numbers", "length"),
        ("1 0 O 1", "not_a_number"),
        ("1 0 0 #N/A\n0 1 0 2\n0 0 1 3", "not_a_number"),
        ("Columns 1 through 3\n" + rows(T), "not_a_number"),
        ("1 " * 10_001, "limit"),
        (rows(T.T), "transposed"),
        (rows(T[:3].T), "transposed"),
        (rows(T * [1, 1, -1, 1]), "mirrored"),
        (rows(T * [2, 2, 2, 1]), "scaled"),
        (rows(T * [1, 0, 1, 1]), "singular"),
        (rows(T * [1, 1, 1, 2]), "last_row"),
        (rows(T * [1, 1, 1, -np.inf]), "non_finite"),
        (rows(T + np.eye(4, k=1) / 4), "not_orthogonal"),
        (rows(turn([0, 0, 1], [1e13, 0, 0])), "too_far"),
    ],
    "--matrix-order column_major": [
        (rows(T.T), T),
        (rows(T[:3].T), T),
        (rows(R[:3, :3].T), R),
        (rows(T[:3]), "transposed"),
        ("0 0 0.7071 0.7071", Z90),
    ],
    "--matrix-order auto": [(rows(T), T), (rows(T[:3].T), T), (rows(R), "ambiguous_order")],
    "--quaternion-order wxyz": [("0.7071 0.7071 0 0", X90), (json.dumps(Q), R), (rows(T), T)],
    "--allow-scale": [("0 0 2 2", Z90), (rows(T * [2, 3, 4, 1]), T)],
    "--tolerance 1e-12": [(rows(T), "not_orthogonal")],
    "--invert --length-unit mm --tool-transform 0 0 1 0 0 1 0": [
        (rows(T * [[1, 1, 1, 1000]] * [[1], [1], [1], [0]] + np.diag([0, 0, 0, 1])),
         np.linalg.inv(T) @ turn([0, 0, np.pi], [0, 0, 1])),
    ],
    # A turn about the camera's forward axis, 2 m ahead of it.
    "--convention optical": [(rows(turn([0, 0, 1], [0, 0, 2])), turn([1, 0, 0], [2, 0, 0]))],
}  # fmt: skip


@pytest.fixture
def opened(cli, page, tmp_path):
    def open_page(*flags):
        cli("calc", *flags, "--html", tmp_path / "calc.html")
        page.goto((tmp_path / "calc.html").as_uri())
        return page

    return open_page


def paste(page, text, into="#m5"):
    script = """([into, text]) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", text);
        document.querySelector(into).dispatchEvent(new ClipboardEvent("paste", {clipboardData}));
    }"""
    page.evaluate(script, [into, text])


def shown(page):
    script = "all => Object.fromEntries(all.map(e => [e.id, JSON.parse(e.dataset.values)]))"
    return page.eval_on_selector_all("output", script)


def pose_of(quaternion, translation):
    return transforms(Rotation.from_quat(quaternion), translation)


def on_the_page(page, text, is_w_first):
    paste(page, text)
    found, cause = shown(page), page.get_attribute("#verdict", "data-cause")
    assert bool(cause) != bool(found["quaternion"])
    return cause or pose_of(np.roll(found["quaternion"], -is_w_first), found["translation"])


def by_calc(arguments, text, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    try:
        calc.run(arguments)
    except rb.RotBridgeError as error:
        return error.cause
    out = capsys.readouterr().out
    found = (re.search(f"{name}([-\\d. ]+)", out)[1] for name in ("  nearest", "translation:"))
    return pose_of(*(np.array(numbers.split(), float) for numbers in found))


@pytest.mark.parametrize("flags", CASES)
def test_calc_and_the_page_read_the_same_pasted_texts_alike(opened, monkeypatch, capsys, flags):
    page, arguments = opened(*flags.split()), build_parser().parse_args(["calc", *flags.split()])
    for text, right in CASES[flags]:
        answers = (
            by_calc(arguments, text, monkeypatch, capsys),
            on_the_page(page, text, "wxyz" in flags),
        )
        for answer in answers:
            if isinstance(right, str) or isinstance(answer, str):
                assert str(answer) == str(right), text
            else:
                np.testing.assert_allclose(answer, right, atol=2e-7, err_msg=text)


def test_the_two_readers_agree_on_any_jumble(opened):
    page = opened()
    pieces = re.split(" ", "0 1 -2.5 1e3 0,5 nan w: x= y qz T[0]= [ ] , ; * # f( ) position - é \n")
    script = """text => { try { return readPasted(text, "xyzw").values.map(String); }
        catch (error) { return error.cause; } }"""

    @settings(max_examples=150)
    @given(st.lists(st.sampled_from(pieces), max_size=8), st.sampled_from([" ", ""]), st.data())
    def agree(extra, gap, data):
        text = gap.join(data.draw(st.permutations([*extra, "1 ", "2 ", "3 ", "4 "])))
        found = page.evaluate(script, text)
        try:
            np.testing.assert_equal(read_pasted(text, "xyzw").values, list(map(float, found)))
        except rb.RotBridgeError as error:
            assert found == error.cause

    agree()


def test_the_pages_numbers_are_the_librarys(opened):
    page, exact = opened(), transforms(uniform(8), [0.3, -2, 1])
    cube = transforms(np.array(list(cube_rotations())), [1, 2, 3])
    for matrix in (*exact, *exact.round(2), *cube, turn([1e-9, 0, 0], [0, 1e-9, 0])):
        paste(page, rows(matrix, each="{}"))
        screw, found = rb.screw_from_transform(matrix), shown(page)
        expected = {
            "quaternion": rb.quaternion_from_matrix(matrix),
            "angle": np.degrees(screw.angle),
        }
        if screw.defined:
            expected |= {"axis": screw.direction, "point": screw.point, "slide": screw.slide}
        for key, values in expected.items():
            np.testing.assert_allclose(found[key], values, rtol=1e-13, atol=1e-14)


def test_the_page_steps_by_quarter_turns_and_follows_typing(opened):
    page = opened()
    page.click("text=+90° x")
    assert page.text_content("#quaternion") == "0.707106781, 0, 0, 0.707106781"
    page.click("text=+90° z")
    assert shown(page)["quaternion"] == [0.5, 0.5, 0.5, 0.5]
    assert "axis, 120°" in page.text_content("#scene")
    page.click("text=−90° y")
    expected = turn([0, -np.pi / 2, 0]) @ Z90 @ X90
    np.testing.assert_allclose(shown(page)["rigid"], expected.ravel(), atol=1e-15)
    page.click("#identity")
    page.fill("#m0", "-1")
    assert "mirrored" in page.inner_text("#verdict")


def test_a_quaternion_is_typed_in_either_order_and_keeps_the_translation(opened):
    page = opened("1 0 0 5 0 1 0 6 0 0 1 7")
    for i, value in enumerate(["0.7071", "0", "0", "0.7071"]):
        page.fill(f"#q{i}", value)
    np.testing.assert_allclose(
        shown(page)["rigid"], turn([np.pi / 2, 0, 0], [5, 6, 7]).ravel(), atol=1e-15
    )
    page.select_option("#quaternion-order", "wxyz")
    assert page.locator("#turn b").all_text_contents() == list("wxyz")
    assert [page.input_value(f"#m{i}") for i in range(4)] == ["0", "-1", "0", "5"]


def test_choosing_the_other_order_mends_a_transposed_paste(opened):
    page = opened(rows(T[:3].T))
    assert "transposed" in page.inner_text("#verdict")
    page.select_option("#matrix-order", "column_major")
    np.testing.assert_allclose(shown(page)["rigid"], T.ravel(), atol=1e-8)


def test_each_result_is_copied_as_text_numpy_and_yaml(opened):
    page = opened(rows(turn([0.3, 0.2, 1], [1e-7, -2, 3]), each="{}"), "--quaternion-order", "wxyz")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    found = shown(page)

    def copied(key, form):
        page.locator(f"div:has(> #{key}) [data-form={form}]").dispatch_event("click")
        return page.evaluate("navigator.clipboard.readText()")

    for key in found.keys() - {"error"}:
        (tree,) = yaml.safe_load(copied(key, "yaml")).values()
        listed = [tree[axis] for axis in "wxyz"] if key == "quaternion" else tree
        assert all(type(value) is float for value in np.array(listed, object).ravel())
        for values in (
            listed,
            eval(copied(key, "numpy")),
            np.loadtxt(copied(key, "text").split("\n")),
        ):
            assert np.ravel(values).tolist() == found[key]
    for form in ("numpy", "yaml"):  # they carry their order with them
        assert read_pasted(copied("quaternion", form), "xyzw").values[3] == found["quaternion"][0]


@pytest.mark.parametrize("width", [380, 800, 1200])
def test_nothing_overflows_and_no_cell_hides_its_exponent(opened, width):
    matrix = turn([0, 0, np.pi / 2], [-1.2345678e-17, 1.2345678e11, -0.000012345678])
    page = opened(rows(matrix, each="{}"))
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    script = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.outerHTML)"
    assert page.eval_on_selector_all("html, section, button, input", script) == []
    cells = [float(page.input_value(f"#m{i}")) for i in range(16)]
    np.testing.assert_allclose(cells, matrix.ravel(), rtol=0.25)
    page.focus("#m3")
    assert page.input_value("#m3") == "-1.2345678e-17"
    assert shown(page)["translation"] == matrix[:3, 3].tolist()


def test_pasted_markup_stays_text(opened):
    page = opened("1 </script></textarea><img/>!")
    assert page.locator("img").count() == 0 and "</script>" in page.inner_text("#verdict")


def test_calc_shows_a_matrix_in_every_form(cli):
    text = " ".join(cli("calc", 0, -1, 0, 3, 1, 0, 0, 1, 0, 0, 1, "-5e-1").out.split())
    assert text.count("0.000000000 0.000000000 0.707106781 0.707106781") == 9
    for words in ("checks: passed", "90 degrees", "point: 1.000000000 2.0000", "slide: -0.50000"):
        assert words in text


def test_calc_shows_a_quaternions_matrix_and_how_it_was_read(cli):
    text = " ".join(cli("calc", 0, 0, 2, 2, "--allow-scale").out.split())
    assert "read as x y z w" in text and "normalised matrix: 0.000000000 -1.000000000 0.0" in text


@pytest.mark.parametrize(
    ("numbers", "words"),
    [("1 0 0 0 1 0 0 0 -1", "mirrored"), ("1 2 3", "3 numbers"), ("0 -1 0 3", "norm 3.16")],
)
def test_calc_refuses_with_the_cause(cli, numbers, words):
    result = cli("calc", numbers)
    assert result.status == 1 and words in result.err
