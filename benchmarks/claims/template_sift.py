"""Mantripragada et al.: a predicted region has 16x fewer keypoints, and half the false matches.

The preset follows each vehicle. On sampled frames, the region that its track predicts and the whole
frame are both matched against the first view. A false match is one of the best five that lies off
the labelled box. Frames where the filter has not converged cost a whole frame either way, so the
figures are given without them, as in the paper, and with them. The paper takes nearest neighbours
as they come; the preset adds Lowe's ratio test, so false matches are counted both ways.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from benchmarks.accuracy import choose_sequences
from benchmarks.claims.speed import frames_per_second
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import LabelledSequence
from tracker_app.evaluation.single.scores import is_present
from tracker_core import Box, Track, Tracker, TrackerError
from tracker_core.plugin import Estimate, Floats, Frame, Start
from tracker_core.plugin_host.options import build, flattened, options_of
from tracker_core.plugin_host.registry import installed
from tracker_media import open_source

PRESET, SEQUENCES = "template-sift", ["tlp_MotorcycleChase", "Car4", "tld_car"]
EVERY = 8  # frames; a whole 720p frame takes a third of a second
INTERVAL = 1 / 30  # s; the tracker's own, when it is given no times


class Sample(NamedTuple):
    """One frame's counts."""

    frame_keypoints: int
    region_keypoints: int
    frame_false: int
    region_false: int
    frame_false_tested: int
    region_false_tested: int
    unresampled_keypoints: int
    """The whole frame's that lie in the region, which the preset resamples."""
    converged: bool


def samples(sequence: LabelledSequence) -> Iterator[Sample]:
    """Counts on every few frames of the preset's own run."""
    images = (each.image for each in open_source(sequence.footage, threads=1))
    first, tracker = next(images), Tracker(PRESET, threads=1)
    tracker.update(first)
    track = tracker.add(sequence.truth[0])
    start = Start(Frame(first), track.box, np.random.default_rng(0))
    whole, region = (_detector(start, region=name, ratio=1.0) for name in ("frame", "double"))
    tested = _detector(start)
    labelled = zip(images, sequence.truth[1:], strict=False)
    for index, (image, label) in enumerate(labelled, 1):
        if index % EVERY == 0 and is_present(label):
            frame, prediction = Frame(image), _predicted(track)
            everywhere = whole.keypoints(frame, prediction)
            near = region.keypoints(frame, prediction)
            points = np.column_stack([everywhere.points.real, everywhere.points.imag])
            yield Sample(
                len(everywhere.points),
                len(near.points),
                _off(label, whole.tentative_matches(everywhere)),
                _off(label, region.tentative_matches(near)),
                _off(label, tested.tentative_matches(everywhere)),
                _off(label, tested.tentative_matches(near)),
                len(points) - _off(prediction.box.scaled(2.0), points),
                converged=near is not everywhere,
            )
        (track,) = tracker.update(image)


def summary(counts: list[Sample]) -> dict[str, float]:
    """Totals, and the keypoints' ratios."""
    table = np.array(counts, float)
    every, converged = table.sum(axis=0), table[table[:, -1] > 0].sum(axis=0)
    return {
        "converged_share": every[-1] / len(table),
        "fewer_keypoints": converged[0] / max(converged[1], 1),
        "fewer_keypoints_all_frames": every[0] / max(every[1], 1),
        "fewer_keypoints_unresampled": converged[0] / max(converged[6], 1),
        "false_in_region": converged[3],
        "false_in_frame": converged[2],
        "false_in_region_all_frames": every[3],
        "false_in_frame_all_frames": every[2],
        "tested_in_region": converged[5],
        "tested_in_frame": converged[4],
    }


def _detector(start: Start, **changes: object) -> Any:
    catalog = installed()
    sift = catalog.plugin("detector", "sift")
    values = {**catalog.preset(PRESET).options, **flattened({"sift": changes})}
    return sift(start, build(options_of(sift), "sift", values))


def _predicted(track: Track) -> Estimate:
    x, y = np.add(track.box.center, np.multiply(track.velocity, INTERVAL))
    return Estimate(Box.around(x, y, *track.box[2:]), np.array(track.covariance))


def _off(label: Box, points: Floats) -> int:
    return int((np.abs(points - label.center) > np.divide(label[2:], 2)).any(axis=1).sum())


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.claims.template_sift", description=__doc__
    )
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--sequences", nargs="+", metavar="NAME", default=SEQUENCES)
    parser.add_argument("--output", type=Path, default=RESULTS / "template_sift.json")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    try:
        sequences = choose_sequences(arguments.data, arguments.sequences)
        figures = {each.name: summary(list(samples(each))) for each in sequences}
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    rows = [
        [
            name,
            f"{each['converged_share']:.2f}",
            "{fewer_keypoints:.1f}x ({fewer_keypoints_all_frames:.1f}x)".format(**each),
            f"{each['fewer_keypoints_unresampled']:.1f}x",
            "{false_in_region:.0f} / {false_in_frame:.0f} ({false_in_region_all_frames:.0f} / "
            "{false_in_frame_all_frames:.0f})".format(**each),
            "{tested_in_region:.0f} / {tested_in_frame:.0f}".format(**each),
        ]
        for name, each in figures.items()
    ]
    print_table(
        [
            PRESET,
            "Converged",
            "Fewer (all)",
            "Unresampled",
            "False, region/frame (all)",
            "Ratio test",
        ],
        [
            *rows,
            ["Paper", "", "16x", "", "about half", ""],
        ],
    )
    speed = frames_per_second(preset=PRESET)
    print(f"\n{speed:.0f} frames/s for a 100x100 target at 640x480.")
    save(arguments.output, {"sequences": figures, "frames_per_second": speed})


if __name__ == "__main__":
    main()
