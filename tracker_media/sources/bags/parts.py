"""Finds the files that make up a bag, plain or compressed."""

import re
from collections.abc import Generator
from contextlib import ExitStack, suppress
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media import extras
from tracker_media.sources.bags.containers import Part, Record, Topic, file_part, folder_part
from tracker_media.sources.bags.packed import PACKED_SUFFIX, CannotUnpack, PackedFile
from tracker_media.sources.folder import is_image, natural_order

BAG_SUFFIXES = (".bag", ".bag.active", ".db3", ".mcap", ".db3.zstd", ".mcap.zstd")
METADATA = "metadata.yaml"


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's file or folder. A folder of images with a stray bag is not."""
    if not path.is_dir():
        return _is_storage(path)
    inside = list(path.iterdir())
    if (path / METADATA).is_file():
        return any(map(_is_storage, inside))
    return any(map(_is_storage, inside)) and not any(map(is_image, inside))


def require_readers(path: Path) -> None:
    """Raise `TrackerError`, with the install command, unless what this bag needs is there."""
    files = _files_in(path) if path.is_dir() else [path]
    extras.require("rosbags", "bags")
    if any(_plain_name(file).lower().endswith(".mcap") for file in files):
        extras.require("mcap", "bags")
    if any(map(_is_packed, files)):
        extras.require("zstandard", "bags")


def parts_of(path: Path) -> list[Part]:
    """The files of a bag, in order. The libraries raise errors of many kinds on damaged ones."""
    if not path.is_dir():
        return [_part(path)]
    listed = _listed_files(path)
    if any(map(_is_packed, listed)):  # rosbags would unpack them all again at each read
        return _parts(listed)
    if listed:
        with suppress(Exception):
            return [folder_part(path)]
    files = _files_in(path)
    names = [_plain_name(file) for file in files]
    if len({re.sub(r"(_[0-9]+)?(\.\w+)(\.active)?$", r"\2", name) for name in names}) > 1:
        listing = ", ".join(file.name for file in files)
        raise InvalidInput(f"{path} holds several bags, so name one: {listing}")
    return _parts(files)


def _is_storage(path: Path) -> bool:
    name = path.name.lower()
    return name.endswith(BAG_SUFFIXES) and not name.startswith("._") and path.is_file()


def _is_packed(path: Path) -> bool:
    return path.suffix.lower() == PACKED_SUFFIX


def _plain_name(path: Path) -> str:
    return path.stem if _is_packed(path) else path.name


def _files_in(folder: Path) -> list[Path]:
    """A recorder that is killed while it compresses leaves both forms. The plain one is whole."""
    files = set(filter(_is_storage, folder.iterdir()))
    doubles = {file for file in files if _is_packed(file) and file.with_suffix("") in files}
    return sorted(files - doubles, key=natural_order)


def _listed_files(folder: Path) -> list[Path]:
    """The files that the metadata names, or none if it is missing, damaged or wrong."""
    import yaml

    with suppress(Exception):
        metadata = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]
        files = [folder / Path(name).name for name in metadata["relative_file_paths"]]
        if all(file.is_file() for file in files):
            return files
    return []


def _parts(files: list[Path]) -> list[Part]:
    """The last may be unreadable, as a killed recorder's is."""
    parts: list[Part] = []
    with ExitStack() as on_failure:
        for file in files:
            try:
                parts.append(_part(file))
            except Exception as error:
                if isinstance(error, CannotUnpack) or not parts or file != files[-1]:
                    raise
                parts[-1] = parts[-1]._replace(whole=False)
            on_failure.callback(parts[-1].release)
        on_failure.pop_all()
    return parts


def _part(path: Path) -> Part:
    if path.stat().st_size == 0:
        raise InvalidInput(f"{path} is empty")
    if not _is_packed(path):
        return file_part(path)

    packed = PackedFile(path)

    def read(_: Path, topic: Topic) -> Generator[Record, None, None]:
        yield from part.reader(packed.unpacked(), topic)

    try:
        part = file_part(packed.unpacked())
    except BaseException:
        packed.release()
        raise
    return part._replace(reader=read, release=packed.release)
