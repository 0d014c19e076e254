"""From a body's id, which is any text, to a name for its topics and its frame."""

from __future__ import annotations

import hashlib
import itertools
import re
from collections.abc import Callable, Iterator

from rot_bridge.messages.bodies import BodyId

LONGEST = 64  # characters, which leaves room for a namespace within DDS's 255
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")
_INTEGER = re.compile(r"(-?)([0-9]+)")


def body_name(body: BodyId, shows_namespace: bool, is_taken: Callable[[str], bool]) -> str:
    """The id itself if it can be; 7 is id_7, and a Marker's namespace may come first: tags/id_7.

    Any other change ends in a hash of the id, so that it is the same at each start, whichever
    bodies came before.
    """
    folder = next(_spellings(body.namespace)) + "/" if shows_namespace and body.namespace else ""
    return next(folder + name for name in _spellings(body.id) if not is_taken(folder + name))


def _spellings(text: str) -> Iterator[str]:
    if len(text) <= LONGEST and _NAME.fullmatch(text):
        yield from (text, f"id_{text}")
    elif len(text) <= LONGEST and (whole := _INTEGER.fullmatch(text)):
        yield f"id_{'minus_' if whole[1] else ''}{whole[2]}"
    words = re.findall("[A-Za-z0-9]+", text[: LONGEST // 2])
    if not (words and words[0][0].isalpha()):
        words.insert(0, "id")
    for attempt in itertools.count():
        digest = hashlib.sha256(f"{text}{attempt or ''}".encode(errors="replace")).hexdigest()
        yield "_".join([*words, digest[:6]])
