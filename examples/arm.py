"""Print a hand's pose at 100 Hz, or what a camera on that hand sees of a fixed target at 30 Hz.

The camera is at (40, 0, 80) mm in the hand's frame, the target at (0.6, 0.1, 0) m in the arm's
base, and the camera's stamps are 35 ms late.
"""

import argparse

import numpy as np
from motions import noisy, print_recording, shift, turn

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("source", choices=["hand", "camera"])
source = parser.parse_args().source

times = np.arange(0.0, 20.0, 1 / 100 if source == "hand" else 1 / 30)
sway = 0.1 * np.sin(np.outer(times, [0.7, 1.1, 0.5]))
base_from_hand = shift(sway + np.array([0.5, 0.0, 0.5])) @ turn([1, 0, 0], np.pi)  # it looks down
for axis, rate in zip(np.eye(3), [1.3, 1.9, 0.8], strict=True):
    base_from_hand = base_from_hand @ turn(axis, 0.5 * np.sin(rate * times))

if source == "hand":
    print_recording(1.0 + times, noisy(base_from_hand, metres=0.00005, radians=0.0001))
else:
    hand_from_camera = shift([0.04, 0.0, 0.08]) @ turn([0, 0, 1], np.pi / 2)
    seen = np.linalg.inv(base_from_hand @ hand_from_camera) @ shift([0.6, 0.1, 0.0])
    print_recording(1.035 + times, noisy(seen, metres=0.0005, radians=0.002, seed=1))
