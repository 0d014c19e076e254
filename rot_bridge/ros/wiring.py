"""All of a node's streams, from their set-up to their release, and the periodic work."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Mapping
from time import monotonic
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockChange, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.messages.bodies import BodyId
from rot_bridge.motion.stamps.order import Event
from rot_bridge.ros import announcements, qos
from rot_bridge.ros.bridge import Bridge
from rot_bridge.ros.endpoints import Endpoints
from rot_bridge.ros.fanout import Fanout
from rot_bridge.ros.inputs import Input
from rot_bridge.ros.joins import Joins
from rot_bridge.ros.source import Source, input_for
from rot_bridge.stream.group import Group, Ready

TICK_S = 0.1


class Wiring:
    """Nothing is heard or published between ``stop`` and ``start``, nor before the first."""

    def __init__(
        self,
        node: Node,
        streams: Mapping[str, Settings],
        parameters: Mapping[str, Any],
        on_tick: Callable[[float], None],
    ) -> None:
        self._node, self.logger, self._on_tick = node, node.get_logger(), on_tick
        self._endpoints = Endpoints(node, parameters)
        self.sources: list[Source] = []
        self.bridges: dict[str, Bridge] = {}  # those of an array's bodies too
        self._named: dict[str, Bridge | Fanout] = {}  # the streams that the parameters name
        self._ready: Ready = []  # of the message in hand
        self._timers: list[Any] = []
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)  # simulated time may stand still
        self._clock_step_ns = 0
        try:
            self._set_up(streams)
        except BaseException:
            self._endpoints.release()
            raise
        announcements.announce_version(self.logger)
        for name, each in self._named.items():
            announcements.announce(self.logger, each, streams[name])
        if len(self._named) == len(self.bridges):  # else more topics are to come
            for key in sorted(self._endpoints.profiles.unused):
                ignored = f"ignored '{printable(key)}'"
                self.logger.warning(f"{ignored}, which names none of the streams' topics")

    def start(self, is_alone: bool) -> None:
        """``is_alone``: no other node shares this one's process."""
        with self._endpoints.lock:
            self._group.reset()
            self._joins.open()
            for bridge in self.bridges.values():
                bridge.stream.latest = None  # nor are old markers drawn again
                bridge.stamper.follow_clock()
            for source in self.sources:
                source.open(may_guess=is_alone)
            self._ticked_at = monotonic()
            self._timers = [
                self._node.create_timer(period_s, self._locked(work), clock=self._steady)
                for period_s, work in ((TICK_S, self._tick), (1.0, self._report))
            ]
            back, forward = Duration(nanoseconds=-1), Duration(nanoseconds=1)
            any_step = JumpThreshold(min_forward=forward, min_backward=back, on_clock_change=True)
            self._clock_steps = self._node.get_clock().create_jump_callback(
                any_step, post_callback=self._clock_stepped
            )

    def stop(self) -> None:
        with self._endpoints.lock:
            if self._timers:
                self._clock_steps.unregister()
            while self._timers:
                self._node.destroy_timer(self._timers.pop())
            self._joins.close()
            for source in self.sources:
                source.close()
            for bridge in self.bridges.values():
                bridge.stop()

    def release(self) -> None:
        with self._endpoints.lock:
            self.stop()
            for bridge in self.bridges.values():
                bridge.endpoints.release()
            self._endpoints.release()
            self.sources, self.bridges, self._named = [], {}, {}

    def configure(self, streams: Mapping[str, Settings]) -> None:
        with self._endpoints.lock:
            for name, each in self._named.items():
                if changes := streams[name].changes_since(self._group.streams[name].settings):
                    each.configure(changes)
                    self.logger.info(f"{each.label}: now {announcements.listed(changes)}")
                    if "tool_transform" in changes:  # which a calibration may override
                        announcements.announce_calibration(self.logger, each)

    def add_body(self, settings: Settings, given: Input, body: BodyId) -> Bridge:
        name, endpoints, started_at = settings.name, self._endpoints.part(), monotonic()
        self._group.add(settings)
        try:
            bridge = Bridge(endpoints, self._group, name, self._ready.extend, given, body)
        except (SettingError, RuntimeError) as error:
            endpoints.release()
            self._group.remove(name)
            raise RotBridgeError(f"cannot make its topics: {error}", "publish") from None
        bridge.stamper.tick_ns, self.bridges[name] = self._clock_step_ns, bridge
        pose = bridge.outputs.publishers["pose"].topic_name
        self.logger.info(f"{bridge.label}: the body {body.quoted} -> {pose}")
        self._ticked_at += monotonic() - started_at  # a tick that this delays is no sign of a flood
        return bridge

    def remove_body(self, bridge: Bridge) -> None:
        self._publish_ready()  # some may be its own
        bridge.stop()
        bridge.endpoints.release()
        self._group.remove(bridge.name)
        del self.bridges[bridge.name]

    def is_taken(self, prefix: str, name: str) -> bool:
        """Whether a body of this name would clash with a stream, a frame or a topic."""
        for settings in (self._group.streams[each].settings for each in self._named):
            frames = settings.child_frame, settings.output.frame_id, settings.join.target_frame
            if name == settings.name or name in (frame.lstrip("/") for frame in frames):
                return True
        own = self._node.get_namespace().rstrip("/") + f"/{prefix}{name}/"
        topics = *self._endpoints.types, *(source.topic for source in self.sources)
        return any(f"{topic}/".startswith(own) for topic in topics)

    def _set_up(self, streams: Mapping[str, Settings]) -> None:
        self._group = group = Group(dict(streams))
        group.on_drop = lambda name, error: self.bridges[name].health.refuse(error)
        self._joins = Joins(self._endpoints, group, self._deliver)
        for name in streams:
            try:
                self._named[name] = self._connect(name, streams)
            except (SettingError, RuntimeError) as error:
                raise SettingError(f"stream {name or 'matrix'}: {error}", "setting") from None
        self._diagnostics = self._endpoints.publisher(
            "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", qos.USUAL
        )
        _refuse_cycles(list(self.bridges.values()))
        for each in self._named.values():
            try:
                each.input.source.check(each.input)
            except SettingError as error:
                raise error.at(each.label) from None

    def _connect(self, name: str, streams: Mapping[str, Settings]) -> Bridge | Fanout:
        settings, group = streams[name], self._group
        source = Source(self._endpoints, settings, self.sources, self._after_message)
        given = input_for(source, settings, self.sources)
        if not settings.is_for_each_body:
            self.bridges[name] = Bridge(self._endpoints, group, name, self._ready.extend, given)
            return self.bridges[name]
        # Two cameras may see one id, and a frame on /tf has only one parent.
        on_tf = [s for s in streams.values() if s.is_for_each_body and s.output.publish_tf]
        frames = settings.output.child_frame_id or (name if len(on_tf) > 1 else "")
        fanout = Fanout(self, group.streams[name], given, frames and f"{frames}/")
        self._endpoints.trigger(f"{settings.prefix}reset", fanout.reset)
        return fanout

    def _deliver(self, ready: Ready) -> None:
        for name, sample in ready:
            self.bridges[name].publish(sample)

    def _after_message(self, now: float) -> None:
        self._publish_ready()
        if now - self._ticked_at > 2.0 * TICK_S:  # under a flood, the tick may wait for seconds
            self._on_tick(self._ticked_at)

    def _publish_ready(self) -> None:
        """Many bodies cost a quarter less if none is published before all have been worked out."""
        try:
            self._deliver(self._ready)
        finally:
            self._ready.clear()

    def _locked(self, work: Callable[[], None]) -> Callable[[], None]:
        def callback() -> None:  # Kilted hands a timer's info to one that could take an argument
            with self._endpoints.lock:
                if self._timers:  # an executor may have taken it just before ``stop``
                    work()

        return callback

    def _clock_stepped(self, step: Any) -> None:
        step_ns = step.delta.nanoseconds
        with self._endpoints.lock:
            if step_ns < 0 or step.clock_change != ClockChange.ROS_TIME_NO_CHANGE:
                self._group.reset(Event.CLOCK)
                for bridge in self.bridges.values():
                    bridge.stamper.follow_clock()
            else:
                self._clock_step_ns = step_ns
                for bridge in self.bridges.values():
                    bridge.stamper.tick_ns = step_ns

    def _tick(self) -> None:
        before, self._ticked_at = self._ticked_at, monotonic()
        self._on_tick(before)
        self._joins.tick()
        for source in self.sources:
            source.look(thoroughly=False)
        for bridge in self.bridges.values():
            bridge.tick(draws_again=False)

    def _report(self) -> None:
        for source in self.sources:
            source.look(thoroughly=True)
        for bridge in self.bridges.values():
            bridge.tick(draws_again=True)
        report, node = DiagnosticArray(), self._node.get_fully_qualified_name().lstrip("/")
        report.header.stamp = self._node.get_clock().now().to_msg()
        for name, each in (self._named | self.bridges).items():
            report.status.append(each.status(f"{node}: {name or 'matrix'}"))
        self._diagnostics.publish(report)


def _refuse_cycles(bridges: list[Bridge]) -> None:
    """Streams may feed each other in a chain, but a ring would pass one message round for ever."""
    outputs = {b.label: {p.topic_name for p in b.outputs.publishers.values()} for b in bridges}
    feeders = {b.label: [s for s in outputs if b.input.source.topic in outputs[s]] for b in bridges}
    for bridge in bridges:
        if bridge.label in feeders[bridge.label]:
            problem = f"topic {bridge.input.source.topic} is also this stream's output"
            raise SettingError(f"{bridge.label}: {problem}: name the stream, or remap", "setting")
    try:
        graphlib.TopologicalSorter(feeders).prepare()
    except graphlib.CycleError as error:
        ring = " -> ".join(error.args[1])
        raise SettingError(f"the streams' topics make a cycle: {ring}", "setting") from None
