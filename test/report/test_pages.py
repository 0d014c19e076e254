"""The page of inspect, in real Chromium."""

import re

import numpy as np
import pytest
import yaml
from support.motions import lines_of, moving, noisy, pivoting, swinging, turn

NAME = '<img src=x onerror="document.title=1"><script>alert(1)<\\script>&amp;.txt'
SIDES = ("left", "right", "top", "bottom")
BOXES = "items => items.map(item => item.getBoundingClientRect().toJSON())"


@pytest.fixture
def show(cli, page, tmp_path):
    def run(content, *flags, width=1200):
        file = content
        if isinstance(content, str):
            (file := tmp_path / NAME).write_text(content)
        assert cli("inspect", file, "--html", tmp_path / "page.html", *flags).status == 0
        page.set_viewport_size({"width": width, "height": 900})
        page.goto((tmp_path / "page.html").as_uri())
        return page

    return run


def troubled():
    """At 2 rad/s and 100 Hz, so that line n is at (n - 1) / 100 s, up to the gap."""
    times = np.r_[0:500, 560:700] / 100
    motion = moving(times)
    motion[100:150] = np.nan
    motion[200, :3, 3] += 1000.0
    motion[300, :3, 0] *= -1
    motion[400:420] = motion[399]
    return lines_of(np.c_[times, motion.reshape(-1, 16)])


def chart(page, title):
    found = page.locator(f'svg[aria-label="{title}"]')
    found.scroll_into_view_if_needed()
    return found


def pixel(svg, value):
    """Where the chart's own ticks put a value of the horizontal axis."""
    ticks = svg.locator("text[text-anchor=middle]").evaluate_all(
        "items => items.slice(0, 2).map(item => [+item.textContent, +item.getAttribute('x')])"
    )
    return float(np.polyval(np.polyfit(*np.transpose(ticks), 1), value))


def lines(svg):
    """The first series' unbroken stretches, in pixels."""
    path = svg.locator(".series").first.get_attribute("d")
    return [np.array(re.findall(r"([\d.]+) ([\d.]+)", run), float) for run in path.split("M")[1:]]


def assert_inside(page, selector, outer):
    frame = page.locator(outer).bounding_box()
    for box in page.locator(selector).evaluate_all(BOXES):
        assert frame["x"] - 1 <= box["left"] and box["right"] <= frame["x"] + frame["width"] + 1
        assert frame["y"] - 1 <= box["top"] and box["bottom"] <= frame["y"] + frame["height"] + 1


@pytest.mark.parametrize(("motion", "label"), [(pivoting(500), "tip"), (swinging(100), "axis")])
def test_the_page_draws_the_path_and_keeps_a_name_as_text(show, motion, label):
    page = show(lines_of(motion) + "</script><b>bold</b> " * 16)
    assert page.inner_text("h1").endswith(NAME) and NAME in page.title()
    assert page.locator("img, td b").count() == 0 and "<b>bold</b>" in page.inner_text("table")
    labels = page.locator("#scene text").all_text_contents()
    assert [text[:3] for text in labels[:3]] == ["x =", "y =", "z ="]
    assert labels[3:6] == ["start", "end", label] and labels[6].endswith(" m")
    before = page.inner_html("#scene")
    page.drag_and_drop("#scene", "#scene", target_position={"x": 20, "y": 20})
    assert page.inner_html("#scene") != before and "NaN" not in page.inner_html("main")


def test_every_bad_stretch_is_a_mark_and_a_break_in_its_true_place(show):
    page = show(troubled())
    assert page.locator("#marks button").all_text_contents() == [
        "line 101: refused: non_finite × 50",
        "line 201: glitch (1730 m)",
        "line 301: refused: mirrored",
        "line 401: frozen × 20",
        "line 501: gap (0.61 s)",
    ]
    svg = chart(page, "Position")
    marks = [float(mark.get_attribute("x")) + 1.5 for mark in svg.locator(".mark").all()]
    assert marks == pytest.approx([pixel(svg, t) for t in (1, 2, 3, 4, 4.99)], abs=0.1)
    starts = [run[0, 0] for run in lines(svg)]
    assert starts == pytest.approx([pixel(svg, t) for t in (0, 1.5, 2.01, 3.01, 4.2, 5.6)], abs=0.1)
    for title in ("Speed", "Angular speed"):  # both are constant
        assert np.ptp(np.concatenate(lines(chart(page, title)))[:, 1]) < 0.2


def test_lost_records_keep_their_numbers_where_there_are_no_times(show):
    motion = moving(np.arange(300) / 100)
    motion[50:150] = np.nan
    svg = chart(show(lines_of(motion)), "Angular speed")
    ends = [run[-1, 0] for run in lines(svg)]
    assert ends == pytest.approx([pixel(svg, 50), pixel(svg, 300)], abs=0.1)
    assert np.ptp(np.concatenate(lines(svg))[:, 1]) < 0.2


