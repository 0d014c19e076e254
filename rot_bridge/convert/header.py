"""What the names of some numbers say: which of them are each body's pose.

The numbers are a table's columns, a document's keys or a message's fields.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from rot_bridge.convert.angle_names import BY_AXIS, BY_WORD, NUMBERED, AngleNames, narrowed
from rot_bridge.convert.angles import RADIANS
from rot_bridge.convert.arrays import SHAPES
from rot_bridge.errors import printable
from rot_bridge.text.names import ColumnName, words

Columns = tuple[int, ...]

_ELEMENT = re.compile(r"(.*?)(?<!\d)(\d)[_,\][]{0,2}(\d)[\])]?")
_NUMBERED = re.compile(r"(.*?)[_.\[( ]?(\d{1,2})[\])]?")
# The words of a name that give a column's role. The others name its body.
_QUATERNION = {"q", "quat", "quaternion"}
_ANGLES = {"angle", "angles", "euler", "eul", "rpy", "rvec", "rotvec"}
_TURN = {*_QUATERNION, *_ANGLES, "r", "rot", "rotation", "o", "ori", "orient", "orientation"}
_TURN |= {"rotations", "orientations"}
_SCALAR = ("0", "o", "4", "s", "r", "real", "scalar")
_PLACE = {"t", "p", "pos", "position", "tr", "trans", "translation", "loc", "location"}
_PLACE |= {"positions", "translations", "tvec", "xyz"}
_MATRIX = {"m", "mat", "matrix", "dcm"}
_POSE = {"pose", "poses", "cartesian", "tcp", "ee", "eef", "flange"}
_JOINTS = {"q", "qd", "qdd", "j", "joint", "joints", "axis", "theta", "angle", "angles", "effort"}
_OTHER = re.compile(
    r"[vawf]|vel.*|acc.*|gyr.*|mag|omega|linear|ang.*|twist|force|torque|bias|std|cov|err.*"
    r"|rate|speed|wrench|sd|sigma"
)


class Body(NamedTuple):
    """The columns that hold one body's pose, and what had to be guessed about them."""

    position: Columns  # none for a 3x4 or a 4x4, or for a rotation alone
    rotation: Columns  # a matrix's elements, a quaternion's x y z w, or three angles
    guesses: tuple[str, ...] = ()

    @property
    def columns(self) -> Columns:
        return self.position + self.rotation


def as_3x4(rotation: Sequence[int], position: Sequence[int]) -> Columns:
    return tuple(column for i in range(3) for column in (*rotation[3 * i : 3 * i + 3], position[i]))


class _Group(NamedTuple):
    """Columns whose names differ only in their axis, their number, or their row and column."""

    stem: str
    owner: str
    columns: Columns

    def has(self, role: set[str]) -> bool:
        return not role.isdisjoint(words(self.stem))

    def body(self) -> list[str]:
        return [word for word in words(self.stem) if word not in _TURN and word not in _PLACE]

    @property
    def is_other(self) -> bool:
        """Whether it is a velocity, a force or the like."""
        return any(map(_OTHER.fullmatch, self.body()))

    @property
    def is_wx_wy_wz(self) -> bool:
        """A rotation vector, as LeRobot names it, unless it stands beside a velocity."""
        return bool(re.search(r"(?<![a-z])w $", self.stem)) and not self.has(_PLACE)

    @property
    def is_six_number_pose(self) -> bool:
        return len(self.columns) == 6 and self.has(_POSE) and not self.is_unfit_list

    @property
    def is_unfit_list(self) -> bool:
        """Whether numbered columns are an arm's joints, or a twist or a wrench."""
        size = len(self.columns)
        positions = size == 6 and self.has({"pos", "position", "positions"}) and not self.has(_POSE)
        of_arm = 5 <= size <= 8 and (self.has(_JOINTS) or self.is_other or positions)
        return of_arm or self.has({"joint", "joints"})


