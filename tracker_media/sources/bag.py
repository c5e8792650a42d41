"""Reads one image topic of a ROS 1 or ROS 2 bag, without ROS."""

import functools
import itertools
import logging
import statistics
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from tracker_core import InvalidInput
from tracker_media import extras
from tracker_media.messages import UnknownEncoding, decode_image
from tracker_media.sources.bag_storage import Record, parts_of
from tracker_media.sources.clock import Clock
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage

log = logging.getLogger(__name__)

NANOSECONDS = 10**9  # in a second
RATE_SAMPLE = 16  # messages whose median spacing gives the frame rate


class Bag:
    """The images on one topic. Each iteration starts from the first."""

    def __init__(self, path: Path, topic: str | None, frame_rate: float | None) -> None:
        extras.require("rosbags", "bags")
        if path.suffix.lower() == ".mcap" or any(path.glob("*.mcap")):
            extras.require("mcap", "bags")
        self._path = path
        try:
            self._parts = parts_of(path)
        except InvalidInput:
            raise
        except Exception as error:
            raise InvalidInput(
                f"{path} is not a bag, or is damaged or cut short: {_cause(error)}"
            ) from error
        counts = sum((part.counts for part in self._parts), Counter[str]())
        self._topic = self._choose(topic, counts)
        self._given_rate = frame_rate
        self.frame_count = counts[self._topic]
        self.frame_rate = frame_rate or self._usual_rate()

    def __iter__(self) -> Generator[TimedImage, None, None]:
        problems: list[str] = []
        count, skipped, origin, time = 0, 0, 0.0, 0.0
        with closing(self._messages(problems)) as messages:
            for index, (message, stamped) in enumerate(messages):
                try:
                    if isinstance(message, InvalidInput):
                        raise message
                    image = decode_image(message)
                except UnknownEncoding as error:
                    raise InvalidInput(f"{self._path}, {self._topic}: {error}") from error
                except InvalidInput as error:
                    skipped, cause = skipped + 1, str(error)
                    continue
                stamped = index / self._given_rate if self._given_rate else stamped
                origin = origin if count else stamped
                count, time = count + 1, stamped - origin
                yield TimedImage(image if image.flags.writeable else image.copy(), time)
        if count == 0:
            cause = cause if skipped else next(iter(problems), "its messages are missing")
            raise InvalidInput(f"{self._path} has no readable image on {self._topic}: {cause}")
        if skipped:
            log.warning("%s: skipped %d unreadable images (%s)", self._path, skipped, cause)
        if problems or not all(part.whole for part in self._parts):
            message = "%s is cut short or damaged: it ended at %.2f s, after %d frames"
            log.warning(message, self._path, time, count)

    def _choose(self, wanted: str | None, counts: Counter[str]) -> str:
        if not counts:
            raise InvalidInput(
                f"{self._path} holds no images (sensor_msgs Image or CompressedImage)"
            )
        if wanted in counts:
            return str(wanted)
        matches = [t for t in counts if wanted is None or t.lstrip("/") == wanted.lstrip("/")]
        if len(matches) == 1:
            return matches[0]
        listing = ", ".join(f"{topic} ({count})" for topic, count in sorted(counts.items()))
        if wanted is None:
            raise InvalidInput(f"{self._path} has several image topics, so name one: {listing}")
        raise InvalidInput(f"{self._path} has no images on {wanted}; its image topics: {listing}")

    def _usual_rate(self) -> float:
        with closing(self._messages([])) as messages:
            times = [time for _, time in itertools.islice(messages, RATE_SAMPLE)]
        steps = [after - before for before, after in itertools.pairwise(times) if after > before]
        return 1 / statistics.median(steps) if steps else DEFAULT_FRAME_RATE

    def _messages(self, problems: list[str]) -> Generator[tuple[Any, float], None, None]:
        """Each message, or the error that stands for it, and its time."""
        clock = Clock()
        origin = last = None
        with closing(self._records(problems)) as records:
            for record in records:
                waited = 0 if last is None else (record.recorded - last) / NANOSECONDS
                last, stamp = record.recorded, None
                try:
                    message = _deserialise(record)
                except Exception as error:  # noqa: BLE001 - rosbags lets many kinds through
                    message = InvalidInput(f"a message is damaged: {_cause(error)}")
                else:
                    ticks = message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec
                    origin = ticks if origin is None else origin  # a float holds too few digits
                    stamp = (ticks - origin) / NANOSECONDS
                yield (
                    message,
                    clock.time_of(stamp, waited if waited > 0 else 1 / DEFAULT_FRAME_RATE),
                )

    def _records(self, problems: list[str]) -> Generator[Record, None, None]:
        for part in self._parts:
            try:
                if part.counts[self._topic]:
                    yield from part.read(self._topic)
            except Exception as error:  # noqa: BLE001 - each container and codec has its own
                problems.append(_cause(error))


def _deserialise(record: Record) -> Any:
    types = _types(record.ros1)
    deserialise = types.deserialize_ros1 if record.ros1 else types.deserialize_cdr
    return deserialise(record.data, record.type)


@functools.cache
def _types(ros1: bool) -> Any:
    """The two image types are the same in every distribution, and old bags do not define them."""
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0][:200] or type(error).__name__
