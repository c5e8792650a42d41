"""The manifest: everything in a memory but its pixels, to JSON and back."""

import dataclasses
import json
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tracker_core.archive.contents import OptionValue, SavedChoice, SavedMemory, SavedTarget
from tracker_core.archive.errors import Refusal, check_limit, foreign
from tracker_core.archive.fields import Field
from tracker_core.archive.pictures import Picture, size_of
from tracker_core.imaging import pixels, views
from tracker_core.imaging.views import View
from tracker_core.types.box import Box

FORMAT, VERSION = "keepsight-memory", 1

MAX_BYTES = 16 * 2**20  # of JSON; a view takes under 200
MAX_TARGETS = 10_000
MAX_VIEWS_EACH = 256  # of one target, and as many distractors
MAX_VIEWS = 60_000  # in all; 1,000 full targets have 40,000
MAX_PIXEL_BYTES = 4 * 2**30  # decoded; 1,000 full targets have 3 GB
MAX_ID = 2**53  # the largest that every JSON reader keeps exact
MIN_LENGTH, MAX_LENGTH = 1e-3, 1e6  # px; far outside any real box, and safe in arithmetic
ROUNDING = 1.0  # px by which a box may stick out of its view, whose sides are whole

_NAMES = ("preset", "detector", "motion", "embedder", "spawner")


class Entry(NamedTuple):
    """A target that still lacks its views, and the pictures that will give them."""

    target: SavedTarget
    views: tuple[Picture, ...]
    distractors: tuple[Picture, ...]


class Manifest(NamedTuple):
    """A manifest that has passed every check."""

    choice: SavedChoice
    next_id: int
    entries: tuple[Entry, ...]

    def pictures(self) -> Iterator[Picture]:
        for entry in self.entries:
            yield from entry.views + entry.distractors

    def filled(self, load: Callable[[Picture], View]) -> SavedMemory:
        targets = tuple(
            dataclasses.replace(
                entry.target,
                views=tuple(map(load, entry.views)),
                distractors=tuple(map(load, entry.distractors)),
            )
            for entry in self.entries
        )
        return SavedMemory(self.choice, self.next_id, targets)


def encode(memory: SavedMemory) -> bytes:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "choice": _choice_json(memory.choice),
        "next_id": memory.next_id,
        "targets": [
            {
                "id": target.id,
                "label": target.label,
                "choice": _choice_json(target.choice),
                "box": list(map(float, target.box)),
                "bounds": target.bounds,
                "spawned": target.spawned,
                "views": list(map(_view_json, target.views)),
                "look_alikes": list(map(_view_json, target.distractors)),
                **({"rejected": target.rejected} if target.rejected else {}),
            }
            for target in memory.targets
        ],
    }
    return json.dumps(document, separators=(",", ":"), default=_plain).encode()


def _choice_json(choice: SavedChoice) -> dict[str, object]:
    # An option such as a time-out may be infinite, and JSON has no such number.
    options = {
        name: {"number": str(value)} if value in (math.inf, -math.inf) else value
        for name, value in sorted(choice.options.items())
    }
    refiner = {"refiner": choice.refiner} if choice.refiner else {}
    return {name: getattr(choice, name) for name in _NAMES} | refiner | {"options": options}


def _view_json(view: View) -> dict[str, object]:
    return {
        "size": size_of(view),
        "masked": view.mask is not None,
        "box": list(map(float, view.box)),
        "zoom": float(view.zoom),
    }


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise Refusal(f"a value of type {type(value).__name__} cannot be saved")


def decode(data: bytes) -> Manifest:
    check_limit("bytes of manifest", len(data), MAX_BYTES)
    root = Field.parse(data)
    if not isinstance(root.value, dict) or root.value.get("format") != FORMAT:
        raise foreign()
    version = root["version"].whole(1, MAX_ID)
    if version > VERSION:
        raise Refusal(
            f"it is from a newer keepsight: its version is {version}, "
            f"and this one reads up to {VERSION}"
        )
    next_id = root["next_id"].whole(1, MAX_ID)
    entries: dict[int, Entry] = {}
    count = 0
    for field in root["targets"].items(0, MAX_TARGETS):
        entry = _entry(field, next_id)
        if entries.setdefault(entry.target.id, entry) is not entry:
            raise Refusal(f"two targets have the id {entry.target.id}")
        count += len(entry.views) + len(entry.distractors)
        check_limit("views or more", count, MAX_VIEWS)
    manifest = Manifest(_choice(root["choice"]), next_id, tuple(entries.values()))
    decoded = sum(math.prod(picture.shape) for picture in manifest.pictures())
    check_limit("bytes of pixels", decoded, MAX_PIXEL_BYTES)
    return manifest


def _entry(field: Field, next_id: int) -> Entry:
    id = field["id"].whole(1, MAX_ID)
    if id >= next_id:
        raise field["id"].wrong(f"under next_id, which is {next_id}")

    def pictures(kind: str, fewest: int) -> tuple[Picture, ...]:
        return tuple(
            _picture(item, f"{id}/{kind}/{index}.png")
            for index, item in enumerate(field[kind].items(fewest, MAX_VIEWS_EACH))
        )

    bounds, distractors = field["bounds"], pictures("look_alikes", 0)
    target = SavedTarget(
        id=id,
        label=field["label"].text(),
        choice=_choice(field["choice"]),
        box=_box(field["box"]),
        bounds=None if bounds.value is None else _size(bounds, pixels.MAX_SIDE),
        spawned=field["spawned"].flag(),
        views=(),
        distractors=(),
        rejected=field["rejected"].whole(0, len(distractors))
        if "rejected" in field.members()
        else 0,
    )
    return Entry(target, pictures("views", 1), distractors)


def _picture(field: Field, name: str) -> Picture:
    width, height = _size(field["size"], views.MAX_SIDE)
    box = _box(field["box"])
    overhang = max(-box.x, -box.y, box.x + box.width - width, box.y + box.height - height)
    if overhang > ROUNDING or not box.intersection(Box(0, 0, width, height)).area:
        raise field["box"].wrong(f"within its {width}x{height} view")
    # So that the target's size in the frame, box / zoom, is a usable length too.
    zoom = field["zoom"].number(max(box[2:]) / MAX_LENGTH, min(box[2:]) / MIN_LENGTH)
    return Picture(name, width, height, field["masked"].flag(), box, zoom)


def _size(field: Field, longest: int) -> tuple[int, int]:
    width, height = (side.whole(1, longest) for side in field.items(2, 2))
    return width, height


def _box(field: Field) -> Box:
    items = field.items(4, 4)
    return Box(
        *(item.number(-MAX_LENGTH, MAX_LENGTH) for item in items[:2]),
        *(item.number(MIN_LENGTH, MAX_LENGTH) for item in items[2:]),
    )


def _choice(field: Field) -> SavedChoice:
    options = {name: _option(value) for name, value in field["options"].members().items()}
    names = *_NAMES, *{"refiner"}.intersection(field.members())
    return SavedChoice(**{name: field[name].text() for name in names}, options=options)


def _option(field: Field) -> OptionValue:
    value = field.value
    if value in ({"number": "inf"}, {"number": "-inf"}):
        return float(value["number"])
    if isinstance(value, bool | int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise field.wrong("true, false, a number or text")
