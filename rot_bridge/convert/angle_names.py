"""What the names of three angles say: the axis of each, and the likely ``rotation_format``."""

from __future__ import annotations

from typing import NamedTuple

from rot_bridge.convert.angles import EULER_FORMATS, ROTATION_FORMATS, ROTATION_VECTOR

_TAIT_BRYAN = tuple(name for name in EULER_FORMATS if name[1] != name[3])
# With another axis in the middle, as where y is up, roll and pitch are not about x and y.
_PITCH_ABOUT_Y = tuple(name for name in _TAIT_BRYAN if name[2] == "y")
_USUAL = "rotation_vector (Universal Robots, LeRobot, OpenCV), sxyz (ROS, Fanuc, Yaskawa)"


class AngleNames(NamedTuple):
    """A customary way to name the three numbers of a rotation."""

    words: tuple[str, ...]
    likely: str  # values of rotation_format, and who uses them
    formats: tuple[str, ...] = EULER_FORMATS  # that these names do not contradict
    # The formats for which the words are the angles about x, y and z. None: they name no axis,
    # but the first, second and third angle.
    about_xyz: tuple[str, ...] | None = None

    @property
    def is_letters(self) -> bool:
        """Whether the words are letters that could as well mean something else."""
        return len(self.words[0]) == 1 and self.words[0] not in "x0"

    def in_order(self, columns: tuple[int, ...], rotation_format: str) -> tuple[int, ...] | None:
        """The columns of the words, as the format takes them. None if the names do not tell."""
        if self.about_xyz is None or rotation_format == ROTATION_VECTOR:
            return columns
        if rotation_format in self.about_xyz:
            return tuple(columns["xyz".index(axis)] for axis in rotation_format[1:])
        return None


ROLL_PITCH_YAW = AngleNames(("roll", "pitch", "yaw"), "sxyz (ROS)", about_xyz=_PITCH_ABOUT_Y)
BY_AXIS = AngleNames(("x", "y", "z"), f"{_USUAL} or rxyz (Stäubli)", ROTATION_FORMATS, _TAIT_BRYAN)
NUMBERED = AngleNames(("0", "1", "2"), f"{_USUAL} or rzyx (KUKA)", ROTATION_FORMATS)
BY_WORD = (
    ROLL_PITCH_YAW,
    ROLL_PITCH_YAW._replace(words=("roll", "pitch", "heading"), likely="sxyz"),
    ROLL_PITCH_YAW._replace(words=("roll", "elevation", "azimuth"), likely="sxyz (Polhemus)"),
    ROLL_PITCH_YAW._replace(words=("w", "p", "r"), likely="sxyz (Fanuc)"),
    ROLL_PITCH_YAW._replace(words=("phi", "theta", "psi"), likely="sxyz (aircraft), rzxz or rzyz"),
    AngleNames(("a", "b", "c"), "rzyx (KUKA) or sxyz (Mitsubishi)"),
    AngleNames(("u", "v", "w"), "rzyx (Epson)"),
    AngleNames(("o", "a", "t"), "rzyz (Kawasaki)"),
    AngleNames(("alpha", "beta", "gamma"), "sxyz, rxyz, rzyx or rzyz"),
)


def narrowed(names: AngleNames, stem: set[str]) -> AngleNames:
    """Angles that are named by axis or number, given the other words: euler_x, rvec_0."""
    if "rpy" in stem:
        return ROLL_PITCH_YAW
    if stem & {"euler", "eul"}:
        return names._replace(likely="sxyz (ROS), rxyz or rzyx", formats=EULER_FORMATS)
    if stem & {"rvec", "rotvec", "w"} or {"axis", "angle"} <= stem:
        return names._replace(likely=ROTATION_VECTOR, formats=(ROTATION_VECTOR,))
    return names
