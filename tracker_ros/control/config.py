"""What the node's parameters mean. Nothing here needs ROS."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tracker_core import Box, InvalidInput
from tracker_core.geometry import Locator
from tracker_core.host import DEFAULT_PRESET, Choice, build, check_choice
from tracker_core.plugin import option
from tracker_core.regions import Regions

# Parameters, and sections of them, that ROS itself gives every node.
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")
LISTS = {
    "boxes": "Targets to start on the first frame: x, y, width and height of each, in pixels.",
    "labels": "A label for each of the boxes.",
    "templates": "Photos of targets to search for, each labelled by its file's name.",
    "find": "Classes to detect and track, such as person.",
    "heights": "Real heights in metres, as label=height, for range without a depth camera.",
    "follow": "The target that ~/goal and ~/aim are for: an id, a label, or nearest.",
    "zones": "Polygons that count visits, as NAME=X,Y,X,Y,X,Y,...; a closing m means metres.",
    "lines": "Segments that count crossings, as NAME=X1,Y1,X2,Y2; a closing m means metres.",
    "ignore": "Polygons in which no detection starts a target, as X,Y,X,Y,X,Y,... in pixels.",
    "ground": "Four or more points of the ground before a fixed camera, as X,Y=GROUND_X,GROUND_Y.",
}
REGIONS = ("zones", "lines", "ignore", "ground", "scale", "anchor", "moving_camera")
FINDING = "objects"  # the spawner that `find` stands for
LONGEST_LABEL = 1000  # characters, as the engine allows
SLOTS = 100  # of nodes that share targets


class Start(NamedTuple):
    box: Box
    label: str | None


@dataclass(frozen=True)
class Scalars:
    """The node's own parameters, lists aside."""

    autostart: bool = option(True, "Configure and activate at once, with no lifecycle manager.")
    preset: str = option(DEFAULT_PRESET, "A detector and a motion model that go together.")
    detector: str = option("", "A detector plugin in place of the preset's.")
    motion: str = option("", "A motion model in place of the preset's.")
    spawner: str = option("", "A plugin that starts targets; background takes whatever moves.")
    embedder: str = option("", "An embedder in place of the preset's.")
    refiner: str = option("", "A slow tracker that corrects the boxes, in place of the preset's.")
    threads: int = option(0, "Threads that step the targets; 0: up to four.", low=0, high=256)
    compressed: bool = option(False, "Take CompressedImage from image/compressed.")
    memory_file: str = option("", "Appearance memory: loaded at the start, and kept up to date.")
    save_period: float = option(10.0, "Seconds between saves of the memory.", low=0.1, high=1e6)
    depth_tolerance: float = option(
        0.05, "Seconds by which a depth image's stamp may differ from its frame's.", low=0, high=60
    )
    image_kind: str = option(
        "auto",
        "Whether the lens's distortion is still in the images; auto goes by the topic's name.",
        choices=("auto", "raw", "rectified"),
    )
    target_frame: str = option("", "A fixed frame, such as odom, for filtered 3D tracks.")
    target_acceleration: float = option(
        0.3, "The usual change of a target's velocity over a second, in m/s².", low=1e-3, high=1e3
    )
    on_ground: bool = option(False, "Targets stand on level ground, which gives their range.")
    ground_height: float = option(0.0, "The ground's z in target_frame.", low=-1e6, high=1e6)
    broadcast_tf: bool = option(False, "Broadcast a TF frame for each target.")
    share: bool = option(False, "Share added targets with other nodes, on /shared_targets.")
    share_slot: int = option(
        0, "Ids are this plus multiples of 100; 0: by the node's name.", low=0, high=SLOTS
    )
    detection_width: int = option(0, "Of the image that detections are in; 0: the frame's.", low=0)
    detection_height: int = option(0, "Of the image that detections are in; 0: the frame's.", low=0)
    detection_fit: str = option(
        "stretch",
        "How the detector made that image from the frame.",
        choices=("stretch", "letterbox", "pad", "crop"),
    )
    scale: str = option("", "A known length in a view from above, as X1,Y1,X2,Y2=METRES.")
    anchor: str = option("foot", "The point of a box that zones and lines judge: foot or centre.")
    moving_camera: bool = option(False, "Zones and lines in the image stay with the scenery.")


