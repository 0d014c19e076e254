"""Splitting lines into cells: delimited text, and matrices pasted from programs."""

from __future__ import annotations

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.text.endings import CUT, cut_short

Row = tuple[int, list[str]]  # a line number and its cells; none for a blank or a comment

_COMMENT = re.compile(
    r"^[\s\"]*(#(?![A-Z/0]+[!?A]\"?\s*[,;\t])|%|//).*|\s(#|//)(\s.*)?$|\s#[a-z].*"
)
_RULE = re.compile(r"[\s|+:]*[-=*_]{3,}[-=*_\s|+:]*")
# Typographic and full-width signs and spaces; then what shows as nothing.
_ODD_CHARACTERS = str.maketrans("\u2212\uff0d\uff0e\u00a0\u202f", "--.  ", "\ufeff\u200b\x1a")
_NUMBER = r"[-+]?(\d[\d.]*(e[-+]?\d+)?|\.\d+|nan|inf)"
_PASTED = re.compile(
    rf"[\[({{]\s*{_NUMBER}[\s,;]+{_NUMBER}[\s,;]+{_NUMBER}|=\s*\[\s*$|<<|float\d\d\(|\d +\* *$"
    rf'|"\s*{_NUMBER} +{_NUMBER} +{_NUMBER}',
    re.I | re.M,
)
_DECORATION = re.compile(
    r"(^\s*|\b)((dtype|device|grad_fn|requires_grad)=[^,)]*|(shape|size)=\([^)]*\))|'[df]'"
    r"|^[^\[\]=]{0,200}(=|<<)|^\s*[A-Za-z_][\w ]{0,200}:|\b[A-Za-z_][\w.]{0,40}\("
)
_THOUSANDS = re.compile(r"\s*[-+]?[1-9]\d{0,2}([.,])\d{3}\s*")
_PUNCTUATION = str.maketrans(dict.fromkeys("[](){},;\"'", " "))
MOST_JOINED = 64  # cells of a bracketed row that runs over several lines


class Dialect(NamedTuple):
    """How a text file separates its cells and writes its decimals."""

    delimiter: str | None = None  # None: any white space
    usual_mark: str = ""  # the commoner decimal mark, if there are decimal commas at all
    pasted: bool = False  # brackets and names are dropped, and , ; and space all separate

    def describe(self) -> str:
        names = {None: "spaces", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}
        if self.pasted:
            return "pasted from a program"
        return names[self.delimiter] + (" and decimal commas" if self.usual_mark else "")


def number(cell: str) -> float | None:
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return None


def count_numbers(cells: Iterable[str]) -> int:
    return sum(number(cell) is not None for cell in cells)


def not_a_number(cells: Sequence[str], columns: Sequence[int]) -> RotBridgeError:
    column = next(i for i in columns if number(cells[i]) is None)
    if cells[column].endswith(CUT):
        return cut_short(cells[column])
    if len(columns) > 4 and not any(cells[i].strip() for i in columns):
        return RotBridgeError("not tracked: the row has no pose", "untracked")
    found = printable(cells[column].strip(), 40)
    problem = f"holds '{found}', which is not a number" if found else "is empty"
    return RotBridgeError(f"column {column + 1} {problem}", "not_a_number")


def commonest(values: Iterable[int]) -> tuple[int, int]:
    """The commonest value (the larger in a tie) and how often it occurs."""
    return max(Counter(values).items(), key=lambda item: item[::-1], default=(0, 0))


def sniff(lines: Sequence[str]) -> Dialect:
    """The dialect under which the most cells of these lines are numbers."""
    plain = [_COMMENT.sub("", line[:4096]) for line in lines]
    text = "\n".join(plain)
    # Commas and semicolons may both separate, where a cell is a list with no brackets.
    if _PASTED.search(text) or all(re.search(rf"\.\d+{s}-?\d+\.\d", text) for s in ",;"):
        return Dialect(pasted=True)
    commas, points = len(re.findall(r"\d,\d", text)), len(re.findall(r"\d\.\d", text))
    mark = "" if not commas else "," if commas > points else "."
    candidates = [Dialect(d, "" if d == "," else mark) for d in ("\t", ";", ",", "|", None)]

    def score(dialect: Dialect) -> tuple[float, int]:
        found = [cells for _, cells in rows(plain, dialect) if count_numbers(cells) >= 3]
        share = sum(count_numbers(c) / sum(1 for cell in c if cell.strip()) for c in found)
        # Where tabs separate, a space in one bad cell must not make spaces do so.
        return round(share * (1.0 if dialect.delimiter else 0.98), 6), commonest(map(len, found))[1]

    best = max(candidates, key=score)
    return best if score(best)[0] else Dialect(pasted=True)


