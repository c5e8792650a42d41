"""Many targets from dense, sparse and late detections, and from none, beside box-only trackers."""

import argparse
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.multi_bridge import PEERS_PYTHON, Entry, run_peers
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.multi import (
    MotResult,
    MotSequence,
    Schedule,
    Trial,
    evaluate,
    find_sequences,
    mean_result,
)
from tracker_app.running.blank import blank_frame
from tracker_app.running.choices import MOVING
from tracker_core import NoImage, Tracker, TrackerError
from tracker_media import TimedImage

OURS = "keepsight"
TRACKERS = [OURS, "bytetrack", "botsort"]
LEARNED, BOXES = "learned", "boxes"  # ours too: that preset, and the default without pixels
OWN = OURS, LEARNED, BOXES
SCHEDULES = {
    "every frame": Schedule(),
    "every 5th": Schedule(5),
    "every 10th": Schedule(10),
    "every 5th, 3 late": Schedule(5, 3),
}
MOVING_TRACKERS = {OURS: "keepsight --moving", "bytetrack": "MOG2 + bytetrack"}

Results = Mapping[Entry, Sequence[MotResult]]


class _BoxesTrial(Trial):
    def step(self, frame: TimedImage) -> None:
        super().step(blank_frame(NoImage(*frame.image.shape[1::-1]), frame.time))


def run_entries(entries: Sequence[Entry], sequence: MotSequence, python: Path) -> list[MotResult]:
    """Entries that are all ours or all peers, over one decoding of the footage."""
    if entries[0].tracker not in OWN:
        return run_peers(entries, sequence, python)
    trials = [
        (_BoxesTrial if name == BOXES else Trial)(
            Tracker(LEARNED if name == LEARNED else None, threads=1), schedule.runs(sequence)
        )
        if schedule
        else Trial(Tracker(spawner=MOVING, threads=1), [])
        for name, schedule in entries
    ]
    return evaluate(trials, sequence)


def measure(sequences: Sequence[MotSequence], arguments: argparse.Namespace) -> Results:
    """Every entry's result on each sequence."""
    jobs = []
    for sequence in sequences:
        entries = [Entry(name, each) for name in arguments.trackers for each in SCHEDULES.values()]
        if sequence.name in arguments.moving:
            entries += [Entry(name, None) for name in MOVING_TRACKERS if name in arguments.trackers]
        ours = [entry for entry in entries if entry.tracker in OWN]
        peers = [entry for entry in entries if entry.tracker not in OWN]
        jobs += [(group, sequence) for group in (ours, peers) if group]

    results = defaultdict(list)
    with (
        ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool,
        progress_bar("multi", len(jobs)) as advance,
    ):
        futures = [pool.submit(run_entries, *job, arguments.peers_python) for job in jobs]
        for (group, _), future in zip(jobs, futures, strict=True):
            for entry, result in zip(group, future.result(), strict=True):
                results[entry].append(result)
            advance()
    return results


def report(results: Results, trackers: Sequence[str]) -> None:
    """Print the means, then each sequence's HOTA and speed, then the runs with no detector."""
    means, details = [], []
    for title, schedule in SCHEDULES.items():
        columns = [results[Entry(name, schedule)] for name in trackers]
        means.append([title, *(_scores(mean_result(column)) for column in columns)])
        details += [
            [title, row[0].name, *map(_hota_and_speed, row)] for row in zip(*columns, strict=True)
        ]
    print("Mean HOTA / IDF1 / MOTA:")
    print_table(["Detections on", *trackers], means)
    print("\nHOTA (frames/s):")
    print_table(["Detections on", "Sequence", *trackers], details, text_columns=2)

    moving = [
        [title, result.name, _scores(result), f"{result.frames_per_second:.0f}"]
        for name, title in MOVING_TRACKERS.items()
        for result in results.get(Entry(name, None), ())
    ]
    if moving:
        print("\nWith no detector:")
        print_table(
            ["Tracker", "Sequence", "HOTA / IDF1 / MOTA", "Frames/s"], moving, text_columns=2
        )


def _scores(result: MotResult) -> str:
    return f"{result.scores.hota:.1f} / {result.scores.idf1:.1f} / {result.scores.mota:.1f}"


def _hota_and_speed(result: MotResult) -> str:
    return f"{result.scores.hota:.1f} ({result.frames_per_second:.0f})"


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.multi", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of MOTChallenge sequences")
    parser.add_argument(
        "--trackers", nargs="+", choices=[*TRACKERS, LEARNED, BOXES], default=TRACKERS
    )
    parser.add_argument("--sequences", nargs="+", metavar="NAME", help="only these")
    parser.add_argument(
        "--moving", nargs="*", metavar="NAME", default=["PETS09-S2L1"], help="also run undetected"
    )
    parser.add_argument("--workers", type=int, default=1, help="processes; each takes a sequence")
    parser.add_argument("--peers-python", type=Path, default=PEERS_PYTHON, metavar="PATH")
    parser.add_argument("--output", type=Path, default=RESULTS / "multi.json")
    arguments = parser.parse_args()
    arguments.trackers = list(dict.fromkeys(arguments.trackers))
    if arguments.workers < 1:
        parser.error("--workers must be 1 or more")
    if set(arguments.trackers) - set(OWN) and not arguments.peers_python.exists():
        parser.error(f"{arguments.peers_python} does not exist: run `make peers`")

    folders = [arguments.data / name for name in arguments.sequences or ()] or [arguments.data]
    try:
        results = measure(find_sequences(folders), arguments)
    except TrackerError as error:
        parser.error(str(error))
    report(results, arguments.trackers)

    titles = {None: "no detector"} | {schedule: title for title, schedule in SCHEDULES.items()}
    figures: dict[str, dict[str, object]] = defaultdict(dict)
    for (tracker, schedule), each in results.items():
        figures[tracker][titles[schedule]] = {
            "mean": mean_result(each).as_dict(),
            "sequences": [result.as_dict() for result in each],
        }
    save(arguments.output, {"trackers": figures})


if __name__ == "__main__":
    main()
