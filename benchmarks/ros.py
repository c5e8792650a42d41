"""The ROS node under a live camera: frames answered, time added, and memory through a long run."""

import argparse
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean, median

from benchmarks.records import RESULTS, save
from benchmarks.ros_rig import RATE, Extra, Run, play
from tracker_app.console.terminal import print_table

# The frame's size, the number of targets, and what else is on.
CASES: tuple[tuple[tuple[int, int], int, Extra], ...] = (
    ((640, 480), 3, ""),
    ((640, 480), 3, "typed"),
    ((640, 480), 3, "world"),
    ((1920, 1080), 1, ""),
)
PROFILE = Path(__file__).parents[1] / "config" / "large_images.xml"
MEMORY_SAMPLES = 10


@dataclass(frozen=True)
class Timing:
    """Shares are of the frames that the camera sent, and times are medians."""

    case: str
    frames: int
    camera_hz: float
    answered: float
    held: float
    tracker_ms: float
    added_in_node_ms: float
    added_for_consumer_ms: float
    added_to_goal_ms: float | None


def timing(case: str, run: Run) -> Timing:
    """The figures of one run."""
    tracker_ms = median(report["tracker (ms)"] for report in run.reports)
    return Timing(
        case,
        run.frames,
        run.frames / run.seconds,
        len(run.answers) / run.frames,
        fmean(answer.held for answer in run.answers),
        tracker_ms,
        median(report["overhead (ms)"] for report in run.reports),
        1000 * median(answer.seconds for answer in run.answers) - tracker_ms,
        1000 * median(run.goals) - tracker_ms if run.goals else None,
    )


def _print_timings(timings: list[Timing]) -> None:
    print_table(
        ["Case", "Hz", "Answered", "Held", "Tracker ms", "+ in node", "+ to consumer", "+ to goal"],
        (
            [
                each.case,
                f"{each.camera_hz:.1f}",
                f"{each.answered:.1%}",
                f"{each.held:.1%}",
                f"{each.tracker_ms:.1f}",
                f"{each.added_in_node_ms:.2f}",
                f"{each.added_for_consumer_ms:.2f}",
                f"{each.added_to_goal_ms:.2f}" if each.added_to_goal_ms else "",
            ]
            for each in timings
        ),
    )


def _report_memory(run: Run) -> dict[int, float]:
    last = len(run.megabytes) - 1
    seconds = sorted({round(last * step / MEMORY_SAMPLES) for step in range(MEMORY_SAMPLES + 1)})
    samples = {second: run.megabytes[second] for second in seconds}
    print_table(
        ["Second", "Resident MB"],
        ([str(second), f"{size:.1f}"] for second, size in samples.items()),
        footer=["Peak", f"{max(run.megabytes):.1f}"],
    )
    return samples


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ros", description=__doc__)
    parser.add_argument("--soak", action="store_true", help="follow the node's memory instead")
    parser.add_argument("--seconds", type=float, help="of each run: 60, or 600 with --soak")
    parser.add_argument("--first", type=int, help="run only this many of the cases")
    parser.add_argument("--output", type=Path, help="results/ros.json, or ros-soak.json")
    arguments = parser.parse_args()
    soak = arguments.soak
    seconds = (600 if soak else 60) if arguments.seconds is None else arguments.seconds
    if not 3 <= seconds < 1e6:
        parser.error("--seconds must be 3 or more, since the node reports once a second")
    if os.environ.get("KEEPSIGHT_ISOLATED") != "1":
        parser.error("run it under .ci/isolated, so that its frames reach no other ROS graph")
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(PROFILE)
    os.environ.pop("ROS_PYTHON_CHECK_FIELDS", None)  # for tests; off on a robot

    runs = {
        f"{size[0]}x{size[1]}, {targets} {extra}": play(
            size, targets, seconds, "soak" if soak else extra
        )
        for size, targets, extra in (CASES[:1] if soak else CASES[: arguments.first])
    }
    timings = [timing(case, run) for case, run in runs.items()]
    _print_timings(timings)
    figures = {"seconds": seconds, "rate": RATE, "timings": [asdict(each) for each in timings]}
    if soak:
        (run,) = runs.values()
        figures |= {"mb_at_second": _report_memory(run), "peak_mb": max(run.megabytes)}
    save(arguments.output or RESULTS / ("ros-soak.json" if soak else "ros.json"), figures)


if __name__ == "__main__":
    main()
