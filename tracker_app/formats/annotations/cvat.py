"""CVAT's XML, version 1.1. It is written for video, and read for video or for images."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from tracker_app.formats.annotations.naming import class_name, declared_size, frame_numbers
from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.tables import Row
from tracker_core import Box, InvalidInput, State, Track

OPENING = re.compile(r"\s*<(\?xml|annotations|!)")
CORNERS = {"xtl": "x", "ytl": "y", "xbr": "right", "ybr": "bottom"}
SIDES = "width", "height"
KEPT = 7  # numbers for each box: the frame, whether occluded, four corners and the angle


def text(clip: Clip, shots: Iterable[Shot]) -> Iterator[str]:
    """It comes only after the last frame, since boxes are grouped by track."""
    from xml.sax.saxutils import quoteattr  # it loads urllib, which would slow every start

    boxes: dict[int, array[float]] = defaultdict(lambda: array("d"))
    labels, frames = {}, 0
    for shot in shots:
        frames = shot.number
        size = clip.size if shot.picture is None else shot.picture.shape[1::-1]
        for track in shot.tracks:
            labels[track.id] = class_name(track.label)
            if track.state is not State.LOST and _in_picture(track, *size):
                x, y, width, height = track.box
                clockwise = round(-math.degrees(track.angle), 2) % 360
                corners = x, y, x + width, y + height
                boxes[track.id].extend((frames - 1, not track.visible, *corners, clockwise))
    yield _meta(clip, frames, dict.fromkeys(labels[id] for id in boxes))
    for id, numbers in boxes.items():
        yield f'  <track id="{id}" label={quoteattr(labels[id])} source="auto">\n'
        for at in range(0, len(numbers), KEPT):
            frame, *rest = numbers[at : at + KEPT]
            yield _box(frame, False, *rest)
            # CVAT carries a box on until one says that the object has gone.
            if (numbers[at + KEPT] if at + KEPT < len(numbers) else frames) > frame + 1:
                yield _box(frame + 1, True, *rest)
        yield "  </track>\n"
    yield "</annotations>\n"


def _in_picture(track: Track, width: int, height: int) -> bool:
    cos, sin, box = abs(math.cos(track.angle)), abs(math.sin(track.angle)), track.box
    sides = box.width * cos + box.height * sin, box.width * sin + box.height * cos
    return Box.around(*box.center, *sides).iou(Box(0, 0, width, height)) > 0


def _meta(clip: Clip, frames: int, labels: Iterable[str]) -> str:
    from xml.sax.saxutils import escape

    named = "".join(
        f"        <label><name>{escape(name)}</name><attributes/></label>\n" for name in labels
    )
    return f"""<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <name>{escape(class_name(clip.name))}</name>
      <size>{frames}</size>
      <mode>interpolation</mode>
      <start_frame>0</start_frame>
      <stop_frame>{frames - 1}</stop_frame>
      <labels>
{named}      </labels>
      <original_size><width>{clip.size[0]}</width><height>{clip.size[1]}</height></original_size>
    </task>
  </meta>
"""


def _box(frame: float, outside: float, occluded: float, *shape: float) -> str:
    names = *CORNERS, "rotation"
    place = " ".join(f'{name}="{value:.2f}"' for name, value in zip(names, shape, strict=True))
    flags = f'keyframe="1" outside="{outside:.0f}" occluded="{occluded:.0f}"'
    return f'    <box frame="{frame:.0f}" {flags} {place} z_order="0"/>\n'


def read(text: str, path: Path, images: Sequence[str]) -> list[Row]:
    """The boxes as they are written, with no frames filled in between."""
    root, rows = _parsed(text, path), []
    size = declared_size(*(root.findtext(f"meta//original_size/{side}") for side in SIDES))
    for track in root.iterfind("track"):
        for box in track.iterfind("box"):
            place = f"{path}, track {track.get('id')}, frame {box.get('frame')}"
            frame = Row(box.attrib, place, True).whole_number("frame", 0) + 1
            cells = {"id": track.get("id"), "label": track.get("label"), **_corners(box)}
            rows.append(_row(frame, {} if box.get("outside") == "1" else cells, place, size))
    listed = root.findall("image")
    names = [image.get("name", "") for image in listed]
    for image, name, number in zip(listed, names, frame_numbers(names, images), strict=True):
        found = [{"label": box.get("label"), **_corners(box)} for box in image.iterfind("box")]
        own = declared_size(*map(image.get, SIDES)) or size
        if number:
            rows += [_row(number, cells, f"{path}, image {name}", own) for cells in found or [{}]]
    return rows


def _corners(box: Element) -> dict[str, str | None]:
    return {ours: box.get(theirs) for theirs, ours in CORNERS.items()}


def _row(
    frame: int, cells: dict[str, str | None], place: str, size: tuple[float, float] | None
) -> Row:
    return Row({"frame": frame} | {k: v for k, v in cells.items() if v}, place, True, size=size)


class _NoEntities(TreeBuilder):
    def doctype(self, *_: object) -> None:
        raise ParseError("it has a DOCTYPE, whose entities could expand without limit")


def _parsed(text: str, path: Path) -> Element:
    parser = XMLParser(target=_NoEntities())
    try:
        parser.feed(text.lstrip())
        root = parser.close()
    except (ParseError, ValueError) as error:
        raise InvalidInput(f"{path} is not CVAT's XML: {error}") from None
    if root.tag != "annotations":
        raise InvalidInput(f"{path} is not CVAT's XML: it starts with <{root.tag:.40}>")
    if len(root.findall("meta/project/tasks/task")) > 1:
        raise InvalidInput(f"{path} holds several tasks: export one of them")
    return root
