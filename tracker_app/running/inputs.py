"""Lists the files that shape a run's result. No output may replace one, and a batch checks them."""

import os
from contextlib import suppress
from pathlib import Path

from tracker_app.formats.annotations import yolo
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input
from tracker_app.running.footage import Footage
from tracker_app.running.targets import Targets
from tracker_core import TrackerError
from tracker_media.sources.folder import images_matching, is_glob

FOLDER_OPTIONS = ("model", "folder")  # the ends of the names of options that may name a folder
ONNX_WEIGHTS = (".data", "_data")  # what exporters add to a model's name for its external weights


def inputs_of(footage: Footage, targets: Targets, choices: TrackerChoices) -> list[Input]:
    """All but the memory file, which may also be an output."""
    given = [*footage_inputs(footage), *target_inputs(targets)]
    if targets.memory and targets.memory.is_file():
        with suppress(TrackerError):  # loading it will name the cause
            return [*given, *choice_inputs(choices, targets.memory)]
    return [*given, *choice_inputs(choices)]


def footage_inputs(footage: Footage) -> list[Input]:
    address = footage.address
    if address is None or footage.live or footage.size:
        return []
    if is_glob(address) and not os.path.lexists(address):
        return [*map(Input, images_matching(address))]
    return [Input(Path(address), deep=footage.bag)]


def target_inputs(targets: Targets) -> list[Input]:
    files = [path for path in targets.files() if not (path in targets.photos and path.is_dir())]
    class_lists = (yolo.class_list(path) for path in files if path.is_dir())
    return [*map(Input, (*files, *filter(None, class_lists)))]


def choice_inputs(choices: TrackerChoices, memory: Path | None = None) -> list[Input]:
    """The config file, and what the options name."""
    named = option_inputs(choices, memory).values()
    return [*map(Input, filter(None, [choices.config])), *(x for each in named for x in each)]


def option_inputs(choices: TrackerChoices, memory: Path | None) -> dict[str, list[Input]]:
    """The files that each option names, such as a model. Those that a memory file sets count."""
    named = {}
    for name, value in sorted(choices.options_with(memory).items()):
        text = os.path.expanduser(value) if isinstance(value, str) else ""  # noqa: PTH111
        if os.path.isfile(text):  # noqa: PTH113  (it never raises on a name that is too long)
            weights = filter(Path.is_file, (Path(text + ending) for ending in ONNX_WEIGHTS))
            named[name] = [*map(Input, (Path(text), *weights))]
        elif os.path.isdir(text) and (name.endswith(FOLDER_OPTIONS) or "/" in text):  # noqa: PTH112
            named[name] = [Input(Path(text))]
    return named