class TableHeader:
    """A table's column names, and the quaternions, angles, vectors and matrices that they form."""

    def __init__(self, names: Sequence[ColumnName] = (), whole: bool = False) -> None:
        self.names = names = _with_owners(names)
        self.whole = whole  # the format is known, so what is not named a time is none
        triples = _angles_by_word(names)
        self.quaternions, vectors = _axis_groups(names, {i for g in triples for i in g.columns})
        self.lists = _numbered_groups(names)
        kinds = dict.fromkeys(vectors, BY_AXIS)
        for group in self.lists:
            if len(group.columns) == 3 and group.has(_PLACE | _TURN) and not group.is_unfit_list:
                kinds[group] = NUMBERED
        for group, kind in kinds.items():
            if self._is_rotation(group, vectors):
                triples[group] = narrowed(kind, set(words(group.stem)))
        self._vectors = [group for group in kinds if group not in triples]
        for stem, owner, columns in (group for group in self.lists if group.is_six_number_pose):
            self._vectors.append(_Group(f"{stem} t", owner, columns[:3]))
            triples[_Group(stem, owner, columns[3:])] = NUMBERED
        self._triples = list(triples)
        # Of those, the ones that are a rotation: not its rate, say.
        self.angles = {
            group: kind
            for group, kind in triples.items()
            if self.unit_of(group.columns) in ("", *RADIANS)
            and (group.is_wx_wy_wz or not group.is_other)
        }

    def name(self, column: int) -> ColumnName:
        """Empty for a column that has none."""
        return self.names[column] if column < len(self.names) else ColumnName("")

    def listed(self, columns: Iterable[int]) -> str:
        return printable(", ".join(self.name(i).text for i in columns))

    def unit_of(self, columns: Iterable[int]) -> str:
        """The one that is stated for any of them; several have spaces between them."""
        return " ".join(sorted({self.name(i).unit for i in columns} - {"", "-"}))

    @cached_property
    def positions(self) -> list[Columns]:
        return [
            vector.columns
            for vector in self._vectors
            if vector.has(_PLACE) or not words(vector.stem)
        ]

    @cached_property
    def unfit(self) -> set[int]:
        """Angles, joints, velocities, forces and the like: no part of a matrix or a position."""
        groups = [
            *self._triples,
            *(v for v in self._vectors if (v.has(_TURN) or v.is_other) and not v.has(_PLACE)),
            *(group for group in self.lists if group.is_unfit_list),
        ]
        named = {i for i, name in enumerate(self.names) if name.is_angle or name.unit in RADIANS}
        turns = {i for group in self.quaternions for i in group.columns}
        return named.union(*(group.columns for group in groups)) - turns

    @property
    def says_much(self) -> bool:
        """Whether the names say more of a pose than any line of words might by chance."""
        unfit_lists = [group for group in self.lists if group.is_unfit_list]
        return bool(self.quaternions or self.angles or unfit_lists or self.bodies())

    def bodies(self, rotation_format: str = "") -> dict[str, Body]:
        """By name. Angles count only with their format, and where nothing else says more."""
        found = [
            (turn, Body(position, turn.columns))
            for turn in self.quaternions
            if (position := self._position_of(turn, self.quaternions))
        ] or self._matrices()
        used = {i for _, body in found for i in body.columns}
        angled = self._angled(rotation_format)
        found += [each for each in angled if each[1].position and used.isdisjoint(each[1].columns)]
        found = found or self._flat_rotations() or ([] if self.quaternions else angled)
        labels = [group.owner or "_".join(group.body()) for group, _ in found]
        return {
            label if label and labels.count(label) == 1 else f"{label}{i}": body
            for i, (label, (_, body)) in enumerate(zip(labels, found, strict=True), 1)
        }

    def _is_rotation(self, vector: _Group, vectors: Iterable[_Group]) -> bool:
        if vector.is_wx_wy_wz:
            return all(other.is_wx_wy_wz or not other.is_other for other in vectors)
        by_name = vector.has(_TURN - _QUATERNION) and not vector.has(_PLACE)
        return by_name or self.unit_of(vector.columns) in RADIANS

    def _matrices(self) -> list[tuple[_Group, Body]]:
        matrices = _matrix_groups(self.names)
        found = []
        for matrix in matrices:
            columns = matrix.columns
            if len(columns) == 9 and (position := self._position_of(matrix, matrices)):
                columns = as_3x4(columns, position)
            found.append((matrix, Body((), columns)))
        return found

    def _flat_rotations(self) -> list[tuple[_Group, Body]]:
        """Rot[0] to Rot[8] beside a position. Such names do not tell rows from columns."""
        turns = [g for g in self.lists if len(g.columns) == 9 and g.has(_TURN | _MATRIX)]
        turns = [turn for turn in turns if not any(word.startswith("cov") for word in turn.body())]
        guess = (
            "took the 3x3 for row-major, as the file does not say; if it is column-major, add "
            "--matrix-order column_major"
        )
        return [
            (turn, Body(position, turn.columns, (guess,)))
            for turn in turns
            if (position := self._position_of(turn, turns))
        ]

    def _angled(self, rotation_format: str) -> list[tuple[_Group, Body]]:
        found = []
        for turn, kind in self.angles.items():
            # Beside roll, pitch and yaw, letters such as u, v and w are something else.
            is_rival = kind.is_letters and not all(k.is_letters for k in self.angles.values())
            if rotation_format in kind.formats and not is_rival:
                in_file = tuple(sorted(turn.columns))
                by_name = kind.in_order(turn.columns, rotation_format)
                columns = by_name or in_file
                guess = (
                    f"took {self.listed(columns)}, in that order, for the three numbers of "
                    f"{rotation_format}; --columns gives another order"
                )
                position = self._position_of(turn, list(self.angles)) or ()
                found.append((turn, Body(position, columns, (guess,) * (by_name != in_file))))
        return found

    def _position_of(self, turn: _Group, turns: list[_Group]) -> Columns | None:
        body = set(turn.body())

        def fit(vector: _Group) -> tuple[int, bool, int] | None:
            own = set(vector.body())
            if vector.owner != turn.owner or any(map(_OTHER.fullmatch, own - body)):
                return None
            if not vector.has(_PLACE) and (vector.has(_TURN) or own - body):
                return None
            return len(own & body), own <= body, -len(own - body)

        fits = {vector: score for vector in self._vectors if (score := fit(vector))}
        best = _in_order(vector for vector, score in fits.items() if score == max(fits.values()))
        twins = [other for other in turns if other[:2] == turn[:2]]
        if len(best) == len(twins):  # the same names again for each body
            return best[twins.index(turn)].columns
        nearest = sorted(best, key=lambda vector: abs(vector.columns[0] - turn.columns[0]))
        return nearest[0].columns if nearest else None


