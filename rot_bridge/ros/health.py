"""A stream's refusals and its line in /diagnostics (REP 107)."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from rot_bridge.errors import RotBridgeError
from rot_bridge.messages.bodies import BodyId, listed
from rot_bridge.ros import qos
from rot_bridge.ros.inputs import Input

LOG_EVERY_S = 5.0  # for each cause of each stream
SILENT_LOG_AFTER_S = 5.0  # a publisher that starts a moment after the node is no news


class Report(NamedTuple):
    """What a stream has to say of itself, beyond its input."""

    accepted: int
    stale_after_s: float
    troubles: Mapping[str, str]  # that last, by cause. They are warnings ...
    remark: str  # ... and this is not
    figures: Mapping[str, object]


class Health:
    """Counts and logs a stream's troubles, and sums them up for the diagnostics.

    ``body`` is for one of the streams that an array's bodies get. The input's own troubles are
    logged by the stream of the whole array, and not by each of those.
    """

    def __init__(self, label: str, logger: Any, given: Input, body: BodyId | None = None) -> None:
        self._label, self._logger, self._input, self._source = label, logger, given, given.source
        self._speaks_for_input = body is None
        self._body = body or (BodyId(given.settings.body_id) if given.choice else None)
        self.rejected: Counter[str] = Counter()
        self.heard_at: float | None = None  # on the monotonic clock, like all times here
        self._started_at = self._reported_at = time.monotonic()
        self._logged_at: dict[str, float] = {}
        self._trouble = ""  # the latest since the last report
        self._logged_problem: str | None = None
        self._received, self._lost = 0, given.source.lost

    def refuse(self, error: RotBridgeError, what: str = "a message") -> None:
        self.rejected[error.cause] += 1
        count = self.rejected[error.cause]
        self.warn(error.cause, f"dropped {what}: {error} [{error.cause}: {count} so far]")

    def warn(self, cause: str, text: str) -> None:
        self._trouble, now = text, time.monotonic()
        if now - self._logged_at.get(cause, -math.inf) >= LOG_EVERY_S:
            self._logged_at[cause] = now
            self._logger.warning(f"{self._label}: {text}")

    def status(self, name: str, report: Report) -> DiagnosticStatus:
        """The state now, with the rate and the troubles since the last call."""
        source, now = self._source, time.monotonic()
        rejected = self.rejected.total()
        received = report.accepted + rejected
        rate = (received - self._received) / max(now - self._reported_at, 1e-3)
        age = math.inf if self.heard_at is None else now - self.heard_at
        if source.lost > self._lost and self._speaks_for_input:
            remedy = "raise qos.depth, or set qos.reliability: reliable and qos.history: keep_all"
            self.warn("lost", f"{source.lost - self._lost} messages were lost unread: {remedy}")
        level, message = self._verdict(report, age, now)
        # These last, so they are said beside whatever else has happened, and hide nothing.
        for cause, text in report.troubles.items():
            self.warn(cause, text)
            level = max(level, DiagnosticStatus.WARN)
        said = [text for text in (message, *report.troubles.values(), report.remark) if text]
        self._received, self._lost, self._reported_at = received, source.lost, now
        self._trouble = ""
        values = {
            "topic": source.topic,
            "type": source.type_name or "not known yet",
            "publishers": source.publishers,
            "rate_hz": f"{rate:.1f}",
            "age_s": f"{age:.3f}",
            "accepted": report.accepted,
            "rejected": rejected,
            **{f"rejected.{cause}": count for cause, count in sorted(self.rejected.items())},
            "lost": source.lost if source.numbers.exists else "unknown",
            **({"id": self._body.printable} if self._body else {}),
            **report.figures,
        }
        return DiagnosticStatus(
            level=level,
            name=name,
            message="; ".join(said) or "OK",
            hardware_id=source.topic,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

    def _verdict(self, report: Report, age: float, now: float) -> tuple[bytes, str]:
        source, problem = self._source, self._input.problem
        is_overdue = now - self._started_at > SILENT_LOG_AFTER_S
        latched = qos.is_latched(source.profile) and self.heard_at is not None
        if not source.publishers and not latched:
            problem = (
                f"no publisher on {source.topic}: start the source, or check topic, the namespace "
                "and ROS_DOMAIN_ID"
            )
        if problem != self._logged_problem and (source.publishers or is_overdue):
            self._logged_problem = problem
            if problem and self._speaks_for_input:
                self._logger.error(f"{self._label}: {problem}")
        if problem:
            return DiagnosticStatus.ERROR, problem
        if self.heard_at is None and self._input.choice and source.heard_at is not None:
            return DiagnosticStatus.STALE, self._never_seen(is_overdue)
        if self.heard_at is None:
            return DiagnosticStatus.STALE, f"{source.topic} has a publisher, but no message yet"
        if not latched and age > report.stale_after_s > 0:
            what = f"no message with the id {self._body.quoted}" if self._body else "no message"
            return DiagnosticStatus.STALE, f"{what} on {source.topic} for {age:.1f} s"
        if self._trouble:
            return DiagnosticStatus.WARN, self._trouble
        if not report.accepted:
            return DiagnosticStatus.WARN, "every message so far was dropped: see rejected"
        return DiagnosticStatus.OK, ""

    def _never_seen(self, is_overdue: bool) -> str:
        assert self._body and self._input.choice
        others = listed(self._input.choice.others) or "none"
        text = (
            f"no message on {self._source.topic} has had the id {self._body.quoted}: check "
            f"body_id; the ids seen last are {others}"
        )
        if is_overdue and "absent" not in self._logged_at:
            self.warn("absent", text)
        return text
