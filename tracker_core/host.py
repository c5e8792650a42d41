"""What a program that hosts trackers needs beyond `Tracker`, as the command and the node do.

With it a program lists the installed plugins and their options, checks a user's choices before any
frame comes, shares targets with other trackers, and reports faults as the engine does.
"""

import os

from tracker_core import archive
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.levels import Levels
from tracker_core.imaging.pixels import MAX_SIDE, HandedOver, Image, NoImage, checked_image
from tracker_core.imaging.stream import FrameNotKept
from tracker_core.imaging.views import View
from tracker_core.journal import Journal, Looks
from tracker_core.plugin_host.options import Option, build, describe, flattened, parsed
from tracker_core.plugin_host.recipe import DEFAULT_PRESET, Choice, Recipes
from tracker_core.plugin_host.registry import Catalog, installed
from tracker_core.refinement import pointing
from tracker_core.sharing.exchange import Exchange
from tracker_core.targets.roster import MAX_ADDED_TARGETS
from tracker_core.targets.saving import loaded_choice
from tracker_core.tracker import Tracker
from tracker_core.transfer import Memory, Transfer, memories_in
from tracker_core.types.box import checked_box
from tracker_core.types.detection import fault_of
from tracker_core.types.errors import one_line, unknown
from tracker_core.types.throttle import Throttle

__all__ = [
    "DEFAULT_PRESET",
    "MAX_ADDED_TARGETS",
    "MAX_SIDE",
    "Catalog",
    "Choice",
    "Exchange",
    "FrameNotKept",
    "HandedOver",
    "Journal",
    "Levels",
    "Looks",
    "Memory",
    "Option",
    "Throttle",
    "Transfer",
    "View",
    "build",
    "check_choice",
    "check_outlines",
    "checked_box",
    "describe",
    "fault_of",
    "first_views",
    "flattened",
    "frame_of",
    "hold_frame",
    "installed",
    "memories_in",
    "one_line",
    "parsed",
    "saved_choice",
    "spawns",
    "unknown",
]


def check_choice(choice: Choice) -> None:
    """Raises what a `Tracker` would for an unknown plugin or a bad option. No plugin is started."""
    Recipes(choice)


def check_outlines(choice: Choice) -> None:
    """Raises what such a tracker would for a point or a snapped box, if it cannot take them."""
    pointing.check_outlines(Recipes(choice).usual)


def spawns(choice: Choice) -> bool:
    """Whether such a tracker starts targets by itself."""
    return Recipes(choice).spawner is not None


def saved_choice(path: str | os.PathLike[str], given: Choice) -> Choice:
    """The choice that `Tracker.load` arrives at, with `given` as its arguments."""
    return loaded_choice(archive.read(path).choice, given).overridden_by(given)


def first_views(path: str | os.PathLike[str]) -> dict[int, View]:
    """The picture that each target in a memory file was started from, by id."""
    return {target.id: target.views[0] for target in archive.read(path).targets}


def hold_frame(tracker: Tracker, time: float | None) -> None:
    """Keeps the recent frame at `time` for `add`, `outline` and `correct`, while a user draws.

    The hold ends with the next call, for which `None` names no frame, or after a minute of footage.
    """
    with tracker._while_open():
        tracker._stream.hold(time)


def frame_of(image: Image | NoImage) -> Frame:
    """An image as plugins would see it."""
    if isinstance(image, NoImage):
        return Frame(image.black())
    return Frame(Levels().convert(checked_image(image), 0.0))
