"""The arguments of `demo` and `eval`."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from pathlib import Path
from typing import Annotated, Optional

import typer

from tracker_app.cli.flag_groups import with_flag_groups
from tracker_app.cli.flags import (
    Find,
    Moving,
    Spawner,
    Threads,
    TrackerFlags,
    UsageError,
)
from tracker_app.console.process import set_up_process


@with_flag_groups
def demo(
    tracker: TrackerFlags,
    video: Annotated[Path, typer.Option("--video", "-o", help="The annotated video.")] = Path(
        "keepsight-demo.mp4"
    ),
    seconds: Annotated[
        Optional[float], typer.Option(help="Stop after this much of the scene.")
    ] = None,
    threads: Threads = None,
) -> int:
    """Draw a scene, track it, write the video and print the accuracy."""
    set_up_process()
    from tracker_app.commands.demo import run

    return run(tracker.choices(threads), video, seconds)


@with_flag_groups
def evaluate(
    folders: Annotated[
        list[Path], typer.Argument(help="OTB or MOTChallenge sequences, or folders that hold them.")
    ],
    tracker: TrackerFlags,
    json: Annotated[
        Optional[Path], typer.Option("--json", "-o", help="Also write the scores as JSON.")
    ] = None,
    plot: Annotated[
        Optional[Path], typer.Option(help="Also draw the success plot: .png, .svg or .pdf.")
    ] = None,
    every: Annotated[
        int, typer.Option(min=1, metavar="N", help="MOTChallenge: detect on every Nth frame only.")
    ] = 1,
    late: Annotated[
        int, typer.Option(min=0, metavar="N", help="MOTChallenge: detections come N frames late.")
    ] = 0,
    moving: Moving = False,
    find: Find = None,
    spawner: Spawner = None,
) -> int:
    """Score a tracker on labelled sequences."""
    set_up_process()
    from tracker_app.commands import evaluate, evaluate_many
    from tracker_app.evaluation.multi import Schedule, holds_sequences

    choices = tracker.choices(1, spawner, moving, find)
    spawner = choices.spawner
    schedule = Schedule(every, late)
    if not any(map(holds_sequences, folders)):
        if spawner or schedule != Schedule():
            flags = "--every, --late, --find, --moving and --spawner"
            raise UsageError(f"{flags} need MOTChallenge sequences, which have gt/gt.txt")
        return evaluate.run(folders, choices, json, plot)
    if plot:
        raise UsageError("--plot is for sequences of one target, not MOTChallenge ones")
    if spawner and schedule != Schedule():
        raise UsageError("--every and --late are for detections, which a spawner replaces")
    return evaluate_many.run(folders, choices, None if spawner else schedule, json)
