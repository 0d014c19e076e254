"""Starting the real executable and talking to it over DDS."""

import contextlib
import importlib
import itertools
import os
import signal
import subprocess
import time
from types import MappingProxyType

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier
from transforms3d.quaternions import mat2quat

from rot_bridge.config.files import parameter_text
from rot_bridge.ros.compat import HAS_MESSAGE_INFO
from support.commands import executable

PATIENCE_S = 90.0  # only ever spent by a test that is failing
ARRAY = "std_msgs/Float64MultiArray"
OUTPUTS = {
    "pose": "geometry_msgs/PoseStamped",
    "axis": "geometry_msgs/PoseStamped",
    "centre": "geometry_msgs/PointStamped",
    "twist": "geometry_msgs/TwistStamped",
    "markers": "visualization_msgs/MarkerArray",
    "odom": "nav_msgs/Odometry",
    "accel": "geometry_msgs/AccelStamped",
    "joint_states": "sensor_msgs/JointState",
    "fit": "geometry_msgs/PoseWithCovarianceStamped",
    "tf": "tf2_msgs/TFMessage",
    "diagnostics": "diagnostic_msgs/DiagnosticArray",
}
_numbers = itertools.count()


def xyz(value):
    return [value.x, value.y, value.z]


def row(pose):
    return [*xyz(pose.position), *xyz(pose.orientation), pose.orientation.w]


class Heard(list):
    """The messages of one topic."""

    @property
    def poses(self):
        return np.array([row(message.pose) for message in self])

    @property
    def points(self):
        return np.array([xyz(message.point) for message in self])

    @property
    def twists(self):
        return np.array([xyz(m.twist.linear) + xyz(m.twist.angular) for m in self])

    @property
    def stamps(self):
        return [m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for m in self]

    @property
    def last_stamp(self):
        """For a wait, which asks again after each message. None before the first."""
        return Heard(self[-1:]).stamps[0] if self else None

    @property
    def frames(self):
        return {message.header.frame_id for message in self}


class Process:
    def __init__(self, command, log, environment=None):
        self._log = log
        with log.open("wb") as file:
            self.popen = subprocess.Popen(
                command,
                stdout=file,
                stderr=subprocess.STDOUT,
                env={**os.environ, **(environment or {})},
            )

    @property
    def log(self):
        return self._log.read_text()

    @contextlib.contextmanager
    def frozen(self):
        self.popen.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.popen.send_signal(signal.SIGCONT)

    def stop(self, number=signal.SIGINT):
        self.popen.send_signal(number)
        try:
            return self.popen.wait(PATIENCE_S)
        finally:
            self.popen.kill()


