"""Runs supervision's `LineZone` in the peers' environment: tracks in as JSON, and crossings out."""

import json
import sys

import numpy as np
import supervision


def main() -> None:
    """Each crossing is a frame, an id, and 1 towards the line's right hand or else -1."""
    job, answers = json.load(sys.stdin), []
    for ends in job["lines"]:
        start, end = (supervision.Point(*each) for each in ends)
        line = supervision.LineZone(start, end, [supervision.Position.BOTTOM_CENTER])
        crossings = []
        for frame, boxes in enumerate(job["frames"], 1):
            corners, ids = np.reshape([*boxes.values()], (-1, 4)), np.array([*boxes], int)
            corners[:, 2:] += corners[:, :2]
            ways = line.trigger(supervision.Detections(corners, tracker_id=ids))
            for way, crossed in zip((-1, 1), ways, strict=True):
                crossings += [(frame, id, way) for id in ids[crossed].tolist()]
        answers.append(crossings)
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main()
