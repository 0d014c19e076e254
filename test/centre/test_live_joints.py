import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import joints
from support.motions import HINGE, PIVOT, TIP, about, noisy, pivoting, swinging, turn, uniform

from rot_bridge import RotBridgeError, Stream, fit_centre
from rot_bridge.centre.reservoir import MOST_KEPT, WIDTH, Reservoir
from rot_bridge.centre.tip import progress, tip_to_apply
from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.report.centres import centre_report
from rot_bridge.stream.centres import Centres


def joints_of(live, motion):
    samples = live.samples(motion, np.arange(len(motion)) / 100)
    twists = (sample.interval and sample.interval.twist("world")[1:] for sample in samples)
    return [s.finder.joint(s.pose, twist) for s, twist in zip(samples, twists, strict=True)]


def spoil(motion, how, random):
    count, spoilt = len(motion) // 5, motion.copy()
    start = 0 if "start" in how else random.integers(len(motion) - count)
    bad = (
        random.permutation(len(motion))[:count] if how == "scattered" else start + np.arange(count)
    )
    spoilt[bad, :3, 3] += [0.006, 0, 0.008] if "slip" in how else random.normal(0, 0.1, (count, 3))
    if "garbage" in how:
        spoilt[bad, :3, :3] = uniform(count).as_matrix()
    return spoilt


@pytest.mark.parametrize("how", ["scattered", "burst", "slip", "start", "slip start", "garbage"])
@pytest.mark.parametrize(("shape", "count"), [(pivoting, 600), (swinging, 600), (pivoting, 5000)])
def test_a_fifth_of_outliers_cost_a_live_fit_at_most_twice_the_clean_error(
    stream, how, shape, count
):
    random, errors = np.random.default_rng(0), []
    truth = fit_centre(shape(count)).point
    for _ in range(3):
        live, motion = stream(centre__mode="fit", centre__robust=True), noisy(shape(count), random)
        live.run(spoil(motion, how, random))
        clean = fit_centre(motion)
        errors.append([np.sum((live.centre()[:3] - truth) ** 2), np.trace(clean.covariance)])
        assert live.latest.finder.fit().rms < 1.2 * clean.rms
    robust, expected = np.sqrt(np.mean(errors, axis=0))
    assert robust < 2 * expected / 1.3  # the covariance is widened by that for its few blocks


@pytest.mark.parametrize("window", [100, 1500])
def test_a_robust_window_moves_on_to_a_new_pivot(stream, window):
    live = stream(centre__mode="fit", centre__robust=True, centre__window=window)
    first, second = (np.tile(pivoting(100, at), (20, 1, 1)) for at in (PIVOT, PIVOT + 0.1))
    live.run(spoil(np.r_[first, second], "scattered", np.random.default_rng(0)))
    assert live.centre()[:3] == pytest.approx(PIVOT + 0.1)


def test_turning_robust_on_cleans_the_history_so_far(stream):
    live = stream(centre__mode="fit")
    motion = pivoting(3000)
    motion[50::53, :3, 3] += 0.2
    live.run(motion)
    assert live.centre() is None and "robust" in centre_report(live)[1]
    live.configure(centre={"robust": True})
    assert live.centre()[:3] == pytest.approx(PIVOT)


def test_one_glitch_ends_a_plain_centre_at_once(stream):
    live, motion = stream(centre__mode="fit"), pivoting(3001)
    motion[-1, :3, 3] += 50.0
    live.run(motion)
    assert live.centre() is None


@pytest.mark.parametrize("persist", [False, True])
@pytest.mark.parametrize("cause", ["gap", "jump", "clock"])
def test_persist_outlasts_gaps_and_believed_jumps_only(stream, persist, cause):
    jump = {"max_angle": 0.3, "recover_after": 2}
    live = stream(centre={"mode": "fit", "persist": persist}, jump=jump)
    motion, start = pivoting(200), {"gap": 20.0, "jump": 11.0, "clock": 0.0}[cause]
    live.run(motion[:100], 10 + np.arange(100) / 100)
    if cause == "jump":
        with pytest.raises(RotBridgeError, match="jump"):
            live.take(motion[129], 10.995)
    live.run(motion[130:180] if cause == "jump" else motion[100:150], start + np.arange(50) / 100)
    assert list(live.restarts_by_cause) == [cause]
    assert len(live.latest.finder.fit().inliers) == 50 + 100 * (persist and cause != "clock")


