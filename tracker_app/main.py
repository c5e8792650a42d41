"""The command line: its arguments, and the one place where errors become messages.

Each command imports its work only when it runs, so that `keepsight --help` starts at once.
"""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

import re
import sys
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
    given_flags,
)
from tracker_app.cli.region_flags import RegionFlags
from tracker_app.console.process import EXIT_FAILURE, EXIT_INTERRUPTED, EXIT_USAGE, set_up_process
from tracker_app.running.choices import TrackerChoices

if TYPE_CHECKING:
    from tracker_app.running.targets import Targets

app = typer.Typer(
    help="Follow any objects through video, from a box, a photo or any detector.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Click's UsageError. Typer does not export it, and newer versions carry their own copy of Click.
UsageError = typer.BadParameter.__mro__[1]

SOURCE_HELP = "A video, a folder or glob of images, a ROS bag, a camera's index or a stream's URL."
FORMAT_HELP = "csv, jsonl, mot, cvat, coco, yolo, yolo-seg, png or mcap."
CREDENTIALS = re.compile(r"(?<=://)\S+@")
STRAY_NUMBERS = re.compile(r"extra argument\S* \((?:[\d.]+,? ){2}[\d.]+\)")
DEFAULT_NODE = "/keepsight"


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("keepsight", version("keepsight"))
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Holds the options that come before any command."""


@app.command()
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
) -> int:
    """Follow targets through a video, images, a bag, a camera or a stream."""
    set_up_process()
    from tracker_app.commands.track import run

    choices = tracker.choices(threads, spawner, moving, find)
    wanted, footage = _some(targets, choices), depth.added_to(reading.footage(source, offline))
    footage = regions.added_to(footage, tracker.from_file)
    return run(footage, wanted, choices, output, video, format)


@app.command()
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
        sources, depth.added_to(footage), wanted, choices, output, format, workers, scheduler
    )


def _some(flags: TargetFlags, choices: TrackerChoices) -> "Targets":
    wanted = flags.targets()
    if not (wanted.boxes or wanted.files() or wanted.memory or choices.spawns()):
        names = "--box, --boxes, --point, --template, --memory, --detections, --find or --moving"
        raise UsageError(f"there is nothing to track: give {names}")
    return wanted


@app.command()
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


@app.command()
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


@app.command("eval")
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


@app.command()
def plugins() -> int:
    """List the installed presets and plugins, with their options."""
    set_up_process()
    from tracker_app.commands.plugins import run

    return run()


models = typer.Typer()
app.add_typer(models, name="models")
ModelNames = Annotated[
    Optional[list[str]], typer.Argument(help="Models by name. Without any, all of them.")
]


@models.callback(invoke_without_command=True)
def _models(context: typer.Context) -> int:
    """List, fetch or export the pretrained models."""
    return 0 if context.invoked_subcommand else list_models()


@models.command("list")
def list_models() -> int:
    """List each model's licence, revision and size, and whether it is ready."""
    set_up_process()
    from tracker_app.commands.models import show

    return show()


@models.command("fetch")
def fetch_models(names: ModelNames = None) -> int:
    """Download models now, so that tracking needs no network."""
    set_up_process()
    from tracker_app.commands.models import fetch

    return fetch(names or ())


@models.command("export")
def export_models(
    folder: Annotated[Path, typer.Argument(help="The folder to write, and then to copy.")],
    names: ModelNames = None,
) -> int:
    """Write models to a folder, for a machine without internet."""
    set_up_process()
    from tracker_app.commands.models import export

    return export(folder, names or ())


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status. A user's mistake never gives a traceback."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return app(arguments or ["--help"], prog_name="keepsight", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return EXIT_INTERRUPTED
    except OSError as error:
        cause = error.strerror or str(error)
        return _fail(f"{error.filename}: {cause}" if error.filename else cause)
    except ImportError as error:
        return _fail(str(error))
    except Exception as error:
        if isinstance(error, UsageError):
            message = error.format_message()  # type: ignore[attr-defined]
            if STRAY_NUMBERS.search(message):
                message += "; a box takes commas and no spaces, as in --box 310,140,60,80"
            return _fail(message, EXIT_USAGE)
        from tracker_core import TrackerError

        if isinstance(error, TrackerError):
            return _fail(str(error))
        raise


def _fail(message: str, status: int = EXIT_FAILURE) -> int:
    message = CREDENTIALS.sub("***@", message)  # a usage error repeats what was typed
    print("keepsight: error:", " ".join(message.splitlines()), file=sys.stderr)
    return status
