"""Print ten seconds of a body that spins and nods on a ball joint at (1, 2, 0.5) m, at 100 Hz."""

import argparse

import numpy as np
from motions import noisy, print_recording, shift, turn

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--mm", action="store_true", help="in millimetres")
parser.add_argument("--faults", action="store_true", help="with lost frames and glitches")
arguments = parser.parse_args()

times = np.arange(1000) / 100
spin = turn([0, 0, 1], 2.0 * times)
nod = turn([0, 1, 0], 0.5 * np.sin(1.5 * times))
poses = shift([1.0, 2.0, 0.5]) @ spin @ nod @ shift([0.3, 0.0, 0.0])
poses = noisy(poses, metres=0.0002, radians=0.002)
if arguments.faults:
    poses[300:305] = np.nan  # the tracker lost the body
    poses[[150, 520, 780], 2, 3] += 0.08  # it took a reflection for a marker
print_recording(times, poses, unit=0.001 if arguments.mm else 1.0)
