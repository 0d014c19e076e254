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
from rot_bridge.convert.angles import EULER_FORMATS
from rot_bridge.report.pasted import read_pasted
from rot_bridge.report.pasted_rotations import Conventions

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
AT = turn([0, 0, np.pi / 2], [1, 2, 3])
ZEROS = "  covariance:\n" + "  - 0.0\n" * 36
ODOMETRY = f"""header:\n  stamp:\n    sec: 17\n    nanosec: 5\n  frame_id: 2d_map
child_frame_id: '7'\npose:\n{ECHO[ECHO.index("pose:") : -3]}{ZEROS}twist:\n  twist:
    linear:\n      x: 0.1\n      y: 0.2\n      z: 0.3
    angular:\n      x: 0.0\n      y: 0.0\n      z: 0.4\n{ZEROS}---"""
TF2_ECHO = """At time 12.3\n- Translation: [1.000, 2.000, 3.000]
- Rotation: in Quaternion [0.000, 0.000, 0.707, 0.707]
- Rotation: in RPY (radian) [0.000, -0.000, 1.571]
- Rotation: in RPY (degree) [0.000, -0.000, 90.000]\n"""
EIGHT_DEGREES = "   1.0e+03 *\n\n" + rows(turn([0, 0, 0.14], [1250, 300, 100]) / 1e3, each="{:.4f}")
LABELLED = "orientation:\n  x: 0\n  y: 0\n  z: 0.7071\n  w: 0.7071\n"
ZYX = transforms(Rotation.from_euler("ZYX", [30, 20, 10], degrees=True), [1, 2, 3])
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
        (ODOMETRY, T),
        (TF2_ECHO, AT),
        (TF2_ECHO + "- Matrix:\n" + rows(AT, each="{:.3f}"), AT),
        ("position: [1.0, 2.0, 3.0]\n" + LABELLED, AT),
        ("position: {x: 1, y: 2, z: 3}\norientation: [0, 0, 0.7071, 0.7071]", AT),
        ("tx: 1\nty: 2\ntz: 3\nqx: 0\nqy: 0\nqz: 0.7071\nqw: 0.7071\n", AT),
        ("qw=0.7071 qx=0 qy=0 qz=0.7071 x=1 y=2 z=3", AT),
        ("# timestamp tx ty tz qx qy qz qw\n12.5 1 2 3 0 0 0.7071 0.7071", AT),
        ("qw,qx,qy,qz,x (m),y (m),z (m)\n0.7071,0,0,0.7071,1,2,3", AT),
        ("1 2 3 0 0 0.7071 0.7071", AT),
        ("q0: 0.7071\nq1: 0\nq2: 0\nq3: 0.7071\n", Z90),
        ("Eigen::Quaterniond(0.7071, 0, 0, 0.7071)\n", Z90),
        ("Eigen::Quaterniond q(0.7071, 0, 0, 0.7071);\nEigen::Vector3d v(1, 2, 3);", AT),
        ("Eigen::Quaterniond(Eigen::Vector4d(0, 0, 0.7071, 0.7071))", Z90),
        ("glm::quat(0.7071f, 0, 0, 0.7071f)", Z90),
        ("Rotation.from_quat([0.7071, 0, 0, 0.7071], scalar_first=True)", Z90),
        ("Pose(position=Point(x=1.0, y=2.0, z=3.0), orientation=Quaternion(x=0.0, y=0.0, z=0.7071, "
         "w=0.7071))", AT),
        ("R = [[0,-1,0],[1,0,0],[0,0,1]]\nt = [1,2,3]\n", AT),
        ('{"cam_t_m2c": [1, 2, 3], "cam_R_m2c": [0, -1, 0, 1, 0, 0, 0, 0, 1], "obj_id": 5}', AT),
        ("T[:3, 3] = [1, 2, 3]\nT[:3, :3] = [[0,-1,0],[1,0,0],[0,0,1]]", AT),
        (f"Out[3]:\n{AT.round()!r}", AT),
        ("time: 12.5\n" + rows(T), T),
        ("Row 1: 0 -1 0\nRow 2: 1 0 0\nRow 3: 0 0 1", Z90),
        (" ".join(f"m{i}{j}={R[i, j]}" for j in range(3) for i in range(3)), R),
        ("".join(f"T({i},{j}) = {T[i, j]};\n" for i in range(4) for j in range(4)), T),
        (f"glm::mat3({rows(R[:3, :3].T, ', ', ', ')})", R),
        ("x_axis: [0, 1, 0]\ny_axis: [-1, 0, 0]\nz_axis: [0, 0, 1]", Z90),
        ("rvec = [0.3, 0.2, 1]\ntvec = [0.5, -2, 3]", T),
        ("q =\n 0 0 0.7071 0.7071\nt =\n 1.0e+03 *\n 1.2500 -0.3000 0.0200", FAR),
        ("--x 1 --y 2 --z 3 --qx 0 --qy 0 --qz 0.7071 --qw 0.7071", AT),
        ("1 " + "0" * 19_000 + "z", "not_a_number"),
        ("axis: [0, 0, 2]\nangle_degrees: 90", Z90),
        ("position:\n  x: .nan\n  y: .nan\n  z: .nan\n" + LABELLED, "non_finite"),
        ("position: [null, null, null]\n" + LABELLED, "non_finite"),
        ("position: [1, 2]\n" + LABELLED, "length"),
        ("position:\n  x: 1\n  y: 2\n" + LABELLED, "labels"),
        ("position:\n  x: - 1\n  y: 2\n  z: 3\n" + LABELLED, "not_a_number"),
        ("[0, 0, 0, 1] [0, 0, 0]", "length"),
        (ECHO + "\n" + ECHO, "several"),
        ("1 2 3 30 20 10", "rotation_format"),
        ("xyz: [1, 2, 3]\nrpy: [0, 0, 1]", "rotation_format"),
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
        (rows(R[:3, :3]) + "  # row-major", R),
    ],
    "--rotation-format rzyx --angle-unit deg": [
        ("1 2 3 30 20 10", ZYX),
        ("{X 1, Y 2, Z 3, A 30, B 20, C 10}", ZYX),
        ("x: 1 y: 2 z: 3 roll: 10 pitch: 20 yaw: 30", ZYX),
        ("X: 1 Y: 2 Z: 3 W: 10 P: 20 R: 30", ZYX),
        ("xyz: [1, 2, 3]\nrpy: [10, 20, 30]", ZYX),
        ("yaw (rad): 1.5707963268\npitch (rad): 0\nroll (rad): 0", Z90),
        ('<origin xyz="1 2 3" rpy="10 20 30"/>', ZYX),
        ("90 0 0", Z90),
        ("0 nan 0", "non_finite"),
        (rows(T), T),
    ],
    "--rotation-format sxyz": [("0 0 90", "angle_unit"), ("RPY (degree) [0, 0, 90]", Z90)],
    "--rotation-format rotation_vector": [
        ("p[0.5, -2, 3, 0.3, 0.2, 1]", T),
        ("x=0.5 y=-2 z=3 rx=0.3 ry=0.2 rz=1", T),
        ("0 0 0", np.eye(4)),
        ("roll: 1 pitch: 0 yaw: 0", "rotation_format"),
    ],
    "--matrix-order auto": [(rows(T), T), (rows(T[:3].T), T), (rows(R), "ambiguous_order")],
    "--quaternion-order wxyz": [
        ("0.7071 0.7071 0 0", X90),
        (json.dumps(Q), R),
        (rows(T), T),
        (TF2_ECHO, AT),
        ("tf2::Quaternion(0, 0, 0.7071, 0.7071)", Z90),
    ],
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


