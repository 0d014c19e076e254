"""Running the node on the cheapest executor that is also fair.

EventsExecutor costs a fraction of the wait-set one, but it has a single queue without a
bound: under a flood the queue grows, and every other stream, timer and service waits behind
it. The node's tick is in that queue too, so an overdue tick shows the overload. The node then
moves to the wait-set executor, where streams take turns and the middleware's bounded queues
drop the excess, until things have been calm for a while.
"""

from __future__ import annotations

import contextlib
from time import monotonic
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.task import Future

from rot_bridge.ros import compat
from rot_bridge.ros.node import BaseNode
from rot_bridge.ros.overload.quarantine import Quarantine
from rot_bridge.ros.source import Source
from rot_bridge.ros.wiring import TICK_S

LATE_S = 0.15
CALM_S = 10.0
MOST_IN_A_TURN = 64  # messages that one stream handles before the next has its turn
SLICE_S = 0.25  # on some builds, EventsExecutor.spin() without a timeout never calls back


class Spinner:
    """Spins the node, and changes executor when it falls behind or is calm again."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._quarantine = Quarantine(node)
        self._stopped = False
        self._leave = Future()
        self._since = monotonic()  # when the events executor took over
        self._busy_at = 0.0  # when a stream last used up its turn

    def stop(self) -> None:
        """Safe in a signal handler, as it takes no lock. The spinning ends within a slice."""
        self._stopped = True

    def run(self) -> None:
        while not self._stopped:
            executor = compat.events_executor()
            if executor is not None:
                self._run_events(executor)
                if self._stopped:
                    break
                self._node.get_logger().warning(
                    "falling behind (a flood, or a busy host): streams now take turns"
                )
            self._run_turns(until_calm=executor is not None)
            if not self._stopped:
                self._node.get_logger().info("calm again: messages are handled as they come")
        self._quarantine.close()

    def _check_tick(self, before: float) -> None:
        is_late = monotonic() - max(before, self._since) > TICK_S + LATE_S
        if is_late and not self._leave.done():
            self._leave.set_result(None)

    def _run_events(self, executor: Any) -> None:
        self._leave, self._since = Future(), monotonic()
        self._node.on_tick = self._check_tick
        with self._attached(executor):
            while not (self._stopped or self._leave.done()):
                executor.spin_until_future_complete(self._leave, timeout_sec=SLICE_S)

    def _run_turns(self, until_calm: bool) -> None:
        self._busy_at = monotonic()
        with self._attached(SingleThreadedExecutor()) as executor:
            while not (self._stopped or (until_calm and monotonic() - self._busy_at > CALM_S)):
                executor.spin_once(timeout_sec=SLICE_S)
                for source in self._node.sources:
                    self._take_turn(source)
                if self._quarantine.move_the_flooded() and self._quarantine.node:
                    executor.add_node(self._quarantine.node)

    def _take_turn(self, source: Source) -> None:
        """Handle some of what is waiting: a trip through the wait set costs ten messages."""
        subscription = source.subscription
        if subscription and all(compat.handle_next(subscription) for _ in range(MOST_IN_A_TURN)):
            self._busy_at = monotonic()
            self._quarantine.note_backlog(source, MOST_IN_A_TURN)

    @contextlib.contextmanager
    def _attached(self, executor: Any) -> Any:
        for node in filter(None, (self._node, self._quarantine.node)):
            executor.add_node(node)
        try:
            yield executor
        finally:
            for node in executor.get_nodes():
                executor.remove_node(node)
            executor.shutdown()
