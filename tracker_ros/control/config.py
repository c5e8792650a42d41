"""What the node's parameters mean. Nothing here needs ROS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tracker_core import Box, InvalidInput
from tracker_core.host import DEFAULT_PRESET, Choice, build, check_choice
from tracker_core.plugin import option

# Parameters, and sections of them, that ROS itself gives every node.
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")
LISTS = {
    "boxes": "Targets to start on the first frame: x, y, width and height of each, in pixels.",
    "labels": "A label for each of the boxes.",
    "templates": "Photos of targets to search for, each labelled by its file's name.",
}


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
    threads: int = option(0, "Threads that step the targets; 0: up to four.", low=0, high=256)
    compressed: bool = option(False, "Take CompressedImage from image/compressed.")
    memory_file: str = option("", "Appearance memory: loaded at the start, and kept up to date.")
    save_period: float = option(10.0, "Seconds between saves of the memory.", low=0.1, high=1e6)
    depth_tolerance: float = option(
        0.05, "Seconds by which a depth image's stamp may differ from its frame's.", low=0, high=60
    )


@dataclass(frozen=True)
class Config(Scalars):
    """One valid set of values."""

    starts: tuple[Start, ...] = ()
    templates: tuple[Path, ...] = ()
    plugin_options: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Config:
        """From the parameters that the user set, or `InvalidInput` with the reason."""
        config = cls(
            **vars(build(Scalars, "", values)),
            starts=_starts(values.get("boxes"), _texts("labels", values.get("labels"))),
            templates=tuple(
                Path(name).expanduser() for name in _texts("templates", values.get("templates"))
            ),
            plugin_options=tuple((name, value) for name, value in values.items() if "." in name),
        )
        check_choice(config.choice)
        return config

    @property
    def choice(self) -> Choice:
        names = self.preset, self.detector, self.motion, self.embedder, self.spawner
        preset, detector, motion, embedder, spawner = (name or None for name in names)
        return Choice(preset, detector, motion, embedder, spawner, dict(self.plugin_options))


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
