import numpy as np

from rot_bridge.config.streams import resolve
from rot_bridge.stream.stream import Stream


class Driven(Stream):
    """A Stream that takes arrays and seconds. In settings, __ stands for a dot."""

    def __init__(self, **settings):
        super().__init__(resolve({k.replace("__", "."): v for k, v in settings.items()})[""])
        self.track_twist(True)

    def take(self, matrix, seconds=0.0):
        return self.push(round(seconds * 1e9), np.ravel(matrix).astype(float).tolist())

    def run(self, motion, times=None):
        times = np.arange(len(motion)) * 0.01 if times is None else times
        return [self.take(matrix, seconds) for matrix, seconds in zip(motion, times, strict=True)]

    def twists(self, motion, times):
        found = []
        for matrix, seconds in zip(motion, times, strict=True):
            before = self.twist
            self.take(matrix, seconds)
            if self.twist is not None and self.twist is not before:
                found.append(self.twist)
        return found
