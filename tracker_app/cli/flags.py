"""The flags that several commands share, in groups, and what each group asks for."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Optional

import typer

from tracker_app.running.choices import FIND_LABELS, TrackerChoices, parse_options, parse_spawner

if TYPE_CHECKING:
    from tracker_app.cli.config_files import Config
    from tracker_app.running.footage import Footage
    from tracker_app.running.targets import Targets

# Click's UsageError. Typer does not export it, and newer versions carry their own copy of Click.
UsageError = typer.BadParameter.__mro__[1]


def _flag(panel: str, help: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, **settings)


SOURCE, TARGETS, TRACKER = "Source", "Targets", "Tracker"
Text = Optional[str]
File = Optional[Path]

Spawner = Annotated[Text, _flag(TRACKER, "A plugin that starts targets by itself.")]
Threads = Annotated[Optional[int], _flag(TRACKER, "Threads that step the targets.", min=1)]
Moving = Annotated[
    bool, _flag(TARGETS, "Start a target on whatever moves before a still camera.", "--moving")
]
Offline = Annotated[
    bool, _flag(TRACKER, "The best tracks of a recording: both ways, gaps filled.", "--offline")
]
Find = Annotated[
    Text, _flag(TARGETS, "Detect and track these classes: person,car.", metavar="LABELS")
]


@dataclass(frozen=True)
class SourceFlags:
    """How to read the source, and which part of it."""

    start: Annotated[
        Text, _flag(SOURCE, "The first frame: 120, or in seconds, 4.5s.", metavar="WHEN")
    ] = None
    end: Annotated[Text, _flag(SOURCE, "The last frame, likewise.", metavar="WHEN")] = None
    topic: Annotated[Text, _flag(SOURCE, "A bag's image topic, where it has several.")] = None
    fps: Annotated[
        Optional[float],
        _flag(SOURCE, "The frame rate. Without it: the source's own, 30 for images."),
    ] = None

    def footage(self, source: str | None, offline: bool = False) -> "Footage":
        from tracker_app.running.footage import Footage

        return Footage(source, self.fps, self.topic, self.start, self.end, offline=offline)


@dataclass(frozen=True)
class DepthFlags:
    """Where a bag has what positions in metres need."""

    depth_topic: Annotated[
        Text,
        _flag(SOURCE, "A bag's depth, aligned with its images: adds 3D tracks.", metavar="TOPIC"),
    ] = None
    camera_info_topic: Annotated[
        Text,
        _flag(SOURCE, "The calibration, if not camera_info beside the images.", metavar="TOPIC"),
    ] = None

    def added_to(self, footage: "Footage") -> "Footage":
        if self.camera_info_topic is not None and self.depth_topic is None:
            raise typer.BadParameter("it needs --depth-topic", param_hint="--camera-info-topic")
        return replace(footage, depth_topic=self.depth_topic, info_topic=self.camera_info_topic)


@dataclass(frozen=True)
class TargetFlags:
    """What to track."""

    box: Annotated[
        Optional[list[str]],
        _flag(
            TARGETS,
            "A target on the first frame, in pixels; add ,frame=30 or ,label=mug. Repeatable.",
            metavar="X,Y,W,H",
        ),
    ] = None
    point: Annotated[
        Optional[list[str]],
        _flag(
            TARGETS, "A target by a point on it, likewise. Needs --preset precise.", metavar="X,Y"
        ),
    ] = None
    snap: Annotated[
        bool, _flag(TARGETS, "Fit each first box to its object. Needs --preset precise.", "--snap")
    ] = False
    boxes: Annotated[
        File,
        _flag(TARGETS, "Targets and corrections: a table, CVAT, COCO or YOLO.", metavar="FILE"),
    ] = None
    template: Annotated[
        Optional[list[Path]],
        _flag(
            TARGETS,
            "A target to find from its photo; alpha is its mask. Repeatable.",
            metavar="PHOTO",
        ),
    ] = None
    memory: Annotated[
        File,
        _flag(TARGETS, "Remembered targets: loaded if it exists, and saved to.", metavar="FILE"),
    ] = None
    detections: Annotated[
        File, _flag(TARGETS, "A detector's boxes: a table, CVAT, COCO or YOLO.", metavar="FILE")
    ] = None
    normalised: Annotated[
        bool,
        _flag(
            TARGETS,
            "The detections are in shares of the frame, not pixels.",
            "--normalised",
            "--normalized",
        ),
    ] = False
    encoding: Annotated[
        Text,
        _flag(TARGETS, "The code page of a table that is not Unicode: cp1251.", metavar="NAME"),
    ] = None

    def targets(self) -> "Targets":
        from tracker_app.formats.boxes import parse_box, parse_point
        from tracker_app.running.targets import Targets

        boxes = [parse_box(text) for text in self.box or ()]
        boxes += map(parse_point, self.point or ())
        tables = self.detections, self.boxes, self.encoding
        return Targets(boxes, self.template or (), self.memory, *tables, self.normalised, self.snap)


@dataclass(frozen=True)
class TrackerFlags:
    """The choices that every command which tracks offers."""

    config: Annotated[
        File, _flag(TRACKER, "These choices as YAML. Flags override it.", metavar="FILE")
    ] = None
    preset: Annotated[Text, _flag(TRACKER, "A named set of plugins and options.")] = None
    detector: Annotated[Text, _flag(TRACKER, "The detector, in place of the preset's.")] = None
    motion: Annotated[Text, _flag(TRACKER, "The motion model, in place of the preset's.")] = None
    embedder: Annotated[Text, _flag(TRACKER, "The embedder, in place of the preset's.")] = None
    refiner: Annotated[Text, _flag(TRACKER, "A slow tracker that corrects the boxes.")] = None
    option: Annotated[
        Optional[list[str]],
        _flag(
            TRACKER,
            "Set an option that `keepsight plugins` lists. Repeatable.",
            metavar="NAME=VALUE",
        ),
    ] = None

    def choices(
        self,
        threads: int | None,
        spawner: str | None = None,
        moving: bool = False,
        find: str | None = None,
    ) -> TrackerChoices:
        """These flags, and those that only some commands have, over the config file."""
        options, spawner = parse_options(self.option), parse_spawner(spawner, moving, find)
        options |= {} if find is None else {FIND_LABELS: find}
        plugins = self.detector, self.motion, self.embedder
        given = TrackerChoices(self.preset, *plugins, options, threads, spawner, self.refiner)
        return self.from_file.choices.overridden_by(given) if self.from_file else given

    @cached_property
    def from_file(self) -> "Config | None":
        """It is read once, since it may be a pipe."""
        if self.config is None:
            return None
        from tracker_app.cli.config_files import read_whole_config

        return read_whole_config(self.config)


def given_flags(*groups: Any, **others: object) -> list[str]:
    """The flags that were given, of these groups and of the `others`."""
    values = {each.name: getattr(group, each.name) for group in groups for each in fields(group)}
    given = (name for name, value in (values | others).items() if _given(value))
    return [f"--{name.replace('_', '-')}" for name in given]


def _given(value: object) -> bool:
    # Older Typers give an empty list for a repeatable flag that is absent.
    return value is not False and value not in (None, [], ())
