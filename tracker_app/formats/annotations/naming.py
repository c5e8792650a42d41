"""These formats know a frame by its image's name, and a label by a class's number."""

import logging
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from tracker_app.formats.shots import Clip

log = logging.getLogger(__name__)

UNLABELLED = "object"
CVAT_FRAME = re.compile(r"frame_[0-9]{6}")  # counts from 0
LAST_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,9}$")


def image_name(clip: Clip, number: int) -> str:
    """A frame's own file name, or else the one that CVAT gives a video's frame."""
    return clip.images[number - 1] if clip.images else f"frame_{number - 1:06d}.jpg"


def frame_numbers(names: Sequence[str], images: Sequence[str]) -> list[int]:
    """The frames that have these names: by the source's own, by their numbers, or in order."""
    stems, own = [*map(_stem, names)], {_stem(name): n for n, name in enumerate(images, 1)}
    if all(stem in own for stem in stems):
        return [own[stem] for stem in stems]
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
