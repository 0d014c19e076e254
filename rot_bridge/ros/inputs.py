"""One stream's share of a subscription: how it reads the messages, and what is wrong with them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rot_bridge.config.settings import SourceSettings
from rot_bridge.errors import SettingError
from rot_bridge.messages.bodies import BodyChoice
from rot_bridge.messages.fields import FieldReader
from rot_bridge.ros.message_types import Readers

if TYPE_CHECKING:
    from rot_bridge.ros.source import Source


class Input:
    """``read`` gives a message's Reading; None if it leaves out the body with ``body_id``; or, for
    a stream of all the bodies, its Bodies.
    """

    read: Callable[[bytes], Any]
    # Set by the owner. The first takes the bytes, the middleware's time and the monotonic time.
    on_message: Callable[[bytes, int, float], None]
    warn: Callable[[str, str], None]

    def __init__(self, source: Source, settings: SourceSettings) -> None:
        self.source, self.settings = source, settings
        self.fields = FieldReader(settings)
        is_by_id = settings.has_bodies and settings.body_id
        self.choice = BodyChoice(settings.body_id) if is_by_id else None
        self.unreadable = ""  # why the settings do not suit the topic's type
        source.inputs.append(self)

    def reader(self, readers: Readers) -> Callable[[bytes], Any]:
        if not self.settings.has_bodies:
            return readers.of_matrix(self.settings, self.fields)
        read, choice = readers.of_bodies(self.settings), self.choice
        return (lambda data: choice.read(read(data))) if choice else read

    def bind(self, readers: Readers) -> bool:
        """Whether it can read this type. If not, the other streams of the topic go on."""
        try:
            self.read, self.unreadable = self.reader(readers), ""
        except SettingError as error:
            self.unreadable = f"cannot read {self.source.topic}: {error}"
        return not self.unreadable

    @property
    def problem(self) -> str | None:
        """Why a publisher cannot be heard, with the remedy."""
        return self.source.problem or (self.unreadable if self.source.publishers else None) or None
