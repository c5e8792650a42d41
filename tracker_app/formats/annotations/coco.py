"""COCO's JSON, with a `track_id` on each box. A detector's list of results is read too."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tracker_app.formats.annotations.naming import (
    class_of,
    declared_size,
    frame_numbers,
    image_name,
)
from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.tables import BOX, Row
from tracker_core import InvalidInput
from tracker_media.masks import run_lengths

DATASET = re.compile(r'"(?:annotations|images)"\s*:\s*\[')
RESULTS = re.compile(r'\s*\[\s*\{.*?"image_id"\s*:', re.DOTALL)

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
                "attributes": {
                    "track_id": track.id,
                    "keyframe": True,
                },  # CVAT needs both for a track
            }
            if track.mask and (picture := track.mask.to_array(*clip.size)).any():
                runs = {"size": picture.shape, "counts": run_lengths(picture)}
                annotation |= {"area": int(picture.sum()), "segmentation": runs}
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
        ids = (each.get("image_id") for each in _list(whole, "annotations", path))
        whole["images"] = [{"id": id} for id in dict.fromkeys(map(_key, ids))]
        return [row._replace(sparse=True) for row in _rows(whole, path, images)]
    return None if "frame" in whole else _rows(whole, path, images)


def _rows(whole: Fields, path: Path, images: Sequence[str]) -> list[Row]:
    listed = {_key(each.get("id")): each for each in _list(whole, "images", path)}
    if len({str(each.get("video_id")) for each in listed.values()}) > 1:
        raise InvalidInput(f"{path} holds several videos: keep one of them")
    names = [str(each.get("file_name", id)) for id, each in listed.items()]
    frames = dict(zip(listed, frame_numbers(names, images), strict=True))
    labels = {_key(each.get("id")): each.get("name") for each in _list(whole, "categories", path)}
    rows = [Row({"frame": number}, str(path), True) for number in frames.values() if number]
    for index, each in enumerate(_list(whole, "annotations", path), 1):
        place, box, own = f"{path}, annotation {index}", each.get("bbox"), each.get("attributes")
        image, category = _key(each.get("image_id")), _key(each.get("category_id", ""))
        if image not in frames:
            raise InvalidInput(f"{place}: no image has the id {each.get('image_id')!r:.40}")
        if not (isinstance(box, list) and len(box) == len(BOX)):
            outline = "; a segmentation alone is not read" if each.get("segmentation") else ""
            raise InvalidInput(f"{place}: bbox must be [x, y, width, height]{outline}")
        fields = (own if isinstance(own, dict) else {}) | each
        cells = {
            "frame": frames[image],
            "id": _key(fields.get("track_id", fields.get("instance_id"))),
            "label": category if labels.get(category) in (None, "") else str(labels[category]),
            "score": fields.get("score"),
            **dict(zip(BOX, box, strict=True)),
        }
        if frames[image] and not _is_crowd(each, place):
            size = declared_size(listed[image].get("width"), listed[image].get("height"))
            cells = {name: cell for name, cell in cells.items() if cell not in (None, "")}
            rows.append(Row(cells, place, True, size=size))
    return rows


def _key(id: object) -> str:
    """The same for 7, 7.0 and "7"."""
    return "" if id is None else re.sub(r"^([0-9]+)\.0+$", r"\1", str(id).strip())


def _is_crowd(annotation: Fields, place: str) -> bool:
    flag = _key(annotation.get("iscrowd")).lower()
    if flag not in ("", "0", "false", "1", "true"):
        raise InvalidInput(f"{place}: iscrowd must be 0 or 1, not {flag!r:.40}")
    return flag in ("1", "true")


def _list(whole: Fields, key: str, path: Path) -> list[Fields]:
    items = whole.get(key, [])
    if not (isinstance(items, list) and all(isinstance(each, dict) for each in items)):
        raise InvalidInput(f"{path} is not COCO's JSON: {key} must be a list of objects")
    return items
