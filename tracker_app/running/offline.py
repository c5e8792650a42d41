"""`--offline`: tracks the whole footage in all passes, and only then gives its steps."""

from collections.abc import Generator, Iterator
from contextlib import closing

from tracker_app.running.playback import Playback, Step
from tracker_core.host import Levels
from tracker_media import TimedImage
from tracker_media.pixels import copy_as_bgr8
from tracker_offline.frames import FrameStore
from tracker_offline.passes import Passes, Progress, no_progress


def steps_of(
    playback: Playback, pictures: bool, progress: Progress = no_progress
) -> Generator[Step, None, None]:
    """Online or offline, as the footage says."""
    return _best(playback, pictures, progress) if playback.footage.offline else playback.steps()


def _best(playback: Playback, pictures: bool, progress: Progress) -> Generator[Step, None, None]:
    """Without `pictures`, each step has the last frame's image, and nothing is decoded twice."""
    excerpt = playback.excerpt
    with (
        closing(FrameStore(excerpt.numbered, excerpt.frame_count)) as frames,
        closing(Passes(playback.tracker, frames)) as passes,
    ):
        pointed_at = playback.has_added_targets
        with (
            progress("forwards", excerpt.frame_count) as advance,
            closing(playback.steps()) as steps,
        ):
            for step in steps:
                if pointed_at:
                    frames.put(step.number, step.picture)
                passes.note(step.number, step.frame.time, step.tracks, playback.edited)
                advance()
        passes.finish(progress)
        if pictures or playback.footage.depth_topic is not None:
            yield from _decoded_again(playback, passes)
        else:
            for number, time, tracks in passes.results():
                frame, motion = TimedImage(step.picture, time), passes.camera_motion(number)
                yield Step(number, frame, tracks, step.picture, motion)


def _decoded_again(playback: Playback, passes: Passes) -> Iterator[Step]:
    levels = Levels()
    with closing(playback.excerpt.numbered()) as frames:
        for result, (number, frame) in zip(passes.results(), frames, strict=False):
            picture = copy_as_bgr8(frame.image, levels)
            yield Step(number, frame, result.tracks, picture, passes.camera_motion(number))
