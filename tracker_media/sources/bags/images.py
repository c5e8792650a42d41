"""One image topic of a bag, as timed frames."""

import itertools
import logging
import statistics
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

from tracker_core import InvalidInput
from tracker_media.messages import UnknownEncoding, decode_image
from tracker_media.sources.bags.containers import Kind, Topic
from tracker_media.sources.bags.topics import NANOSECONDS, Message, Topics
from tracker_media.sources.clock import Clock
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage

log = logging.getLogger(__name__)

RATE_SAMPLE = 16  # messages whose median spacing gives the frame rate


class Header(NamedTuple):
    """Of an image's message. Both times are in nanoseconds."""

    stamp: int
    frame_id: str
    recorded: int


class StampedImage(TimedImage):
    """A bag's frame. It unpacks to an image and a time, as any other does."""

    header: Header


class Bag:
    """The images on one topic. Each iteration starts from the first."""

    def __init__(self, topics: Topics, topic: str | None, frame_rate: float | None) -> None:
        self._topics = topics
        try:
            self.topic = image_topic(topics, topic)
        except InvalidInput:
            topics.release()
            raise
        self._given_rate = frame_rate
        self.frame_count = topics.counts[self.topic]
        self.frame_rate = frame_rate or self._usual_rate()

    def __iter__(self) -> Generator[TimedImage, None, None]:
        with closing(self.frames()) as frames:
            yield from (frame for frame, _ in frames)

    def frames(self) -> Generator[tuple[TimedImage, Message], None, None]:
        """Each frame, with the message that it came from."""
        path, topic = self._topics.path, self.topic.name
        problems: list[str] = []
        count, skipped, origin, time = 0, 0, 0.0, 0.0
        messages = self._timed_messages(problems)
        try:
            for index, (message, stamped) in enumerate(messages):
                try:
                    if isinstance(message.content, InvalidInput):
                        raise message.content
                    image = decode_image(message.content, floats=True)
                except UnknownEncoding as error:
                    raise InvalidInput(f"{path}, {topic}: {error}") from error
                except InvalidInput as error:
                    skipped, cause = skipped + 1, str(error)
                    continue
                stamped = index / self._given_rate if self._given_rate else stamped
                origin = origin if count else stamped
                count, time = count + 1, stamped - origin
                frame = StampedImage(image if image.flags.writeable else image.copy(), time)
                frame_id = message.content.header.frame_id
                frame.header = Header(message.stamp or 0, frame_id, message.recorded)
                yield frame, message
        finally:
            messages.close()
            self._topics.release()
        if count == 0:
            cause = cause if skipped else next(iter(problems), "its messages are missing")
            raise InvalidInput(f"{path} has no readable image on {topic}: {cause}")
        if skipped:
            log.warning("%s: skipped %d unreadable images (%s)", path, skipped, cause)
        if problems or not self._topics.whole:
            warning = "%s is cut short or damaged: it ended at %.2f s, after %d frames"
            log.warning(warning, path, time, count)

    def _usual_rate(self) -> float:
        with closing(self._timed_messages([])) as messages:
            times = [time for _, time in itertools.islice(messages, RATE_SAMPLE)]
        steps = [after - before for before, after in itertools.pairwise(times) if after > before]
        return 1 / statistics.median(steps) if steps else DEFAULT_FRAME_RATE

    def _timed_messages(self, problems: list[str]) -> Generator[tuple[Message, float], None, None]:
        clock = Clock()
        origin = last = None
        with closing(self._topics.messages(self.topic, problems)) as messages:
            for message in messages:
                waited = 0 if last is None else (message.recorded - last) / NANOSECONDS
                last, stamp = message.recorded, None
                if message.stamp is not None:
                    origin = message.stamp if origin is None else origin  # a float has few digits
                    stamp = (message.stamp - origin) / NANOSECONDS
                step = waited if waited > 0 else 1 / DEFAULT_FRAME_RATE
                yield message, clock.time_of(stamp, step)


def image_topic(topics: Topics, name: str | None) -> Topic:
    """The image topic of this name, or the only one. Else `InvalidInput` lists those there are."""
    path, images, listing = topics.path, topics.of_kind(Kind.IMAGE), topics.listing(Kind.IMAGE)
    if not images:
        raise InvalidInput(f"{path} holds no images (sensor_msgs Image or CompressedImage)")
    if name is None:
        if len(images) > 1:
            raise InvalidInput(f"{path} has several image topics, so name one: {listing}")
        return images[0]
    if topic := topics.find(name, Kind.IMAGE):
        return topic
    raise InvalidInput(f"{path} has no images on {name}; its image topics: {listing}")