@pytest.mark.parametrize("more", [{}, {"centre__robust": True}, {"centre__window": 150}])
@pytest.mark.parametrize("joint", ["revolute", "prismatic", "screw"])
def test_a_live_joints_zero_and_sense_never_jump(stream, joint, more):
    random = np.random.default_rng(1)
    for _ in range(3):
        truth = joints.scene(joint, joints.EXTENTS[joint][2], 500, random)
        motion = joints.measured(truth.motion, random, 1e-4, 5e-4)
        found = joints_of(stream(centre__mode="fit", **more), motion)
        first = next(i for i, each in enumerate(found) if each)
        types, positions, velocities = zip(*found[first:], strict=True)
        assert first < 100 and types[-1] == joint and set(types) <= {joint, "revolute"}
        sense = np.sign(positions[0])
        np.testing.assert_allclose(sense * np.array(positions), truth.positions[first:], atol=4e-3)
        speeds = 100 * np.diff(truth.positions)[first - 1 :]
        np.testing.assert_allclose(sense * np.array(velocities), speeds, atol=0.35)


def test_glitches_add_no_turn_to_a_spinning_joint(stream):
    angles, random = np.arange(1500) * 0.05, np.random.default_rng(0)
    motion = about(Rotation.from_rotvec(np.outer(angles, HINGE)))
    bad = (random.random(1500) < 0.1) & (angles > 1.0)
    motion[bad, :3, :3] = uniform(bad.sum()).as_matrix()
    motion[700] = motion[700] @ turn(np.pi * HINGE)
    bad[700] = True
    found = joints_of(stream(centre__mode="fit", centre__robust=True), motion)
    good = np.flatnonzero(~bad)[20:]
    np.testing.assert_allclose([found[i].position for i in good], angles[good], atol=1e-9)


def test_a_slide_in_a_new_direction_has_a_zero_of_its_own(stream):
    first, second = (np.outer(np.arange(400) / 100, way) for way in ([1, 0, 0], [-0.6, 0.8, 0]))
    motion = turn(np.zeros((800, 3)), np.r_[first, first[-1] + second])
    live = stream(centre__mode="fit", centre__window=100)
    assert 3.9 < abs(joints_of(live, motion)[-1].position) < 4.1


def test_a_start_that_was_flipped_is_not_kept_as_the_zero(stream):
    motion = noisy(swinging(800), np.random.default_rng(0))
    motion[:160] = motion[:160] @ turn(np.pi * np.array([2, -1, 0]) / 5**0.5)
    found = joints_of(stream(centre__mode="fit", centre__robust=True), motion)
    angles = np.sin(np.linspace(0, 12, 800))
    np.testing.assert_allclose(
        [j.position for j in found[400:]], angles[400:] - angles[160], atol=4e-3
    )


def test_a_noisy_ball_is_gone_once_the_window_holds_only_a_frozen_pose(stream):
    motion = noisy(pivoting(900), np.random.default_rng(0), 0.01)
    for stop in range(600, 900, 75):
        live = stream(centre__mode="fit", centre__window=200)
        live.run(motion[:stop])
        assert live.fit().joint == "ball" and live.fit().rms > 0.15 * 0.1
        for sample in live.samples(motion[[stop] * 260], np.arange(stop, stop + 260) / 100)[190:]:
            assert sample.centre or sample.finder.fit().joint != "ball"
        assert live.fit().joint == "fixed" and live.centre() is None


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("pitch", [0.0, 0.001])
def test_a_thousand_turns_keep_their_count_and_their_pitch(stream, robust, pitch):
    angles = 0.8 * np.arange(8000)
    motion = about(Rotation.from_rotvec(np.outer(angles, HINGE)))
    motion[:, :3, 3] += pitch * np.outer(angles, HINGE)
    live = stream(centre__mode="fit", centre__robust=robust)
    live.run(noisy(motion, np.random.default_rng(0)))
    fit = live.fit()
    assert live.latest.joint.position == pytest.approx(angles[-1], abs=0.01)
    assert fit.joint == ("screw" if pitch else "revolute")
    assert fit.pitch == pytest.approx(pitch, rel=1e-4)
    assert fit.range == pytest.approx([0, angles[-1]], abs=0.8 * 300 if robust else 20)


def test_a_door_at_rest_keeps_its_angle_and_a_ball_has_none(stream):
    motion = swinging(200)
    resting = noisy(np.r_[motion, motion[[-1] * 400]], np.random.default_rng(0))
    live = stream(centre__mode="fit", centre__window=100)
    assert joints_of(live, resting)[-1].position == pytest.approx(np.sin(12), abs=4e-3)
    assert live.centre() is None and np.isnan(live.latest.finder.joint(live.latest.pose, None)[2])
    assert joints_of(stream(centre__mode="fit"), pivoting(200))[-1] is None
    assert joints_of(stream(), motion)[-1] is None


@pytest.mark.parametrize("robust", [False, True])
def test_answers_do_not_depend_on_who_asked_and_never_change(stream, robust):
    motion = spoil(
        noisy(swinging(1300), np.random.default_rng(0)), "slip", np.random.default_rng(0)
    )
    eager, lazy = (stream(centre__mode="fit", centre__robust=robust) for _ in range(2))

    def read(sample):
        finder, fit = sample.finder, sample.finder.fit()
        return repr((fit, vars(fit), finder.region(), finder.joint(sample.pose, None)))

    pushed = (eager.push(matrix, i * 10**7) for i, matrix in enumerate(motion))
    at_once = [read(sample) for i, sample in enumerate(pushed) if i % 50 == 0]
    unread = lazy.samples(motion, np.arange(1300) / 100)
    lazy.configure(centre={"robust": not robust})
    assert [read(sample) for sample in unread[::50]] == at_once


