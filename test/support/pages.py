"""Reading a page of the manual: its fenced blocks, its commands, and the output that it shows."""

import re
from typing import NamedTuple

from support.commands import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DECIMAL = r"-?\d+\.\d+"
ANY_NUMBER = r"(?<![\d.-])(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)(?!\d)"


class Block(NamedTuple):
    language: str
    text: str
    shown: str  # the text block that follows it: its output

    @property
    def file_name(self):
        """A block that starts with `# door.yaml` is that file."""
        named = re.match(r"# ([\w-]+\.\w+)\n", self.text)
        return named and named[1]

    @property
    def commands(self):
        return list(filter(None, self.text.replace("\\\n", " ").splitlines()))


def blocks(page):
    found = []
    fences = re.findall(r"^( *)```(\w*)\n(.*?)^\1```", page.read_text("utf-8"), re.M | re.S)
    for indent, language, text in fences:
        text = re.sub(f"(?m)^{indent}", "", text)
        if language == "text" and found and found[-1].language in ("sh", "python"):
            found[-1] = found[-1]._replace(shown=found[-1].shown + text)
        else:
            found.append(Block(language, text, ""))
    return found


def first_missing(shown, output):
    """The first shown line that the output lacks, or None if it has them all, in order.

    A shown line may be a part of a line. `...` stands for anything in it, and a decimal number
    may be off by one in its last digit.
    """
    output, start = output.replace("\\n", "\n"), 0  # ros2 prints a service's answer on one line
    for line in filter(str.strip, shown.splitlines()):
        wanted = re.findall(DECIMAL, line)
        for match in _pattern(line).finditer(output, start):
            if all(map(_agrees, wanted, match.groups())):
                start = match.end()
                break
        else:
            return line
    return None


def _pattern(line):
    parts = []
    for token in re.findall(rf"{DECIMAL}|\d+|\.\.\.|\s+|.", line.strip()):
        if re.fullmatch(DECIMAL, token):
            parts.append(ANY_NUMBER)
        elif token.isdigit():
            parts.append(rf"(?<!\d){token}(?!\.?\d)")
        else:
            parts.append(
                ".*?" if token == "..." else r"[ \t]+" if token.isspace() else re.escape(token)
            )
    return re.compile("".join(parts))


def _agrees(shown, found):
    return abs(float(shown) - float(found)) <= 1.001 * 10.0 ** -len(shown.partition(".")[2])