class Graph:
    """Relative topic names are in a namespace that is this test's alone."""

    # Of a node that may fall behind by more than its queues hold, as on a busy machine.
    LOSSLESS = MappingProxyType(
        {"qos.reliability": "reliable", "qos.history": "keep_all", "output_qos.history": "keep_all"}
    )
    xyz, row = staticmethod(xyz), staticmethod(row)

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"/test_{os.getpid()}_{next(_numbers)}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("tester", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.nodes, self.helpers = [], []
        self.reports = self.listen("diagnostics", wait=False)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        try:
            for helper in self.helpers:
                helper.stop()
            statuses = [process.stop() for process in self.nodes]
        finally:
            self.executor.shutdown()
            self.node.destroy_node()
            rclpy.shutdown(context=self.context)
        for status, process in zip(statuses, self.nodes, strict=True):
            assert status == 0 and "Traceback" not in process.log, process.log

    @staticmethod
    def type(name):
        package, *kind, short = name.split("/")
        return getattr(importlib.import_module(f"{package}.{kind[0] if kind else 'msg'}"), short)

    @staticmethod
    def lost(count):
        """What the diagnostics say of so many: only some middlewares number their messages."""
        numbered = HAS_MESSAGE_INFO and "cyclonedds" not in get_rmw_implementation_identifier()
        return str(count) if numbered else "unknown"

    @staticmethod
    def qos(reliable=True, latched=False, keep_all=False):
        return QoSProfile(
            reliability=ReliabilityPolicy["RELIABLE" if reliable else "BEST_EFFORT"],
            durability=DurabilityPolicy["TRANSIENT_LOCAL" if latched else "VOLATILE"],
            history=HistoryPolicy["KEEP_ALL" if keep_all else "KEEP_LAST"],
            depth=5000,
        )

    def spawn(self, parameters, extra=(), environment=None, program="rot_bridge_node"):
        file = parameters
        if not isinstance(parameters, os.PathLike):
            file = self.folder / f"parameters_{next(_numbers)}.yaml"
            text = parameters if isinstance(parameters, str) else parameter_text(parameters or {})
            file.write_text(text)
        command = [executable(program), "--ros-args", "-r", f"__ns:={self.namespace}"]
        command += ["--params-file", str(file)] if parameters else []
        for topic in ("/diagnostics", "/tf", "/clock"):
            command += ["-r", f"{topic}:={self.namespace}{topic}"]
        log = self.folder / f"node_{next(_numbers)}.log"
        return Process([*command, *extra], log, environment)

    def start(self, parameters=None, *extra, environment=None):
        """From a dict, the text of a parameter file, or its path. Returns once it reports."""
        process = self.spawn(parameters, extra, environment)
        self.nodes.append(process)
        self.wait(lambda: " -> " in process.log, "the start")  # an earlier node's report may be due
        self.reports.clear()
        self.wait(lambda: self.reports, "the first diagnostics")
        return process

    def refused(self, parameters, *extra):
        """What a node that will not start says."""
        process = self.spawn(parameters, extra)
        self.helpers.append(process)
        assert process.popen.wait(PATIENCE_S) == 1
        assert "Traceback" not in process.log
        return process.log

    def helper(self, *command):
        self.helpers.append(Process(command, self.folder / f"helper_{next(_numbers)}.log"))
        return self.helpers[-1]

    def wait(self, done, what="a condition"):
        end = time.monotonic() + PATIENCE_S
        while not (result := done()):
            alive = all(process.popen.poll() is None for process in self.nodes)
            logs = lambda: "\n".join(process.log for process in self.nodes)  # noqa: E731
            assert alive and time.monotonic() < end, f"gave up waiting for {what}\n{logs()}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def listen(self, topic, wait=True, **qos):
        heard, kind = Heard(), self.type(OUTPUTS[topic.rpartition("/")[2]])
        self.node.create_subscription(kind, topic, heard.append, self.qos(**qos))
        if wait:
            name = self.node.resolve_topic_name(topic)
            self.wait(lambda: self.node.count_publishers(name), f"a publisher on {topic}")
        return heard

    def publisher(self, topic="matrix", kind=ARRAY, wait=True, **qos):
        """Make it after the listeners: its wait lets the node's side of their matches settle."""
        publisher = self.node.create_publisher(self.type(kind), topic, self.qos(**qos))
        if wait:
            self.wait(publisher.get_subscription_count, f"a match on {topic}")
            self.pause(0.4)
        return publisher

    def array(self, values, **fields):
        return self.type(ARRAY)(data=np.ravel(values).astype(float).tolist(), **fields)

    def stamped_pose(self, transform, stamp_ns, frame=""):
        message = self.type("geometry_msgs/PoseStamped")()
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp_ns, 10**9)
        p, q = message.pose.position, message.pose.orientation
        p.x, p.y, p.z = transform[:3, 3].tolist()
        q.w, q.x, q.y, q.z = mat2quat(transform[:3, :3]).tolist()
        return message

    def send(self, publisher, items, until=None, count=None):
        """Publish messages, bytes or arrays; then wait until ``until`` holds ``count`` more."""
        items, before = list(items), len(until or ())
        for item in items:
            publisher.publish(self.array(item) if isinstance(item, (np.ndarray, list)) else item)
            self.executor.spin_once(timeout_sec=0.001)
        if until is not None:
            wanted = before + (len(items) if count is None else count)
            self.wait(lambda: len(until) >= wanted, f"{wanted} messages")

    def status(self, stream="matrix", says="", **values):
        """Wait for a report of the stream with this text and these values."""

        seen = []

        def latest():
            new = self.reports[len(seen) :]
            seen.extend(new)
            for status in (s for report in new for s in report.status):
                found = {value.key: value.value for value in status.values}
                found |= {"level": ord(status.level), "message": status.message}
                matches = all(str(found.get(key)) == str(value) for key, value in values.items())
                if status.name.endswith(f": {stream}") and says in status.message and matches:
                    return found

        try:
            return self.wait(latest, f"a status of {stream} with '{says}' and {values}")
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.reports[-1:]}") from None
        finally:
            self.reports.clear()

    def call(self, service, kind="std_srvs/srv/Trigger", **fields):
        client = self.node.create_client(self.type(kind), service)
        self.wait(client.service_is_ready, f"service {service}")
        future = client.call_async(self.type(kind).Request(**fields))
        self.wait(future.done, f"an answer from {service}")
        self.node.destroy_client(client)
        return future.result()

    def set(self, changes):
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in changes.items()]
        kind = "rcl_interfaces/srv/SetParametersAtomically"
        return self.call("rot_bridge/set_parameters_atomically", kind, parameters=parameters).result

    def get(self, name):
        kind = "rcl_interfaces/srv/GetParameters"
        answer = self.call("rot_bridge/get_parameters", kind, names=[name])
        return parameter_value_to_python(answer.values[0])
