"""COCO's JSON, with a `track_id` on each box. A detector's list of results is read too."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tracker_app.formats.annotations.naming import class_of, frame_numbers, image_name
from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.tables import BOX, Row
from tracker_core import InvalidInput

DATASET = re.compile(r'"(?:annotations|images)"\s*:\s*\[')
RESULTS = re.compile(r'\s*\[\s*\{[^{}]*"image_id"')

Fields = dict[str, Any]


def text(clip: Clip, shots: Iterable[Shot]) -> Iterator[str]:
    """The visible tracks. An image's id is its frame's number."""
    classes: dict[str, int] = {}
    numbers, count = [], 0
    yield f'{{"info": {json.dumps({"description": clip.name})}, "licenses": [], "annotations": ['
    for shot in shots:
        numbers.append(shot.number)
        for track in (each for each in shot.tracks if each.visible):
            count += 1
            annotation = {
                "id": count,
                "image_id": shot.number,
                "category_id": class_of(track.label, classes) + 1,
                "track_id": track.id,
                "bbox": [round(value, 2) for value in track.box],
                "area": round(track.box.area, 2),
                "score": round(track.confidence, 3),
                "iscrowd": 0,
                "segmentation": [],
                "attributes": {"track_id": track.id},  # where CVAT and Datumaro look for it
            }
            yield f"{',' * (count > 1)}\n{json.dumps(annotation)}"
    size = {"width": clip.size[0], "height": clip.size[1]}
    images = ({"id": n, "file_name": image_name(clip, n), **size} for n in numbers)
    categories = ({"id": n + 1, "name": name, "supercategory": ""} for name, n in classes.items())
    for key, items in (("images", images), ("categories", categories)):
        yield f'\n], "{key}": [\n' + ",\n".join(map(json.dumps, items))
    yield "\n]}\n"


def read(text: str, path: Path, images: Sequence[str]) -> list[Row] | None:
    """`None` for other text, such as JSON Lines."""
    if not (RESULTS.match(text) or (text.lstrip().startswith("{") and DATASET.search(text))):
        return None
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        if getattr(error, "msg", "") == "Extra data":
            return None
        raise InvalidInput(f"{path} is not JSON ({error})") from None
    if isinstance(whole, list):
        whole = {"annotations": whole}
        ids = dict.fromkeys(str(each.get("image_id")) for each in _list(whole, "annotations", path))
        whole["images"] = [{"id": id} for id in ids]
    return None if "frame" in whole else _rows(whole, path, images)


def _rows(whole: Fields, path: Path, images: Sequence[str]) -> list[Row]:
    listed = _list(whole, "images", path)
    if len({str(each.get("video_id")) for each in listed}) > 1:
        raise InvalidInput(f"{path} holds several videos: keep one of them")
    numbers = frame_numbers([str(e.get("file_name", e.get("id"))) for e in listed], images)
    frames = {str(each.get("id")): number for each, number in zip(listed, numbers, strict=True)}
    labels = {str(each.get("id")): each.get("name") for each in _list(whole, "categories", path)}
    rows = [Row({"frame": number}, str(path), True) for number in numbers]
    for index, each in enumerate(_list(whole, "annotations", path), 1):
        place, box, own = f"{path}, annotation {index}", each.get("bbox"), each.get("attributes")
        if str(each.get("image_id")) not in frames:
            raise InvalidInput(f"{place}: no image has the id {each.get('image_id')!r:.40}")
        if not (isinstance(box, list) and len(box) == len(BOX)):
            raise InvalidInput(f"{place}: bbox must be [x, y, width, height]")
        fields = (own if isinstance(own, dict) else {}) | each
        category = each.get("category_id")
        cells = {
            "frame": frames[str(each.get("image_id"))],
            "id": fields.get("track_id", fields.get("instance_id")),
            "label": category if category is None else str(labels.get(str(category), category)),
            "score": fields.get("score"),
            **dict(zip(BOX, box, strict=True)),
        }
        if not each.get("iscrowd"):
            rows.append(Row({k: v for k, v in cells.items() if v is not None}, place, True))
    return rows


def _list(whole: Fields, key: str, path: Path) -> list[Fields]:
    items = whole.get(key, [])
    if not (isinstance(items, list) and all(isinstance(each, dict) for each in items)):
        raise InvalidInput(f"{path} is not COCO's JSON: {key} must be a list of objects")
    return items
