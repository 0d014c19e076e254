import json
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.commands import ROOT
from support.frames import matrices, wandering
from support.motions import assert_poses, turn
from support.needs import need

from rot_bridge import Group, RotBridgeError

EYE, MS = np.eye(4), 1_000_000
SYSTEM_PYTHON = ["/usr/bin/python3", "-I"]


def random_tree(random):
    """Transforms of a forest, slightly out of order, and look-ups within and beyond their times."""
    count, transforms = int(random.integers(2, 9)), []
    for child in range(1, count):
        parent = f"f{random.integers(child)}" if random.random() < 0.9 else "elsewhere"
        is_static = bool(random.random() < 0.35)
        stamps = 10**9 + np.cumsum(random.integers(10 * MS, 45 * MS, 1 if is_static else 40))
        motion = wandering(stamps / 1e8, int(random.integers(2**31)), 1.0)
        turns = Rotation.from_matrix(motion[:, :3, :3]).as_quat()
        rows = np.c_[motion[:, :3, 3], turns * random.choice([-1, 1], (len(stamps), 1))]
        for stamp, row in zip(stamps.tolist(), rows.tolist(), strict=True):
            transforms.append((parent, f"f{child}", stamp, row, is_static))
    transforms.sort(key=lambda each: each[2] + random.integers(60 * MS))
    frames = [[f"f{i}" for i in random.integers(count + 1, size=2)] for _ in range(12)]
    stamps = random.integers(950 * MS, 2200 * MS, 12).tolist()
    return transforms, [(a, b, at) for (a, b), at in zip(frames, stamps, strict=True) if a != b]


def test_look_ups_in_random_trees_are_those_of_tf2():
    try:
        subprocess.run([*SYSTEM_PYTHON, "-c", "import tf2_py, rospy, geometry_msgs"], check=True)
    except (OSError, subprocess.CalledProcessError):
        need(False, "tf2 is absent: apt install python3-tf2 python3-rospy python3-geometry-msgs")
    cases = [random_tree(np.random.default_rng(seed)) for seed in range(40)]
    script = [*SYSTEM_PYTHON, ROOT / "test/support/tf2_answers.py"]
    theirs = json.loads(subprocess.check_output(script, input=json.dumps(cases), text=True))
    found = 0
    for (transforms, lookups), answers in zip(cases, theirs, strict=True):
        fed = Group(target_frame="f0")
        for transform in transforms:
            fed.tree.add(*transform)
        for (target, source, stamp_ns), answer in zip(lookups, answers, strict=True):
            group = Group(target_frame=target)
            vars(group.tree).update(vars(fed.tree))
            ready = group.push("", EYE, stamp_ns, source) + group.flush()
            assert len(ready) == (answer is not None)
            for _, sample in ready:
                assert_poses(sample.pose.row(), matrices(answer), atol=1e-9)
                found += 1
    assert 100 < found < sum(map(len, theirs)) - 50


def said_by(group):
    said = []
    group.on_drop = lambda name, error: said.append(str(error))
    return said


def test_a_sample_waits_for_tf_and_comes_in_the_target_frame():
    group, mount = Group(target_frame="base"), turn([0, 1, 0], [0, 0, 0.1])
    group.push_transform(mount, 0, "/hand", "camera", static=True)
    group.push_transform(EYE, 0, "base", "hand")
    assert group.push("", EYE, 10 * MS, "camera") == []
    ((_, sample),) = group.push_transform(turn([0, 0, 1], [2, 0, 0]), 40 * MS, "base", "hand")
    assert sample.frame_id == "base"
    assert_poses(sample.pose.row(), turn([0, 0, 0.25], [0.5, 0, 0]) @ mount)


def test_a_link_that_fell_silent_is_not_interpolated_across():
    group = Group(target_frame="base")
    said = said_by(group)
    for stamp in (0, 20, 40, 1000):
        group.push_transform(EYE, stamp * MS, "base", "hand")
    assert group.push("", EYE, 500 * MS, "hand") == []
    assert "tf's 'base' -> 'hand' was lost for 0.96 s" in said[0]


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ([], "nothing has come on /tf"),
        ([("base_link", "camera")], "'base' is not in tf: publish it, or set target_frame; did"),
        ([("base", "hand")], "'camera' is not in tf: publish it, or set frame_id; tf has base, h"),
        ([("map", "base"), ("hand", "camera")], "publish a transform between 'hand' and 'map'"),
        ([("a", "camera"), ("camera", "a"), ("map", "base")], "loop, camera -> a -> camera"),
    ],
)
def test_a_way_that_never_appears_is_said_with_the_remedy(links, words):
    group = Group(target_frame="base")
    said = said_by(group)
    for parent, child in links:
        group.push_transform(EYE, 0, parent, child, static=True)
    assert group.push("", EYE, 0, "camera") + group.flush() == []
    assert words in said[0] and group.dropped[""] == {"tf": 1}


def test_a_static_transform_that_changes_makes_no_velocity_and_one_sent_again_no_restart():
    group, restarts = Group(target_frame="base"), []
    for i, x in enumerate([0, 0, 0, 1, 1]):
        group.push_transform(turn([0, 0, 0], [x, 0, 0]), 0, "base", "camera", static=True)
        ((_, sample),) = group.push("", EYE, i * 10 * MS, "camera")
        assert sample.position[0] == x and not (sample.twist and any(sample.twist.linear))
        restarts.append(sample.restart)
    assert restarts == [None, None, None, "frame", None]


@pytest.mark.parametrize("size", [0.7, 0.707, 1.0])
@pytest.mark.parametrize("is_static", [False, True])
def test_a_hand_typed_quaternion_is_normalised(size, is_static):
    group = Group(target_frame="base")
    group.tree.add("base", "camera", MS, [1, 2, 3, 0, 0, size, size], is_static)
    ((_, sample),) = group.push("", EYE, MS, "camera") + group.flush()
    assert_poses(sample.pose.row(), turn([0, 0, np.pi / 2], [1, 2, 3]))


@pytest.mark.parametrize(
    ("frames", "row"),
    [
        (("a", "a"), [0, 0, 0, 0, 0, 0, 1]),
        (("", "b"), [0, 0, 0, 0, 0, 0, 1]),
        (("a", "b"), [np.inf, 0, 0, 0, 0, 0, 1]),
        (("a", "b"), [0, 0, 0, 0, 0, 0, 0]),
        (("a", "b"), [0, 0, 0, np.nan, 0, 0, 1]),
    ],
)
def test_a_transform_that_is_none_is_refused(frames, row):
    with pytest.raises(RotBridgeError, match="ignored the transform"):
        Group(target_frame="a").tree.add(*frames, 0, row, False)
