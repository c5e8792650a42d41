"""Reads the raw image messages out of the files that hold ROS 1 and ROS 2 bags.

A file is read by its index. One that has lost it, as a killed recorder's has, is read from its
start for as far as it goes.
"""

import io
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tracker_core import InvalidInput
from tracker_media.sources.folder import is_image, natural_order

BAG_SUFFIXES = (".bag", ".bag.active", ".db3", ".mcap")
IMAGE_TYPES = {
    f"sensor_msgs/{infix}{name}": f"sensor_msgs/msg/{name}"
    for infix in ("", "msg/")
    for name in ("Image", "CompressedImage")
}
ROS1_MAGIC = b"#ROSBAG V2.0\n"


class Record(NamedTuple):
    """One serialised image message, and when it was recorded, in nanoseconds."""

    topic: str
    type: str
    ros1: bool
    recorded: int
    data: bytes


class Part(NamedTuple):
    """One file of a bag: how many images each topic has, and how to read a topic's."""

    counts: Counter[str]
    read: Callable[[str], Generator[Record, None, None]]
    whole: bool = True


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's file or folder. A folder of images with a stray bag is not."""
    if not path.is_dir():
        return _is_storage(path)
    inside = list(path.iterdir())
    if (path / "metadata.yaml").is_file():
        return any(_is_storage(each) or each.suffix == ".zstd" for each in inside)
    return any(map(_is_storage, inside)) and not any(map(is_image, inside))


def parts_of(path: Path) -> list[Part]:
    """The files of a bag, in order. The libraries raise errors of many kinds on damaged ones."""
    if not path.is_dir():
        return [_part(path)]
    files = sorted(filter(_is_storage, path.iterdir()), key=natural_order)
    if (path / "metadata.yaml").is_file():
        try:
            return [_indexed(path, ros1=False)]
        except Exception:
            if not files:
                raise
    if len({re.sub(r"(_[0-9]+)?(\.\w+)(\.active)?$", r"\2", file.name) for file in files}) > 1:
        names = ", ".join(file.name for file in files)
        raise InvalidInput(f"{path} holds several bags, so name one: {names}")
    parts = [_part(file) for file in files[:-1]]
    try:
        return [*parts, _part(files[-1])]
    except Exception:
        if not parts:
            raise
        return [*parts[:-1], parts[-1]._replace(whole=False)]


def _is_storage(path: Path) -> bool:
    name = path.name.lower()
    return name.endswith(BAG_SUFFIXES) and not name.startswith("._") and path.is_file()


def _part(path: Path) -> Part:
    if path.stat().st_size == 0:
        raise InvalidInput(f"{path} is empty")
    if path.suffix.lower() == ".db3":
        return _indexed(path, ros1=False)
    mcap = path.suffix.lower() == ".mcap"
    with suppress(Exception):
        return _indexed_mcap(path) if mcap else _indexed(path, ros1=True)
    return _scanned(path, _scan_mcap if mcap else _scan_ros1)


def _indexed(path: Path, *, ros1: bool) -> Part:
    from rosbags import rosbag1, rosbag2

    reader: Any = rosbag1.Reader if ros1 else rosbag2.Reader

    def read(topic: str) -> Generator[Record, None, None]:
        with reader(path) as bag:
            wanted = [c for c in bag.connections if c.topic == topic and c.msgtype in IMAGE_TYPES]
            for connection, recorded, data in bag.messages(wanted):
                yield Record(topic, connection.msgtype, ros1, recorded, data)

    counts: Counter[str] = Counter()
    with reader(path) as bag:
        for connection in bag.connections:
            if connection.msgtype in IMAGE_TYPES:
                counts[connection.topic] += connection.msgcount
    return Part(+counts, read)


def _indexed_mcap(path: Path) -> Part:
    # rosbags refuses ROS 1 messages in this container.
    from mcap.reader import make_reader

    def read(topic: str) -> Generator[Record, None, None]:
        with path.open("rb") as file:
            for schema, channel, message in make_reader(file).iter_messages([topic]):
                yield from _mcap_image(schema, channel, message)

    with path.open("rb") as file:
        summary = make_reader(file).get_summary()
    if not (summary and summary.statistics and summary.channels):
        raise ValueError("it has no summary")
    counts: Counter[str] = Counter()
    for channel in summary.channels.values():
        if channel.schema_id and summary.schemas[channel.schema_id].name in IMAGE_TYPES:
            counts[channel.topic] += summary.statistics.channel_message_counts.get(channel.id, 0)
    return Part(+counts, read)


def _mcap_image(schema: Any, channel: Any, message: Any) -> Iterator[Record]:
    if schema and schema.name in IMAGE_TYPES:
        ros1 = channel.message_encoding == "ros1"
        yield Record(channel.topic, IMAGE_TYPES[schema.name], ros1, message.log_time, message.data)


def _scanned(path: Path, scan: Callable[[BinaryIO], Iterator[Record]]) -> Part:
    counts: Counter[str] = Counter()

    def read(topic: str) -> Generator[Record, None, None]:
        with path.open("rb") as file:
            records = (record for record in scan(file) if record.topic == topic)
            # Stop at the last good one, before the damage.
            yield from (record for _, record in zip(range(counts[topic]), records, strict=False))

    try:
        with path.open("rb") as file:
            for record in scan(file):
                counts[record.topic] += 1
    except Exception:
        if not counts:
            raise
        return Part(counts, read, whole=False)
    return Part(counts, read)


def _scan_mcap(file: BinaryIO) -> Iterator[Record]:
    from mcap.reader import NonSeekingReader

    for schema, channel, message in NonSeekingReader(file).iter_messages(log_time_order=False):
        yield from _mcap_image(schema, channel, message)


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
                if name in IMAGE_TYPES:
                    yield Record(topic, IMAGE_TYPES[name], True, header.get_time("time"), data)

    if file.read(len(ROS1_MAGIC)) != ROS1_MAGIC:
        raise ValueError("it does not start as a ROS 1 bag does")
    while True:
        yield from record(file)
