"""`keepsight batch`: tracks many recordings, and says which target was seen in which."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from tracker_app.batching.cluster import connected, outcomes
from tracker_app.batching.folder import ResultFolder
from tracker_app.batching.job import Job
from tracker_app.batching.recordings import find_recordings
from tracker_app.console.process import EXIT_FAILURE, StopRequest, say
from tracker_app.console.terminal import counted, progress_bar
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.counting import events_output
from tracker_app.running.footage import Footage
from tracker_app.running.results import format_of
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput, TrackerError
from tracker_media.extras import require
from tracker_media.photos import read_photo
from tracker_media.sources.excerpt import Excerpt

log = logging.getLogger(__name__)

NAMED = 20  # of the files that are passed over, in the warning


def run(
    sources: Sequence[str],
    reading: Footage,
    targets: Targets,
    choices: TrackerChoices,
    output: Path,
    format: str,
    workers: int | None,
    scheduler: str | None,
    events: Path | None = None,
) -> int:
    """Track those that have no current result, until told to stop."""
    require("distributed", "batch")
    _check(targets, choices)
    started, passed_over = perf_counter(), list[Path]()
    found = find_recordings(sources, output, passed_over)
    format, listed = format_of(format, None, reading), events_output(events, reading.regions)
    _check_regions(reading, found.values())
    folder = ResultFolder(output, reading, targets, choices, format, listed)
    with folder.held(found) as recordings, StopRequest() as stop:
        _warn_of(passed_over, folder.note_passed_over(passed_over))
        jobs = {name: folder.job(name, path) for name, path in recordings.items()}
        before = {name for name, job in jobs.items() if not stop.made and folder.is_done(name, job)}
        errors = {name: cause for name, job in jobs.items() if (cause := folder.conflict(job))}
        before -= errors.keys()
        for name, cause in errors.items():
            log.error("%s: %s", name, cause)
        due = {name: job for name, job in jobs.items() if name not in before and name not in errors}
        try:
            if due and not stop.made:
                _track(due, errors, min(workers or _cores(), len(due)), scheduler, stop)
        finally:
            tracked = {name for name, error in errors.items() if not error}
            folder.summarise(recordings, before | tracked, errors)
    failed = len(errors) - len(tracked)
    say(
        f"{'Interrupted. ' * stop.made}{counted(len(tracked), 'recording')} tracked in "
        f"{perf_counter() - started:.1f} s, {len(before)} done before, "
        f"{failed} failed. Wrote {folder.summary}{f' and {events}' if events else ''}."
    )
    return stop.exit_status or (EXIT_FAILURE if failed else 0)


def _track(
    jobs: Mapping[str, Job],
    errors: dict[str, str],
    workers: int,
    scheduler: str | None,
    stop: StopRequest,
) -> None:
    with connected(scheduler, workers) as client, progress_bar("recordings", len(jobs)) as advance:
        for name, outcome in outcomes(client, jobs, lambda: stop.made):
            errors[name] = outcome.error
            for warning in outcome.warnings:
                log.warning("%s: %s", name, warning)
            if outcome.error:
                log.error("%s: %s", name, outcome.error)
            advance()


def _warn_of(passed_over: Sequence[Path], listing: Path) -> None:
    if passed_over:
        names = ", ".join(repr(path.name) for path in passed_over[:NAMED])
        rest = f", and more that {listing} lists" if passed_over[NAMED:] else ""
        count = counted(len(passed_over), "file")
        log.warning("passed over %s that cannot be tracked: %s%s", count, names, rest)


def _check(targets: Targets, choices: TrackerChoices) -> None:
    """A mistake that every recording would meet is reported once."""
    for path in (*targets.files(), *filter(None, [targets.memory])):
        if not path.exists():
            raise InvalidInput(f"{path} does not exist")
    for path in targets.photos:
        read_photo(path)
    choices.spawns(targets.memory)
    if targets.need_outlines:
        choices.check_outlines(targets.memory)


def _check_regions(reading: Footage, recordings: Iterable[Path]) -> None:
    """Recordings may differ in size, so only regions that fit none of them stop the batch."""
    misfit = None
    if not (regions := reading.regions):
        return
    for path in recordings:
        footage = replace(reading, address=str(path))
        try:
            with footage.guard(), closing(Excerpt(footage.open()).numbered()) as frames:
                height, width = next(frames)[1].image.shape[:2]
        except (TrackerError, OSError, ImportError, StopIteration):  # tracking names the cause
            continue
        try:
            regions.check(width, height)
        except InvalidInput as error:
            misfit = misfit or error
        else:
            return
    if misfit:
        raise misfit


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
