import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.frames import matrices, wandering
from support.motions import assert_poses, transforms, turn, uniform

from rot_bridge import RotBridgeError, Stream

TIMES = np.arange(150) * 0.02
CENTRE = np.array([0.03, -0.02, 0.05])


def about_centre(rotations, centre=CENTRE):
    return transforms(rotations, centre - rotations.apply(centre))


def group_of(name, axis="z", centre=CENTRE):
    """scipy's groups, turned so that the half turn across the axis is about the next axis."""
    onto = Rotation.from_matrix(np.roll(np.eye(3), "zxy".index(axis), axis=0))
    return about_centre(onto * Rotation.create_group(name) * onto.inv(), centre)


def scrambled(motion, group, seed=0):
    return motion @ group[np.random.default_rng(seed).integers(len(group), size=len(motion))]


@settings(max_examples=40)
@given(
    st.sampled_from([("box", "D", 2), ("cube", "O", ""), ("cyclic", "C", 5), ("dihedral", "D", 3),
                     ("dihedral", "D", 12), ("cyclic", "C", 2)]),
    st.sampled_from("xyz"),
    st.integers(0, 2**32),
)  # fmt: skip
def test_any_equivalent_at_every_sample_comes_back_as_the_motion_times_a_constant(case, axis, seed):
    kind, letter, order = case
    motion = wandering(TIMES, seed)
    seen = scrambled(motion, group_of(f"{letter}{order}", axis), seed)
    stream = Stream(symmetry={"kind": kind, "axis": axis, "order": order or 2, "centre": CENTRE})
    rows = [stream.push(m, i * 20_000_000).pose.row() for i, m in enumerate(seen)]
    assert_poses(rows, motion @ np.linalg.inv(motion[0]) @ seen[0])


@pytest.mark.parametrize("name", ["T", "O", "I", "D6"])
def test_the_choice_is_the_nearest_of_all_however_large_the_step(stream, name):
    group, motion = group_of(name, centre=np.zeros(3)), transforms(uniform(60))
    found = matrices(stream(symmetry__transforms=group).run(motion))
    for last, pose, seen in zip(found, found[1:], motion[1:], strict=False):
        steps = Rotation.from_matrix((np.linalg.inv(last) @ seen @ group)[:, :3, :3]).magnitude()
        np.testing.assert_allclose(pose, seen @ group[steps.argmin()], atol=1e-9)


@pytest.mark.parametrize("kind", ["cone", "cylinder"])
@pytest.mark.parametrize("axis", "xyz")
def test_a_round_body_keeps_its_axis_and_does_not_spin_about_it(stream, kind, axis):
    random, along = np.random.default_rng(1), np.eye(3)["xyz".index(axis)]
    spins = Rotation.from_rotvec(np.outer(random.uniform(-3, 3, len(TIMES)), along))
    flipped = random.integers(2, size=len(TIMES)) * (kind == "cylinder")
    flips = Rotation.from_rotvec(np.outer(np.pi * (flipped != flipped[0]), np.roll(along, 1)))
    motion = wandering(TIMES)
    round_body = stream(symmetry={"kind": kind, "axis": axis, "centre": CENTRE})
    samples = round_body.samples(motion @ about_centre(spins * flips), TIMES)
    found = matrices([each.pose.row() for each in samples])
    for vector in ([*along, 0.0], [*CENTRE, 1.0]):
        np.testing.assert_allclose(found @ vector, motion @ vector, atol=1e-12)
    assert max(abs(each.twist.angular @ along) for each in samples[1:]) < 1e-10


def test_the_choice_outlasts_a_gap_and_a_reset_and_a_flip_is_no_jump(stream):
    box = stream(symmetry__kind="box", jump__max_angle=0.3)
    flip = turn([np.pi, 0, 0])
    for seconds, matrix in ((0.0, np.eye(4)), (0.1, flip), (9.0, flip), (9.1, np.eye(4))):
        assert_poses(box.take(matrix, seconds), np.eye(4))
    box.reset()
    assert_poses(box.take(flip, 9.2), np.eye(4))
    assert (box.status().symmetry_flips, dict(box.restarts_by_cause)) == (3, {"gap": 1, "reset": 1})


def test_a_refused_jump_leaves_the_choice_unchanged(stream):
    box = stream(symmetry__kind="box", jump__max_angle=0.3)
    box.take(np.eye(4))
    for angle in (1.5, 1.65):  # taken one after the other, they would lead to the half turn
        with pytest.raises(RotBridgeError, match="jump"):
            box.take(turn([0, 0, angle]), 0.1)
    assert_poses(box.take(turn([0, 0, 3.1]), 0.2), turn([0, 0, 3.1 - np.pi]))


def test_the_symmetry_is_the_sources_body_and_not_the_tools(stream):
    motion, tool = wandering(TIMES), turn([0.3, 0.5, -0.2], [0.1, 0.0, 0.2])
    seen = scrambled(motion, group_of("O"))
    cube = stream(symmetry={"kind": "cube", "centre": CENTRE}, tool_transform=tool)
    assert_poses(cube.run(seen), motion @ np.linalg.inv(motion[0]) @ seen[0] @ tool)