# Each text, the colour of its verdict, and what the command and the page must say of it.
REMARKS = [
    (rows(T), "", "16 numbers, row-major"),
    ("0 -0.6 0.8 1 0 0 0 0.8 0.6", "", "9 numbers"),
    (EIGHT_DEGREES, "doubtful", "digits: if it was rounded to them, the rotation may be off by 6"),
    ("1.0e+03 *\n" + rows(FAR / 1e3, each="{:.4f}"), "doubtful", "format long"),
    ("0 0 0.71 0.71", "doubtful", "off by 1.1 degrees"),
    (TF2_ECHO, "", "off by 0.11 degrees"),
    (TF2_ECHO, "", "7 numbers left out: at time (1), rotation in rpy radian (3)"),
    (ODOMETRY, "", "80 numbers left out"),
    (LABELLED + "offset: [1, 2, 3]", "doubtful", "3 numbers left out: offset (3)"),
    (LABELLED + "scale: {x: 2, y: 2, z: 2}", "doubtful", "3 numbers left out: scale (3)"),
    (rows(T) + "\nt = [1, 2, 3]", "doubtful", "3 numbers left out: t (3)"),
    (rows(R[:3, :3]) + "\n# t = [1, 2, 3]", "", "left out: the numbers in comments"),
    (f"{R!r}.T", "doubtful", "transposes"),
    ("R = [0 -1 0; 1 0 0; 0 0 1]'", "doubtful", "transposes"),
    ("rvec: [0, 0, 90]", "doubtful", "if it is in degrees"),
    ("translation: [1, 2, 3]", "doubtful", "no rotation"),
    ("Quaternion(1, 0, 0, 0)", "doubtful", "whether w comes first"),
    ("q1: 1\nq2: 0\nq3: 0\nq4: 0", "doubtful", "whether w comes first"),
    ("0 0 0 1 0 0 0", "doubtful", "the first four numbers could be"),
    (rows(T * [2, 3, 4, 1]), "doubtful", "scale was removed: its columns had the lengths 2, 3, 4"),
    ("0 -1 0 1\n1 0 0 2\n0 0 1\n0 0 0 1\n", "bad", "row 3 (line 3) has 3 numbers"),
    ("position: [.nan, 0, 0]\n" + LABELLED, "bad", "finite"),
]  # fmt: skip


