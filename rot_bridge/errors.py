"""One family of exceptions: every refusal is a RotBridgeError with a short cause."""

from __future__ import annotations


class RotBridgeError(ValueError):
    """Input that rot_bridge will not answer for.

    ``cause`` is a short machine-readable word such as ``"mirrored"``. In a batch,
    ``index`` is the place of the first bad item; otherwise it is None.
    """

    def __init__(
        self, message: str, cause: str = "invalid", index: int | tuple[int, ...] | None = None
    ) -> None:
        super().__init__(message)
        self.cause = cause
        self.index = index

    def at(self, place: str) -> RotBridgeError:
        """The same refusal, prefixed with where it happened."""
        return type(self)(f"{place}: {self}", self.cause, self.index)


class SettingError(RotBridgeError):
    """A wrong parameter or flag, as opposed to wrong data."""


def printable(text: str, limit: int = 300) -> str:
    """Users' text made safe for one line of a terminal, a log or a comment."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:limit])
    return shown if len(text) <= limit else shown + "..."