@pytest.mark.parametrize("frames", ["both", "parent"])
def test_a_list_has_the_sources_unit_and_axes_and_is_completed(stream, frames):
    group, motion = group_of("D4", centre=1000 * CENTRE), wandering(TIMES, metres=100.0)
    angles = Rotation.from_matrix(group[:, :3, :3]).magnitude().round(3)
    listed = [group[angles == 1.571][0], next(g for g in group if g[2, 2] < 0)]
    source = {"length_unit": "mm", "convention": "optical", "convention_frames": frames}
    seen = np.concatenate([motion[:1], scrambled(motion, group)[1:]])
    found = stream(**source, symmetry__transforms=np.round(listed, 9)).run(seen)
    assert_poses(found, matrices(stream(**source).run(motion)), atol=1e-8)


def test_a_half_turn_that_was_fitted_to_a_scan_is_taken(stream):
    rough = turn(np.array([0.003, 0.0005, 1.0]) * (np.pi - 0.027), [0.0008, 0.0003, -0.0001])
    bottle = stream(symmetry__transforms=rough)
    found = matrices(bottle.run([np.eye(4), rough, np.eye(4)]))
    assert Rotation.from_matrix(found[:, :3, :3]).magnitude().max() < 0.06


@pytest.mark.parametrize(
    ("symmetry", "words"),
    [
        ({"transforms": turn([0, 0, 1.0])}, "no group"),
        ({"transforms": turn([0, 0, 0.03])}, "no group"),
        (
            {"transforms": turn([[0, 0, np.pi], [2 * np.pi / 7, 0, 0], [0, np.pi / 2, 0]])},
            "most 100",
        ),
        ({"transforms": turn([0, 0, np.pi], [0, 0, 0.1])}, "keep no point still"),
        ({"transforms": [np.eye(4), np.diag([1.0, 1, -1, 1])]}, "number 2 .*mirrored"),
        ({"transforms": turn([0, 0, np.pi], [0.1, 0, 0]).T}, "number 1 .*row-major"),
        ({"transforms": [np.eye(4)] * 101}, "up to 100"),
        ({"transforms": [1.0] * 17}, "16 finite numbers each"),
        ({"kind": "cone", "transforms": turn([np.pi / 2, 0, 0])}, "move the cone's axis"),
        ({"kind": "cyclic", "order": 1}, "from 2 to 360"),
    ],
)
def test_what_is_no_symmetry_is_refused_with_the_reason(symmetry, words):
    with pytest.raises(RotBridgeError, match=f"symmetry.*{words}"):
        Stream(symmetry=symmetry)


def upright(samples):
    return [each.matrix[2, 2] > 0.9 for each in samples]


def wobbling(seed, count=60):
    """A box that stands nearly upright, and is seen as any of its four poses."""
    tilt = Rotation.from_rotvec(0.2 * np.sin(np.outer(TIMES[:count], [1.0, 2.0, 3.0])))
    return scrambled(about_centre(tilt), group_of("D2"), seed)


@given(st.integers(0, 2**32))
@settings(max_examples=10)
def test_the_preferred_pose_is_published_whichever_the_first_detection_was(seed):
    stream = Stream(symmetry={"kind": "box", "centre": CENTRE, "prefer": [0, 0, 0, 1]})
    samples = [stream.push(each, i * 20_000_000) for i, each in enumerate(wobbling(seed))]
    assert all(upright(samples)) and all(each.matrix[0, 0] > 0.9 for each in samples)


def test_the_preference_is_for_the_published_pose_with_its_tool_transform():
    symmetry = {"kind": "box", "centre": CENTRE, "prefer": [0, 0, 0, 1]}
    stream = Stream(symmetry=symmetry, tool_transform=[0, 0, 0, 1, 0, 0, 0])
    assert all(upright([stream.push(wobbling(0)[0], 0)]))


@pytest.mark.parametrize("restart", ["gap", "reset", "jump", None])
def test_a_box_that_was_turned_over_is_upright_again_only_after_a_restart(restart):
    symmetry = {"kind": "box", "prefer": [0, 0, 0, 1]}
    stream = Stream(symmetry=symmetry, jump={"max_distance": 0.5, "recover_after": 2})
    turning = transforms(Rotation.from_rotvec(np.outer(np.linspace(0, np.pi, 30), [1, 0, 0])), 0)
    for i, matrix in enumerate(turning):
        stream.push(matrix, i * 20_000_000)
    last, stamp_ns = turning[-1].copy(), 600_000_000 + 10**10 * (restart == "gap")
    if restart == "reset":
        stream.reset()
    elif restart == "jump":
        last[0, 3] = 1.0
        with pytest.raises(RotBridgeError, match="jump"):
            stream.push(last, stamp_ns - 10_000_000)
    sample = stream.push(last, stamp_ns)
    assert sample.restart == restart and upright([sample]) == [restart is not None]
    if restart == "gap":  # which turns out to have been a stray stamp
        sample = stream.push(last, 620_000_000)
        assert upright([sample]) == [False] and stream.status().symmetry_flips == 0


def test_a_preference_that_is_no_rotation_is_refused():
    with pytest.raises(RotBridgeError, match=r"symmetry\.prefer"):
        Stream(symmetry={"kind": "box", "prefer": [0, 0, 0, 5]})
