"""Velocities on troubled stamps: live, in joins and offline. The truth is a closed form."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import stamps
from support.motions import lines_of
from support.stamps import Body, in_packets, scene_of, score, through_a_stream, through_the_smoother

from rot_bridge import Stream, estimate_motion

PACKETS = [(100, 0.05), (240, 0.016), (1000, 0.016), (90, 0.033), (100, 0.016)]


def packed(rate_hz, every_s, count=600, apart_s=1e-4, start_s=0.0, body=Body()):  # noqa: B008
    taken = start_s + np.arange(count) / rate_hz
    return scene_of(taken, in_packets(taken, every_s, apart_s), body)


def text(scene):
    seconds = (np.array(scene.stamps_ns) - stamps.START_NS) / 1e9
    return lines_of(np.c_[seconds, scene.matrices.reshape(-1, 16)])


@pytest.mark.parametrize(("rate_hz", "every_s"), PACKETS)
@pytest.mark.parametrize(("apart_s", "start_s"), [(1e-4, 0.0), (1e-4, 0.0071), (0.0, 0.0071)])
def test_packets_stamped_on_arrival_give_the_true_velocity(rate_hz, every_s, apart_s, start_s):
    scene = packed(rate_hz, every_s, max(500, 2 * rate_hz), apart_s, start_s)
    live = through_a_stream(scene)
    assert [each.stamp_ns for each in live] == scene.stamps_ns
    twists = [each.twist.linear for each in live if each.twist]
    filtered = [each.filtered.linear_velocity for each in live if each.filtered]
    smoothed = [each.twist.linear for each in through_the_smoother(scene)]
    for found in (twists, filtered, smoothed):
        assert np.mean(np.linalg.norm(np.subtract(found, [1, 0, 0]), axis=1) < 0.25) >= 0.99
        assert len(found) >= scene.taken[-1] / every_s


def test_packets_that_begin_and_end_in_mid_stream_are_followed_and_said_meanwhile():
    taken = np.arange(900) / 100
    scene = scene_of(
        taken, np.r_[taken[:300], in_packets(taken[300:600], 0.05), taken[600:] + 5e-4]
    )
    stream, said = Stream(filter={"enabled": True}, twist={"frame": "world"}), []
    samples = []
    for matrix, stamp_ns in zip(scene.matrices, scene.stamps_ns, strict=True):
        samples.append(stream.push(matrix, stamp_ns))
        said.append(stream.troubles().get("stamps", ""))
    assert not any(said[:300] + said[700:])
    assert "packets of about 5, and are stamped on arrival" in said[590] and "10 ms" in said[590]
    assert score(scene, samples, "twist").wrong == score(scene, samples, "filtered").wrong == 0


def test_one_stall_among_jittered_stamps_is_not_called_packets():
    taken = np.arange(400) / 100
    arrived = taken + np.random.default_rng(0).exponential(0.002, 400) + 0.05 * (taken == 2)
    scene, stream, said = scene_of(taken, np.maximum.accumulate(arrived)), Stream(), set()
    for each in zip(scene.matrices, scene.stamps_ns, strict=True):
        stream.push(*each)
        said |= {text.partition(":")[0] for text in stream.troubles().values()}
    assert said == {"the stamps are uneven, as times of arrival are"}


def test_the_commands_name_packets_as_the_cause(convert, cli, tmp_path):
    content = text(packed(100, 0.05))
    result = convert(content, "--smooth", "--to", "csv", "--twist-frame", "world")
    table = np.genfromtxt(io.StringIO(result.out), delimiter=",", names=True)
    assert np.abs(table["vx"] - 1.0).max() < 0.05 and "arrive in packets" in result.err
    (tmp_path / "packets.txt").write_text(content)
    report = cli("inspect", tmp_path / "packets.txt")
    assert "arrive in packets" in " ".join((report.out + report.err).split())


def test_estimate_motion_takes_times_of_arrival():
    scene = packed(240, 0.016)
    seconds = (np.array(scene.stamps_ns) - stamps.START_NS) / 1e9
    found = estimate_motion(scene.matrices, seconds, frame="world").linear_velocity
    assert np.abs(found - [1, 0, 0]).max() < 0.05


@pytest.mark.parametrize("kind", ["uniform", "exponential", "lossy", "bursts"])
def test_uneven_stamps_that_are_true_are_left_alone(kind):
    random = np.random.default_rng(0)
    steps = {
        "uniform": random.uniform(0.005, 0.015, 600),
        "exponential": 0.002 + random.exponential(0.01, 600),
        "lossy": 0.01 * random.geometric(0.7, 600),
        "bursts": np.where(np.arange(600) % 10, 0.01, 0.1),
    }[kind]
    scene = scene_of(np.cumsum(steps), np.cumsum(steps), Body(0.3, 0.5, 1.0))
    stream = Stream(twist={"frame": "world"})
    samples = [stream.push(*each) for each in zip(scene.matrices, scene.stamps_ns, strict=True)]
    given, wrong = score(scene, samples, "twist")
    assert given > 450 and not wrong and not stream.troubles()


@pytest.mark.parametrize("hidden_s", [0.03, 0.2, 0.6])
@pytest.mark.parametrize("delay_s", [0.0, 3e-4, 2e-3])
def test_dejitter_tells_a_hidden_body_from_a_stall_by_its_pose(hidden_s, delay_s):
    taken = np.arange(1000) / 120
    taken = taken[(taken < 4.0) | (taken > 4.0 + hidden_s)]
    arrived = taken + np.random.default_rng(0).exponential(delay_s, len(taken))
    arrived = np.maximum.accumulate(
        np.where(taken > 6.0, np.maximum(arrived, 6.0 + hidden_s), arrived)
    )
    scene = scene_of(taken, arrived + 1e-6 * np.arange(len(taken)))
    found_ns = [each.stamp_ns for each in through_a_stream(scene, dejitter=True)]
    assert np.abs((np.array(found_ns) - stamps.START_NS) / 1e9 - taken)[400:].max() < 3 / 120


@pytest.mark.parametrize("first_ns", [0, 2 * stamps.START_NS])
def test_a_first_stamp_far_from_the_rest_costs_only_itself_with_no_max_gap(first_ns):
    scene = scene_of(np.arange(200) / 100, np.arange(200) / 100)
    scene.stamps_ns[0] = first_ns
    samples = through_a_stream(scene, max_gap=0)
    speeds = [each.filtered.linear_velocity[0] for each in samples if each.filtered]
    assert len(speeds) > 190 and np.abs(np.array(speeds) - 1.0).max() < 0.1
    assert score(scene, samples, "twist") == (198, 0)


@pytest.mark.parametrize("stall_s", [0.05, 0.5, 3.0])
def test_smooth_leaves_the_poses_of_a_burst_where_they_are(stall_s):
    taken = np.arange(800) / 100
    stalled = np.maximum(taken, 2 + stall_s + 0.005 * (taken - 2))
    scene = scene_of(taken, np.where(taken > 2, stalled, taken), Body(0.3, 0.5))
    samples = through_the_smoother(scene)
    moved = np.array([each.position for each in samples]) - scene.matrices[:, :3, 3]
    assert np.abs(moved).max() < 1e-3 and score(scene, samples, "filtered") == (800, 0)


@pytest.mark.parametrize(("first_hz", "then_hz"), [(30, 300), (500, 50), (100, 50)])
def test_smooth_is_as_sure_as_it_should_be_on_either_side_of_a_change_of_rate(first_hz, then_hz):
    taken = np.cumsum(np.repeat([1 / first_hz, 1 / then_hz], 600))
    scene = scene_of(taken, taken, Body(0.3, 0.5))
    motions = [each.filtered for each in through_the_smoother(scene)]
    off = np.array([each.linear_velocity for each in motions]) - scene.body.velocities(taken)
    deviations = np.sqrt([np.diag(each.twist_covariance)[:3] for each in motions])
    for side in np.split(np.abs(off) < 2 * deviations, 2):
        assert side.mean() > 0.8


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sets(st.sampled_from(stamps.TROUBLES)))
def test_in_any_mix_of_trouble_a_velocity_is_near_the_truth_or_withheld_or_owns_up(seed, troubles):
    """Stamps cannot show everything (see docs/how_it_works/stamps.md), so a few may be wrong."""
    scene = stamps.drawn(seed, troubles, count=400)
    live, joined = through_a_stream(scene), stamps.through_a_group(scene)
    assert len(joined) > 0.9 * len(live)
    ways = [(way, part) for way in (live, joined) for part in ("twist", "filtered")]
    for samples, part in [*ways, (through_the_smoother(scene), "filtered")]:
        given, wrong = score(scene, samples, part)
        assert given > 0.3 * len(live) and wrong <= 0.05 * len(live)


def test_a_source_that_holds_its_values_is_said_to_and_one_at_rest_is_not(convert):
    polled = np.arange(400) / 100
    held = scene_of(polled, polled)._replace(matrices=Body().matrices(np.floor(polled * 30) / 30))
    assert "set drop_repeats" in convert(text(held)).err
    assert "set drop_repeats" not in convert(text(held), "--drop-repeats").err
    resting = held._replace(matrices=Body().matrices(np.minimum(polled, 1.0)))
    assert "drop_repeats" not in convert(text(resting)).err