def _with_owners(names: Sequence[ColumnName]) -> list[ColumnName]:
    """In "wand X, Y, Z, Roll" the body is named once, for all the columns up to the next one."""
    owned, owner = [], ""
    for i, name in enumerate(names):
        stem, _, axis = name.text.rpartition(" ")
        is_body = stem and (_TURN | _PLACE).isdisjoint(words(stem))
        if is_body and [axis, *(each.text for each in names[i + 1 : i + 3])] == ["x", "y", "z"]:
            name, owner = name._replace(text="x"), stem
        owned.append(name._replace(owner=name.owner or owner))
    return owned


def _runs(parts: Iterable[tuple[str, str, str, int]]) -> list[tuple[str, str, dict[str, int]]]:
    """From each column's stem, owner and label: each stem's columns by label.

    A label that comes again starts another run, as where each body has the same names.
    """
    runs: dict[tuple[str, str], list[dict[str, int]]] = defaultdict(lambda: [{}])
    for stem, owner, label, column in parts:
        run = runs[stem, owner]
        if label in run[-1]:
            run.append({})
        run[-1][label] = column
    return [(stem, owner, labels) for (stem, owner), run in runs.items() for labels in run]


def _axis_groups(names: Sequence[ColumnName], taken: set[int]) -> tuple[list[_Group], list[_Group]]:
    """The quaternions as x y z w, and the vectors."""
    groups = _runs(
        (f"{name.text[: m.start()]} {name.text[m.end() :]}", name.owner, m[0], column)
        for column, name in enumerate(names)
        if column not in taken
        for m in re.finditer("[xyzw]", name.text)
    )
    turns = [(stem, axes) for stem, _, axes in groups if not _TURN.isdisjoint(words(stem))]
    for stem, axes in turns:
        if axes.keys() == set("xyz"):  # the w beside qx, qy, qz may be called q0, or just w
            spellings = ("w", *(stem.replace(" ", word).strip() for word in _SCALAR))
            for column in (min(axes.values()) - 1, max(axes.values()) + 1):
                if 0 <= column < len(names) and names[column].text in spellings:
                    axes.setdefault("w", column)
    has_named = any(axes.keys() == set("xyzw") for _, axes in turns)  # so x, y, z is a position
    quaternions, vectors = [], []
    for stem, owner, axes in groups:
        order = "".join(sorted(axes))
        if order == "wxyz" and not (stem == " " and has_named):
            quaternions.append(_Group(stem, owner, tuple(axes[axis] for axis in "xyzw")))
        elif order in ("wxyz", "xyz"):
            vectors.append(_Group(stem, owner, tuple(axes[axis] for axis in "xyz")))
    return _in_order(quaternions), _in_order(vectors)


