"""`keepsight track`: follows targets through footage, and streams the tracks out."""

import itertools
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from time import perf_counter

from tracker_app.console.process import EXIT_CLOSED_PIPE, StopRequest, abandon_stdout, utf8_stdout
from tracker_app.console.terminal import counted, progress_bar
from tracker_app.formats.track_files import FORMATS, FORMATS_3D, TrackWriter
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import check_destination, check_memory_destination
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.positions import locate
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput, State, Track, Tracker
from tracker_core.geometry import Locator
from tracker_media import Annotator, VideoWriter


def run(
    footage: Footage,
    targets: Targets,
    choices: TrackerChoices,
    output: Path | None,
    video: Path | None,
    config: Path | None = None,
) -> int:
    """Track to the end of the source, or until told to stop."""
    inputs = [*footage.files(), *targets.files(), *filter(None, [config])]
    metric = footage.depth_topic is not None
    if output:
        check_destination(output, suffixes=FORMATS, inputs=inputs)
        if metric and output.suffix.lower() not in FORMATS_3D:
            cause = "MOTChallenge text has no columns for the 3D tracks of --depth-topic"
            raise InvalidInput(f"cannot write {output}: {cause}; use {' or '.join(FORMATS_3D)}")
    if video and footage.size:
        raise InvalidInput(f"cannot write {video}: {footage.address} has no pixels")
    if video:
        check_destination(video, inputs=inputs)
    if targets.memory:
        check_memory_destination(targets.memory, inputs, filter(None, (output, video)))

    with (
        footage.guard(),
        closing(Playback(footage, targets, choices)) as playback,
        playback.tracker,
    ):
        _require_targets(playback.tracker, targets, choices)
        return _record(playback, output, video, metric)


def _record(playback: Playback, output: Path | None, video: Path | None, metric: bool) -> int:
    # No output is opened until the first frame and its targets have been accepted.
    tracker, memory, started = playback.tracker, playback.memory, perf_counter()
    steps = playback.steps()
    first = next(steps)
    height, width = first.frame.image.shape[:2]

    with StopRequest(playback.close) as stop, closing(steps), ExitStack() as stack:
        # The video goes first: opening it can still fail, and touches no existing file.
        recorder = video and stack.enter_context(
            VideoWriter(video, (width, height), playback.source.frame_rate)
        )
        if output:
            stream = stack.enter_context(output.open("w", encoding="utf-8", newline=""))
            table = TrackWriter(stream, output.suffix, metric=metric)
        else:
            table = TrackWriter(utf8_stdout(), ".csv", metric=metric)
        if memory:
            stack.enter_context(_saving(tracker, memory))
        rows_on_screen = output is None and sys.stdout.isatty()
        advance = stack.enter_context(
            progress_bar(playback.name, playback.excerpt.frame_count, wanted=not rows_on_screen)
        )
        annotator, locator = Annotator(), Locator()

        for step in itertools.chain([first], steps):
            number, frame, tracks, picture = step
            if recorder:
                recorder.write(annotator.draw(picture, tracks), frame.time)
            try:
                table.write(number, frame.time, tracks, locate(locator, step))
            except BrokenPipeError:
                abandon_stdout()
                return EXIT_CLOSED_PIPE
            advance()
            if stop.made:
                playback.warn_of_unreached_boxes(number)
                break

    written = [path for path in (output, video, memory) if path]
    summary = _summary(number - first.number + 1, perf_counter() - started, tracker.tracks, written)
    print(f"Interrupted. {summary}" if stop.made else summary, file=sys.stderr)
    return stop.exit_status


def _require_targets(tracker: Tracker, targets: Targets, choices: TrackerChoices) -> None:
    memory = targets.memory
    saved = memory if memory and memory.exists() else None
    if not (targets.boxes or targets.files() or tracker.tracks or choices.spawns(saved)):
        cause = f"{memory} {'holds no targets' if saved else 'does not exist'}"
        raise InvalidInput(f"there is nothing to track: {cause}; give --box or --template")


@contextmanager
def _saving(tracker: Tracker, memory: Path) -> Iterator[None]:
    """Save at the end, and after a failure such as a damaged frame.

    A second Ctrl-C is no `Exception`: it may land inside an update, so it saves nothing.
    """
    try:
        yield
    except Exception:
        tracker.save(memory)
        raise
    tracker.save(memory)


def _summary(frames: int, seconds: float, tracks: Sequence[Track], written: Sequence[Path]) -> str:
    states = Counter(track.state for track in tracks)
    ending = ", ".join(f"{states[state]} {state.value}" for state in State if states[state])
    files = f" Wrote {' and '.join(map(str, written))}." if written else ""
    return (
        f"{counted(frames, 'frame')} in {seconds:.1f} s ({frames / seconds:.0f} frames/s); "
        f"at the end: {ending or 'no targets'}.{files}"
    )
