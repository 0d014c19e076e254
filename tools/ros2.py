"""The few ``ros2`` commands that the manual uses, for the ROS wheels, which bring none.

It talks to the graph through the real rclpy, and prints its answers in the form that ros2 does.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

import rclpy
import yaml
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import QoSProfile

DISCOVERY_S = 1.0
PATIENCE_S = 30.0
LONGEST_TEXT = 128
TRANSITIONS = ("configure", "activate", "deactivate", "cleanup", "shutdown")
TYPE_NAMES = {bool: "Boolean", int: "Integer", float: "Double", str: "String"}


def interface(name: str) -> Any:
    package, kind, short = name.split("/")
    return getattr(importlib.import_module(f"{package}.{kind}"), short)


def is_message(value: Any) -> bool:
    return hasattr(value, "get_fields_and_field_types")


def plain(value: Any, longest: int) -> Any:
    """A message as dicts, lists and scalars, with long texts cut short as ros2 cuts them."""
    if is_message(value):
        names = value.get_fields_and_field_types()
        return {name: plain(getattr(value, name), longest) for name in names}
    if isinstance(value, str) and len(value) > longest:
        return value[:longest] + "..."
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, list):
        return [plain(item, longest) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def call(node: Node, service: str, kind: str, **fields: Any) -> Any:
    client = node.create_client(interface(kind), service)
    if not client.wait_for_service(PATIENCE_S):
        sys.exit(f"nobody offers the service {service}")
    time.sleep(0.2)  # the server learns of us a moment after we learn of it
    answer = client.call_async(interface(kind).Request(**fields))
    rclpy.spin_until_future_complete(node, answer, timeout_sec=PATIENCE_S)
    return answer.result() or sys.exit(f"no answer from {service}")


def messages(node: Node, topic: str) -> Iterator[Any]:
    name, heard = node.resolve_topic_name(topic), []
    while not (publishers := node.get_publishers_info_by_topic(name)):
        time.sleep(0.05)
    offered = publishers[0].qos_profile
    qos = QoSProfile(depth=1000, reliability=offered.reliability, durability=offered.durability)
    node.create_subscription(interface(publishers[0].topic_type), name, heard.append, qos)
    print(f"listening to {name}", file=sys.stderr)
    while True:
        rclpy.spin_once(node, timeout_sec=0.1)
        while heard:
            yield heard.pop(0)


def topic_echo(node: Node, given: argparse.Namespace) -> None:
    for value in messages(node, given.topic):
        for name in given.field.split(".") if given.field else ():
            value = getattr(value, name)
        if is_message(value):
            tree = plain(value, sys.maxsize if given.full_length else LONGEST_TEXT)
            value = yaml.dump(tree, sort_keys=False, allow_unicode=True, width=sys.maxsize)
        print(str(value).rstrip("\n"), "---", sep="\n", flush=True)
        if given.once:
            return


def topic_list(node: Node, given: argparse.Namespace) -> None:
    time.sleep(DISCOVERY_S)
    print(*sorted(name for name, _ in node.get_topic_names_and_types()), sep="\n")


def param_set(node: Node, given: argparse.Namespace) -> None:
    parameters = [Parameter(given.name, value=yaml.safe_load(given.value)).to_parameter_msg()]
    kind = "rcl_interfaces/srv/SetParameters"
    [result] = call(node, f"{given.node}/set_parameters", kind, parameters=parameters).results
    if not result.successful:
        sys.exit(f"Setting parameter failed: {result.reason}")
    print("Set parameter successful")


def param_get(node: Node, given: argparse.Namespace) -> None:
    kind = "rcl_interfaces/srv/GetParameters"
    values = call(node, f"{given.node}/get_parameters", kind, names=[given.name]).values
    value = parameter_value_to_python(values[0]) if values else None
    if value is None:
        sys.exit("Parameter not set")
    if type(value) in TYPE_NAMES:
        print(f"{TYPE_NAMES[type(value)]} value is: {value}")
    else:
        print(f"{TYPE_NAMES[type(value[0])]} values are: {value}")


def service_call(node: Node, given: argparse.Namespace) -> None:
    print(f"response:\n{call(node, given.service, given.type)!r}\n")


def lifecycle_set(node: Node, given: argparse.Namespace) -> None:
    transition = interface("lifecycle_msgs/msg/Transition")(label=given.transition)
    kind = "lifecycle_msgs/srv/ChangeState"
    if not call(node, f"{given.node}/change_state", kind, transition=transition).success:
        sys.exit("Transitioning failed")
    print("Transitioning successful")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="ros2", description=__doc__)
    commands = top.add_subparsers(required=True, dest="command")
    verbs = {
        name: commands.add_parser(name).add_subparsers(required=True, dest="verb")
        for name in ("topic", "param", "service", "lifecycle")
    }
    for action, arguments in {
        topic_echo: ["topic"],
        topic_list: [],
        param_set: ["node", "name", "value"],
        param_get: ["node", "name"],
        service_call: ["service", "type"],
        lifecycle_set: ["node", "transition"],
    }.items():
        command, verb = action.__name__.split("_")
        each = verbs[command].add_parser(verb)
        each.set_defaults(action=action)
        for name in arguments:
            each.add_argument(name, choices=TRANSITIONS if name == "transition" else None)
    echo = verbs["topic"].choices["echo"]
    echo.add_argument("type", nargs="?", help="ros2 needs it to wait for a topic; this does not")
    echo.add_argument("--once", action="store_true")
    echo.add_argument("--full-length", "-f", action="store_true")
    echo.add_argument("--field")
    return top


def main() -> None:
    if sys.argv[1:3] == ["run", "rot_bridge"] and sys.argv[3:]:
        os.execvp(sys.argv[3], sys.argv[3:])
    given = parser().parse_args()
    rclpy.init(args=[])
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        given.action(rclpy.create_node(f"_ros2_{os.getpid()}"), given)
    rclpy.try_shutdown()


if __name__ == "__main__":
    main()