def test_pointing_gives_the_values_and_dragging_zooms(show):
    page = show(troubled())
    svg, values = chart(page, "Position"), page.locator(".values")

    def at(seconds):
        return {"x": round(pixel(svg, seconds)), "y": 80}

    svg.hover(position=at(1.2))
    assert "refused: non_finite" in values.first.inner_text()
    svg.drag_to(svg, source_position=at(2.3), target_position=at(2.7))
    svg.hover(position=at(2.5))
    assert values.first.inner_text() == "line 251, 2.5 s · x 0.75, y -0.5, z 0.25 m"
    assert values.nth(3).inner_text() == "line 251, 2.5 s · 2 rad/s"
    assert [len(run) for run in lines(chart(page, "Speed"))] == pytest.approx([40], abs=2)
    page.click("text=line 201: glitch")
    assert svg.locator(".mark").count() == 1
    page.click("#whole")
    assert svg.locator(".mark").count() == 5


def test_a_glitch_does_not_shrink_the_rest(show):
    page = show(troubled())
    path = page.locator("#scene polyline.ink").evaluate_all(BOXES)
    assert max(box["right"] for box in path) - min(box["left"] for box in path) > 200
    assert "too far away to draw: 1" in page.inner_text("#outside")
    assert np.ptp(np.concatenate(lines(chart(page, "Position")))[:, 1]) > 50


def stamped(times, motion):
    return "".join(f"{t:.6f} {lines_of([m])}" for t, m in zip(times, motion, strict=True))


def resting(random):
    """At rest for 8.5 s, and then half a metre along x in a second."""
    s = np.clip(np.arange(1000) / 100 - 8.5, 0.0, 1.0)
    way = np.outer(s**3 * (10 - 15 * s + 6 * s**2), [0.5, 0, 0])
    return noisy(turn(np.zeros((1000, 3)), 1.0 + way), random)


def test_a_body_that_mostly_rests_keeps_its_motion_in_the_scene(show):
    page = show(lines_of(resting(np.random.default_rng(0))))
    assert page.inner_text("#outside") == "" and "x = 1.6 m" in page.text_content("#scene")
    points = page.locator("#scene polyline.ink").get_attribute("points").split()
    assert len(points) > 1000


def test_a_glitch_that_is_off_the_scale_is_an_arrow_with_its_size(show):
    motion = resting(np.random.default_rng(0))[:800]
    motion[300, 0, 3] += 2.0
    motion[500, 2, 3] -= 0.3
    page = show(lines_of(motion))
    svg = chart(page, "Position")
    assert svg.locator(".size").all_text_contents() == ["2 m off", "0.3 m off"]
    arrows, dots = (
        [path.get_attribute("d").count("M") for path in svg.locator(kind).all()]
        for kind in (".beyond", ".stray")
    )
    assert (arrows, dots) == ([1, 0, 1], [1, 2, 1])
    assert "2, up to 2 m beyond" in page.inner_text("#outside")


def many_glitches():
    random = np.random.default_rng(0)
    motion = noisy(pivoting(1500), random)
    for start in range(50, 1400, 20):  # each longer than the worst
        motion[start : start + 2, :3, 3] += [0.05, 0.0, 0.0]
    motion[1220, :3, 3] += [12.0, 0.0, 0.0]
    motion[900] = motion[900] @ turn([1.0, 0.3, 0.0])
    return stamped(1_699_999_990.25 + np.arange(1500) / 100, motion)


def test_the_worst_of_many_faults_are_named_listed_and_drawn(show):
    page = show(many_glitches())
    assert re.search(
        r"12 m \(line 1221\), and 59.\d degrees \(line 901\)", page.inner_text("table")
    )
    listed = "|".join(page.locator("#marks button").all_text_contents())
    assert "line 1221: glitch (12 m)" in listed and "line 901: glitch (59." in listed
    assert chart(page, "Position").locator(".size").first.text_content() == "12 m off"


def test_times_are_the_files_own(show):
    page = show(stamped(1_699_999_990.25 + np.arange(300) / 100, pivoting(300)))
    svg = chart(page, "Speed")
    assert "1699999992" in svg.locator(".time").all_text_contents()
    svg.hover(position={"x": 30, "y": 80})
    assert page.locator(".values").first.inner_text().startswith("line 1, 1699999990.25 s")
    assert "from 1699999990.25 s" in page.inner_text("table")


