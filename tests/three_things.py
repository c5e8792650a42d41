"""Three things that walk through 40 frames, and what a server says that a target is on."""

import json

from staging import thing, walk
from tracker_core import Box

RED, BLUE = walk(40), walk(40, start=(240, 40), step=(-1.0, 0.5))
GREEN = walk(40, start=(40, 180), step=(3.0, 0.0))
SPRITES = thing(), thing(2, tint=(190, 90, 50)), thing(3, tint=(60, 190, 60))


def on(path, frame):
    return {"box": path[frame - 1], "time": (frame - 1) / 30}


def story(server, id):
    """A letter for each of its rows: what it is on."""
    paths = {"r": RED, "b": BLUE, "g": GREEN}

    def letter(row):
        box = Box(*row["box"])
        near = (name for name, path in paths.items() if box.iou(path[row["frame"] - 1]) > 0.6)
        return next(near, "?") if row["visible"] else "-"

    return "".join(letter(row) for row in server.records() if row["id"] == id)


def restored(serve, *arguments):
    server = serve(*arguments)
    server.does(f"earlier/{json.loads(server.ask('earlier')[1])[0]['name']}")
    return server