def split(line: str, dialect: Dialect) -> list[str]:
    """One line's cells, with any comment left in."""
    if dialect.pasted:
        return _DECORATION.sub(" ", line).translate(_PUNCTUATION).split()
    if '"' in line:
        with contextlib.suppress(csv.Error):
            delimiter = dialect.delimiter or " "
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
            if delimiter == ",":  # quotes are what lets such a file have decimal commas
                return [_with_point(cell, "." if "." in line else ",") for cell in cells]
            return [_with_point(cell, dialect.usual_mark) for cell in cells]
    cells = line.split(dialect.delimiter)
    return [_with_point(c, dialect.usual_mark) for c in cells] if dialect.usual_mark else cells


def _with_point(cell: str, usual_mark: str) -> str:
    """A number with a decimal point, whichever mark it had."""
    thousands = _THOUSANDS.fullmatch(cell)
    if thousands and thousands[1] != (usual_mark or "."):
        return cell + " (thousands or decimals?)"
    swapped = cell.replace(",", ".")
    return swapped if number(swapped) is not None else cell


def rows(lines: Iterable[str], dialect: Dialect) -> Iterator[Row]:
    if dialect.pasted:
        yield from _multiplied(_pasted_rows(lines))
        return
    delimiter, simple = dialect.delimiter, not dialect.usual_mark
    for place, line in enumerate(lines, 1):
        if (
            simple and line[-1:].isdigit() and line.isascii()
            and not ("#" in line or "%" in line or '"' in line or "/" in line)
        ):  # fmt: skip
            yield place, line.split(delimiter)
        else:
            cells = split(_cleaned(line), dialect)
            yield place, cells if any(cell.strip() for cell in cells) else []


def _cleaned(line: str) -> str:
    line = _COMMENT.sub("", line.translate(_ODD_CHARACTERS))
    return "" if len(line) < 500 and _RULE.fullmatch(line) else line


def _pasted_rows(lines: Iterable[str]) -> Iterator[Row]:
    """A row is a line, or runs on while its bracket or its quoted cell is open.

    One that is never closed joins nothing, unless one record is all that follows it.
    """
    parts: list[Row] = []
    cells: list[str] = []
    is_open = is_quoted = False
    for place, line in enumerate(lines, 1):
        line = _cleaned(line).rstrip()
        more = split(line, Dialect(pasted=True))
        more = more[:-1] if len(more) > 1 and more[-1] == "..." else more  # MATLAB's run-on
        parts.append((place, more))
        cells += more
        if "[" in line or "]" in line:
            is_open = line.rfind("[") > line.rfind("]")
        is_quoted ^= line.count('"') % 2 == 1
        if not cells or not (is_quoted or (is_open and not line.endswith(";"))):
            yield parts[0][0], cells
            parts, cells = [], []
        elif len(cells) > MOST_JOINED:
            yield from parts
            parts, cells, is_open, is_quoted = [], [], False, False
    yield from [(parts[0][0], cells)] if len(cells) in (4, 7, 9, 12, 16) else parts


def _multiplied(pasted: Iterable[Row]) -> Iterator[Row]:
    """With MATLAB's common factor, "1.0e+03 *", applied to the rows that it stands above."""
    factor, done = None, 0
    for place, cells in pasted:
        if cells[1:] == ["*"] and number(cells[0]):
            factor, done, cells = number(cells[0]), 0, []
        elif factor and cells and count_numbers(cells) == len(cells):
            cells, done = [repr(float(cell) * factor) for cell in cells], done + 1
            if done == len(cells) <= 4:  # a whole matrix
                factor = None
        elif done:
            factor = None
        yield place, cells
