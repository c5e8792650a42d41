"""`--find person` from end to end, beside the same model's boxes in ByteTrack and BoT-SORT."""

import argparse
import json
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median, quantiles

import cv2

from benchmarks.multi import OURS, TRACKERS
from benchmarks.multi_bridge import PEERS_PYTHON, Entry, run_peers
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.multi import (
    MotResult,
    MotSequence,
    Schedule,
    Trial,
    evaluate,
    find_sequences,
    mean_result,
)
from tracker_core import Detection, Tracker
from tracker_core.host import installed
from tracker_core.plugin import Frame

OPTIONS = {"objects.labels": "person"}
LIVE_SIZE, LIVE_RATE = (640, 480), 30


def measure(sequence: MotSequence, periods: Sequence[int], folder: Path) -> dict[Entry, MotResult]:
    """The model runs once on a frame, and every tracker gets what it said."""
    said: dict[float, list[Detection]] = {}
    plugin = installed().plugin("spawner", "objects")

    def propose(self: object, frame: Frame) -> list[Detection]:
        if frame.time not in said:
            said[frame.time] = plugin.propose(self, frame)  # type: ignore[attr-defined]
        return said[frame.time]

    spawner = type("Objects", (plugin,), {"propose": propose})
    trials = [
        Trial(Tracker(spawner=spawner, options=OPTIONS | {"objects.every": n}, threads=1), [])
        for n in periods
    ]
    entries = [Entry(name, Schedule(every)) for name in TRACKERS for every in periods]
    ours = evaluate(trials, sequence)
    numbers = [n + 1 for n in range(ours[0].frames) if any(n % every == 0 for every in periods)]
    rows = (
        json.dumps({"frame": number, "box": each.box, "score": each.score})
        for number, detections in zip(numbers, said.values(), strict=True)
        for each in detections
    )
    path = folder / f"{sequence.name}.jsonl"
    path.write_text("\n".join(rows))
    theirs = run_peers(entries[len(periods) :], replace(sequence, detections=path), PEERS_PYTHON)
    return dict(zip(entries, ours + theirs, strict=True))


def live(sequence: MotSequence) -> dict[str, float]:
    """Plays it as a camera would, which drops the frames that come while `update` is busy."""
    images = [cv2.resize(frame.image, LIVE_SIZE) for frame in sequence.open()]
    seconds, number = [], 0
    with Tracker(spawner="objects", options=OPTIONS, live=True) as tracker:
        began = time.monotonic()
        while number < len(images):
            time.sleep(max(began + number / LIVE_RATE - time.monotonic(), 0))
            started = time.monotonic()
            tracker.update(images[number], number / LIVE_RATE)
            seconds.append(time.monotonic() - started)
            number = max(number + 1, int((time.monotonic() - began) * LIVE_RATE))
    return {
        "frames/s": LIVE_RATE * len(seconds) / len(images),
        "median ms": 1000 * median(seconds),
        "99th percentile ms": 1000 * quantiles(seconds, n=100)[-1],
        "longest ms": 1000 * max(seconds),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.finding", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of MOTChallenge sequences")
    parser.add_argument("--every", type=int, nargs="*", default=[10, 20], help="frames a run")
    parser.add_argument("--live", metavar="NAME", help="also play this sequence in real time")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    folder, figures = RESULTS / "found", {}
    folder.mkdir(parents=True, exist_ok=True)
    sequences = find_sequences([arguments.data]) if arguments.every else []
    runs = [measure(each, arguments.every, folder) for each in sequences]
    for every in arguments.every:
        means = (mean_result([run[Entry(n, Schedule(every))] for run in runs]) for n in TRACKERS)
        figures[f"every {every}"] = dict(zip(TRACKERS, (m.scores.hota for m in means), strict=True))
    rows = ([title, *(f"{hota:.1f}" for hota in row.values())] for title, row in figures.items())
    print_table(["Mean HOTA", *TRACKERS], rows)
    if arguments.live:
        figures["live"] = live(*find_sequences([arguments.data / arguments.live]))
        print(f"{OURS}, live:", ", ".join(f"{v:.1f} {k}" for k, v in figures["live"].items()))
    save(RESULTS / "finding.json", figures)


if __name__ == "__main__":
    main()
