"""The best tracks of a recording, in one call."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import Any

from tracker_core import InvalidInput, Tracker
from tracker_media import Source, open_source
from tracker_media.pixels import Image
from tracker_media.sources import is_live, names_live_source
from tracker_media.sources.excerpt import Excerpt
from tracker_offline.frames import FrameStore
from tracker_offline.passes import Passes, Progress, TrackedFrame, no_progress

Boxes = Mapping[int, Iterable[float]]
Detections = Mapping[int, Any] | Callable[[Image], Any]

NOT_LIVE = "offline tracking needs a recording, and a camera or a stream has no end"


def track_offline(
    source: Source | str | os.PathLike[str],
    targets: Mapping[str | None, Boxes] | None = None,
    detections: Detections | None = None,
    *,
    tracker: Tracker | None = None,
    progress: Progress = no_progress,
) -> Iterator[TrackedFrame]:
    """Tracks a whole recording, and then gives each frame's tracks in order.

    `targets` has, under each label, that target's boxes by frame number, from 1. `detections` are
    by frame number too, or else a function of the image. A `tracker` of your own chooses the
    plugins, and may hold photos or a loaded memory; it must not have had a frame.
    """
    if isinstance(source, str | os.PathLike):
        if names_live_source(os.fspath(source)):
            raise InvalidInput(NOT_LIVE)
        source = open_source(source)
    if isinstance(source, int) or is_live(source):
        raise InvalidInput(NOT_LIVE)
    if tracker is not None and tracker.image is not None:
        raise InvalidInput("the tracker has had frames already: give a new one")
    waiting, excerpt = _by_frame(targets or {}), Excerpt(source)
    with ExitStack() as own, ExitStack() as failing:
        tracker = tracker or own.enter_context(Tracker())
        frames = own.enter_context(closing(FrameStore(excerpt.numbered, source.frame_count)))
        passes = failing.enter_context(closing(Passes(tracker, frames)))
        ids: dict[str | None, int] = {}
        pointed_at, number = bool(waiting or tracker.tracks), 0
        with progress("forwards", source.frame_count) as advance:
            for number, frame in own.enter_context(closing(excerpt.numbered())):
                tracker.update(frame.image, frame.time, _found(detections, number, frame.image))
                given = waiting.pop(number, {})
                for label, box in given.items():
                    if label in ids:
                        tracker.correct(ids[label], box)
                    else:
                        ids[label] = tracker.add(box, label=label).id
                if pointed_at and tracker.image is not None:
                    frames.put(number, tracker.image)
                passes.note(number, frame.time, tracker.tracks, [ids[label] for label in given])
                advance()
        if waiting:
            raise InvalidInput(f"a box is on frame {min(waiting)}, and the last frame is {number}")
        passes.finish(progress)
        failing.pop_all()
    return _results(passes)


def _results(passes: Passes) -> Iterator[TrackedFrame]:
    with closing(passes):
        yield from passes.results()


def _found(detections: Detections | None, number: int, image: Image) -> Any:
    return detections(image) if callable(detections) else (detections or {}).get(number)


def _by_frame(targets: Mapping[str | None, Boxes]) -> dict[int, dict[str | None, Iterable[float]]]:
    form = 'targets are boxes by label and by frame, as in {"ball": {300: (10, 20, 40, 40)}}'
    if not (isinstance(targets, Mapping) and all(isinstance(e, Mapping) for e in targets.values())):
        raise InvalidInput(form)
    by_frame: dict[int, dict[str | None, Iterable[float]]] = {}
    for label, boxes in targets.items():
        for frame, box in boxes.items():
            if not hasattr(frame, "__index__") or frame < 1:
                raise InvalidInput(f"frames are whole numbers from 1, not {frame!r}")
            by_frame.setdefault(frame, {})[label] = box
    return by_frame
