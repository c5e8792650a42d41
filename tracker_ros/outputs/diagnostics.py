"""Counts and times frames, and reports them as REP 107 asks."""

import statistics
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from tracker_core import Track
from tracker_ros.messages import name_of

TIMINGS_KEPT = 100  # frames
MANY_DROPS = 0.5  # share of the frames since the last report
RUNNING = "running"


class Counts(NamedTuple):
    time: float
    received: int
    processed: int
    dropped: int
    malformed: int


class Meter:
    """Each count is written by one thread alone, so none needs a lock."""

    def __init__(self) -> None:
        self.heard_at = 0.0
        self.timings: deque[tuple[float, float]] = deque(maxlen=TIMINGS_KEPT)
        """Seconds from a frame's arrival to its tracks, and those of them in the tracker."""
        self._received = self._processed = self._dropped = self._malformed = 0

    def heard(self, now: float, dropped_one: bool) -> None:
        self.heard_at = now
        self._received += 1
        self._dropped += dropped_one

    def answered(self, latency: float, tracking: float) -> None:
        self._processed += 1
        self.timings.append((latency, tracking))

    @contextmanager
    def counting_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self._malformed += 1
            raise

    def counts(self) -> Counts:
        return Counts(
            time.monotonic(), self._received, self._processed, self._dropped, self._malformed
        )


class Diagnostics:
    def __init__(self, node: Node, image_topic: str) -> None:
        self._node, self._image_topic = node, image_topic
        self._before: Counts | None = None

    def report(
        self, meter: Meter, tracks: Sequence[Track], faults: list[str], blind: bool
    ) -> DiagnosticArray:
        """`blind`: no frames come. That is an error, as it is when none of them can be read."""
        now = meter.counts()
        before, self._before = self._before or now, now
        period = max(now.time - before.time, 1e-9)
        if now.dropped - before.dropped > MANY_DROPS * (now.received - before.received):
            faults = [*faults, "the tracker is too slow for most frames"]
        if now.malformed > before.malformed:
            faults = [*faults, "frames are malformed"]
            blind |= now.processed == before.processed
        level = DiagnosticStatus.WARN if faults else DiagnosticStatus.OK
        level = DiagnosticStatus.ERROR if blind else level
        timings = meter.timings.copy() or [(0.0, 0.0)]
        figures = {
            "input rate (Hz)": f"{(now.received - before.received) / period:.1f}",
            "output rate (Hz)": f"{(now.processed - before.processed) / period:.1f}",
            "latency (ms)": _median_ms([latency for latency, _ in timings]),
            "tracker (ms)": _median_ms([tracking for _, tracking in timings]),
            "overhead (ms)": _median_ms([latency - tracking for latency, tracking in timings]),
            "frames received": str(now.received),
            "frames processed": str(now.processed),
            "frames dropped": str(now.dropped),
            "frames malformed": str(now.malformed),
        }
        states = {name_of(track): track.state.value for track in tracks}
        visible = f"{sum(track.visible for track in tracks)} of {len(tracks)} visible"
        report = DiagnosticArray()
        report.header.stamp = self._node.get_clock().now().to_msg()
        report.status = [
            self._status("frames", "; ".join(faults) or RUNNING, figures, level),
            self._status("targets", visible, states),
            self._status("input", self._image_topic, {"image topic": self._image_topic}),
        ]
        return report

    def _status(
        self, part: str, summary: str, values: Mapping[str, str], level: bytes = DiagnosticStatus.OK
    ) -> DiagnosticStatus:
        name = self._node.get_fully_qualified_name()
        return DiagnosticStatus(
            level=level,
            name=f"{name.lstrip('/')}: {part}",
            message=summary,
            hardware_id=name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )


def _median_ms(seconds: Sequence[float]) -> str:
    return f"{1000 * statistics.median(seconds):.2f}"