@dataclass(frozen=True)
class Config(Scalars):
    """One valid set of values."""

    starts: tuple[Start, ...] = ()
    templates: tuple[Path, ...] = ()
    plugin_options: tuple[tuple[str, Any], ...] = ()
    heights: tuple[tuple[str, float], ...] = ()
    follow: str = ""
    find: str = ""
    image_regions: Regions = field(default_factory=Regions)
    """Those that are judged from the boxes."""
    world_regions: Regions = field(default_factory=Regions)
    """Those that lie in `target_frame`, and are judged from the 3D tracks."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Config:
        """From the parameters that the user set, or `InvalidInput` with the reason."""
        scalars = build(Scalars, "", values)
        image_regions, world_regions = _regions(scalars, values)
        config = cls(
            **vars(scalars),
            image_regions=image_regions,
            world_regions=world_regions,
            starts=_starts(values.get("boxes"), _texts("labels", values.get("labels"))),
            templates=tuple(
                Path(name).expanduser() for name in _texts("templates", values.get("templates"))
            ),
            plugin_options=tuple((name, value) for name, value in values.items() if "." in name),
            heights=tuple(map(_height, _texts("heights", values.get("heights")))),
            find=",".join(_texts("find", values.get("find"))),
            follow=_follow(values.get("follow")),
        )
        if config.find and config.spawner not in ("", FINDING):
            raise InvalidInput(f"find cannot go with the spawner {config.spawner}")
        check_choice(config.choice)
        config.locator()
        if config.on_ground and not config.target_frame:
            raise InvalidInput("on_ground needs target_frame, such as odom")
        if bool(config.detection_width) != bool(config.detection_height):
            raise InvalidInput("detection_width and detection_height must be set together")
        return config

    @property
    def ranges_without_depth(self) -> bool:
        return self.on_ground or bool(self.heights)

    def locator(self) -> Locator:
        return Locator(
            heights=dict(self.heights),
            ground=self.ground_height if self.on_ground else None,
            acceleration=self.target_acceleration,
        )

    @property
    def follow_wish(self) -> dict[str, Any] | None:
        """As the arguments of a `Follower`."""
        if self.follow.isdecimal():
            return {"id": int(self.follow)}
        return {"label": None if self.follow == "nearest" else self.follow} if self.follow else None

    @property
    def choice(self) -> Choice:
        names = self.preset, self.detector, self.motion, self.embedder, self.spawner
        preset, detector, motion, embedder, spawner = (name or None for name in names)
        options = dict(self.plugin_options)
        if self.find:
            spawner, options[f"{FINDING}.labels"] = FINDING, self.find
        return Choice(preset, detector, motion, embedder, spawner, options, self.refiner or None)


def _regions(scalars: Scalars, values: Mapping[str, Any]) -> tuple[Regions, Regions]:
    """Those of the image, and those of `target_frame`."""
    zones, lines, ignore, ground = (_texts(name, values.get(name)) for name in REGIONS[:4])
    regions = Regions.parse(
        zones, lines, ignore, ground, scalars.scale, scalars.anchor, scalars.moving_camera
    )
    metric = [each for each in (*regions.zones, *regions.lines) if each.metres]
    if regions.plane:
        for each in metric:
            regions.in_pixels(each)
        return regions, Regions()
    if metric and not scalars.target_frame:
        raise InvalidInput(f"{metric[0].name!r} is in metres: set target_frame, ground or scale")
    in_image = replace(
        regions,
        zones=[each for each in regions.zones if not each.metres],
        lines=[each for each in regions.lines if not each.metres],
    )
    return in_image, Regions(
        [each for each in regions.zones if each.metres],
        [each for each in regions.lines if each.metres],
    )


def _height(text: str) -> tuple[str, float]:
    label, _, height = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if label.strip():
            return label.strip(), float(height)
    raise InvalidInput(f"each of heights must be like person=1.7, not {text!r}")


def _follow(value: Any) -> str:
    if value is not None and type(value) not in (str, int):
        raise InvalidInput(f"follow must be an id, a label or nearest, not {value!r}")
    if len(str(value)) > LONGEST_LABEL:
        raise InvalidInput(f"follow is longer than a label's {LONGEST_LABEL:,} characters")
    return "" if value is None else str(value).strip()


def _texts(name: str, value: Any) -> list[str]:
    items = _items(value)
    if not all(isinstance(item, str) for item in items):
        raise InvalidInput(f"{name} must be text or a list of texts, not {items}")
    return items


def _items(value: Any) -> list[Any]:
    if value is None or value == "":
        return []
    return [value] if isinstance(value, str | int | float) else list(value)


def _starts(value: Any, labels: list[str]) -> tuple[Start, ...]:
    items = _items(value)
    words = " ".join(map(str, items)).translate(str.maketrans(",;[]", "    ")).split()
    try:
        numbers = [float(word) for word in words]
        boxes = [Box(*numbers[at : at + 4]) for at in range(0, len(numbers), 4)]
    except (TypeError, ValueError):
        raise InvalidInput(
            f"boxes must hold x, y, width and height for each, not {items}"
        ) from None
    for box in boxes:
        if not (min(box[2:]) > 0 and abs(sum(box)) < float("inf")):
            raise InvalidInput(f"boxes: {tuple(box)} must be finite, with a size above 0")
    if len(labels) > len(boxes):
        raise InvalidInput(f"there are {len(labels)} labels but {len(boxes)} boxes")
    labels = labels + [""] * (len(boxes) - len(labels))
    return tuple(Start(box, label or None) for box, label in zip(boxes, labels, strict=True))
