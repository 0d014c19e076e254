import numpy as np

from rot_bridge import Stream


class Driven(Stream):
    """A Stream that takes seconds and gives rows of numbers. In settings, __ stands for a dot."""

    def __init__(self, **settings):
        super().__init__(**{key.replace("__", "."): value for key, value in settings.items()})

    def take(self, matrix, seconds=0.0, translation=None):
        sample = self.push(matrix, round(seconds * 1e9), translation=translation)
        return (*sample.position, *sample.quaternion)

    def run(self, motion, times=None):
        times = np.arange(len(motion)) * 0.01 if times is None else times
        return [self.take(matrix, seconds) for matrix, seconds in zip(motion, times, strict=True)]

    def samples(self, motion, times, **options):
        pairs = zip(motion, times, strict=True)
        return [self.push(matrix, round(seconds * 1e9), **options) for matrix, seconds in pairs]

    def twists(self, motion, times, **options):
        return [sample.twist for sample in self.samples(motion, times, **options) if sample.twist]

    @property
    def twist(self):
        """The latest, in the body's frame, as odom has it."""
        return self.latest.interval and self.latest.interval.twist("body")

    def centre(self):
        """The point, then the direction: NaN for a pivot."""
        centre = self.latest.centre
        return centre and (*centre.point, *(centre.direction or [np.nan] * 3))


def velocities(twist):
    return (*twist.linear, *twist.angular)
