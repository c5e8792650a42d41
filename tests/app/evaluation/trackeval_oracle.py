"""Prints TrackEval's scores for each sequence in a folder. It runs in the peers' environment."""

import json
import sys
from pathlib import Path

from trackeval import datasets, metrics

QUIET = {"PRINT_CONFIG": False}

root, frames = Path(sys.argv[1]), int(sys.argv[2])
scores = {}
for folder in root.glob("MOT*"):
    settings = {
        "GT_FOLDER": str(root),
        "TRACKERS_FOLDER": str(root),
        "TRACKERS_TO_EVAL": ["tracks"],
        "TRACKER_SUB_FOLDER": "",
        "BENCHMARK": folder.name[:5],
        "SKIP_SPLIT_FOL": True,
        "SEQ_INFO": {folder.name: frames},
    }
    dataset = datasets.MotChallenge2DBox(settings | QUIET)
    raw = dataset.get_raw_seq_data("tracks", folder.name)
    data = dataset.get_preprocessed_seq_data(raw, "pedestrian")
    hota = metrics.HOTA().eval_sequence(data)
    clear = metrics.CLEAR(dict(QUIET)).eval_sequence(data)
    scores[folder.name] = {
        "hota": 100 * hota["HOTA"].mean(),
        "det_a": 100 * hota["DetA"].mean(),
        "ass_a": 100 * hota["AssA"].mean(),
        "idf1": 100 * metrics.Identity(dict(QUIET)).eval_sequence(data)["IDF1"],
        "mota": 100 * clear["MOTA"],
        "id_switches": int(clear["IDSW"]),
    }
print(json.dumps(scores))
