"""The command line: its commands, and the one place where errors become messages."""

import re
import sys
from typing import Annotated

import typer

from tracker_app.arguments import listing, reporting, scoring, tracking
from tracker_app.cli.flags import (
    UsageError,
)
from tracker_app.console.process import EXIT_FAILURE, EXIT_INTERRUPTED, EXIT_USAGE

app = typer.Typer(
    help="Follow any objects through video, from a box, a photo or any detector.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

CREDENTIALS = re.compile(r"(?<=://)\S+@")
STRAY_NUMBERS = re.compile(r"extra argument\S* \((?:[\d.]+,? ){2}[\d.]+\)")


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


app.command()(tracking.track)
app.command()(tracking.batch)
app.command()(reporting.report)
app.command()(tracking.view)
app.command()(scoring.demo)
app.command("eval")(scoring.evaluate)
app.command()(listing.plugins)
app.add_typer(listing.models, name="models")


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
