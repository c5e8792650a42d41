"""`keepsight report`: counts, tables and pictures from a saved file of tracks."""

import logging
import math
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import cv2

from tracker_app.console.process import say, tidy_termination
from tracker_app.console.terminal import counted
from tracker_app.formats.event_files import EventWriter, open_events
from tracker_app.reporting import page, sheets
from tracker_app.reporting.course import Course, course_of, extent
from tracker_app.reporting.findings import Findings, findings_of
from tracker_app.reporting.pictures import Canvas
from tracker_app.reporting.reading import read_tracks
from tracker_app.running.counting import count_lines, events_output
from tracker_app.running.destinations import Input, Output, check_outputs
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import footage_inputs
from tracker_app.running.staging import put_in_place, staged
from tracker_core import InvalidInput
from tracker_core.host import Levels
from tracker_core.regions import Regions
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, check_frame_rate
from tracker_media.sources.excerpt import Excerpt

log = logging.getLogger(__name__)

PAGE = "report.html"
FILES = PAGE, "ids.csv", "regions.csv", "counts.csv", "events.csv", "paths.png", "heat.png"
PATHS = "Each id's path. A dot marks where it was last seen."
HEAT = "Where the time was spent, from purple for little to yellow for most."


def run(
    tracks: Path,
    footage: Footage,
    output: Path,
    events: Path | None,
    config: Path | None,
    interval: float | None,
    code_page: str | None,
) -> int:
    """`footage` holds the regions, the frame rate and the last frame, even without an address."""
    regions = footage.regions or Regions()
    check_frame_rate(footage.frame_rate)
    if interval is not None and not 0 < interval < math.inf:
        raise InvalidInput(f"--interval must be above 0 seconds, not {interval:g}")
    if footage.live:
        raise InvalidInput(f"a report needs the recording that was tracked: {footage.name} is live")
    inputs = [*map(Input, filter(None, [tracks, config])), *footage_inputs(footage)]
    _check_folder(output, events_output(events, regions), inputs)
    course, frame, size = _read(tracks, code_page, footage, regions)
    edges = sheets.edges_of(course.times, interval)
    found = findings_of(course, regions)
    canvas, series = Canvas(found, frame, size), sheets.series_of(found, edges)
    paths, heat = (cv2.imencode(".png", x)[1].tobytes() for x in (canvas.paths(), canvas.heat()))
    text = page.page_of(tracks.name, found, series, edges, {PATHS: paths, HEAT: heat})

    near = output if output.exists() else output.resolve().parent
    with tidy_termination(), tempfile.TemporaryDirectory(prefix=".keepsight-", dir=near) as scratch:
        folder = Path(scratch)
        (folder / PAGE).write_bytes(text.encode(errors="replace"))
        (folder / "paths.png").write_bytes(paths)
        (folder / "heat.png").write_bytes(heat)
        sheets.write_sheet(folder / "ids.csv", sheets.id_rows(found))
        sheets.write_sheet(folder / "regions.csv", sheets.region_rows(found))
        sheets.write_sheet(folder / "counts.csv", sheets.count_rows(series, edges))
        _write_events(folder / "events.csv", found)
        for name in FILES:
            put_in_place(folder / name, output / name)
        with staged(events) as path:
            if path:
                _write_events(path, found)
    say(f"{counted(len(found.ids), 'id')}. Wrote {output / PAGE}, with its tables and pictures.")
    for line in count_lines(regions, found.analysis.counts):
        say(line)
    return 0


def _check_folder(folder: Path, events: Output, inputs: Sequence[Input]) -> None:
    """An earlier report is replaced, and no other file is."""
    if not folder.is_dir():
        own = events.path and events.path.parent.resolve() == folder.resolve()
        if not (own and events.path and events.path.suffix.lower() in events.suffixes):
            return check_outputs([Output(folder, "folder"), events], inputs)
    if events.path and events.path.resolve() in [(folder / each).resolve() for each in FILES]:
        raise InvalidInput(f"cannot write {events.path}: the report writes that file itself")
    if not folder.is_dir():
        return check_outputs([Output(folder, "folder")], inputs)
    check_outputs([*(Output(folder / name) for name in FILES), events], inputs)
    if (folder / PAGE).is_file():
        with (folder / PAGE).open("rb") as file:
            if file.read(len(page.OPENING)) == page.OPENING.encode():
                return None
    for path in filter(Path.exists, (folder / name for name in FILES)):
        raise InvalidInput(f"{path} was not written by a report, so it is not replaced")
    return None


def _read(
    tracks: Path, code_page: str | None, footage: Footage, regions: Regions
) -> tuple[Course, Image | None, tuple[float, float]]:
    saved, frame, rate = read_tracks(tracks, code_page), None, footage.frame_rate
    if rate:
        saved = saved._replace(times=None)
    if not len(saved.kinds):
        log.warning("%s holds no target that was seen", tracks)
    size = extent(saved)
    if footage.address is not None:
        first = int(saved.frames[0]) if len(saved.frames) and not footage.size else 1
        with footage.guard(), closing(Excerpt(source := footage.open(), first).numbered()) as each:
            image = next(each)[1].image
        size = width, height = image.shape[1], image.shape[0]
        regions.check(width, height)
        frame = None if footage.size else copy_as_bgr8(image, Levels())
        rate = rate or source.frame_rate
    if rate is None and saved.times is None and len(saved.frames):
        assumed = f"{DEFAULT_FRAME_RATE:g} frames/s is assumed"
        log.warning("%s has no times, so %s: give --fps or the footage", tracks, assumed)
    end = int(footage.end) if footage.end else None
    return course_of(saved, regions, size, rate or DEFAULT_FRAME_RATE, end), frame, size


def _write_events(path: Path, found: Findings) -> None:
    with open_events(path) as file:
        EventWriter(file, path.suffix).write(found.events)
