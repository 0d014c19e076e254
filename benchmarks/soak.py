"""What only a long run shows: starvation, growing memory and drifting sums."""

from __future__ import annotations

import functools
import itertools
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from benchmarks import bodies, files, rig
from benchmarks.core import race
from benchmarks.inputs import PIVOT, noisy, tumbling
from benchmarks.results import Result, duration, print_results, progress
from rot_bridge import Group, Stream

MESSAGES = 1_000_000
SAMPLES = 10_000_000
TURN = 5000
LONGEST_S = 300.0


def flood(rate_hz: float) -> None:
    """Every tenth message is bad, in one of five ways. A rate of 0 is flat out."""
    motion = tumbling(1000)
    messages = rig.serialised(motion)
    for i, m in list(enumerate(motion))[::10]:
        faults = rig.serialised([m.T, m * (1, 1, -1, 1), m * np.nan, m * (2, 2, 2, 1), m[0]])
        messages[i] = faults[i // 10 % 5]
    with rig.driver() as node:
        topic = "flooded/matrix"
        publisher = node.create_publisher(Float64MultiArray, topic, qos_profile_sensor_data)
        start = time.monotonic()
        for sent, message in enumerate(itertools.cycle(messages)):
            publisher.publish(message)
            if sent % 50 == 0:
                elapsed = time.monotonic() - start
                if elapsed > LONGEST_S:
                    return
                if rate_hz and sent / rate_hz > elapsed:
                    time.sleep(sent / rate_hz - elapsed)


def flooded_node(rate_hz: float) -> Iterator[Result]:
    """Floods one stream, which fits a centre, while another carries 100 Hz."""
    parameters = {"stream_names": ["flooded", "calm"], "streams.calm.qos.reliability": "reliable"}
    parameters["streams.flooded.centre.mode"] = "fit"
    flooder = multiprocessing.get_context("spawn").Process(target=flood, args=(rate_hz,))
    with rig.running("ours", parameters) as process, rig.driver() as node:
        calm, messages = rig.Port(node, "calm/"), rig.serialised(tumbling(100))
        reports = node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda _: None, 10, raw=True
        )
        sent_ns, back_ns, memory, counts = list[int](), list[int](), list[int](), dict[str, int]()

        def collect() -> bool:
            back_ns.extend(info["received_timestamp"] for _, info in rig.drain(calm.poses))
            return len(back_ns) == len(sent_ns)

        flooder.start()
        try:
            for i in rig.paced(int(100 * LONGEST_S), 100):
                sent_ns.append(time.time_ns())
                calm.matrix.publish(messages[i % 100])
                collect()
                for data, _ in rig.drain(reports):
                    counts = _counts(deserialize_message(data, DiagnosticArray))
                    if counts["handled"] > MESSAGES / 10:
                        memory.append(process.memory_info().rss)
                if counts.get("handled", 0) >= MESSAGES:
                    break
        finally:
            flooder.terminate()
            flooder.join()
        rig.wait_until(collect, "the calm stream's poses")
    pace = f"{rate_hz:,.0f} a second" if rate_hz else "flat out"
    work = (
        f"a flood, {pace}: {counts['handled']:,} messages read, {counts['rejected']:,} of them "
        f"bad; {counts['lost']:,} dropped unread"
    )
    growth = (max(memory) - memory[0]) / 2**20
    measured = f"{memory[0] / 2**20:.1f} MiB after the first tenth, then {growth:+.1f} MiB at most"
    yield Result(work, "", "flat memory", measured, growth < 2.0)
    latency = np.subtract(back_ns, sent_ns) / 1e9
    median, later = np.median(latency), np.quantile(latency[500:], 0.99)
    measured = (
        f"all {len(sent_ns):,} back; latency: median {duration(median)}, worst "
        f"{duration(latency.max())}, p99 after the first 5 s {duration(later)}"
    )
    yield Result("a 100 Hz stream beside it", "", "median under 10 ms", measured, median < 0.01)


def _counts(report: Any) -> dict[str, int]:
    values = {value.key: value.value for value in report.status[0].values}
    counts = {key: int(values[key]) for key in ("accepted", "rejected", "lost")}
    return counts | {"handled": counts["accepted"] + counts["rejected"]}


