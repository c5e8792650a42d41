"""A plugin that is too slow for its camera."""

import time

from tracker_core.plugin import Observation, hookimpl


class Sluggish:
    def __init__(self, start, options):
        self.box = start.box

    def look(self, frame, prediction):
        time.sleep(0.2)
        return Observation(self.box, 1.0)

    def learn(self, frame, observation, estimate):
        pass


@hookimpl
def keepsight_detectors():
    return {"sluggish": Sluggish}
