"""Reads serialised images and calibrations out of the files that hold ROS 1 and ROS 2 bags.

A file is read by its index. One that has lost it, as a killed recorder's has, is read from its
start for as far as it goes.
"""

import enum
import io
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

TYPES = {
    f"sensor_msgs/{infix}{name}": f"sensor_msgs/msg/{name}"
    for infix in ("", "msg/")
    for name in ("Image", "CompressedImage", "CameraInfo")
}
ROS1_MAGIC = b"#ROSBAG V2.0\n"


class Kind(enum.Enum):
    """What a topic carries."""

    IMAGE = enum.auto()
    CAMERA_INFO = enum.auto()


class Topic(NamedTuple):
    """A name alone would not do, since ROS 2 lets one name carry several types."""

    name: str
    kind: Kind


class Record(NamedTuple):
    """One serialised message, and when it was recorded, in nanoseconds."""

    topic: Topic
    type: str
    ros1: bool
    recorded: int
    data: bytes


class Part(NamedTuple):
    """One file of a bag: how many messages each topic has, and how to read a topic's."""

    path: Path
    counts: Counter[Topic]
    reader: Callable[[Path, Topic], Generator[Record, None, None]]
    whole: bool = True
    release: Callable[[], None] = lambda: None  # removes its temporary files


def file_part(path: Path) -> Part:
    """A .bag, .db3 or .mcap file."""
    if path.suffix.lower() == ".db3":
        return _indexed(path, ros1=False)
    mcap = path.suffix.lower() == ".mcap"
    with suppress(Exception):
        return _indexed_mcap(path) if mcap else _indexed(path, ros1=True)
    return _scanned(path, _scan_mcap if mcap else _scan_ros1)


def folder_part(path: Path) -> Part:
    """All the files of a ROS 2 bag as one, by its metadata."""
    return _indexed(path, ros1=False)


def _topic(name: str, type: str) -> Topic:
    return Topic(name, Kind.CAMERA_INFO if type.endswith("/CameraInfo") else Kind.IMAGE)


def _indexed(path: Path, *, ros1: bool) -> Part:
    from rosbags import rosbag1, rosbag2

    reader: Any = rosbag1.Reader if ros1 else rosbag2.Reader

    def read(path: Path, topic: Topic) -> Generator[Record, None, None]:
        with reader(path) as bag:
            known = (each for each in bag.connections if each.msgtype in TYPES)
            wanted = [each for each in known if _topic(each.topic, each.msgtype) == topic]
            for connection, recorded, data in bag.messages(wanted):
                yield Record(topic, connection.msgtype, ros1, recorded, data)

    counts: Counter[Topic] = Counter()
    with reader(path) as bag:
        for connection in bag.connections:
            if connection.msgtype in TYPES:
                counts[_topic(connection.topic, connection.msgtype)] += connection.msgcount
    return Part(path, +counts, read)


def _indexed_mcap(path: Path) -> Part:
    # rosbags refuses ROS 1 messages in this container.
    from mcap.reader import make_reader

    def read(path: Path, topic: Topic) -> Generator[Record, None, None]:
        with path.open("rb") as file:
            for found in make_reader(file).iter_messages([topic.name]):
                yield from (record for record in _mcap_record(*found) if record.topic == topic)

    with path.open("rb") as file:
        summary = make_reader(file).get_summary()
    if not (summary and summary.statistics and summary.channels):
        raise ValueError("it has no summary")
    counts: Counter[Topic] = Counter()
    for channel in summary.channels.values():
        if channel.schema_id and (type := summary.schemas[channel.schema_id].name) in TYPES:
            count = summary.statistics.channel_message_counts.get(channel.id, 0)
            counts[_topic(channel.topic, type)] += count
    return Part(path, +counts, read)


def _mcap_record(schema: Any, channel: Any, message: Any) -> Iterator[Record]:
    if schema and schema.name in TYPES:
        topic, ros1 = _topic(channel.topic, schema.name), channel.message_encoding == "ros1"
        yield Record(topic, TYPES[schema.name], ros1, message.log_time, message.data)


def _scanned(path: Path, scan: Callable[[BinaryIO], Iterator[Record]]) -> Part:
    counts: Counter[Topic] = Counter()

    def read(path: Path, topic: Topic) -> Generator[Record, None, None]:
        with path.open("rb") as file:
            records = (record for record in scan(file) if record.topic == topic)
            # Stop at the last good one, before the damage.
            yield from (record for _, record in zip(range(counts[topic]), records, strict=False))

    try:
        with path.open("rb") as file:
            for record in scan(file):
                counts[record.topic] += 1
    except Exception:
        if not any(topic.kind is Kind.IMAGE for topic in counts):
            raise
        return Part(path, counts, read, whole=False)
    return Part(path, counts, read)


def _scan_mcap(file: BinaryIO) -> Iterator[Record]:
    from mcap.reader import NonSeekingReader

    for schema, channel, message in NonSeekingReader(file).iter_messages(log_time_order=False):
        yield from _mcap_record(schema, channel, message)


def _scan_ros1(file: BinaryIO) -> Iterator[Record]:
    """Walk the records of the format 2.0. With no index to end on, it always ends by raising."""
    from rosbags.rosbag1.reader import Header, RecordType, decompressors, read_bytes, read_uint32

    connections: dict[int, tuple[str, str]] = {}

    def record(source: BinaryIO) -> Iterator[Record]:
        header = Header.read(source)
        kind, size = header.get_uint8("op"), read_uint32(source)
        if kind == RecordType.CHUNK:
            # The records of a plain chunk simply follow, so even half a chunk gives its own.
            if (compression := header.get_string("compression")) != "none":
                data = decompressors[compression](read_bytes(source, size))
                chunk = io.BytesIO(data)
                while chunk.tell() < len(data):
                    yield from record(chunk)
        elif kind == RecordType.CONNECTION:
            source.seek(-4, io.SEEK_CUR)  # its data has the form of a header, length included
            name = Header.read(source).get_string("type")
            connections[header.get_uint32("conn")] = header.get_string("topic"), name
        else:
            data = read_bytes(source, size)
            if kind == RecordType.MSGDATA:
                topic, name = connections[header.get_uint32("conn")]
                if name in TYPES:
                    yield Record(
                        _topic(topic, name), TYPES[name], True, header.get_time("time"), data
                    )

    if file.read(len(ROS1_MAGIC)) != ROS1_MAGIC:
        raise ValueError("it does not start as a ROS 1 bag does")
    while True:
        yield from record(file)
