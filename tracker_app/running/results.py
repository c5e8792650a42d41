"""Chooses the format of a playback's tracks, and writes them in it."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from tracker_app.formats import track_bag
from tracker_app.formats.annotations import coco, cvat, label_images, yolo
from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.track_files import SUFFIXES_3D, Columns, TrackWriter
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback, Step
from tracker_core import InvalidInput
from tracker_core.geometry import Locator
from tracker_core.host import unknown
from tracker_core.regions import Analysis, Regions
from tracker_media.extras import require
from tracker_media.sources.bags.images import StampedImage
from tracker_media.sources.bags.ranged import RangedImage

log = logging.getLogger(__name__)

FOLDERS = "yolo", "yolo-seg", "png"
PICTURED = *FOLDERS, "mcap"  # they need each frame's image or its message's header
SUFFIXES = {
    "csv": ".csv",
    "jsonl": ".jsonl",
    "mot": ".txt",
    "cvat": ".xml",
    "coco": ".json",
    "mcap": ".mcap",
    **dict.fromkeys(FOLDERS, ""),
}
DOCUMENTS = {".xml": cvat.text, ".json": coco.text}


def format_of(named: str | None, output: Path | None, footage: Footage) -> str:
    """The format that was named, or else the one of the output's extension, if it can be used."""
    by_suffix = {suffix: name for name, suffix in SUFFIXES.items() if suffix}
    format = named.lower() if named else by_suffix.get(output.suffix.lower()) if output else "csv"
    if format is None:
        endings = " or ".join(by_suffix)
        raise InvalidInput(f"cannot write {output}: its name must end in {endings}; see --format")
    if format not in SUFFIXES:
        raise unknown("format", format, SUFFIXES)
    cause = None
    if footage.depth_topic is not None and SUFFIXES[format] not in SUFFIXES_3D:
        name = "MOTChallenge text" if format == "mot" else format
        cause = f"{name} has no columns for the 3D tracks of --depth-topic; use .csv or .jsonl"
    elif format in FOLDERS and footage.size:
        cause = f"{footage.address} has no pixels"
    if cause:
        raise InvalidInput(f"cannot write {output or 'the tracks'}: {cause}")
    if format == "mcap":
        require("rosbags.typesys", "bags")
        require("mcap.writer", "bags")
    return format


def write_results(
    where: Path | TextIO,
    format: str,
    playback: Playback,
    first: Step,
    steps: Iterable[Step],
    analysis: Analysis | None = None,
) -> None:
    """`steps` begin with `first`. Only the formats that are text can go to a stream.

    The `analysis` has taken each step by the time that it is given.
    """
    height, width = first.frame.image.shape[:2]
    clip, locator = Clip(playback.name, (width, height), playback.images), Locator()
    shots = (_shot(step, locator, analysis) for step in steps)
    footage, regions = playback.footage, analysis.regions if analysis else Regions()
    measured = regions.plane is not None, regions.moving_camera
    columns = Columns(footage.depth_topic is not None, footage.offline, *measured)
    if not isinstance(where, Path):
        _write_text(where, SUFFIXES[format], clip, shots, columns)
    elif format == "yolo":
        yolo.write(where, clip, shots)
    elif format == "yolo-seg":
        yolo.write(where, clip, _expecting_masks(shots), segments=True)
    elif format == "png":
        label_images.write(where, clip, _expecting_masks(shots))
    elif format == "mcap":
        track_bag.write(where, shots)
    else:
        with where.open("w", encoding="utf-8", newline="") as stream:
            _write_text(stream, SUFFIXES[format], clip, shots, columns)


def _expecting_masks(shots: Iterable[Shot]) -> Iterator[Shot]:
    masked = False
    for shot in shots:
        masked |= any(each.mask for each in shot.tracks)
        yield shot
    if not masked:
        log.warning(
            "no track had a mask: they come from --preset precise, or a segmenting --find model"
        )


def _write_text(
    stream: TextIO, suffix: str, clip: Clip, shots: Iterable[Shot], columns: Columns
) -> None:
    if suffix in DOCUMENTS:
        stream.writelines(DOCUMENTS[suffix](clip, shots))
        stream.flush()
        return
    table = TrackWriter(stream, suffix, columns)
    for shot in shots:
        table.write(shot.number, shot.time, shot.tracks, shot.located, shot.points, shot.travel)


def _shot(step: Step, locator: Locator, analysis: Analysis | None) -> Shot:
    number, frame, tracks, picture = step[:4]
    located = []
    if isinstance(frame, RangedImage):
        located = locator.update(tracks, frame.time, frame.camera, depth=frame.depth)
    header = frame.header if isinstance(frame, StampedImage) else None
    shot = Shot(number, frame.time, tracks, located, picture, header)
    return shot._replace(points=analysis.places, travel=analysis.travel) if analysis else shot
