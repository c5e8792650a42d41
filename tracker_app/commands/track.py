"""`keepsight track`: follows boxes through footage, and streams the tracks out."""

import itertools
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter

from tracker_app.choices import TrackerChoices
from tracker_app.destinations import check_destination
from tracker_app.process import EXIT_CLOSED_PIPE, StopRequest, abandon_stdout
from tracker_app.terminal import counted, progress_bar
from tracker_app.track_files import FORMATS, TrackWriter
from tracker_core import Box, State, Track, Tracker
from tracker_media import Annotator, Source, TimedImage, VideoWriter, open_source


def run(
    source_path: Path,
    boxes: Sequence[Box],
    choices: TrackerChoices,
    output: Path | None,
    video: Path | None,
    frame_rate: float | None,
) -> int:
    """Track to the end of the source, or until told to stop."""
    tracker = choices.build()
    source = open_source(source_path, frame_rate=frame_rate)
    if output:
        check_destination(output, suffixes=FORMATS, inputs=[source_path])
    if video:
        check_destination(video, inputs=[source_path])

    # No output is opened until the first frame and every box have been accepted.
    started = perf_counter()
    steps = _follow(tracker, source, boxes)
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

    written = [path for path in (output, video) if path]
    summary = _summary(number, perf_counter() - started, tracker.tracks, written)
    print(f"Interrupted. {summary}" if stop.made else summary, file=sys.stderr)
    return stop.exit_status


def _follow(
    tracker: Tracker, source: Source, boxes: Sequence[Box]
) -> Iterator[tuple[TimedImage, list[Track]]]:
    for index, frame in enumerate(source):
        tracks = tracker.update(frame.image, frame.time)
        if index == 0:
            for box in boxes:
                tracker.add(box)
            tracks = tracker.tracks
        yield frame, tracks


def _summary(frames: int, seconds: float, tracks: Sequence[Track], written: Sequence[Path]) -> str:
    states = Counter(track.state for track in tracks)
    ending = ", ".join(f"{states[state]} {state.value}" for state in State if states[state])
    files = f" Wrote {' and '.join(map(str, written))}." if written else ""
    return (
        f"{counted(frames, 'frame')} in {seconds:.1f} s ({frames / seconds:.0f} frames/s); "
        f"at the end: {ending or 'no targets'}.{files}"
    )
