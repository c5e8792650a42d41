"""`keepsight track`: follows targets through footage, and streams the tracks out."""

import itertools
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from tracker_app.console.process import (
    EXIT_CLOSED_PIPE,
    EXIT_INTERRUPTED,
    StopRequest,
    abandon_stdout,
    say,
    tidy_termination,
    utf8_stdout,
)
from tracker_app.console.terminal import counted, progress_bar
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.counting import Counting, count_lines, events_output
from tracker_app.running.destinations import Output, check_outputs
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import inputs_of
from tracker_app.running.offline import steps_of
from tracker_app.running.playback import Playback, Step
from tracker_app.running.results import FOLDERS, PICTURED, format_of, write_results
from tracker_app.running.staging import staged
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput, State, Track, Tracker
from tracker_media import Annotator, VideoWriter
from tracker_media.autosave import Autosave
from tracker_media.recording import CODECS


def run(
    footage: Footage,
    targets: Targets,
    choices: TrackerChoices,
    output: Path | None,
    video: Path | None,
    format: str | None = None,
    events: Path | None = None,
    show_hidden: bool = False,
) -> int:
    """Track to the end of the source, or until told to stop."""
    tracks = Output(output, "folder" if (format or "").lower() in FOLDERS else "file")
    outputs = [tracks, Output(video, suffixes=CODECS), Output(targets.memory, "memory")]
    outputs.append(events_output(events, footage.regions))
    check_outputs(outputs, inputs_of(footage, targets, choices))
    format = format_of(format, output, footage)
    if format in PICTURED and not output:
        raise InvalidInput(f"{format} cannot go to standard output: give -o")
    if show_hidden and not video:
        raise InvalidInput("--show-hidden is for the annotated video: give --video")
    if video and footage.size:
        raise InvalidInput(f"cannot write {video}: {footage.address} has no pixels")
    with (
        footage.guard(),
        closing(Playback(footage, targets, choices)) as playback,
        playback.tracker,
    ):
        _require_targets(playback.tracker, targets, choices)
        record = _record_whole if footage.offline else _record
        status, summary, counts = record(
            playback, _Files(output, video, events), format, show_hidden
        )
    if summary:
        written = [str(path) for path in (output, video, events, targets.memory) if path]
        files = f" Wrote {' and '.join(written)}." if written else ""
        say(f"{'Interrupted. ' if status else ''}{summary}{files}")
    for line in counts:
        say(line)
    return status


class _Ending(NamedTuple):
    status: int
    summary: str = ""
    counts: Sequence[str] = ()


class _Files(NamedTuple):
    tracks: Path | None
    video: Path | None
    events: Path | None


def _record_whole(playback: Playback, files: _Files, format: str, hidden: bool) -> _Ending:
    """A part of an offline result could be taken for the whole, so none is left."""
    try:
        with tidy_termination(), ExitStack() as stack:
            partial = _Files(*(stack.enter_context(staged(each)) for each in files))
            ending = _record(playback, partial, format, hidden)
            if ending.status:
                raise SystemExit(ending.status)
    except (KeyboardInterrupt, SystemExit) as stop:
        status = stop.code if isinstance(stop, SystemExit) else EXIT_INTERRUPTED
        if status != EXIT_CLOSED_PIPE:
            say("Interrupted. No file of tracks was written.")
        return _Ending(int(status or 0))
    return ending


def _record(playback: Playback, files: _Files, format: str, hidden: bool) -> _Ending:
    output, video, events = files
    # No output is opened until the first frame and its targets have been accepted.
    tracker, memory, started = playback.tracker, playback.memory, perf_counter()
    steps = steps_of(playback, bool(video) or format in PICTURED, progress_bar)
    first = last = next(steps)
    height, width = first.frame.image.shape[:2]
    counting = Counting(playback.footage.regions, first)
    analysis = counting.analysis

    with StopRequest(playback.close) as stop, closing(steps), ExitStack() as stack:
        # The video goes first: opening it can still fail, and touches no existing file.
        recorder = video and stack.enter_context(
            VideoWriter(video, (width, height), playback.source.frame_rate)
        )
        stack.enter_context(counting.recorded(events, playback.footage.live))
        if memory:
            stack.enter_context(_saving(tracker, memory, playback.footage.live))
        rows_on_screen = output is None and sys.stdout.isatty()
        title = "writing" if playback.footage.offline else playback.name
        advance = stack.enter_context(
            progress_bar(title, playback.excerpt.frame_count, wanted=not rows_on_screen)
        )
        annotator, failures = Annotator(hidden), []

        def watched() -> Iterator[Step]:
            """A failure only ends them, so that every format is finished with what there is."""
            nonlocal last
            try:
                for step in itertools.chain([first], steps):
                    last = step
                    counting.note(step)
                    if recorder:
                        drawn = annotator.draw(step.picture, step.tracks, analysis)
                        recorder.write(drawn, step.frame.time)
                    yield step
                    advance()
                    if stop.made:
                        playback.warn_of_unreached_boxes(step.number)
                        break
            except Exception as error:  # noqa: BLE001  (it is raised below)
                failures.append(error)

        try:
            write_results(output or utf8_stdout(), format, playback, first, watched(), analysis)
        except BrokenPipeError:
            abandon_stdout()
            return _Ending(EXIT_CLOSED_PIPE)
        if failures:
            raise failures[0]

    frames = last.number - first.number + 1
    summary = _summary(frames, perf_counter() - started, len(counting.ids), last.tracks)
    return _Ending(stop.exit_status, summary, count_lines(analysis.regions, analysis.counts))


def _require_targets(tracker: Tracker, targets: Targets, choices: TrackerChoices) -> None:
    memory = targets.memory
    saved = memory if memory and memory.exists() else None
    if not (targets.boxes or targets.files() or tracker.tracks or choices.spawns(saved)):
        cause = f"{memory} {'holds no targets' if saved else 'does not exist'}"
        raise InvalidInput(f"there is nothing to track: {cause}; give --box or --template")


@contextmanager
def _saving(tracker: Tracker, memory: Path, live: bool) -> Iterator[None]:
    """Save at the end, and after a failure such as a damaged frame.

    A live source cannot be played again, so its targets are also saved as it goes. A second Ctrl-C
    is no `Exception`: it may land inside an update, so it saves nothing more.
    """
    try:
        with Autosave(tracker, [memory] if live else []):
            yield
    except Exception:
        tracker.save(memory)
        raise
    tracker.save(memory)


def _summary(frames: int, seconds: float, ids: int, tracks: Sequence[Track]) -> str:
    states = Counter(track.state for track in tracks)
    ending = ", ".join(f"{states[state]} {state.value}" for state in State if states[state])
    return (
        f"{counted(frames, 'frame')} in {seconds:.1f} s ({frames / seconds:.0f} frames/s); "
        f"{counted(ids, 'id')}; at the end: {ending or 'no targets'}."
    )