def test_calc_and_the_page_say_what_they_left_out_and_how_exact_the_result_is(opened, cli):
    page = opened("--allow-scale")
    for text, colour, words in REMARKS:
        paste(page, text)
        result = cli("calc", "--allow-scale", "--", text)
        assert words in page.inner_text("#verdict") and words in result.out + result.err, text
        assert page.get_attribute("#verdict", "class") == colour, text
        assert (result.status, "warning" in result.err) == (colour == "bad", colour == "doubtful")


@pytest.mark.parametrize("decimals", [2, 3, 5])
def test_the_error_that_is_shown_bounds_the_true_one_and_is_near_it(cli, decimals):
    for write in (Rotation.as_quat, Rotation.as_matrix):
        shares = []
        for truth in uniform(12, decimals):
            result = cli("calc", "--", rows(write(truth), each=f"{{:.{decimals}f}}"))
            bound = float(re.search(r"off by (\S+) degrees", result.out + result.err)[1])
            found = Rotation.from_quat(np.array(result.out.split("nearest")[1].split()[:4], float))
            shares.append(np.degrees((found * truth.inv()).magnitude()) / bound)
        assert 0.3 < max(shares) <= 1.0


def test_every_euler_convention_is_scipys_in_calc_and_the_page(opened, monkeypatch, capsys, parser):
    page = opened("--angle-unit", "deg")
    for form in EULER_FORMATS:
        axes = form[1:].upper() if form[0] == "r" else form[1:]
        arguments = parser.parse_args(["calc", "--rotation-format", form, "--angle-unit", "deg"])
        page.select_option("#rotation-format", form)
        for angles in ([10, 20, 30], [180, 90, -40]):
            text = rows([1, 2, 3, *angles], each="{}")
            right = transforms(Rotation.from_euler(axes, angles, degrees=True), [1, 2, 3])
            for found in (
                by_calc(arguments, text, monkeypatch, capsys),
                on_the_page(page, text, 0),
            ):
                np.testing.assert_allclose(found, right, atol=1e-8, err_msg=form)


PIECES = re.split(
    " ",
    "0 1 -2.5 1e3 0,5 0.71 .nan w: x= y z: qz q0 m01= T[0]= [ ] , ; * # f( ) position - é \n R= t: "
    "time twist rpy deg axis: angle: Quaterniond( 1: null 1,2,3 0,0,0,1 x,y,z",
)
JUMBLES = st.lists(st.sampled_from(PIECES), max_size=8).flatmap(
    lambda extra: st.permutations([*extra, "1 ", "2 ", "3 ", "4 "])
)


