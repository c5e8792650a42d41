"""The command line: its arguments, and the one place where errors become messages.

Each command imports its work only when it runs, so that `keepsight --help` starts at once.
"""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

import sys
from pathlib import Path
from typing import Annotated, Optional

import typer

from tracker_app.choices import TrackerChoices, parse_box, parse_options, parse_spawner
from tracker_app.process import EXIT_FAILURE, EXIT_INTERRUPTED, EXIT_USAGE, set_up_process

app = typer.Typer(
    help="Follow any objects through video, from a box, a photo or any detector.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Click's UsageError. Typer does not export it, and newer versions carry their own copy of Click.
UsageError = typer.BadParameter.__mro__[1]

PANEL = "Tracker"
Preset = Annotated[
    Optional[str], typer.Option(help="A named set of plugins and options.", rich_help_panel=PANEL)
]
Detector = Annotated[
    Optional[str],
    typer.Option(help="The detector, in place of the preset's.", rich_help_panel=PANEL),
]
Motion = Annotated[
    Optional[str],
    typer.Option(help="The motion model, in place of the preset's.", rich_help_panel=PANEL),
]
Embedder = Annotated[
    Optional[str],
    typer.Option(help="The embedder, in place of the preset's.", rich_help_panel=PANEL),
]
Spawner = Annotated[
    Optional[str],
    typer.Option(help="A plugin that starts targets by itself.", rich_help_panel=PANEL),
]
Moving = Annotated[
    bool, typer.Option("--moving", help="Start a target on whatever moves before a still camera.")
]
Options = Annotated[
    Optional[list[str]],
    typer.Option(
        "--option",
        metavar="NAME=VALUE",
        help="Set an option that `keepsight plugins` lists. Repeatable.",
        rich_help_panel=PANEL,
    ),
]
Threads = Annotated[
    Optional[int], typer.Option(min=1, help="Threads that step the targets.", rich_help_panel=PANEL)
]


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
def track(
    source: Annotated[Path, typer.Argument(help="A video file, or a folder of images.")],
    box: Annotated[
        Optional[list[str]],
        typer.Option(metavar="X,Y,W,H", help="A target on the first frame, in pixels. Repeatable."),
    ] = None,
    template: Annotated[
        Optional[list[Path]],
        typer.Option(
            metavar="PHOTO", help="A target to find from its photo; alpha is its mask. Repeatable."
        ),
    ] = None,
    memory: Annotated[
        Optional[Path],
        typer.Option(
            metavar="FILE", help="Remembered targets: loaded if it exists, and saved at the end."
        ),
    ] = None,
    detections: Annotated[
        Optional[Path],
        typer.Option(metavar="FILE", help="A detector's boxes: MOTChallenge, CSV or JSON Lines."),
    ] = None,
    moving: Moving = False,
    output: Annotated[
        Optional[Path],
        typer.Option(
            "--output",
            "-o",
            help="The tracks: .csv, .jsonl or .txt (MOTChallenge). Without it, CSV is printed.",
        ),
    ] = None,
    video: Annotated[Optional[Path], typer.Option(help="Also write an annotated video.")] = None,
    fps: Annotated[
        Optional[float],
        typer.Option(help="The source's frame rate. Without it: a video's own, 30 for a folder."),
    ] = None,
    preset: Preset = None,
    detector: Detector = None,
    motion: Motion = None,
    embedder: Embedder = None,
    spawner: Spawner = None,
    option: Options = None,
    threads: Threads = None,
) -> int:
    """Follow targets through a video or a folder of images."""
    set_up_process()
    from tracker_app.commands.track import Targets, run

    options, spawner = parse_options(option), parse_spawner(spawner, moving)
    choices = TrackerChoices(preset, detector, motion, embedder, options, threads, spawner)
    if not (box or template or memory or detections or choices.spawns()):
        flags = "--box, --template, --memory, --detections or --moving"
        raise UsageError(f"there is nothing to track: give {flags}")
    targets = Targets([parse_box(text) for text in box or ()], template or (), memory, detections)
    return run(source, targets, choices, output, video, fps)


@app.command()
def demo(
    video: Annotated[Path, typer.Option("--video", "-o", help="The annotated video.")] = Path(
        "keepsight-demo.mp4"
    ),
    seconds: Annotated[
        Optional[float], typer.Option(help="Stop after this much of the scene.")
    ] = None,
    preset: Preset = None,
    detector: Detector = None,
    motion: Motion = None,
    embedder: Embedder = None,
    option: Options = None,
    threads: Threads = None,
) -> int:
    """Draw a scene, track it, write the video and print the accuracy."""
    set_up_process()
    from tracker_app.commands.demo import run

    choices = TrackerChoices(preset, detector, motion, embedder, parse_options(option), threads)
    return run(choices, video, seconds)


@app.command("eval")
def evaluate(
    folders: Annotated[
        list[Path], typer.Argument(help="OTB or MOTChallenge sequences, or folders that hold them.")
    ],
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
    preset: Preset = None,
    detector: Detector = None,
    motion: Motion = None,
    embedder: Embedder = None,
    spawner: Spawner = None,
    option: Options = None,
) -> int:
    """Score a tracker on labelled sequences."""
    set_up_process()
    from tracker_app.commands import evaluate, evaluate_many
    from tracker_app.mot import Schedule, holds_sequences

    options, spawner = parse_options(option), parse_spawner(spawner, moving)
    choices = TrackerChoices(preset, detector, motion, embedder, options, 1, spawner)
    schedule = Schedule(every, late)
    if not any(map(holds_sequences, folders)):
        if spawner or schedule != Schedule():
            flags = "--every, --late, --moving and --spawner"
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
            return _fail(error.format_message(), EXIT_USAGE)  # type: ignore[attr-defined]
        from tracker_core import TrackerError

        if isinstance(error, TrackerError):
            return _fail(str(error))
        raise


def _fail(message: str, status: int = EXIT_FAILURE) -> int:
    print("keepsight: error:", " ".join(message.splitlines()), file=sys.stderr)
    return status