def test_a_zoom_of_any_depth_leaves_lines_to_see(show):
    page = show(troubled())
    svg = chart(page, "Position")
    for seconds in (2.505, 5.3, 1.2):  # between two poses, in a gap, among refused records
        page.evaluate("t => view.zoom(t, t + 1e-9)", seconds)
        assert sum(map(len, lines(svg))) >= 4 and svg.locator(".time").count() >= 2
        assert page.locator("#scene polyline.ink").count() and "NaN" not in page.inner_html("main")


def test_the_parameter_file_is_copied_whole(show):
    page = show(troubled())
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#copy")
    page.wait_for_selector("#copied:text('copied')")
    copied = yaml.safe_load(page.evaluate("navigator.clipboard.readText()"))
    assert copied["/**"]["ros__parameters"]["drop_repeats"] is True


def test_no_text_covers_another_on_a_phone(show):
    page = show(many_glitches(), width=380)
    chart(page, "Position").hover(position={"x": 200, "y": 80})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    boxes = page.locator("text, .values, h1, h2, td, th, #marks button, .hint").evaluate_all(BOXES)
    left, right, top, bottom = np.array([[b[k] for b in boxes] for k in SIDES])
    over = (left[:, None] < right - 1) & (top[:, None] < bottom - 1)
    assert not np.triu(over & over.T, 1).any()
    assert chart(page, "Speed").locator(".time").count() >= 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines_of(pivoting(20) * [-1, 1, 1, 1]), "convention: unity"),
        ("x,y,z,roll,pitch,yaw\n1,2,3,0.1,0.2,0.3\n1,2,3,0.1,0.2,0.4\n", "rotation-format"),
        ("<b>no</b> numbers\n", "refused"),
    ],
    ids=["every record", "its layout", "no numbers"],
)
def test_a_file_that_is_wholly_refused_gets_a_page_that_says_why(cli, page, tmp_path, text, words):
    (tmp_path / NAME).write_text(text)
    assert cli("inspect", tmp_path / NAME, "--html", tmp_path / "page.html").status == 1
    page.goto((tmp_path / "page.html").as_uri())
    assert "Nothing in this file" in page.inner_text("main") and words in page.inner_text(
        "#findings"
    )
    assert page.locator("img, td b").count() == 0


@pytest.mark.parametrize("file", ["kitti_00/KITTI_00_gt.txt", "kitchen_doors/M2U00410.log"])
def test_nothing_of_the_scene_is_cut_off(show, data, file):
    for width in (1200, 380):
        page = show(data / file, width=width)
        assert page.locator("#scene .scale").count() == 1
        assert_inside(page, "#scene *", "#scene")


def test_one_matrix_gets_its_numbers(show):
    page = show(lines_of(turn([[0, 0, np.pi / 2]], [3, 1, 0.5])))
    assert page.locator("svg.chart").count() == 0 and "NaN" not in page.inner_html("#scene")
    assert page.inner_text("#elements").split()[:8] == ["0", "-1", "0", "3", "1", "0", "0", "1"]
    expected = ["3, 1, 0.5", "0, 0, 0.707106781, 0.707106781", "90", "0, 0, 1"]
    assert page.locator("#pose td").all_text_contents() == expected


def luminance(colour):
    parts = np.array(re.findall(r"[\d.]+", colour)[:3], float) / 255
    return ((parts + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_is_readable_on_a_phone(show, page, scheme):
    page.emulate_media(color_scheme=scheme)
    show(troubled(), width=380)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert min(box["height"] for box in page.locator("text, td").evaluate_all(BOXES)) >= 12
    assert_inside(page, "[aria-label=Speed] text", "[aria-label=Speed]")
    card = luminance(page.locator("section").first.evaluate("e => getComputedStyle(e).background"))
    assert (card < 0.1) == (scheme == "dark")
    inks = page.locator("text, td, th, small, pre, #marks button").evaluate_all(
        "items => items.map(e => getComputedStyle(e)[e.tagName == 'text' ? 'fill' : 'color'])"
    )
    for ink in map(luminance, set(inks)):
        assert (max(ink, card) + 0.05) / (min(ink, card) + 0.05) > 4.0


def test_a_long_recording_keeps_its_faults_and_spikes_in_a_page_of_bounded_size(show, tmp_path):
    random = np.random.default_rng(0)
    motion = noisy(pivoting(40_000), random)
    motion[np.flatnonzero(random.random(20_000) < 0.1)] = np.nan
    motion[31_234, :3, 3] += 0.5
    motion[35_000, :3, :3] *= 1.001
    np.save(tmp_path / "long.npy", motion)
    page = show(tmp_path / "long.npy")
    assert (tmp_path / "page.html").stat().st_size < 1.6e6
    assert page.evaluate("Math.max(...data.series.error)") == pytest.approx(0.002, rel=0.01)
    page.click("#marks .glitch")
    assert [len(run) for run in lines(chart(page, "Position"))] == [8, 8]
