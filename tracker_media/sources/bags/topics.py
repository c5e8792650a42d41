"""A bag's topics, and the messages on each."""

import functools
from collections import Counter
from collections.abc import Generator
from pathlib import Path
from typing import Any, NamedTuple

from tracker_core import InvalidInput
from tracker_media.messages.zstd import ZSTD, unpack
from tracker_media.sources.bags.containers import Kind, Record, Topic
from tracker_media.sources.bags.parts import parts_of, require_readers

NANOSECONDS = 10**9  # in a second


class Message(NamedTuple):
    """A message, or the error that stands for it. Both times are in nanoseconds."""

    content: Any
    recorded: int
    stamp: int | None  # a damaged message has none


class Topics:
    """The images and calibrations in a bag. Several topics may be read side by side."""

    def __init__(self, path: Path) -> None:
        require_readers(path)
        self.path = path
        try:
            self._parts = parts_of(path)
        except InvalidInput:
            raise
        except Exception as error:
            raise InvalidInput(
                f"{path} is not a bag, or is damaged or cut short: {_cause(error)}"
            ) from error
        self.counts = sum((part.counts for part in self._parts), Counter[Topic]())
        self.whole = all(part.whole for part in self._parts)

    def of_kind(self, kind: Kind) -> list[Topic]:
        """In the order of their names."""
        return sorted(topic for topic in self.counts if topic.kind is kind)

    def find(self, name: str, kind: Kind) -> Topic | None:
        """The topic of this name, whose leading slash is optional."""
        if Topic(name, kind) in self.counts:
            return Topic(name, kind)
        matches = [each for each in self.of_kind(kind) if each.name.lstrip("/") == name.lstrip("/")]
        return matches[0] if len(matches) == 1 else None

    def listing(self, kind: Kind) -> str:
        """Each topic with its number of messages, for an error."""
        return ", ".join(f"{topic.name} ({self.counts[topic]})" for topic in self.of_kind(kind))

    def messages(self, topic: Topic, problems: list[str]) -> Generator[Message, None, None]:
        """In the order of recording. What ends a file early is added to `problems`."""
        for part in self._parts:
            try:
                if part.counts[topic]:
                    yield from map(_message, part.reader(part.path, topic))
            except Exception as error:  # noqa: BLE001 - each container and codec has its own
                problems.append(_cause(error))

    def release(self) -> None:
        """Remove the temporary files of a compressed bag. Reading it again brings them back."""
        for part in self._parts:
            part.release()


def _message(record: Record) -> Message:
    types = _types(record.ros1)
    try:
        if record.ros1:
            content = types.deserialize_ros1(record.data, record.type)
        else:
            # CDR starts with a zero, so a compressed message is known without the bag's metadata.
            packed = record.data[: len(ZSTD)] == ZSTD
            data = unpack(bytes(record.data)) if packed else record.data
            content = types.deserialize_cdr(data, record.type)
    except Exception as error:  # noqa: BLE001 - rosbags lets many kinds through
        damage = InvalidInput(f"a message is damaged: {_cause(error)}")
        return Message(damage, record.recorded, None)
    stamp = content.header.stamp
    return Message(content, record.recorded, stamp.sec * NANOSECONDS + stamp.nanosec)


@functools.cache
def _types(ros1: bool) -> Any:
    """The types read here are the same in every distribution, and old bags do not define them."""
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0][:200] or type(error).__name__
