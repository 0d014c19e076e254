"""The text formats of COLMAP, g2o and BOP, and some that are known only to be refused."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers.base import CAMERA_FROM_WORLD, Progress
from rot_bridge.files.readers.exports import XYZ_XYZW, Rows, named_sheet
from rot_bridge.files.readers.sheets import Sheet
from rot_bridge.text import cells as text
from rot_bridge.text.lines import read_lines
from rot_bridge.text.names import read_name

_N = r"[-+]?[\d.]{1,40}(?:[eE][-+]?\d+)?"
# By its comment, or by an image's line with its line of points below.
_POINT = rf"{_N} {_N} -?\d+"
_COLMAP = re.compile(
    r"^#\s*IMAGE_ID, QW, QX"
    rf"|^\d+( {_N}){{7}} \d+ \S.*\.[A-Za-z]{{3,4}} *\n({_POINT}( {_POINT}\s| ?\n)| *\n\d)",
    re.M,
)
_COLMAP_FRAMES = re.compile(rf"^\s*\d+ \d+( {_N}){{7}} \d+ (CAMERA|IMU) \d", re.M)
_G2O = re.compile(r"^\s{0,9}(VERTEX|EDGE)_SE3:QUAT\s", re.M)
_BOP = re.compile(
    rf"^\W{{0,9}}scene_id\W+im_id\W+obj_id\W+score\W+R\W+t\b|^(\d+,){{3}}{_N},({_N} ){{8}}{_N},",
    re.M,
)
_NOT_READ = {
    r"^#Insight Transform File": "it is an ITK transform (.tfm), which is not read: its "
    "parameters act about a centre, in LPS axes, from the fixed image to the moving one. "
    "Save the transform as a 4x4 matrix",
    r"^(VERTEX|EDGE)(_SE)?[23] ": "it is a pose graph of Euler angles, which is not read",
}


def open_vision(path: Path, head: str) -> Sheet | None:
    if (of_rigs := _COLMAP_FRAMES.search(head)) or _COLMAP.search(head):
        return _colmap(path, bool(of_rigs))
    if _G2O.search(head):
        return _g2o(path)
    if _BOP.search(head):
        return _bop(path)
    for signature, problem in _NOT_READ.items():
        if re.search(signature, head, re.M):
            raise RotBridgeError(problem, "format")
    return None


def _sheet(kind: str, rows: Rows, names: Iterable[str]) -> Sheet:
    return named_sheet(kind, rows, list(map(read_name, names)))


def _colmap(path: Path, of_rigs: bool) -> Sheet:
    """images.txt, or frames.txt, which has the rig's id before the pose."""
    names = ("index", *["rig_id"] * of_rigs, "qw", "qx", "qy", "qz", "x", "y", "z")

    def rows(progress: Progress) -> Iterator[text.Row]:
        for place, cells in text.rows(read_lines(path, progress), text.Dialect()):
            # Points come in threes; an image's name may have spaces.
            if len(cells) % 3 or (len(cells) > 9 and text.count_numbers(cells[9:12]) < 3):
                yield place, cells[: len(names)] if len(cells) >= 10 else cells[:7]

    kind = f"COLMAP's {'frames' if of_rigs else 'images'}, in the file's order"
    return _sheet(kind, rows, names)._replace(notes=[CAMERA_FROM_WORLD])


def _g2o(path: Path) -> Sheet:
    def rows(progress: Progress) -> Iterator[text.Row]:
        lines = text.rows(read_lines(path, progress), text.Dialect())
        return (row for row in lines if row[1][:1] == ["VERTEX_SE3:QUAT"])

    # Ids that count up keep the vertices' spacing, so they stand for the time.
    ids = (text.number("".join(cells[1:2])) or 0.0 for _, cells in rows(None))
    timed = all(a < b < 1e9 for a, b in pairwise(ids))
    return _sheet("g2o's vertices", rows, ("", "t [s]" if timed else "index", *XYZ_XYZW))


def _bop(path: Path) -> Sheet:
    """R and t are lists within a cell. Its "time" is how long the method ran."""

    def rows(progress: Progress) -> Iterator[text.Row]:
        image, seen = None, Counter[str]()
        for place, cells in text.rows(read_lines(path, progress), text.Dialect(pasted=True)):
            if text.count_numbers(cells) > 3:
                if cells[:2] != image:
                    image, seen = cells[:2], Counter()
                seen[cells[2]] += 1
                again = f"#{seen[cells[2]]}" * (seen[cells[2]] > 1)  # a second such object
                named = [f"scene{cells[0]}", cells[1], cells[2] + again]
                yield place, named + (cells[3:16] if len(cells) in (16, 17) else [])

    rotation = [f"r{i}{j}" for i in "123" for j in "123"]
    names = ("object", "index", "obj_id", "score", *rotation, "tx", "ty", "tz")
    return _sheet("BOP results", rows, names)._replace(unit="mm")
