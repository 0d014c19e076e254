"""Every difference between ROS distributions, and every use of rclpy's inner names.

Each is found by probing for the feature, never by the distribution's name.
"""

from __future__ import annotations

import contextlib
import inspect
import os
from collections.abc import Callable, MutableMapping
from typing import Any

import rclpy.subscription
from rclpy.node import Node

try:
    from rclpy import event_handler as events
except ImportError:  # Humble
    from rclpy import qos_event as events

try:
    from rclpy.experimental import EventsExecutor

    HAS_EVENTS_EXECUTOR = True
except ImportError:  # before rclpy 7.1.4
    HAS_EVENTS_EXECUTOR = False

Info = dict[str, Any]
# Takes a message, and the time at which the middleware sent it: 0 if that is not known.
MessageCallback = Callable[[bytes, int], None]
_NO_INFO: Info = {"source_timestamp": 0}

HAS_MESSAGE_INFO = hasattr(rclpy.subscription.Subscription, "CallbackType")  # from Jazzy on


def events_executor() -> Any | None:
    """A new one; None where there is none, or with ``ROT_BRIDGE_EXECUTOR=wait_set``."""
    if not HAS_EVENTS_EXECUTOR or os.environ.get("ROT_BRIDGE_EXECUTOR") == "wait_set":
        return None
    return EventsExecutor()


class Numbering:
    """What a subscription's sequence numbers show."""

    def __init__(self) -> None:
        self.exists = True  # until a message comes without one
        self.skipped = 0
        self.expected = 2**64


def subscribe_raw(
    node: Node,
    message_type: Any,
    topic: str,
    callback: MessageCallback,
    qos: Any,
    numbers: Numbering,
) -> Any:
    """Subscribe to serialised messages, with their info where rclpy gives it.

    rclpy passes the info only to a callback whose signature requires two arguments, yet
    EventsExecutor then passes the pair as one argument, and crashes if that does not fit.
    So ``adapted`` takes either, and declares that it needs two.

    No QoS event is asked for. Taking ``message_lost`` while more samples are being lost
    deadlocks rmw_fastrtps, whose two threads take the same two locks in opposite orders.
    """

    def adapted(taken: Any, info: Info | None = None) -> None:
        if info is None:
            taken, info = taken if type(taken) is tuple else (taken, _NO_INFO)
        number = info.get("publication_sequence_number")
        if not number:  # Cyclone DDS has none, and nor has Humble
            numbers.exists = False
        else:
            if number > numbers.expected:
                numbers.skipped += number - numbers.expected
            numbers.expected = number + 1
        callback(taken, info["source_timestamp"])

    if HAS_MESSAGE_INFO:
        adapted.__signature__ = inspect.signature(lambda message, info: None)  # type: ignore[attr-defined]
    adapted.takes_info = True  # type: ignore[attr-defined]
    none = events.SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_type, topic, adapted, qos, raw=True, event_callbacks=none
    )


def keep_message_info(executor: Any) -> None:
    """Humble's executor takes a message's info and drops it. Make it hand ours on as a pair."""
    if HAS_MESSAGE_INFO or executor is None or "_take_subscription" in vars(executor):
        return
    usual = executor._take_subscription

    def take(subscription: Any) -> Any:
        is_ours = getattr(subscription.callback, "takes_info", False)
        return take_raw(subscription) if is_ours else usual(subscription)

    executor._take_subscription = take


def listeners_of(node: Node, topic: str) -> list[str]:
    """The full names of the nodes that subscribe to a topic, which is given by its full name."""
    found = []
    for name, space in node.get_node_names_and_namespaces():
        with contextlib.suppress(RuntimeError):  # it has just gone
            if topic in dict(node.get_subscriber_names_and_types_by_node(name, space)):
                found.append(f"{space.rstrip('/')}/{name}")
    return found


def take_raw(subscription: Any) -> tuple[bytes, Info] | None:
    """The next waiting message and its info, without a trip through the executor."""
    with subscription.handle:
        taken: tuple[bytes, Info] | None = subscription.handle.take_message(
            subscription.msg_type, True
        )
    return taken


def handle_next(subscription: Any) -> bool:
    """Give the next waiting message to the callback, as the executor would; False if none."""
    taken = take_raw(subscription)
    if taken is not None:
        subscription.callback(*taken)
    return taken is not None


def raw_publish(publisher: Any) -> Callable[[bytes], None]:
    """``publisher.publish`` for bytes, less its type tests. For the spinning thread only."""
    publish: Callable[[bytes], None] = getattr(publisher.handle, "publish_raw", publisher.publish)
    return publish


def is_heard(publisher: Any) -> bool:
    """Whether it has a subscriber, without the cost of ``with publisher.handle``."""
    return bool(publisher.handle.get_subscription_count())


def survive_wrong_transitions(node: Any) -> None:
    """Asked by id for a transition that its state lacks, rclpy's lifecycle node raises and dies."""
    service = node._service_change_state
    change = service.callback

    def guarded(request: Any, response: Any) -> Any:
        try:
            return change(request, response)
        except RuntimeError as error:
            node.get_logger().warning(f"refused a transition: {error}")
            response.success = False
            return response

    service.callback = guarded


def parameter_overrides(node: Node) -> dict[str, Any]:
    """All that the files and the command line gave this node, declared or not."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def after_parameters_set(node: Node, callback: Callable[[], None]) -> None:
    """Humble has no such hook; the node's tick does the same work a moment later."""
    if hasattr(node, "add_post_set_parameters_callback"):
        node.add_post_set_parameters_callback(lambda parameters: callback())


def confine_to_this_host(environment: MutableMapping[str, str]) -> None:
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        environment.pop(name, None)
    if not HAS_MESSAGE_INFO:  # Humble's spelling; later distributions warn about it
        environment["ROS_LOCALHOST_ONLY"] = "1"