@pytest.mark.parametrize("size", [0, 3000])
def test_the_reservoir_is_bounded_and_even(size):
    reservoir = Reservoir(size)
    for _ in range(40_000):
        reservoir.add(IDENTITY, IDENTITY.position)
        assert reservoir.snapshot().length <= WIDTH * 2 * MOST_KEPT
    numbers = reservoir.snapshot().poses().seconds
    assert len(numbers) > MOST_KEPT / 2.1 and numbers[0] >= reservoir.first
    assert np.diff([reservoir.first, *numbers, 40_000]).max() < 2.0 / reservoir.share


@pytest.mark.parametrize("robust", [False, True])
def test_once_the_origin_is_the_tip_there_is_nothing_more_to_apply(robust):
    centres = Centres(DEFAULT_SETTINGS.centre._replace(mode="fit", robust=robust))

    def feed(motion):
        for matrix in motion:
            quaternion = Rotation.from_matrix(matrix[:3, :3]).as_quat()
            centres.add(0, Pose(tuple(matrix[:3, 3].tolist()), tuple(quaternion.tolist())), None)

    feed(pivoting(100))
    assert tip_to_apply(centres.finder.fit()) == pytest.approx(TIP)
    centres.move_tool(Pose(tuple(TIP.tolist()), IDENTITY.quaternion))
    for _ in range(2):
        assert tip_to_apply(centres.finder.fit()) == pytest.approx([0, 0, 0], abs=1e-12)
        assert centres.finder.region().point == pytest.approx(PIVOT)
        feed(pivoting(100) @ turn([0, 0, 0], TIP))


@pytest.mark.parametrize(
    ("motion", "words"),
    [
        (None, "set centre.mode to fit"),
        (pivoting(2), "no pivot: seat the tip"),
        (swinging(200), "no pivot: it has swung in one plane only"),
        (noisy(pivoting(40), np.random.default_rng(0), 0.012), "too uncertain.* mm.*keep sweeping"),
    ],
)
def test_a_tip_is_refused_with_what_is_missing(motion, words):
    with pytest.raises(RotBridgeError, match=words):
        tip_to_apply(None if motion is None else fit_centre(motion))


def test_progress_is_in_millimetres_and_names_the_weak_direction():
    phase, random = np.linspace(0, 20, 500), np.random.default_rng(0)
    flat = about(Rotation.from_rotvec(np.c_[0.5 * np.sin(phase), 0.1 * np.cos(phase), 0 * phase]))
    poor, good = (progress(fit_centre(noisy(each, random))) for each in (flat, pivoting(500)))
    assert "across its main swing" in poor[1] and good[1] == ""
    assert 0.05 < good[0] < 0.2 < poor[0] < 1.0


STRETCHES = st.tuples(
    st.sampled_from(["rest", "slide", "swing", "pivot", "garbage", "half turns"]),
    st.integers(1, 60),
    st.sampled_from([0.0, 1e-200, 1e-9, 1.0, 1e9]),
    st.sampled_from([0.0, 1e-12, 1e-3]),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25, deadline=None)
@given(st.lists(STRETCHES, min_size=1, max_size=4), st.booleans(), st.sampled_from([0, 3, 25]))
def test_no_motion_makes_a_fit_fail(stretches, robust, window):
    random, parts = np.random.default_rng(0), []
    for shape, count, scale, noise in stretches:
        motion = {
            "rest": turn(np.zeros((count, 3)), PIVOT),
            "slide": turn(np.zeros((count, 3)), np.outer(range(count), HINGE)),
            "swing": swinging(count),
            "pivot": pivoting(count),
            "garbage": turn(random.normal(size=(count, 3)), random.normal(size=(count, 3))),
            "half turns": turn(np.outer(range(count), [0, 0, np.pi])),
        }[shape]
        motion[:, :3, 3] *= scale
        parts.append(noisy(motion, random, noise * scale, noise))
    live = Stream(centre={"mode": "fit", "robust": robust, "window": window})
    for i, matrix in enumerate(np.concatenate(parts)):
        sample = live.push(matrix, i * 10**7)
        assert np.isfinite(sample.joint.position if sample.joint else 0.0)
    for fit in (live.fit(), fit_centre(np.concatenate(parts), robust=robust)):
        assert np.isfinite([*fit.covariance, fit.point, fit.tip]).all() == (fit.kind != "none")
        assert fit.kind == {"ball": "point", "revolute": "axis"}.get(fit.joint, fit.kind)
    assert centre_report(live)
