"""How a preset is tried: in a whole tracker, with a target that a user adds."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from tracker_core.plugin_host import containment
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Trial
from tracker_core.tracker import Tracker
from tracker_core.types.errors import PluginError

MAX_FAULTS = 100  # in one frame; the engine throttles them to far fewer


class PresetTrial(Trial):
    kind = "preset"
    aim = "Check its detector and motion model alone, and then the options that it gives them."

    def play(self, clip: Clip) -> Iterator[Answer]:
        tracker = Tracker(self.name, options=self.choice.options, threads=1)
        self.closing.callback(tracker.close)
        tracker.update(clip.frames[0].image)
        tracker.add(clip.path[0])
        for frame in clip.frames[1:]:
            with _unforgiving():
                track = tracker.update(frame.image)[0]
            yield (*track.box, track.confidence) if track.visible else ()


@contextmanager
def _unforgiving() -> Iterator[None]:
    """Raises the faults that the engine would only log."""
    faults = BufferingHandler(MAX_FAULTS)
    faults.setLevel(logging.ERROR)
    containment.log.addHandler(faults)
    try:
        yield
    finally:
        containment.log.removeHandler(faults)
    if faults.buffer:
        raise PluginError(faults.buffer[0].getMessage())
