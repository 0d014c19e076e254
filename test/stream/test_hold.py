"""reference.hold: a reference that is hidden is taken to stand still."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.frames import wandering
from support.motions import assert_poses, transforms

from rot_bridge import Group, RotBridgeError

STEP_NS, COUNT = 20_000_000, 300
TOOL = wandering(np.arange(COUNT) * STEP_NS / 1e9, 1)
HERE, THERE = wandering(np.array([0.0, 0.3]), 2)
LOST = np.full((4, 4), np.nan)


def joined(references, hold, tool_first=False, **tool):
    """A reference of None sends nothing. Returns the group, the samples and their delays."""
    streams = {"tool": {"relative_to": "ref", "reference": {"hold": hold}, **tool}}
    group, samples, delays = Group(stream_names=["tool", "ref"], streams=streams), [], []
    for i, reference in enumerate(references):
        sent = [("ref", reference)] * (reference is not None) + [("tool", TOOL[i])]
        for name, matrix in sent[:: -1 if tool_first else 1]:
            try:
                ready = group.push(name, matrix, i * STEP_NS, from_header=True)
            except RotBridgeError:
                assert matrix is LOST
                continue
            new = [sample for each, sample in ready if each == "tool"]
            samples += new
            delays += [i - sample.stamp_ns // STEP_NS for sample in new]
    return group, samples + [sample for _, sample in group.flush()], delays


def rows(samples):
    return [sample.pose.row() for sample in samples]


@pytest.mark.parametrize("tool_first", [False, True])
@pytest.mark.parametrize("hidden", [None, LOST], ids=["silent", "refused"])
@pytest.mark.parametrize(("back", "restarts"), [(HERE, []), (THERE, [(200, "jump")])])
def test_a_hidden_reference_stands_still_and_a_new_place_is_a_restart(
    hidden, back, restarts, tool_first
):
    references = [HERE] * 50 + [hidden] * 150 + [back] * 100
    group, samples, delays = joined(references, np.inf, tool_first)
    assert_poses(rows(samples), np.linalg.inv([HERE] * 200 + [back] * 100) @ TOOL)
    assert [(i, each.restart) for i, each in enumerate(samples) if each.restart] == restarts
    assert group.joins["tool"].held == 150 and not group.streams["tool"].troubles()
    assert max(delays[80:]) <= 1  # only a silence has to be waited out, and only once
    fastest = max(np.linalg.norm(np.diff(TOOL[:, :3, 3], axis=0), axis=1)) * 1e9 / STEP_NS
    assert max(np.linalg.norm(s.twist.linear) for s in samples if s.twist) < 1.01 * fastest


@pytest.mark.parametrize(("hold", "kept"), [(0.0, 50), (1.0, 100), (np.inf, COUNT)])
def test_it_is_held_for_as_long_as_was_asked_and_says_so_meanwhile(hold, kept):
    group, samples, _ = joined([HERE] * 50 + [None] * 250, hold)
    assert len(samples) == kept and group.dropped["tool"].total() == COUNT - kept
    if kept == COUNT:
        assert "lost for 5.0 s" in group.streams["tool"].troubles()["held"]


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_a_noisy_reference_has_moved_only_if_it_is_beyond_its_noise(seed):
    random = np.random.default_rng(seed)
    noise = random.normal(0.0, 2e-4, (2, 150, 3))
    references = list(HERE @ transforms(Rotation.from_rotvec(noise[0]), noise[1]))
    references[30:60] = references[90:120] = [LOST] * 30
    for each in references[120:]:
        each[0, 3] += 0.005
    restarts = [i for i, each in enumerate(joined(references, 5.0)[1]) if each.restart]
    assert restarts == [120]


def test_a_reference_that_was_hidden_before_the_tool_came_is_held_too():
    streams = {"tool": {"relative_to": "ref", "reference.hold": np.inf}}
    group = Group(stream_names=["tool", "ref"], streams=streams)
    group.push("ref", THERE, 0)
    group.push("ref", HERE, STEP_NS)
    group.push("tool", TOOL[0], 3600 * 10**9)
    assert_poses(rows(sample for _, sample in group.flush()), [np.linalg.inv(HERE) @ TOOL[0]])


def test_a_link_of_tf_is_held_alike():
    group, samples = Group(target_frame="room", frame_id="camera", reference={"hold": 9.0}), []
    for i in range(COUNT):
        if not 50 <= i < 200:
            samples += group.push_transform(
                HERE if i < 50 else THERE, i * STEP_NS, "room", "camera"
            )
        samples += group.push("", TOOL[i], i * STEP_NS, from_header=True)
    samples = [sample for _, sample in samples + group.flush()]
    assert_poses(rows(samples), np.array([HERE] * 200 + [THERE] * 100) @ TOOL)
    assert [i for i, each in enumerate(samples) if each.restart] == [200]


def test_convert_holds_the_reference_of_a_second_file_and_says_how_often(cli, tmp_path):
    def write(name, numbers, matrices):
        table = np.c_[np.array(numbers) * STEP_NS / 1e9, np.reshape(matrices, (-1, 16))]
        np.savetxt(tmp_path / name, table)
        return tmp_path / name

    tool = write("tool.txt", range(COUNT), TOOL)
    reference = write("ref.txt", [*range(50), *range(200, 280)], [HERE] * 50 + [THERE] * 80)
    result = cli("convert", tool, "--relative-to", reference, "--reference-hold", ".inf")
    found = np.loadtxt(result.out.splitlines())[:, 1:]
    assert_poses(found, np.linalg.inv([HERE] * 200 + [THERE] * 100) @ TOOL)
    assert "170 poses" in result.err and "1 jump" in result.err
