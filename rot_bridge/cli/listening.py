"""``inspect --topic``: listening to a live topic, which is then read as a bag's would be."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from rot_bridge.cli.console import counted, say
from rot_bridge.config.settings import Settings
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.files.readers.bags.choice import chosen_series
from rot_bridge.files.readers.bags.files import Bag
from rot_bridge.files.readers.bags.series import read_series
from rot_bridge.files.readers.bags.storage import InMemory
from rot_bridge.files.readers.bags.tf import TF_TYPES
from rot_bridge.files.readers.base import Options, Recording
from rot_bridge.ros.listener import Listener, Subscription, deserialised
from rot_bridge.ros.message_types import full_name

DISCOVERY_S = 4.0  # Fast DDS announces a node every 3 s, and the first announcement may be missed
SILENCE_S = 3.0  # for the first message, unless --seconds is more
SETTLE_S = 0.3  # after the first publisher, for any others, whose QoS counts too
MOST_BYTES = 256 << 20  # the messages are held in memory


def listen(name: str, seconds: float, settings: Settings, options: Options) -> Recording:
    """What the topic brings in ``seconds`` from its first message, or until Ctrl-C."""
    with Listener() as listener:
        topic = listener.resolve(name)
        heard = _first_message(listener, topic, seconds, settings)
        needed_qos, senders = listener.needed_qos(topic), len(listener.publishers(topic))
        with contextlib.suppress(KeyboardInterrupt):
            _collect(listener, heard, seconds)
        notes = [f"warning: {each}" for each in listener.mismatches(heard)]
    if senders > 1:
        notes.append(f"warning: it has {senders} publishers, whose messages are mixed")
    elif heard.numbers.skipped:
        notes.append(f"{counted(heard.numbers.skipped, 'message')} did not arrive")
    if heard.size > MOST_BYTES:
        notes.append(f"only the first {MOST_BYTES >> 20} MiB were inspected")
    source = options.source._replace(topic=topic)
    if heard.channel.type in TF_TYPES:  # to the node, its frames are bodies like any others
        source = source._replace(field=source.field or "transforms[*].transform")
    bag = Bag({topic: InMemory(heard.messages)}, deserialised, Counter(), notes)
    options = replace(options, source=source)
    recording = read_series(bag, chosen_series(bag, options), options, "a live topic")
    recording.parameters |= needed_qos
    return recording


def _first_message(
    listener: Listener, topic: str, seconds: float, settings: Settings
) -> Subscription:
    def wait(least_s: float, until: Callable[[], object], why_not: Callable[[], str]) -> None:
        """The cause is said early, even if the user has asked for a long wait."""
        if not listener.spin(least_s, until):
            if seconds > 2.0 * least_s:
                say(printable(f"{topic}: {why_not()}; still waiting", 1000))
            if not listener.spin(seconds - least_s, until):
                raise RotBridgeError(why_not(), "unheard")

    say(f"{topic}: looking for its publisher")
    wait(DISCOVERY_S, lambda: listener.publishers(topic), lambda: listener.why_no_publisher(topic))
    listener.spin(SETTLE_S)
    offers, given = listener.publishers(topic), settings.source.type
    if not offers:
        raise RotBridgeError("its publisher has just ended", "unheard")
    types = sorted({each.topic_type for each in offers})
    if full_name(given) not in types if given else len(types) > 1:
        remedy = f", not as {given}" if given else ": pick one with --type"
        raise RotBridgeError(f"it is published as {' and '.join(types)}{remedy}", "type")
    heard = listener.subscribe(topic, full_name(given or types[0]), settings)
    if len(mismatches := listener.mismatches(heard)) >= len(offers):
        raise RotBridgeError(mismatches[0], "qos")
    say(f"{topic}: listening to {heard.channel.type}")
    silent = (
        f"its publisher, {offers[0].node_name}, has sent nothing: see that it is tracking, or "
        "wait longer with --seconds"
    )
    wait(SILENCE_S, lambda: heard.messages, lambda: silent)
    return heard


def _collect(listener: Listener, heard: Subscription, seconds: float) -> None:
    steps = min(math.ceil(seconds), 20)
    for step in range(1, steps + 1):
        if listener.spin(seconds / steps, lambda: heard.size > MOST_BYTES):
            break
        count = counted(len(heard.messages), "message")
        say(f"{heard.channel.topic}: {count} after {step * seconds / steps:.3g} of {seconds:g} s")
