"""The arguments of `track`, `batch` and `view`."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Optional

import typer

from tracker_app.cli.flag_groups import with_flag_groups
from tracker_app.cli.flags import (
    DepthFlags,
    Find,
    Moving,
    Offline,
    SourceFlags,
    Spawner,
    TargetFlags,
    Threads,
    TrackerFlags,
    UsageError,
    given_flags,
)
from tracker_app.cli.region_flags import Events, RegionFlags
from tracker_app.console.process import set_up_process
from tracker_app.running.choices import TrackerChoices

if TYPE_CHECKING:
    from tracker_app.running.targets import Targets

SOURCE_HELP = "A video, a folder or glob of images, a ROS bag, a camera's index or a stream's URL."
FORMAT_HELP = "csv, jsonl, mot, cvat, coco, yolo, yolo-seg, png or mcap."
DEFAULT_NODE = "/keepsight"


@with_flag_groups
def track(
    source: Annotated[str, typer.Argument(help=SOURCE_HELP)],
    reading: SourceFlags,
    depth: DepthFlags,
    targets: TargetFlags,
    tracker: TrackerFlags,
    regions: RegionFlags,
    moving: Moving = False,
    find: Find = None,
    spawner: Spawner = None,
    threads: Threads = None,
    offline: Offline = False,
    output: Annotated[
        Optional[Path],
        typer.Option(
            "--output",
            "-o",
            help="The tracks: .csv, .jsonl, .txt, .xml, .json or .mcap. Else CSV is printed.",
        ),
    ] = None,
    video: Annotated[Optional[Path], typer.Option(help="Also write an annotated video.")] = None,
    format: Annotated[
        Optional[str], typer.Option(help=f"{FORMAT_HELP} Without it, by the extension of -o.")
    ] = None,
    events: Events = None,
    show_hidden: Annotated[
        bool, typer.Option("--show-hidden", help="Draw unseen detected targets in the video too.")
    ] = False,
) -> int:
    """Follow targets through a video, images, a bag, a camera or a stream."""
    set_up_process()
    from tracker_app.commands.track import run

    choices = tracker.choices(threads, spawner, moving, find)
    wanted, footage = _some(targets, choices), depth.added_to(reading.footage(source, offline))
    footage = regions.added_to(footage, tracker.from_file)
    return run(footage, wanted, choices, output, video, format, events, show_hidden)


@with_flag_groups
def batch(
    sources: Annotated[
        list[str], typer.Argument(help="Videos, bags, folders of images, or folders of these.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the results and summary.csv.")
    ],
    reading: SourceFlags,
    depth: DepthFlags,
    targets: TargetFlags,
    tracker: TrackerFlags,
    regions: RegionFlags,
    moving: Moving = False,
    find: Find = None,
    spawner: Spawner = None,
    offline: Offline = False,
    format: Annotated[str, typer.Option(help=FORMAT_HELP)] = "csv",
    workers: Annotated[
        Optional[int], typer.Option(min=1, help="Local processes. Without it, one for each core.")
    ] = None,
    scheduler: Annotated[
        Optional[str], typer.Option(metavar="ADDRESS", help="A Dask cluster to run on instead.")
    ] = None,
    events: Events = None,
) -> int:
    """Track many recordings, and list which target was seen in which."""
    set_up_process()
    from tracker_app.commands.batch import run

    if workers and scheduler:
        raise UsageError("--workers cannot go with --scheduler: a cluster has its own")
    # One thread: the processes are the parallelism, and no number of threads changes a result.
    choices, footage = tracker.choices(1, spawner, moving, find), reading.footage(None, offline)
    wanted, footage = _some(targets, choices), regions.added_to(footage, tracker.from_file)
    return run(
        sources,
        depth.added_to(footage),
        wanted,
        choices,
        output,
        format,
        workers,
        scheduler,
        events,
    )


def _some(flags: TargetFlags, choices: TrackerChoices) -> "Targets":
    wanted = flags.targets()
    if not (wanted.boxes or wanted.files() or wanted.memory or choices.spawns()):
        names = "--box, --boxes, --point, --template, --memory, --detections, --find or --moving"
        raise UsageError(f"there is nothing to track: give {names}")
    return wanted


@with_flag_groups
def view(
    reading: SourceFlags,
    targets: TargetFlags,
    tracker: TrackerFlags,
    regions: RegionFlags,
    source: Annotated[
        Optional[str], typer.Argument(help=f"{SOURCE_HELP} Without it, the demo scene.")
    ] = None,
    moving: Moving = False,
    find: Find = None,
    spawner: Spawner = None,
    threads: Threads = None,
    ros: Annotated[
        bool, typer.Option("--ros", help=f"Show the running node SOURCE, or {DEFAULT_NODE}.")
    ] = False,
    host: Annotated[str, typer.Option(help="The address to serve on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    open_browser: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page in a browser.")
    ] = True,
) -> int:
    """Watch the tracker in a browser, and point at what it should follow."""
    set_up_process()
    if not host.strip():  # to a socket that means every address, which must be asked for
        raise UsageError("--host is empty: give an address, such as 127.0.0.1")
    if not ros:
        from tracker_app.commands.view import run

        footage, choices = reading.footage(source), tracker.choices(threads, spawner, moving, find)
        footage = regions.added_to(footage, tracker.from_file)
        return run(footage, targets.targets(), choices, host, port, open_browser)
    if own := given_flags(
        reading,
        targets,
        tracker,
        regions,
        moving=moving,
        find=find,
        spawner=spawner,
        threads=threads,
    ):
        cause = "the node has its own source, targets, regions and tracker"
        raise UsageError(f"{', '.join(own)} cannot go with --ros: {cause}")
    from tracker_app.view import serve_ros

    return serve_ros(source or DEFAULT_NODE, host, port, open_browser)
