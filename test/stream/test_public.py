"""rot_bridge.Stream as a program uses it."""

import copy
import pickle

import numpy as np
import pytest
from support.commands import ROOT
from support.motions import HINGE, PIVOT, about, moving, noisy, pivoting, swinging, turn

from rot_bridge import METHODS, RotBridgeError, Stream, quaternion_from_matrix
from rot_bridge.config.schema import SCHEMA

MATRIX = turn([0, 0, np.pi / 2], [3, 1, 0]).round()
LIVE = {name for name, setting in SCHEMA.items() if setting.live and not setting.restarts}


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        MATRIX[:3],
        MATRIX[None],
        MATRIX.astype(np.float32),
        MATRIX.astype(int),
        MATRIX.tolist(),
        tuple(map(tuple, MATRIX.tolist())),
        tuple(MATRIX),
        MATRIX.ravel().tolist(),
        tuple(MATRIX.astype(np.float32).ravel()),
        tuple(MATRIX.astype(int).ravel().tolist()),
    ],
)
def test_arrays_nested_lists_and_flat_numbers_give_plain_floats(matrix):
    sample = Stream().push(matrix, np.int64(7), "camera")
    assert (type(sample.stamp_ns), sample.stamp_ns, sample.frame_id) == (int, 7, "camera")
    assert sample.position == (3, 1, 0) and sample.twist is sample.restart is None
    assert sample.quaternion == pytest.approx([0, 0, 0.5**0.5, 0.5**0.5], abs=1e-15)
    assert {type(number) for number in sample.position + sample.quaternion} == {float}
    assert sample.centre.kind == "axis" and sample.centre.point == pytest.approx([1, 2, 0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.tile(MATRIX, (2, 1, 1)), 0), r"wrong shape \(2, 4, 4\)"),
        ((MATRIX.reshape(2, 8), 0), "wrong shape"),
        (([[1, 0], [0]], 0), "regular array"),
        ((("1",) * 16, 0), "real numbers"),
        ((MATRIX * 1j, 0), "real numbers"),
        ((None, 0), "wrong length"),
        (((10**400,) * 16, 0), "regular array"),
        ((MATRIX, 1.5), "integer of nanoseconds, not 1.5"),
        ((MATRIX, None), "integer of nanoseconds"),
        ((MATRIX, 0, None), "frames must be text"),
        ((MATRIX, 0, "", [0, 0, 0]), "beside a translation"),
        ((MATRIX[:3, :3], 0, "", [0, 0]), "beside a translation"),
        ((MATRIX, 0, "", None, 3), "frames must be text"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_cause_and_changes_nothing(arguments, words):
    stream = Stream()
    first = stream.push(MATRIX, 0)
    with pytest.raises(RotBridgeError, match=words):
        stream.push(*arguments)
    assert stream.latest is first and stream.push(MATRIX, 10**7).twist.linear == (0, 0, 0)


def test_settings_are_the_nodes_nested_as_in_yaml_and_may_be_arrays():
    stream = Stream(length_unit="mm", tool_transform=MATRIX, centre={"window": np.int64(5)})
    assert stream.push(turn([0, 0, 0], 1000.0), 0).position == (4, 2, 1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"center": {"mode": "fit"}}, "did you mean 'centre.mode'"),
        ({"centre": "fit"}, "it is a group"),
        ({"method": "shepard"}, "did you mean 'shepperd'"),
        ({"centre": {"window": 2}}, "3 or more"),
        ({"stream_names": ["a"]}, "one stream"),
        ({"method": "trace", "tolerance": -1}, "0 or more"),
    ],
)
def test_a_wrong_setting_is_refused_at_the_start_and_later(settings, words):
    stream = Stream()
    for attempt in (Stream, stream.configure):
        with pytest.raises(RotBridgeError, match=words):
            attempt(**settings)
    assert stream.settings == Stream().settings


def test_only_live_settings_change():
    stream = Stream(length_unit="mm")
    stream.configure(dejitter=False, method="trace")  # the first as it is already
    with pytest.raises(RotBridgeError, match="dejitter cannot change"):
        stream.configure(length_unit="m", dejitter=True)
    assert stream.push(MATRIX, 0).position == (0.003, 0.001, 0)


def test_a_parameter_file_gives_one_of_its_streams(tmp_path):
    sample = Stream.from_config(str(ROOT / "config/optical_tracker.yaml"), "probe").push(MATRIX, 0)
    assert sample.position == (0.003, 0.001, 0)
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {stream_names: [a, b]}}")
    for name in (None, "c"):
        with pytest.raises(RotBridgeError, match=r"pick a stream of .*p\.yaml.*: a, b"):
            Stream.from_config(tmp_path / "p.yaml", stream=name)


