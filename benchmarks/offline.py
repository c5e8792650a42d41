"""Offline tracking beside online tracking, in accuracy and in time."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from time import perf_counter

from tracker_app.console.process import set_up_process
from tracker_app.console.terminal import print_table
from tracker_app.evaluation import multi, single
from tracker_app.evaluation.single.scores import is_present
from tracker_core import Box, Track, Tracker, TrackerError
from tracker_media import Source, open_source
from tracker_media.sources.excerpt import Excerpt
from tracker_offline import track_offline

EVERY = 1, 10
NOWHERE = Box(0, 0, 1, 1)
SINGLE = "AUC online", "offline", "from the middle", "time over online"
MULTI = "HOTA online", "offline", "time over online"


def one_target(preset: str, frames: int | None, sequence: single.LabelledSequence) -> list[float]:
    truth = sequence.truth[:frames]
    present = [number for number, box in enumerate(truth, 1) if is_present(box)]

    def source() -> Source:
        return Excerpt(open_source(sequence.footage, threads=1), present[0], len(truth))

    def auc(reported: list[list[Track]]) -> float:
        boxes = [tracks[0].box if tracks else NOWHERE for tracks in reported]
        labels = truth[present[0] - 1 :][: len(boxes)]
        return single.score(labels, boxes, [True] * len(boxes)).success_auc

    def offline(number: int) -> list[list[Track]]:
        given: dict[str | None, dict[int, Box]] = {
            None: {number + 1 - present[0]: truth[number - 1]}
        }
        with Tracker(preset=preset, threads=1) as tracker:
            return [each.tracks for each in track_offline(source(), given, tracker=tracker)]

    started, online = perf_counter(), []
    with Tracker(preset=preset, threads=1) as tracker:
        for frame in source():
            online.append(tracker.update(*frame) or [tracker.add(truth[present[0] - 1])])
    online_seconds = perf_counter() - started
    from_first = offline(present[0])
    ratio = (perf_counter() - started) / online_seconds - 1
    return [auc(online), auc(from_first), auc(offline(present[len(present) // 2])), ratio]


def many_targets(preset: str, every: int, sequence: multi.MotSequence) -> list[float]:
    runs = multi.Schedule(every).runs(sequence)
    started = perf_counter()
    with Tracker(preset=preset, threads=1) as tracker:
        trial = multi.Trial(tracker, runs)
        for frame in sequence.open():
            trial.step(frame)
    online_seconds = perf_counter() - started
    with Tracker(preset=preset, threads=1) as tracker:
        detections = {run.frame: run.detections for run in runs}
        offline = [
            {each.id: each.box for each in frame.tracks if each.visible or each.filled}
            for frame in track_offline(sequence.open(), None, detections, tracker=tracker)
        ]
    ratio = (perf_counter() - started) / online_seconds - 1
    hota = (multi.MotResult.of(sequence, each, 1).scores.hota for each in (trial.reported, offline))
    return [*hota, ratio]


def show(headers: list[str], rows: dict[str, list[float]]) -> None:
    means = [fmean(column) for column in zip(*rows.values(), strict=True)]
    cells = [
        [name, *(f"{each:.3f}" for each in row)] for name, row in (rows | {"Mean": means}).items()
    ]
    print_table(headers, cells[:-1], footer=cells[-1])


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.offline", description=__doc__)
    parser.add_argument("data", type=Path, nargs="+", help="OTB or MOTChallenge sequences")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--frames", type=int, help="only the first of each OTB sequence")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    crowds = [each for each in arguments.data if multi.holds_sequences(each)]
    try:
        with ProcessPoolExecutor(arguments.workers, get_context("spawn"), set_up_process) as pool:
            if lone := single.find_sequences(set(arguments.data) - set(crowds)):
                rows = pool.map(partial(one_target, arguments.preset, arguments.frames), lone)
                show(["Sequence", *SINGLE], dict(zip((e.name for e in lone), rows, strict=True)))
            for every in EVERY if (many := multi.find_sequences(crowds)) else ():
                rows = pool.map(partial(many_targets, arguments.preset, every), many)
                show(
                    [f"Every {every}", *MULTI], dict(zip((e.name for e in many), rows, strict=True))
                )
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    main()
