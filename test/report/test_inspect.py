"""What inspect says, and that its output, fed back as --config, does what it says."""

import re
from typing import NamedTuple

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.motions import (
    HINGE,
    TIP,
    assert_poses,
    lines_of,
    moving,
    noisy,
    pivoting,
    swinging,
    transforms,
    turn,
)

MOTION = pivoting(200)
PIVOTING = "sksurgery_pivot/all_1151_concatenated.txt"


class Report(NamedTuple):
    text: str
    words: str  # on one line
    live: dict
    confirmed: str  # the text with every proposal uncommented

    def numbers(self, topic):
        line = re.search(rf"^# . {topic}:(.*(\n# {{10}}.*)*)", self.text, re.M)[1]
        return [float(n) for n in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", line)]


def timed(times, motion):
    return lines_of(np.c_[times, motion.reshape(-1, 16)])


@pytest.fixture
def inspect(convert):
    def run(content, *flags):
        result = convert(content, *flags, command="inspect")
        assert result.status == 0, result.err
        live = yaml.safe_load(result.out)["/**"]["ros__parameters"]
        confirmed = re.sub(r"(?m)^    # (?=\w)", "    ", result.out)
        return Report(result.out, " ".join(result.out.replace("#", "").split()), live, confirmed)

    return run


@pytest.fixture
def follow(convert, tmp_path):
    """The rows that convert gives under a parameter file."""

    def run(content, parameters):
        (tmp_path / "found.yaml").write_text(parameters)
        return convert(content, "--config", tmp_path / "found.yaml").table

    return run


ROUGH = MOTION[:, :3, :3] + np.random.default_rng(0).uniform(-0.02, 0.02, (200, 3, 3))


@pytest.mark.parametrize(
    ("sent", "atol"),
    [
        (MOTION.swapaxes(1, 2), 1e-12),
        (MOTION[:, :3].swapaxes(1, 2), 1e-12),
        (MOTION * [0.1, 0.2, 0.3, 1], 1e-12),
        (np.insert(MOTION, [50, 90], np.eye(4), axis=0), 1e-12),
        (transforms(ROUGH, MOTION[:, :3, 3]), 0.05),
    ],
    ids=["column-major", "column-major 3x4", "scaled", "placeholders", "noisy"],
)
def test_the_output_is_the_parameter_file_that_gives_the_right_poses(inspect, follow, sent, atol):
    assert_poses(follow(lines_of(sent), inspect(lines_of(sent)).text)[:, 1:], MOTION, atol)


def test_it_says_what_is_wrong_and_where(inspect):
    motion, times = swinging(200), np.arange(200) / 50
    motion[10, :3, 0] *= -1
    motion[20] = np.nan
    motion[150:, :3, 3] += 2.0
    times[100:] += 1.0
    said = inspect(timed(times, motion)).words
    expected = ["200, of which 198", "mirrored: 1", "line 11: mirrored", "lost frames: 1"]
    expected += ["jumps: 1 (line 151)", "50 Hz", "gaps: 1", "1.02 s (before line 101)"]
    assert [words for words in expected if words not in said] == []


def test_it_admits_an_order_that_it_cannot_tell(inspect):
    assert "ASSUMED" in inspect(lines_of(MOTION[:, :3, :3])).words


def test_a_files_name_cannot_add_a_parameter(cli, tmp_path):
    file = tmp_path / "a\nother: 1"
    file.write_text(lines_of(MOTION))
    lines = cli("inspect", file).out.splitlines()
    assert [line for line in lines if line[:1] not in "# "] == ["/**:"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [1, 2, 3, 4, 8, 9, 21])
@pytest.mark.parametrize("step", [0.0, 0.1, -0.1])
def test_a_few_poses_with_any_stamps_are_inspected(inspect, tmp_path, count, step):
    for motion in (MOTION[:count], MOTION[[0] * count]):
        text = timed(5.0 + step * np.arange(count), motion)
        report = inspect(text, "--time-column", "1", "--html", tmp_path / "page.html")
        assert f"of which {count} give" in report.words and "nan" not in report.words


MILLIMETRES = transforms(MOTION[:, :3, :3], 1000 * MOTION[:, :3, 3])


def test_a_guessed_unit_is_a_flagged_comment_until_it_is_confirmed(inspect, follow):
    report = inspect(lines_of(MILLIMETRES))
    assert "length_unit" not in report.live and "! unit: mm (a guess" in report.words
    assert_poses(follow(lines_of(MILLIMETRES), report.text)[:, 1:], MILLIMETRES, 1e-9)
    assert_poses(follow(lines_of(MILLIMETRES), report.confirmed)[:, 1:], MOTION)


@pytest.mark.parametrize(
    "section", ["{length_unit: m}", "{stream_names: [a], streams: {a: {length_unit: m}}}"]
)
def test_a_default_that_the_parameter_file_states_is_kept(inspect, tmp_path, section):
    (tmp_path / "p.yaml").write_text(f"/**: {{ros__parameters: {section}}}")
    report = inspect(lines_of(MILLIMETRES), "--config", tmp_path / "p.yaml")
    assert report.live["length_unit"] == "m" and "length_unit: mm" not in report.text


def test_metres_are_written_only_where_the_user_or_the_file_states_them(inspect):
    assert "length_unit:" not in inspect(lines_of(MOTION)).text
    assert inspect(lines_of(MOTION), "--length-unit", "m").live["length_unit"] == "m"


def test_six_numbers_are_checked_for_placeholders_and_for_degrees(inspect):
    rows = np.c_[MOTION[:, :3, 3], Rotation.from_matrix(MOTION[:, :3, :3]).as_euler("xyz", True)]
    rows[[50, 90]] = 0.0
    text = "x,y,z,roll,pitch,yaw\n" + lines_of(rows, ",")
    right, wrong = (
        inspect(text, "--rotation-format", "sxyz", "--angle-unit", unit) for unit in ("deg", "rad")
    )
    assert right.live["drop_identity"] and "! angles" not in right.words
    assert "! angles" in wrong.words and "angle_unit: deg" in wrong.words


def test_a_proposed_limit_says_its_unit(inspect):
    motion = MILLIMETRES.copy()
    motion[100] = motion[100] @ turn([1, 0, 0], [300, 0, 0])
    text = inspect(lines_of(motion), "--length-unit", "mm").text
    assert re.search(r"max_distance: 0\.0\d+  # in metres, whatever the file's unit", text)
    assert re.search(r"max_angle: 0\.\d+  # in radians", text)


@pytest.mark.parametrize("count", [100, 300, 2500])
def test_kitti_stays_in_metres(inspect, data, count):
    lines = (data / "kitti_00/KITTI_00_gt.txt").read_text().splitlines(True)
    assert "length_unit: mm" not in inspect("".join(lines[:count])).text


@pytest.mark.parametrize("name", ["relative_to", "mounted_on", "target_frame"])
def test_settings_that_need_a_second_source_are_passed_on(inspect, name):
    report = inspect(lines_of(MOTION), "--" + name.replace("_", "-"), "other")
    assert report.live[name] == "other" and "the input's own poses" in report.words
    assert "centre.mode" not in report.live


@pytest.mark.parametrize("fault", [lambda m: m * [-1, 1, 1, 1], np.transpose])
def test_one_bad_record_gets_no_advice_that_would_ruin_the_rest(inspect, fault):
    motion = MOTION.copy()
    motion[70] = fault(motion[70])
    said = inspect(lines_of(motion)).words
    assert "line 71" in said and not re.search("unity|column_major|set matrix_order", said)


def test_advice_for_a_mirrored_recording_lets_it_through(convert):
    text = lines_of(MOTION * [-1, 1, 1, 1])
    said = " ".join(convert(text, command="inspect").out.replace("#", "").split())
    assert "convention: unity and convention_frames: parent" in said
    assert len(convert(text, "--convention", "unity", "--convention-frames", "parent").table) == 200


@pytest.mark.parametrize("confirm", [False, True])
def test_one_glitch_does_not_hide_the_real_pivot_and_is_dropped(inspect, follow, data, confirm):
    motion = np.loadtxt(data / PIVOTING).reshape(-1, 4, 4)
    motion[600, :3, 3] += [900, 0, 300]
    report = inspect(lines_of(motion))
    assert "glitches: 1 (line 601)" in report.words and report.live["centre.mode"] == "fit"
    assert report.numbers("tip")[:3] == pytest.approx([-0.014476, 0.395143, -0.007558], abs=1e-4)
    kept = follow(lines_of(motion), report.confirmed if confirm else report.text)[:, 0]
    assert set(range(1151)) - set(kept) == {600}


SCATTERED = np.flatnonzero(np.random.default_rng(1).random(799) < 0.2) + 1


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("at", [[1], [799], range(300, 312), SCATTERED], ids=lambda at: len(at))
def test_the_proposed_limits_drop_the_glitches_and_nothing_else(inspect, follow, at, turned):
    random, at = np.random.default_rng(2), list(at)
    motion = noisy(pivoting(800), random)
    away = random.normal(size=(len(at), 3))
    away *= random.uniform(1, 3, (len(at), 1)) / np.linalg.norm(away, axis=1, keepdims=True)
    motion[at] = motion[at] @ turn(0.4 * away * turned, 0.1 * away * (not turned))
    report = inspect(lines_of(motion))
    assert report.numbers("tip")[:3] == pytest.approx(TIP, abs=3e-4)
    assert sorted(set(range(800)) - set(follow(lines_of(motion), report.text)[:, 0])) == at


def test_a_glitch_at_the_very_start_is_named_but_no_limit_is_offered(inspect):
    motion = MOTION.copy()
    motion[0, :3, 3] += 5.0
    report = inspect(lines_of(motion))
    assert "glitches: 1 (line 1)" in report.words and "jump.max" not in report.text


ANGLES = np.linspace(0.0, 1.5, 500)


@pytest.mark.parametrize(
    ("joint", "motion", "expected"),
    [
        ("revolute", turn(np.outer(ANGLES, HINGE)), [85.94]),
        ("prismatic", turn(np.zeros((500, 3)), np.outer(ANGLES, HINGE)), [1.5]),
        ("screw", turn(np.outer(8 * ANGLES, HINGE), np.outer(0.08 * ANGLES, HINGE)), [687.5, 0.01]),
    ],
)
def test_the_joint_is_named_through_glitches(inspect, joint, motion, expected):
    motion = noisy(motion @ turn([0, 0, 0], [0.4, 0, 0]), np.random.default_rng(0))
    motion[[50, 51, 300]] = turn([1, -1, 0], [0.5, 0, 1]) @ motion[[50, 51, 300]]
    motion[100:170] = turn([0, 0.3, 0], [0, 0.3, 0]) @ motion[100:170]  # too long for a glitch
    report = inspect(lines_of(motion))
    found = report.numbers("joint")
    assert f"joint: {joint}" in report.words and report.live["centre.robust"]
    assert found[:3] == pytest.approx(HINGE, abs=2e-3)
    assert [found[3], *found[6:]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("file", "joint", "size"),
    [
        ("kitchen_doors/M2U00410.log", "revolute", 70.1),
        ("kitchen_doors/M2U00408.log", "prismatic", 0.431),
        (PIVOTING, "ball", None),
        ("kitti_00/KITTI_00_gt.txt", "free", None),
    ],
)
def test_the_real_joints_are_named(inspect, data, file, joint, size):
    report = inspect((data / file).read_text())
    assert f"joint: {joint}" in report.words
    assert report.numbers("joint")[3:4] == pytest.approx([size] if size else [], rel=0.01)


def stop_and_go(count=600, move=10):
    """At rest, but for a minimum-jerk move of 0.8 rad and 0.5 m in every 150 samples."""
    s = np.clip((np.arange(count) % 150 - 60) / move, 0.0, 1.0)
    done = np.arange(count) // 150 + s**3 * (10 - 15 * s + 6 * s**2)
    return turn(np.outer(done, [0.0, 0.48, 0.64]), np.outer(done, [0.3, 0.4, 0.0]) + 1.0)


def halting():
    return moving(np.r_[np.arange(200), np.full(200, 200), np.arange(200, 400)] / 100)


@pytest.mark.parametrize(
    "motion",
    [stop_and_go(), stop_and_go(move=60), halting(), halting().round(6), MOTION[[0] * 600]],
)
def test_a_noise_free_body_that_rests_needs_nothing(inspect, motion):
    report = inspect(timed(np.arange(600) / 100, motion))
    assert "jumps: none" in report.words and "frozen: none" in report.words
    assert not re.search(r"drop_repeats|dejitter|filter\.|jump\.|symmetry", report.text)


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_frozen_pose_is_found_and_dropped(inspect, follow, noise):
    times = np.arange(400) / 100
    motion = noisy(moving(times), np.random.default_rng(0), 2e-4 * noise, 5e-4 * noise)
    motion[100:150], motion[300:302] = motion[99], motion[299]
    report = inspect(timed(times, motion))
    assert "frozen: 52 poses" in report.words and "(line 101, line 301)" in report.words
    assert "jumps: none" in report.words and report.live["drop_repeats"]
    assert len(follow(timed(times, motion), report.text)) == 348


@pytest.mark.parametrize("uneven", [0.0, 0.8])
@pytest.mark.parametrize(("metres", "radians"), [(1e-4, 2e-3), (3e-3, 2e-4), (2e-3, 2e-2)])
def test_the_noise_is_measured_and_the_filter_proposed(inspect, metres, radians, uneven):
    random = np.random.default_rng(0)
    times = np.cumsum(1.0 + uneven * random.uniform(-1, 1, 1000)) / 100
    report = inspect(timed(times, noisy(moving(times), random, metres, radians)))
    assert report.numbers("noise") == pytest.approx([1e3 * metres, 1e3 * radians], rel=0.12)
    assert report.live["filter.enabled"] and "glitches" not in report.words


def test_slight_noise_leaves_the_filter_to_the_user(inspect):
    times = np.arange(500) / 100
    report = inspect(timed(times, noisy(moving(times), np.random.default_rng(0), 5e-5, 2e-4)))
    assert "filter.enabled" not in report.live and "\n    filter.enabled: true" in report.confirmed


def arrivals(kind, random, count=2000):
    """A 100 Hz source's sampling times, and the times at which its samples arrive."""
    times = np.arange(count) / 100
    if kind == "bursts":
        sent = np.repeat(times[3::4] + random.exponential(2e-4, count // 4), 4)
        return times, sent + np.arange(count) % 4 * 2e-5
    if kind == "lossy":
        times = times[random.random(count) > 0.03]
    delays = random.exponential(0.002, len(times))
    delays[200::400] += 0.05 * (kind == "stalls")
    return times, np.maximum.accumulate(times + delays) + 1e-6 * np.arange(len(times)) / count


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("bursts", "stamped 4 at a time"),
        ("stalls", "bursts: 5, each after a stall"),
        ("delays", "! jitter"),
        ("lossy", "! jitter"),
    ],
)
def test_stamps_taken_on_arrival_give_the_true_rate_and_dejitter(inspect, follow, kind, words):
    random = np.random.default_rng(0)
    times, stamps = arrivals(kind, random)
    text = timed(stamps, noisy(moving(times), random))
    report = inspect(text)
    assert report.numbers("rate")[0] == pytest.approx(100, rel=0.01) and words in report.words
    assert "jumps: none" in report.words and (kind == "lossy" or "gaps: none" in report.words)
    assert report.live["dejitter"]
    late = (follow(text, report.text)[:, 0] - times)[500:]
    assert np.median(np.abs(late - np.median(late))) < 2e-4


@pytest.mark.parametrize("kind", ["irregular", "about a grid", "two rates", "at rest"])
def test_dejitter_is_not_proposed_for_stamps_that_are_true(inspect, kind):
    random = np.random.default_rng(0)
    times = {
        "irregular": np.cumsum(random.uniform(0.004, 0.016, 1500)),
        "two rates": np.cumsum(np.repeat([0.01, 0.017, 0.006], 500)),
    }.get(kind, np.arange(1500) / 100 + random.uniform(0, 0.006, 1500))
    motion = MOTION[[0] * 1500] if kind == "at rest" else noisy(moving(times), random)
    assert "dejitter:" not in inspect(timed(times, motion)).text


def group(kind, axis="z", order=2):
    if kind in ("box", "cube"):
        return Rotation.create_group("D2" if kind == "box" else "O")
    i = "xyz".index(axis)
    order = 997 if kind in ("cone", "cylinder") else order
    spins = Rotation.from_rotvec(np.outer(np.arange(order) * 2 * np.pi / order, np.eye(3)[i]))
    if kind in ("cyclic", "cone"):
        return spins
    over = spins * Rotation.from_rotvec(np.pi * np.eye(3)[(i + 1) % 3])
    return Rotation.from_quat(np.r_[spins.as_quat(), over.as_quat()])


def flipping(symmetry, share, centre=(0, 0, 0), noise=5e-3):
    """A pivot whose choice among its equivalent poses is made afresh at ``share`` of the steps."""
    random, turns = np.random.default_rng(0), group(**symmetry)
    choices = random.integers(len(turns), size=401)[np.cumsum(random.random(400) < share)]
    flips = transforms(turns[choices], centre - turns[choices].apply(centre))
    return noisy(pivoting(400), random, radians=noise) @ flips


def symmetry_of(report):
    assert not any(key.startswith("symmetry") for key in report.live)
    confirmed = yaml.safe_load(report.confirmed)["/**"]["ros__parameters"]
    return {key[9:]: value for key, value in confirmed.items() if key.startswith("symmetry.")}


@pytest.mark.parametrize("share", [0.4, 1.0])
@pytest.mark.parametrize(
    "symmetry",
    [
        {"kind": "box"},
        {"kind": "cube"},
        {"kind": "cyclic", "axis": "y", "order": 2},
        {"kind": "cyclic", "axis": "z", "order": 4},
        {"kind": "cyclic", "axis": "x", "order": 7},
        {"kind": "dihedral", "axis": "z", "order": 3},
        {"kind": "dihedral", "axis": "y", "order": 6},
        {"kind": "cone", "axis": "x"},
        {"kind": "cylinder", "axis": "z"},
    ],
    ids=lambda symmetry: "-".join(map(str, symmetry.values())),
)
def test_a_symmetry_is_proposed_as_a_comment_and_ends_the_flips(inspect, follow, symmetry, share):
    text = lines_of(flipping(symmetry, share))
    report = inspect(text)
    assert symmetry_of(report) == symmetry and "jumps: none" not in report.words
    assert len(follow(text, report.text)) == 400
    turns = Rotation.from_quat(follow(text, report.confirmed)[:, 4:])
    assert len(turns) == 400 and (turns[1:] * turns[:-1].inv()).magnitude().max() < 0.1


TILT = turn([0.5, -0.3, 0.4])


def misses(rows, truth):
    """The largest angle and distance from the true motion."""
    truth = truth[rows[:, 0].astype(int)]
    turns = Rotation.from_quat(rows[:, 4:]).inv() * Rotation.from_matrix(truth[:, :3, :3])
    return turns.magnitude().max(), np.linalg.norm(rows[:, 1:4] - truth[:, :3, 3], axis=1).max()


@pytest.mark.parametrize(
    ("symmetry", "share", "tilt"),
    [
        ({"kind": "cyclic", "order": 2}, 0.05, TILT),
        ({"kind": "cyclic", "order": 2}, 1.0, turn([0.06, 0, 0])),
        ({"kind": "cyclic", "order": 5}, 1.0, TILT),
        ({"kind": "dihedral", "order": 3}, 0.3, TILT),
        ({"kind": "box"}, 0.05, TILT),
        ({"kind": "box"}, 0.5, turn([0, 0, 0.5])),
        ({"kind": "cube"}, 0.5, TILT),
        ({"kind": "cone"}, 0.5, TILT),
        ({"kind": "cylinder"}, 1.0, TILT),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_the_remedy_for_flips_about_a_tilted_axis_mends_them(
    inspect, follow, symmetry, share, tilt
):
    motion = flipping(symmetry, share) @ tilt
    report = inspect(lines_of(motion))
    assert list(symmetry_of(report)) == ["transforms"] and "tilted axis" in report.words
    rows = follow(lines_of(motion), report.confirmed)
    turns = Rotation.from_quat(rows[:, 4:])
    assert len(rows) == 400 and (turns[1:] * turns[:-1].inv()).magnitude().max() < 0.1
    if symmetry["kind"] not in ("cone", "cylinder"):  # whose spin cannot be known
        truth = pivoting(400)
        assert misses(rows, truth @ np.linalg.inv(truth[0]) @ motion[0])[0] < 0.05


@pytest.mark.parametrize("flags", ["", "--convention unity", "--convention optical --invert"])
def test_a_tilted_symmetry_is_written_in_the_files_own_unit_and_axes(
    inspect, follow, convert, flags
):
    shift, truth = turn([0, 0, 0], [0.05, -0.1, 0.02]) @ TILT, pivoting(400)
    motion = truth.copy()
    motion[100:200] = motion[100:200] @ shift @ turn([0, 0, np.pi / 2]) @ np.linalg.inv(shift)
    motion[300:380] = motion[300:380] @ shift @ turn([0, 0, -np.pi / 2]) @ np.linalg.inv(shift)
    sent = [np.linalg.inv(m) if "invert" in flags else m for m in (truth, motion)]
    clean, text = (lines_of(transforms(m[:, :3, :3], 1000 * m[:, :3, 3])) for m in sent)
    mended = follow(text, inspect(text, *flags.split()).confirmed)
    right = convert(clean, "--length-unit", "mm", *flags.split()).table
    angle, distance = misses(mended, transforms(Rotation.from_quat(right[:, 4:]), right[:, 1:4]))
    assert len(mended) == 400 and angle < 0.03 and distance < 0.01


@pytest.mark.parametrize(
    ("flip", "stretches", "truth"),
    [
        ([0, 0, np.pi], [(100, 101)], MOTION),
        ([0, np.pi / 2, 0], [(100, 108)], MOTION),
        (np.pi * HINGE, [(100, 103)], MOTION),
        (np.pi * HINGE, [(120, 200)], MOTION),
        (np.pi / 2 * HINGE, [(50, 52), (150, 153)], MOTION),
        ([np.pi, 0, 0], [(50, 52), (100, 101), (150, 153)], moving(np.arange(200) / 10)),
    ],
    ids=["one pose", "a quarter turn", "tilted", "for good", "tilted quarters", "in a quick spin"],
)
def test_the_remedy_for_brief_flips_keeps_every_pose(inspect, follow, flip, stretches, truth):
    motion = noisy(truth, np.random.default_rng(0), radians=3e-3)
    for start, stop in stretches:
        motion[start:stop] = motion[start:stop] @ turn(flip)
    rows = follow(lines_of(motion), inspect(lines_of(motion)).confirmed)
    assert len(rows) == 200 and misses(rows, truth)[0] < 0.07


@pytest.mark.parametrize("glitch", [turn([0, 0, np.pi], [0, 0, 0.3]), turn([1.0, 0.9, -1.1])])
def test_a_glitch_that_no_symmetry_could_make_is_no_flip(inspect, glitch):
    motion = MOTION.copy()
    motion[100:103] = motion[100:103] @ glitch
    assert symmetry_of(inspect(lines_of(motion))) == {}


def test_a_symmetry_about_another_point_is_given_its_centre(inspect):
    report = inspect(lines_of(flipping({"kind": "box"}, 0.5, np.array([0.05, -0.1, 0.02]))))
    assert symmetry_of(report)["centre"] == pytest.approx([0.05, -0.1, 0.02], abs=1e-3)


def test_a_symmetry_is_found_behind_a_tool_transform_and_a_jump_limit(inspect, follow):
    symmetry = {"kind": "cyclic", "axis": "y", "order": 3}
    text = lines_of(flipping(symmetry, 0.5))
    tool = ["0.1", "0", "0", "0.6", "0", "0", "0.8"]
    report = inspect(text, "--tool-transform", *tool, "--jump-max-angle", "0.3")
    assert symmetry_of(report) == symmetry and len(follow(text, report.confirmed)) == 400


def test_a_few_flips_are_dropped_as_glitches_whether_or_not_the_body_is_symmetric(inspect, follow):
    motion = noisy(swinging(600), np.random.default_rng(0))
    motion[[100, 250, 400]] = motion[[100, 250, 400]] @ turn([np.pi, 0, 0])
    report = inspect(lines_of(motion))
    assert symmetry_of(report) == {"kind": "cyclic", "axis": "x", "order": 2}
    assert len(follow(lines_of(motion), report.text)) == 597


@pytest.mark.parametrize(
    "angles",
    [
        np.arange(99) * np.pi / 6,
        np.random.default_rng(0).uniform(0, 2, 99),
        np.sin(np.arange(99) / 3),
    ],
    ids=["turntable", "door in no order", "quick swing"],
)
def test_large_turns_about_one_axis_are_no_symmetry(inspect, angles):
    motion = turn(np.outer(angles, [0, 0, 1])) @ turn([0, 0, 0], [0.6, 0, 0])
    assert symmetry_of(inspect(lines_of(motion))) == {}


@pytest.mark.parametrize(
    "file",
    [
        "broad_mocap_gyro/fast_rotation.csv",
        "eth_hand_eye/target_from_camera.csv",
        "kitchen_doors/M2U00408.log",
        "kitchen_doors/M2U00410.log",
        "kitti_00/KITTI_00_gt.txt",
        "nerf_fox/transforms.json",
        "plus_tracked_sequences/EightLandmark*.mha Stylus",
        "plus_tracked_sequences/USTC*.mha ProbeToStepperHome",
        "redwood_log_3dmatch/hotel3_gt.log",
        "seven_scenes/all_1000_concatenated.txt",
        "sksurgery_pivot/subset",
        "tum_and_ros2_bag/fr2_desk_ORB.txt",
        PIVOTING,
    ],
)
def test_a_real_recording_raises_no_false_alarm(cli, data, file):
    pattern, *series = file.split()
    result = cli("inspect", next(data.glob(pattern)), *(f"--select={name}" for name in series))
    assert result.status == 0
    assert not re.search(r"symmetry|glitches|drop_repeats|jump\.max", result.out)
