"""A plugin that is too slow for its camera: it stalls while the file $GATE exists."""

import contextlib
import os
import time
from pathlib import Path

from tracker_core.plugin import Observation, hookimpl


class Sluggish:
    def __init__(self, start, options):
        self.box = start.box

    def look(self, frame, prediction):
        gate = Path(os.environ["GATE"])
        with contextlib.suppress(FileNotFoundError), gate.open("r+") as file:
            file.write("looking")
        while gate.exists():
            time.sleep(0.01)
        return Observation(self.box, 1.0)

    def learn(self, frame, observation, estimate):
        pass


@hookimpl
def keepsight_detectors():
    return {"sluggish": Sluggish}


def environment(gate):
    """Installs this plugin beside that file, for a process that has these variables."""
    package = gate.with_name("sluggish-1.dist-info")
    package.mkdir()
    (package / "METADATA").write_text("Name: sluggish\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[keepsight]\nsluggish = sluggish\n")
    return {"PYTHONPATH": f"{gate.parent}:{Path(__file__).parent}", "GATE": str(gate)}
