"""Print what a tracker sees of a marker on a door, 0.8 m from a hinge at (2, 1, 0) m, at 100 Hz."""

import argparse

import numpy as np
from motions import noisy, print_recording, shift, turn

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "motion", choices=["opening", "ajar"], help="from closed to 90 degrees, or at rest at 40"
)
motion = parser.parse_args().motion

times = np.arange(400) / 100
degrees = np.full(len(times), 40.0)
if motion == "opening":
    degrees = 45.0 - 45.0 * np.cos(np.pi * times / times[-1])
poses = shift([2.0, 1.0, 0.0]) @ turn([0, 0, -1], np.radians(degrees)) @ shift([0.8, 0.0, 1.0])
print_recording(times, noisy(poses, metres=0.0003, radians=0.0005))