def _angles_by_word(names: Sequence[ColumnName]) -> dict[_Group, AngleNames]:
    """Roll, pitch and yaw, and the like. Single letters count only as three side by side."""
    found = {}
    texts = {name.text for name in names}
    for kind in BY_WORD:
        pattern = re.compile(rf"(?<![a-z])({'|'.join(kind.words)})(?![a-z])")
        cuts = [(i, m) for i, name in enumerate(names) if (m := pattern.search(name.text))]
        stems = defaultdict(list)
        for i, match in cuts:
            stems[pattern.sub(" ", names[i].text, 1), names[i].owner].append((match[0], i))
        for (stem, owner), members in stems.items():
            while members:
                at = dict(members[:3])
                is_apart = max(at.values()) - min(at.values()) > 2
                has_fourth = "a" in at and "d".join(stem.rsplit(" ", 1)) in texts
                if len(at) < 3 or (kind.is_letters and (is_apart or has_fourth)):
                    del members[0]
                else:
                    found[_Group(stem, owner, tuple(at[word] for word in kind.words))] = kind
                    del members[:3]
    return found


def _numbered_groups(names: Sequence[ColumnName]) -> list[_Group]:
    """From names like pose_0, pose_1 or Rot[0], Rot[1]: three or more, counted from 0 or 1."""
    matches = ((_NUMBERED.fullmatch(name.text), name, i) for i, name in enumerate(names))
    found = []
    for stem, owner, at in _runs((m[1], name.owner, m[2], i) for m, name, i in matches if m):
        labels = [str(number) for number in range(100)]["0" not in at :][: len(at)]
        # In pos_x1 and pos_x2 the number is the body's.
        if len(at) >= 3 and at.keys() == {*labels} and {*"xyz"}.isdisjoint(words(stem)):
            found.append(_Group(stem, owner, tuple(at[label] for label in labels)))
    return _in_order(found)


def _matrix_groups(names: Sequence[ColumnName]) -> list[_Group]:
    """From names like m00, r11 or T[0][3]."""
    stems: dict[str, list[tuple[str, str, int]]] = defaultdict(list)
    for column, name in enumerate(names):
        if match := _ELEMENT.fullmatch(name.text):
            # The letter is left out, for r11 r12 r13 may go on with t14.
            stems[re.sub(r"(^|_)[a-z][_\[(]?$", "", match[1])].append((match[2], match[3], column))
    found = []
    for stem, elements in stems.items():
        rows, columns = ({element[i] for element in elements} for i in (0, 1))
        whole = len({e[:2] for e in elements}) == len(elements) == len(rows) * len(columns)
        if whole and (len(rows), len(columns)) in SHAPES:
            found.append(_Group(stem, "", tuple(column for _, _, column in sorted(elements))))
    return _in_order(found)


def _in_order(groups: Iterable[_Group]) -> list[_Group]:
    return sorted(groups, key=lambda group: min(group.columns))
