"""Many bodies in one message at 120 Hz, each on a topic of its own, and all of them heard."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from scipy.spatial.transform import Rotation
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import Marker, MarkerArray

from benchmarks import rig
from benchmarks.inputs import tumbling
from benchmarks.node import RELIABLE
from benchmarks.peer_nodes import BODIES
from benchmarks.results import Result, at_most, duration, faster, progress

RATE_HZ, COUNT, ROUNDS = 120, 360, 5
MOST_BODIES = 64
BY_ID = {"field": "markers[*].pose", "id_field": "markers[*].id", **RELIABLE}


def run() -> Iterator[Result]:
    rig.isolate()
    progress("many bodies in one message")
    names = [f"id_{body}" for body in range(BODIES)]
    sliced = {f"streams.{n}.field": f"data[{16 * i}:{16 * i + 16}]" for i, n in enumerate(names)}
    sliced |= {"stream_names": names, "topic": "matrix", **RELIABLE}
    arrays = rig.serialised(motion(BODIES))
    few, many = (
        [marker_array(dict(enumerate(poses)), i) for i, poses in enumerate(motion(bodies))]
        for bodies in (BODIES, MOST_BODIES)
    )
    rounds = [
        [
            cost("ours", sliced, Float64MultiArray, arrays, BODIES),
            cost("usual_array", {}, Float64MultiArray, arrays, BODIES),
            cost("relay_array", {}, Float64MultiArray, arrays, BODIES),
            cost("ours", BY_ID, MarkerArray, few, BODIES),
            cost("usual_markers", {}, MarkerArray, few, BODIES),
            cost("ours", BY_ID, MarkerArray, many, MOST_BODIES),
        ]
        for _ in range(ROUNDS)
    ]
    ours, usual, relay, by_id, usual_by_id, most = np.median(rounds, axis=0)
    cpu = faster(f"{BODIES} 4x4s in one array at 120 Hz", "the usual node", ours, usual, 5)
    yield cpu._replace(measured=f"{cpu.measured}; the relay takes {duration(relay)}")
    yield faster(f"{BODIES} Markers by id at 120 Hz", "the usual node", by_id, usual_by_id, 1)
    work = f"{MOST_BODIES} Markers, each"
    yield at_most(work, f"{BODIES} Markers", most / MOST_BODIES, by_id / BODIES, 1.2)


def motion(bodies: int) -> np.ndarray:
    """(COUNT, bodies, 4, 4): each body at another phase of one tumble."""
    return np.stack([np.roll(tumbling(COUNT), 5 * body, axis=0) for body in range(bodies)], axis=1)


def marker_array(poses: Mapping[int, np.ndarray], frame: int) -> bytes:
    """With the ids in another order in each frame."""
    message = MarkerArray()
    quaternions = Rotation.from_matrix([pose[:3, :3] for pose in poses.values()]).as_quat()
    for (body, pose), quaternion in zip(poses.items(), quaternions, strict=True):
        marker = Marker(id=body)
        stamp, p, q = marker.header.stamp, marker.pose.position, marker.pose.orientation
        marker.header.frame_id = "camera"
        stamp.sec, stamp.nanosec = divmod(10**9 + frame * 10**9 // RATE_HZ, 10**9)
        p.x, p.y, p.z = pose[:3, 3].tolist()
        q.x, q.y, q.z, q.w = quaternion.tolist()
        message.markers.append(marker)
    np.random.default_rng(frame).shuffle(message.markers)
    return bytes(serialize_message(message))


def listeners(node: Any, bodies: Iterable[int]) -> list[Any]:
    return [
        node.create_subscription(PoseStamped, f"id_{i}/pose", lambda _: None, rig.DEPTH, raw=True)
        for i in bodies
    ]


def cost(
    name: str, parameters: Mapping[str, Any], kind: Any, messages: Sequence[bytes], bodies: int
) -> float:
    """CPU seconds a message. The first message only makes the bodies known."""
    with rig.running(name, parameters) as process, rig.driver() as node:
        outputs = listeners(node, range(bodies))
        source = node.create_publisher(kind, "matrix", rig.DEPTH)
        rig.wait_until(source.get_subscription_count, "the node")
        time.sleep(0.5)
        source.publish(messages[0])
        rig.wait_until(lambda: node.count_publishers(outputs[-1].topic_name), "the bodies")
        time.sleep(1.5)
        for output in outputs:
            rig.drain(output)
        timed, back, before = messages[1:], 0, rig.cpu_seconds(process)

        def collect() -> bool:
            nonlocal back
            back += sum(len(rig.drain(output)) for output in outputs)
            return back >= len(timed) * bodies

        for i in rig.paced(len(timed), RATE_HZ):
            source.publish(timed[i])
        rig.wait_until(collect, f"the poses of {name}")
        return (rig.cpu_seconds(process) - before) / len(timed)
