"""Plot the CSV of ``rot-bridge convert --filter-enabled``, as sign.png and velocity.png."""

import sys

import numpy as np
from matplotlib.figure import Figure

GREY, ORANGE = "#9aa7b5", "#d97a00"
table = np.genfromtxt(sys.argv[1], delimiter=",", names=True)


def plot(file: str, quantity: str, lines: dict[str, np.ndarray]) -> None:
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    axes = figure.subplots()
    for (label, values), colour, width in zip(lines.items(), (GREY, ORANGE), (3, 1.5), strict=True):
        axes.plot(table["t"], values, color=colour, lw=width, label=label)
    axes.set(xlabel="time, s", ylabel=quantity)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncol=2, frameon=False)
    figure.savefig(file, dpi=100)
    print(f"wrote {file}")


# A converter that sees one matrix at a time returns whichever of q and -q has w > 0.
alone = table["qz"] * np.sign(table["qw"])
plot("sign.png", "quaternion's z", {"one matrix at a time": alone, "rot_bridge": table["qz"]})
velocities = {"twist": table["wy"], "filtered/twist": table["filtered_wy"]}
plot("velocity.png", "angular velocity about y, rad/s", velocities)