def test_the_two_readers_agree_on_any_jumble(opened):
    page, conventions = opened(), Conventions("xyzw", "rzyx", "deg")
    script = """text => { try {
        const {values, translation, remarks} = readPasted(
            text, {quaternionOrder: "xyzw", rotationFormat: "rzyx", angleUnit: "deg"});
        return [[...values, ...translation ?? []].map(String), remarks.notes, remarks.warnings];
    } catch (error) { return error.cause; } }"""

    @settings(max_examples=200)
    @given(JUMBLES, st.sampled_from([" ", ""]))
    def agree(pieces, gap):
        found = page.evaluate(script, gap.join(pieces))
        try:
            values, translation, *_, remarks = read_pasted(gap.join(pieces), conventions)
        except rb.RotBridgeError as error:
            assert found == error.cause
        else:
            expected = [*values, *(translation or [])]
            np.testing.assert_allclose(list(map(float, found[0])), expected, atol=1e-12)
            assert found[1:] == [remarks.notes, remarks.warnings]

    agree()


NAMES = ["position", "rotation", "qw", "foo", "time", "twist", "scale", "data", *"tqxyzw"]


@given(st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from([1, 3, 4, 9])), max_size=4))
def test_every_number_is_in_the_pose_or_is_counted_as_left_out(named):
    text = "".join(f"{name}: {[0.25] * count}\n" for name, count in [("R", 9), *named])
    try:
        values, translation, *_, remarks = read_pasted(text, Conventions())
    except rb.RotBridgeError:
        return
    left_out = re.findall(r"(\d+) numbers? left out", " ".join(remarks.notes + remarks.warnings))
    assert len(values) + len(translation or []) + sum(map(int, left_out)) == text.count("0.25")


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
        assert (
            read_pasted(copied("quaternion", form), Conventions()).values[3]
            == found["quaternion"][0]
        )


def test_the_page_reads_back_its_own_yaml_whatever_its_orders(opened):
    page = opened(rows(T, each="{}"))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    copies = {}
    for button in page.locator("[data-form=yaml]").all():
        button.dispatch_event("click")
        text = page.evaluate("navigator.clipboard.readText()")
        copies[text.split(":")[0]] = text
    page.select_option("#matrix-order", "column_major")
    page.select_option("#quaternion-order", "wxyz")
    for names in (["matrix"], ["translation", "quaternion"], copies):
        found = on_the_page(page, "\n".join(copies[name] for name in names), True)
        np.testing.assert_allclose(found, T, atol=1e-14)
        assert page.get_attribute("#verdict", "class") == ""
    found = on_the_page(page, copies["axis"] + "\n" + copies["angle_degrees"], True)
    np.testing.assert_allclose(found, R, atol=1e-14)


def cell_texts(page):
    return page.eval_on_selector_all("#matrix input", "all => all.map(cell => cell.value)")


@pytest.mark.parametrize("edit", ["cell", "text", "quaternion"])
def test_going_back_shows_the_same_inputs_with_their_results(opened, tmp_path, edit):
    page = opened(rows(T))
    page.check("#allow-scale")
    page.fill(
        *{"cell": ("#m3", "9"), "text": ("#text", "0 0 2 2"), "quaternion": ("#q0", "3")}[edit]
    )
    page.locator("h1").click()
    before = cell_texts(page), shown(page), page.inner_text("#verdict")
    (tmp_path / "other.html").write_text("<p>another page")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    assert (cell_texts(page), shown(page), page.inner_text("#verdict")) == before
    assert page.is_checked("#allow-scale")


def test_one_number_that_is_pasted_into_a_cell_changes_that_cell_alone(opened):
    page = opened(rows(AT.round(), each="{}"))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    for text in ("7.5", "7.5,", "[7.5]\n", "x: 7.5", "7,5", "7.5f", "75e-1 m"):
        page.fill("#m3", "0")
        page.keyboard.press("Control+A")
        page.evaluate("text => navigator.clipboard.writeText(text)", text)
        page.keyboard.press("Control+V")
        assert shown(page)["rigid"] == [0, -1, 0, 7.5, 1, 0, 0, 2, 0, 0, 1, 3, 0, 0, 0, 1]


def test_a_refused_quaternion_leaves_no_old_rotation_in_the_grid(opened):
    page = opened("1 0 0 5 0 1 0 6 0 0 1 7")
    page.fill("#q0", "5")
    assert cell_texts(page)[:12] == ["", "", "", "5", "", "", "", "6", "", "", "", "7"]
    page.fill("#q0", "0")
    assert shown(page)["translation"] == [5, 6, 7]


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
