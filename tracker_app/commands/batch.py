"""`keepsight batch`: tracks many recordings, and says which target was seen in which."""

import logging
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from time import perf_counter

from tracker_app.batching.cluster import connected, outcomes
from tracker_app.batching.folder import ResultFolder
from tracker_app.batching.recordings import find_recordings
from tracker_app.console.process import EXIT_FAILURE, StopRequest
from tracker_app.console.terminal import counted, progress_bar
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.results import format_of
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput
from tracker_media.extras import require
from tracker_media.photos import read_photo

log = logging.getLogger(__name__)


def run(
    sources: Sequence[str],
    reading: Footage,
    targets: Targets,
    choices: TrackerChoices,
    output: Path,
    format: str,
    workers: int | None,
    scheduler: str | None,
) -> int:
    """Track those that have no current result, until told to stop."""
    require("distributed", "batch")
    _check(targets, choices)
    recordings, started = find_recordings(sources, output), perf_counter()
    folder = ResultFolder(output, reading, targets, choices, format_of(format, None, reading))
    with folder.held(), StopRequest() as stop:
        due = {n: path for n, path in recordings.items() if folder.job(n, path).sightings() is None}
        errors: dict[str, str] = {}
        try:
            if due:
                _track(folder, due, errors, min(workers or _cores(), len(due)), scheduler, stop)
        finally:
            folder.summarise(recordings, {name: each for name, each in errors.items() if each})
    failed = sum(map(bool, errors.values()))
    print(
        f"{'Interrupted. ' * stop.made}{counted(len(errors) - failed, 'recording')} tracked in "
        f"{perf_counter() - started:.1f} s, {len(recordings) - len(due)} done before, "
        f"{failed} failed. Wrote {folder.summary}.",
        file=sys.stderr,
    )
    return stop.exit_status or (EXIT_FAILURE if failed else 0)


def _track(
    folder: ResultFolder,
    due: Mapping[str, Path],
    errors: dict[str, str],
    workers: int,
    scheduler: str | None,
    stop: StopRequest,
) -> None:
    jobs = ((name, folder.job(name, path)) for name, path in due.items())
    with connected(scheduler, workers) as client, progress_bar("recordings", len(due)) as advance:
        for name, outcome in outcomes(client, jobs, lambda: stop.made):
            errors[name] = outcome.error
            for warning in outcome.warnings:
                log.warning("%s: %s", name, warning)
            if outcome.error:
                log.error("%s: %s", name, outcome.error)
            advance()


def _check(targets: Targets, choices: TrackerChoices) -> None:
    """A mistake that every recording would meet is reported once."""
    for path in (*targets.files(), *filter(None, [targets.memory])):
        if not path.exists():
            raise InvalidInput(f"{path} does not exist")
    for path in targets.photos:
        read_photo(path)
    choices.spawns(targets.memory)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
