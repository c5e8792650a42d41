"""`keepsight track`: follows targets through footage, and streams the tracks out."""

import itertools
import logging
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from tracker_app.choices import TrackerChoices
from tracker_app.destinations import check_destination, check_memory_destination
from tracker_app.detection_files import read_detections
from tracker_app.feed import Feed
from tracker_app.process import EXIT_CLOSED_PIPE, StopRequest, abandon_stdout
from tracker_app.targets import Starter
from tracker_app.terminal import counted, progress_bar
from tracker_app.track_files import FORMATS, TrackWriter
from tracker_core import Box, InvalidInput, State, Track, Tracker
from tracker_media import Annotator, Source, TimedImage, VideoWriter, open_source
from tracker_media.photos import read_photo

logger = logging.getLogger(__name__)


class Targets(NamedTuple):
    """What the command line says to track."""

    boxes: Sequence[Box]
    photos: Sequence[Path]
    memory: Path | None
    detections: Path | None


def run(
    source_path: Path,
    targets: Targets,
    choices: TrackerChoices,
    output: Path | None,
    video: Path | None,
    frame_rate: float | None,
) -> int:
    """Track to the end of the source, or until told to stop."""
    source = open_source(source_path, frame_rate=frame_rate)
    memory, inputs = targets.memory, [source_path, *targets.photos]
    if targets.detections:
        inputs.append(targets.detections)
    if output:
        check_destination(output, suffixes=FORMATS, inputs=inputs)
    if video:
        check_destination(video, inputs=inputs)
    if memory:
        check_memory_destination(memory, inputs, [path for path in (output, video) if path])

    # No output is opened until the first frame and every target have been accepted.
    tracker, starter = _prepare(choices, targets)
    feed = Feed(read_detections(targets.detections) if targets.detections else ())
    started = perf_counter()
    steps = _follow(tracker, source, feed, starter, targets.boxes)
    first = next(steps)
    height, width = first[0].image.shape[:2]

    with StopRequest() as stop, ExitStack() as stack:
        # The video goes first: opening it can still fail, and touches no existing file.
        recorder = video and stack.enter_context(
            VideoWriter(video, (width, height), source.frame_rate)
        )
        if output:
            stream = stack.enter_context(output.open("w", encoding="utf-8", newline=""))
            table = TrackWriter(stream, output.suffix)
        else:
            table = TrackWriter(sys.stdout, ".csv")
        if memory:
            stack.enter_context(_saving(tracker, memory))
        rows_on_screen = output is None and sys.stdout.isatty()
        advance = stack.enter_context(
            progress_bar(source_path.name, source.frame_count, wanted=not rows_on_screen)
        )
        annotator = Annotator()

        for number, (frame, tracks) in enumerate(itertools.chain([first], steps), 1):
            if recorder:
                recorder.write(annotator.draw(frame.image, tracks))
            try:
                table.write(number, frame.time, tracks)
            except BrokenPipeError:
                abandon_stdout()
                return EXIT_CLOSED_PIPE
            advance()
            if stop.made:
                break

    written = [path for path in (output, video, memory) if path]
    summary = _summary(number, perf_counter() - started, tracker.tracks, written)
    print(f"Interrupted. {summary}" if stop.made else summary, file=sys.stderr)
    return stop.exit_status


def _prepare(choices: TrackerChoices, targets: Targets) -> tuple[Tracker, Starter]:
    """The tracker, with the targets that need no frame: remembered ones, then photos."""
    memory = targets.memory
    saved = memory if memory and memory.exists() else None
    tracker = choices.load(saved) if saved else choices.build()
    if not (
        targets.boxes
        or targets.photos
        or targets.detections
        or tracker.tracks
        or choices.spawns(saved)
    ):
        cause = f"{memory} {'holds no targets' if saved else 'does not exist'}"
        raise InvalidInput(f"there is nothing to track: {cause}; give --box or --template")
    starter = Starter(tracker, saved if targets.boxes or targets.photos else None)
    starter.add_photos(map(read_photo, targets.photos))
    return tracker, starter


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


def _follow(
    tracker: Tracker, source: Source, feed: Feed, starter: Starter, boxes: Sequence[Box]
) -> Iterator[tuple[TimedImage, list[Track]]]:
    for index, frame in enumerate(source):
        tracks = feed.update(tracker, frame)
        if index == 0:
            starter.add_boxes(boxes, frame.image)
            tracks = tracker.tracks
        yield frame, tracks
    if feed.unreached:
        left = counted(feed.unreached, "frame")
        logger.warning("the source ended with the detections of %s still to come", left)


def _summary(frames: int, seconds: float, tracks: Sequence[Track], written: Sequence[Path]) -> str:
    states = Counter(track.state for track in tracks)
    ending = ", ".join(f"{states[state]} {state.value}" for state in State if states[state])
    files = f" Wrote {' and '.join(map(str, written))}." if written else ""
    return (
        f"{counted(frames, 'frame')} in {seconds:.1f} s ({frames / seconds:.0f} frames/s); "
        f"at the end: {ending or 'no targets'}.{files}"
    )
