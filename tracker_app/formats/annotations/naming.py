"""These formats know a frame by its image's name, and a label by a class's number."""

import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePosixPath

from tracker_app.console.terminal import counted
from tracker_app.formats.shots import Clip

log = logging.getLogger(__name__)

UNLABELLED = "object"
CVAT_FRAME = re.compile(r"frame_[0-9]{6}")  # counts from 0
ROBOFLOW = re.compile(r"_[A-Za-z]{3,4}\.rf\.[0-9A-Za-z]+$")  # what its exports add to a name
LAST_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,9}$")


def image_name(clip: Clip, number: int) -> str:
    """A frame's own file name, or else the one that CVAT gives a video's frame."""
    return clip.images[number - 1] if clip.images else f"frame_{number - 1:06d}.jpg"


def frame_numbers(names: Sequence[str], images: Sequence[str]) -> Sequence[int | None]:
    """The frames that have these names: by the source's own, by their numbers, or in order.

    Where some are the source's, the others are `None`: those images are no longer there.
    """
    stems = [*map(_stem, names)]
    named = _by_name(stems, [*map(_stem, images)])
    if gone := [name for name, number in zip(names, named, strict=True) if number is None]:
        if not any(named):
            return _by_number(stems, names)
        count = counted(len(gone), "image")
        log.warning("left out the boxes of %s that the source lacks, such as %.80r", count, gone[0])
    return named


def declared_size(width: object, height: object) -> tuple[float, float] | None:
    """Tools that do not know an image's size write 0, or nothing."""
    with suppress(ValueError):
        size = float(str(width)), float(str(height))
        if all(1 <= side < math.inf for side in size):
            return size
    return None


def _by_name(stems: Sequence[str], own: Sequence[str]) -> list[int | None]:
    frames = {stem: number for number, stem in enumerate(own, 1)}
    if all(map(LAST_NUMBER.fullmatch, stems)):  # a list of results has only the images' ids
        ids = [*map(int, stems)]
        ends = {int(end[0]): frames[stem] for stem in own if (end := LAST_NUMBER.search(stem))}
        if len(ends) == len(own) and (ends.keys() <= {*ids} or ends.keys() >= {*ids}):
            return [*map(ends.get, ids)]
    return [frames.get(stem) or frames.get(ROBOFLOW.sub("", stem)) for stem in stems]


def _by_number(stems: Sequence[str], names: Sequence[str]) -> list[int]:
    stems = [ROBOFLOW.sub("", stem) for stem in stems]
    numbers = [int(found[0]) for found in map(LAST_NUMBER.search, stems) if found]
    if len(set(numbers)) < len(stems):
        log.warning(
            "the annotations' images, such as %.80r, are not the source's, and have no frame "
            "numbers of their own: they are taken as frames 1 to %d, in order",
            names[0],
            len(names),
        )
        return [*range(1, len(stems) + 1)]
    from_zero = 0 in numbers or all(map(CVAT_FRAME.fullmatch, stems))
    return [number + from_zero for number in numbers]


def class_of(label: str | None, classes: dict[str, int]) -> int:
    """From 0. A new label joins `classes`."""
    return classes.setdefault(class_name(label), len(classes))


def class_name(label: str | None) -> str:
    """Without the characters that XML or UTF-8 cannot hold."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", label or UNLABELLED)


def _stem(name: str) -> str:
    path = PurePosixPath(name.replace("\\", "/"))
    return path.stem if path.suffix[1:].isalpha() else path.name
