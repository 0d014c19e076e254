"""Live changes of the settings that say what the poses mean."""

import numpy as np
import pytest
from support.frames import wandering

from rot_bridge import Group, RotBridgeError, Stream

STEP_NS = 10_000_000
MOTION = wandering(np.arange(120) * STEP_NS / 1e9, 3)
SHIFT = [0.5, -1.0, 2.0, 0.0, 0.6, 0.0, 0.8]
BUSY = {"filter.enabled": True, "centre.mode": "fit", "centre.persist": True}


def pushed(stream, numbers):
    return [stream.push(MOTION[i], 10**10 + i * STEP_NS, from_header=True) for i in numbers]


@pytest.mark.parametrize(
    "change",
    [
        {"length_unit": "mm"},
        {"convention": "optical"},
        {"invert": True},
        {"base_transform": SHIFT},
        {"tool_transform": SHIFT},
        {"time_offset": -0.5},
        {"time_offset": 0.004},
    ],
    ids=str,
)
def test_after_a_change_of_meaning_a_stream_is_as_one_that_began_there(change):
    stream = Stream(**BUSY, jump={"max_distance": 0.3})
    pushed(stream, range(60))
    stream.configure(**change)
    assert stream.predict(10**10 + 60 * STEP_NS) is None
    after, fresh = pushed(stream, range(60, 120)), pushed(Stream(**BUSY, **change), range(60, 120))
    assert [each.restart for each in after] == ["settings"] + [None] * 59
    assert after[0].twist is None and stream.restarts == 0
    for ours, theirs in zip(after, fresh, strict=True):
        assert ours.stamp_ns == theirs.stamp_ns and np.allclose(ours.matrix, theirs.matrix)
        if ours.twist and theirs.twist:
            assert np.allclose(ours.twist[1:], theirs.twist[1:])
    assert np.allclose(after[-1].filtered.position, fresh[-1].filtered.position, atol=1e-6)
    assert len(stream.fit().inliers) == 60


def test_the_order_can_be_corrected_while_every_matrix_is_refused():
    stream = Stream()
    with pytest.raises(RotBridgeError, match="transposed"):
        stream.push(MOTION[0].T, 0)
    stream.configure(matrix_order="column_major")
    assert np.allclose(stream.push(MOTION[1].T, STEP_NS).matrix, MOTION[1])


def test_an_order_that_auto_has_found_and_an_applied_tip_outlast_another_change():
    stream = Stream(matrix_order="auto")
    stream.push(MOTION[0].T, 0)
    stream.move_origin((0.0, 0.0, 0.2))
    stream.configure(time_offset=1.0)
    assert stream.order == "column_major"
    assert np.allclose(stream.push(MOTION[1].T, STEP_NS).position, (MOTION[1] @ [0, 0, 0.2, 1])[:3])


def test_the_same_value_again_a_refused_one_and_the_filter_restart_nothing():
    stream = Stream()
    samples = pushed(stream, range(30))
    stream.configure(length_unit="m", filter={"enabled": True})
    with pytest.raises(RotBridgeError, match="tool_transform"):
        stream.configure(invert=True, tool_transform=[0.0] * 7)
    samples += pushed(stream, range(30, 90))
    stream.configure(filter={"enabled": False})
    samples += pushed(stream, range(90, 120))
    assert [each.twist for each in samples] == [s.twist for s in pushed(Stream(), range(120))]
    assert samples[89].filtered and not samples[29].filtered and not samples[90].filtered


@pytest.mark.parametrize("changed", ["tool", "ref"])
def test_a_change_on_either_side_of_a_join_restarts_the_joined_stream(changed):
    group = Group(stream_names=["tool", "ref"], streams={"tool": {"relative_to": "ref"}})
    samples, turned = [], np.diag([1.0, -1.0, -1.0, 1.0])
    for i in range(60):
        samples += group.push("tool", MOTION[i], i * STEP_NS)
        if i == 30:
            group.configure(changed, tool_transform=turned)
        samples += group.push("ref", MOTION[-1], i * STEP_NS)
    samples = [sample for name, sample in samples if name == "tool"]
    assert [each.restart for each in samples if each.restart] == ["settings"]
    assert len(samples) + group.dropped["tool"]["settings"] == 60
    plain = np.linalg.inv(MOTION[-1]) @ MOTION[59]
    assert np.allclose(samples[-1].matrix, plain @ turned if changed == "tool" else turned @ plain)
    assert max(np.linalg.norm(each.twist.angular) for each in samples if each.twist) < 10.0