def test_a_sample_cannot_be_changed_not_even_through_its_input():
    matrix = MATRIX.copy()
    sample = Stream().push(matrix, 0)
    matrix[:] = 0
    for name in ("stamp_ns", "position", "twist", "centre", "restart", "other"):
        with pytest.raises(AttributeError):
            setattr(sample, name, None)
    assert sample == Stream().push(MATRIX, 0) == pickle.loads(pickle.dumps(sample))
    assert sample != Stream().push(MATRIX, 1) and "position=(3.0, 1.0, 0.0)" in repr(sample)


@pytest.mark.parametrize("mode", ["transform", "instantaneous", "fit"])
@pytest.mark.parametrize("window", [0, 30])
def test_what_a_sample_says_does_not_depend_on_when_or_whether_others_are_read(mode, window):
    from scipy.spatial.transform import Rotation

    diagonal = about(Rotation.from_rotvec(np.outer(np.arange(300) * 0.05, [0.7, -0.7, 0])))
    motion = noisy(diagonal, np.random.default_rng(0))
    eager, lazy = (Stream(centre={"mode": mode, "window": window}) for _ in range(2))

    def read(sample):
        return repr((sample, sample.finder.fit()))

    at_once = [read(eager.push(matrix, i * 10**6)) for i, matrix in enumerate(motion)]
    unread = [lazy.push(matrix, i * 10**6) for i, matrix in enumerate(motion)]
    lazy.configure(centre={"min_spread": 1.0, "min_angle": 3.0, "max_age": 1e-6})
    lazy.reset()
    assert [read(sample) for sample in unread[::-7]] == at_once[::-7]


def other_value(name):
    default, choices = SCHEMA[name].default, SCHEMA[name].choices
    if choices or isinstance(default, bool):
        return choices[1] if choices else True
    return [2 * each for each in default] if isinstance(default, tuple) else default * 2 or 3


@pytest.mark.parametrize("name", sorted(LIVE - {"jump.recover_after", "jump.max_distance"}))
def test_a_live_change_does_not_stop_a_real_move_from_being_believed(name):
    stream, outcomes = Stream(jump={"max_distance": 0.2}, filter={"enabled": True}), []
    stream.push(MATRIX, 0)
    for i in range(1, 6):
        stream.configure(**{name: other_value(name) if i % 2 else SCHEMA[name].default})
        try:
            outcomes.append(stream.push(turn([0, 0, 1], 9.0 + i / 1e3), i * 10**7).restart)
        except RotBridgeError:
            outcomes.append("refused")
    assert outcomes == ["refused"] * 4 + ["jump"]


@pytest.mark.parametrize("name", sorted(LIVE - {"centre.mode", "centre.window"}))
def test_a_live_change_keeps_the_twist_and_the_fit_going(name):
    stream = Stream(centre={"mode": "fit"}, filter={"enabled": True})
    for i, matrix in enumerate(pivoting(40)):
        stream.configure(**{name: other_value(name) if i % 2 else SCHEMA[name].default})
        assert bool(stream.push(matrix, i * 10**7).twist) == bool(i)
    assert len(stream.latest.finder.fit().inliers) == 40
    assert stream.latest.centre.point == pytest.approx(PIVOT)
    assert stream.latest.centre.direction is None


def test_a_hinge_keeps_its_sense_across_a_restart():
    stream = Stream(centre={"mode": "fit"})
    for _ in range(2):
        samples = [stream.push(matrix, 0) for matrix in swinging(50)]
        assert samples[-1].centre.direction == pytest.approx(HINGE)
        stream.reset()


def test_a_copy_of_a_stream_goes_on_by_itself():
    stream, motion = Stream(centre={"mode": "fit"}), pivoting(40)
    for i, matrix in enumerate(motion[:20]):
        stream.push(matrix, i * 10**7)
    twin = copy.deepcopy(stream)
    for i, matrix in enumerate(motion[20:], 20):
        assert twin.push(matrix, i * 10**7) == stream.push(matrix, i * 10**7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 1e-7, 1e-3, 0.03])
def test_each_method_answers_and_refuses_as_it_does_in_a_batch(method, noise):
    """A batch is checked by numpy, and owes nothing to the shortcut that a stream takes."""

    def outcome(convert):
        try:
            return convert()
        except RotBridgeError as error:
            return error.cause

    motion = moving(np.linspace(0, np.pi, 60))
    motion[:, :3, :3] += noise * np.random.default_rng(0).uniform(-1, 1, (60, 3, 3))
    motion[::7, :3, :3] *= 1.5
    motion[3, :3, :3] = np.diag([1, -1, -1])
    for matrix in motion:
        batch = outcome(lambda m=matrix: quaternion_from_matrix([m, m], method)[0].tolist())
        single = outcome(lambda m=matrix: Stream(method=method).push(m, 0).quaternion)
        assert single == (batch if isinstance(batch, str) else pytest.approx(batch, abs=1e-7))


def test_a_dict_of_settings_is_not_taken_by_place():
    with pytest.raises(TypeError, match="takes keywords"):
        Stream({"length_unit": "mm"})