def new_ids(seconds: int = 120) -> Iterator[Result]:
    """One body is in every message, beside five whose ids have never been seen."""
    motion, count = tumbling(6), seconds * bodies.RATE_HZ
    with rig.running("ours", bodies.BY_ID) as process, rig.driver() as node:
        [steady] = bodies.listeners(node, [0])
        source = node.create_publisher(MarkerArray, "matrix", rig.DEPTH)
        rig.wait_until(source.get_subscription_count, "the node")
        time.sleep(0.5)
        source.publish(bodies.marker_array({0: motion[0]}, 0))
        time.sleep(1.0)
        rig.drain(steady)
        sent_ns, back_ns, memory = list[int](), list[int](), list[int]()

        def collect() -> bool:
            back_ns.extend(info["received_timestamp"] for _, info in rig.drain(steady))
            return len(back_ns) == len(sent_ns)

        for i in rig.paced(count, bodies.RATE_HZ):
            ids = [0, *range(5 * i + 1, 5 * i + 6)]
            message = bodies.marker_array(dict(zip(ids, motion, strict=True)), 1 + i)
            sent_ns.append(time.time_ns())
            source.publish(message)
            collect()
            if i > count / 2 and not i % bodies.RATE_HZ:
                memory.append(process.memory_info().rss)
        rig.wait_until(collect, "the steady body's poses")
    growth = (max(memory) - memory[0]) / 2**20
    measured = f"{memory[0] / 2**20:.1f} MiB after the first half, then {growth:+.1f} MiB at most"
    yield Result(f"{5 * count:,} new ids", "", "flat memory", measured, growth < 2.0)
    latency = np.subtract(back_ns, sent_ns) / 1e9
    median, worst = np.median(latency), latency.max()
    measured = f"all {count:,} back; latency: median {duration(median)}, worst {duration(worst)}"
    yield Result("a body among them", "", "median under 10 ms", measured, median < 0.01)


def drift(window: int) -> Result:
    motion = tumbling(997)
    motion[:, :3, 3] += 1000.0
    rows = itertools.islice(itertools.cycle(map(tuple, motion.reshape(-1, 16).tolist())), SAMPLES)
    stream = Stream(centre={"mode": "fit", "window": window})
    start = time.process_time()
    for values in rows:
        sample = stream.push(values, 0)
    cost, centre = (time.process_time() - start) / SAMPLES, sample.centre
    error = float(np.linalg.norm(np.subtract(centre.point, PIVOT + 1000.0))) if centre else np.inf
    work = f"fit, window {window:,}: ten million samples, 1.7 km from the origin"
    measured = f"{error:.1e} m off, at {duration(cost)} a sample"
    return Result(work, "the true pivot", "within 1e-9 m", measured, error < 1e-9)


Push = Callable[[tuple[float, ...], int], object]


def pusher(push: Push) -> Callable[[], None]:
    """Each call pushes the next TURN samples of a noisy motion with glitches, at 1 kHz."""
    rows = itertools.cycle(map(tuple, noisy(tumbling(9973), 0.01).reshape(-1, 16).tolist()))
    samples = zip(rows, itertools.count(0, 1_000_000))

    def turn() -> None:
        for values, stamp_ns in itertools.islice(samples, TURN):
            push(values, stamp_ns)

    return turn


def steady(work: str, start: Callable[[], Push], count: int) -> Result:
    """A stream of ``count`` samples, against one of a tenth as many. They are timed in turns."""
    young, old, memory = pusher(start()), pusher(start()), []
    for turn in (young, *[old] * 10):
        for _ in range(count // 10 // TURN):
            turn()
        memory.append(psutil.Process().memory_info().rss / 2**20)
    t, growth = race({"young": young, "old": old}, 8, TURN), max(memory[1:]) - memory[1]
    measured = f"{growth:+.1f} MiB; {duration(t['old'])} a sample against {duration(t['young'])}"
    is_flat = growth < 2.0 and t["old"] < 1.5 * t["young"]
    work = f"{work}: {count:,} samples"
    return Result(work, "a tenth as many", "flat memory and cost", measured, is_flat)


def long_streams() -> Iterator[Result]:
    def joined(name: str) -> Push:
        group = Group(stream_names=["tool", "ref"], streams={"tool": {"relative_to": "ref"}})
        return functools.partial(group.push, name)

    filtered = {"filter": {"enabled": True}, "dejitter": True}
    robust = {"centre": {"mode": "fit", "robust": True}}
    yield steady("the filter and `dejitter`", lambda: Stream(**filtered).push, MESSAGES)
    yield steady("a robust fit", lambda: Stream(**robust).push, MESSAGES)
    yield steady("a tool whose reference is silent", lambda: joined("tool"), MESSAGES)
    yield steady("a reference whose tool is silent", lambda: joined("ref"), MESSAGES)


def main() -> int:
    rig.isolate()
    results = []
    for rate_hz in (20_000, 0):
        progress("a million messages")
        results += flooded_node(rate_hz)
    progress("ever new ids")
    results += new_ids()
    for window in (0, 1000, 100_000):
        progress("ten million samples")
        results.append(drift(window))
    print_results([*results, *long_streams(), *files.run_large()])
    return 0


if __name__ == "__main__":
    sys.exit(main())
