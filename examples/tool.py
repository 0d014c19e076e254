"""Print what a tracker sees of a stylus or of a patient's reference, in millimetres at 100 Hz.

In its marker's frame, the stylus has its tip at (160, 0, -30) mm, and its shaft runs along x.
"""

import argparse

import numpy as np
from motions import noisy, print_recording, shift, turn

START_S = {"reference": 0, "pivot": 10, "spin": 20, "touch": 30}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("motion", choices=START_S)
motion = parser.parse_args().motion

reference = shift([0.1, -0.2, 1.5]) @ turn([1, 0, 0], 2.5)
image_from_reference = shift([0.1, 0.0, 0.05]) @ turn([0, 0, 1], np.pi / 2)
landmark = reference @ np.linalg.inv(image_from_reference) @ shift([0.03, 0.04, 0.02])
upright = turn([0, 1, 0], np.pi / 2) @ shift([-0.16, 0.0, 0.03])  # on its tip, pointing down

times = np.arange(500) / 100
round_a_cone = np.column_stack([np.cos(3.0 * times), np.sin(3.0 * times), 0.0 * times])
poses = {
    "reference": reference.repeat(len(times), axis=0),
    "pivot": landmark @ turn(round_a_cone, np.full(len(times), 0.5)) @ upright,
    "spin": landmark @ turn([0, 0, 1], times) @ upright,
    "touch": landmark.repeat(len(times), axis=0) @ upright,
}[motion]
print_recording(START_S[motion] + times, noisy(poses, metres=0.0001, radians=0.0003), unit=0.001)
