"""The formats of other tools: CVAT, COCO, YOLO, KITTI and supervision's sinks."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from tracker_app.formats.annotations import coco, cvat, kitti, sinks, yolo
from tracker_app.formats.tables import Layout, Row
from tracker_app.formats.tables.reader import MAX_BYTES, table_rows
from tracker_app.formats.text_files import read_text


def read_rows(
    path: Path,
    layout: Layout,
    code_page: str | None,
    images: Sequence[str],
    select: Callable[[list[Row]], list[Row]] = list,
) -> Iterable[Row]:
    """The rows of a table, or those that `select` takes from one of these formats.

    These give a row for each box, and one with only a number for each frame that they list without
    any. `images` names the source's frames, if they are files.
    """
    if path.is_dir():
        return select(yolo.read(path, images))
    text = read_text(path, MAX_BYTES, code_page)
    if kitti.OPENING.match(text.content):
        return select(kitti.read(text.content, path))
    read = cvat.read if cvat.OPENING.match(text.content) else coco.read
    if (annotated := read(text.content, path, images)) is not None:
        return select(annotated)
    return sinks.read(table_rows(text, path, layout), select)
