"""A second DDS participant, to which the subscription of a flooded stream is moved.

A participant has one receive queue for all its topics. A flood overruns it, and the other
streams' messages and the service calls are then dropped before any executor sees them.
"""

from __future__ import annotations

from collections import defaultdict
from time import monotonic

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rot_bridge.ros import qos
from rot_bridge.ros.node import BaseNode
from rot_bridge.ros.source import Source

FLOOD = 5000  # messages beyond a full queue's worth, handled without catching up
CAUGHT_UP_S = 0.1


class Quarantine:
    """The streams that are flooded, and the separate node that listens for them."""

    def __init__(self, main: BaseNode) -> None:
        self._main = main
        self.node: Node | None = None  # made when it is first needed
        self._behind: dict[Source, tuple[float, int]] = defaultdict(lambda: (0.0, 0))
        self._moved: set[Source] = set()

    def note_backlog(self, source: Source, handled: int) -> None:
        """``source`` has just handled this many messages, and more are waiting."""
        now, (before, count) = monotonic(), self._behind[source]
        self._behind[source] = now, handled + (count if now - before < CAUGHT_UP_S else 0)

    def move_the_flooded(self) -> bool:
        """Whether any was moved. A move loses some messages, so keep_all streams stay."""
        for released in self._behind.keys() - self._main.sources:  # by a cleanup
            del self._behind[released]
            self._moved.discard(released)
        before = len(self._moved)
        for source, (_, count) in self._behind.items():
            profile = source.profile
            may_move = source.is_open and not qos.keeps_all(profile)
            if may_move and source not in self._moved and count > profile.depth + FLOOD:
                self._moved.add(source)
                try:
                    self.node = self.node or self._new_node()
                    source.move_to(self.node)
                except RuntimeError as error:
                    source.warn("flood", f"flooded, and could not be set apart: {error}")
                else:
                    name = self.node.get_name()
                    source.warn("flood", f"flooded: now heard through node {name}")
        return len(self._moved) > before

    def close(self) -> None:
        if self.node is not None:
            self.node.destroy_node()
            self.node.context.try_shutdown()

    def _new_node(self) -> Node:
        context = rclpy.Context()
        rclpy.init(context=context, signal_handler_options=SignalHandlerOptions.NO)
        return Node(
            f"{self._main.get_name()}_flooded",
            context=context,
            namespace=self._main.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
