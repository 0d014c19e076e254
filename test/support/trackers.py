"""Two recordings of one motion, with the answer: built with scipy, not the code under test."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from support.frames import matrices
from support.motions import transforms, turn

inverse = np.linalg.inv


def waving(seed, radians=0.5, metres=0.15, hertz=(0.1, 0.9)):
    """A hand's free motion, as a function of time: three waves on each of six axes."""
    random = np.random.default_rng([seed, 1])
    rates, phases = 2 * np.pi * random.uniform(*hertz, (3, 6)), random.uniform(0, 7, (3, 6))

    def motion(times):
        waves = np.sin(np.multiply.outer(times, rates) + phases).sum(axis=1) / np.sqrt(3)
        return turn(radians * waves[:, :3], metres * waves[:, 3:] + [0.5, 0.1, 0.4])

    return motion


def measured(poses, random, metres=2e-4, radians=5e-4, correlation=0.0, glitches=0.0):
    white = random.normal(size=(len(poses), 6))
    gain, start = np.sqrt(1 - correlation**2), correlation * random.normal(size=(1, 6))
    noise = lfilter([gain], [1, -correlation], white, axis=0, zi=start)[0]
    noise *= np.repeat([metres, radians], 3)
    bad = random.random(len(poses)) < glitches
    sizes = 10 ** random.uniform(-2, 0, (bad.sum(), 1))  # from just above the noise to wild
    noise[bad] += sizes * random.normal(
        [0.1, 0, 0, 0.3, 0, 0], np.repeat([0.3, 1], 3), (bad.sum(), 6)
    )
    return poses @ turn(noise[:, 3:], noise[:, :3])


class Recording(NamedTuple):
    times: np.ndarray
    poses: np.ndarray

    def rows(self):
        rotations = Rotation.from_matrix(self.poses[:, :3, :3])
        return np.c_[self.times, self.poses[:, :3, 3], rotations.as_quat()]

    def save(self, path):
        np.savetxt(path, self.rows(), "%.9f", header="timestamp tx ty tz qx qy qz qw")
        return path

    def inverted(self):
        return self._replace(poses=inverse(self.poses))

    def scaled(self, factor):
        return self._replace(poses=transforms(self.poses[:, :3, :3], factor * self.poses[:, :3, 3]))

    def where(self, rows):
        return Recording(self.times[rows], self.poses[rows])


class Scene(NamedTuple):
    """other · base · input = second if it is mounted-on; base · input · second = other if match."""

    mode: str
    input: Recording
    other: Recording
    base: np.ndarray
    second: np.ndarray
    offset: float

    def errors(self, base, second, offset):
        """Metres and radians of each transform, given as x y z qx qy qz qw; and seconds."""
        pairs = zip((self.base, self.second), matrices([base, second]), strict=True)
        found = []
        for miss in (inverse(true) @ answer for true, answer in pairs):
            found += [np.linalg.norm(miss[:3, 3]), Rotation.from_matrix(miss[:3, :3]).magnitude()]
        return np.array([*found, abs(offset - self.offset)])


def scene(mode, seed=0, seconds=15.0, offset=0.05, rates=(60, 100), motion=None, **noise):
    random, motion = np.random.default_rng([seed, 2]), motion or waving(seed)
    near, far = (
        transforms(Rotation.from_quat(random.normal(size=4)), size * random.normal(size=3))
        for size in (0.07, 0.6)
    )
    own, its = (np.arange(random.random(), seconds * rate) / rate for rate in rates)
    if mode == "match":
        base, second, seen = far, near, inverse(far) @ motion(own) @ inverse(near)
    else:
        base, second, seen = near, far, inverse(motion(own) @ near) @ far
    input = Recording(100.0 + own - offset, measured(seen, random, **noise))
    other = Recording(100.0 + its, measured(motion(its), random, **noise))
    return Scene(mode, input, other, base, second, offset)


def aligned(scene, **options):
    """What the solver finds for a scene; its errors; and their bounds, in the same order."""
    from rot_bridge.align import Mode, Side, align
    from rot_bridge.geometry.trajectory import Trajectory

    def side(label, recording):
        rows, period = recording.rows(), float(np.median(np.diff(recording.times)))
        return Side(label, Trajectory(rows[:, 0], rows[:, 1:4], rows[:, 4:], period), 3.5 * period)

    mode = Mode.MATCH if scene.mode == "match" else Mode.MOUNTED_ON
    found = align(side("input", scene.input), side("other", scene.other), mode, **options)
    model, sure = found.model, found.uncertainty
    errors = scene.errors(model.base.row(), model.second.row(), model.offset)
    return found, errors, np.array([*sure.base, *sure.second, sure.seconds])
