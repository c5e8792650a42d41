"""The arguments of `report`."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from pathlib import Path
from typing import Annotated, Optional

import typer

from tracker_app.cli.flag_groups import with_flag_groups
from tracker_app.cli.flags import (
    SourceFlags,
    TrackerFlags,
)
from tracker_app.cli.region_flags import Events, RegionFlags
from tracker_app.console.process import set_up_process


@with_flag_groups
def report(
    tracks: Annotated[Path, typer.Argument(help="Tracks as CSV, JSON Lines or MOTChallenge text.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the report.")],
    regions: RegionFlags,
    source: Annotated[
        Optional[str], typer.Argument(help="The footage that was tracked, for the pictures.")
    ] = None,
    config: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="The regions as YAML. Flags override it.")
    ] = None,
    events: Events = None,
    fps: Annotated[
        Optional[float], typer.Option(help="The frame rate, in place of the file's times.")
    ] = None,
    end: Annotated[
        Optional[int],
        typer.Option(min=1, metavar="FRAME", help="The last frame, if not that of the last row."),
    ] = None,
    interval: Annotated[
        Optional[float], typer.Option(metavar="SECONDS", help="The step of the counts over time.")
    ] = None,
    topic: Annotated[Optional[str], typer.Option(help="A bag's image topic.")] = None,
    encoding: Annotated[
        Optional[str], typer.Option(metavar="NAME", help="The code page of a table: cp1251.")
    ] = None,
) -> int:
    """Count, measure and draw from a saved file of tracks."""
    set_up_process()
    from tracker_app.commands.report import run

    footage = SourceFlags(None, str(end) if end else None, topic, fps).footage(source)
    footage = regions.added_to(footage, TrackerFlags(config).from_file)
    return run(tracks, footage, output, events, config, interval, encoding)
