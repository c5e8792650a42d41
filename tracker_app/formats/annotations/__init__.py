"""The formats of labelling tools and training sets: CVAT, COCO and YOLO."""

from collections.abc import Sequence
from pathlib import Path

from tracker_app.formats.annotations import coco, cvat, yolo
from tracker_app.formats.tables import Row
from tracker_app.formats.tables.reader import MAX_BYTES
from tracker_app.formats.text_files import read_text


def read_annotations(
    path: Path, code_page: str | None = None, images: Sequence[str] = ()
) -> list[Row] | None:
    """A row for each box, and one with only a number for each frame without any.

    `None` if it is none of these formats. `images` names the source's frames, if they are files.
    """
    if path.is_dir():
        return yolo.read(path, images)
    if not path.is_file():  # a pipe can be read only once
        return None
    text = read_text(path, MAX_BYTES, code_page).content
    if cvat.OPENING.match(text):
        return cvat.read(text, path, images)
    return coco.read(text, path, images)
