"""Accuracy and speed beside OpenCV's trackers, from the first box, on one thread."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.contest import BASELINE, OURS, Contest, contest_parser, count
from benchmarks.peers import CLASSIC
from benchmarks.records import save
from benchmarks.starts import STARTS, compare_starts
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.single import (
    LabelledSequence,
    Result,
    find_sequences,
    mean_result,
)
from tracker_app.evaluation.single.plot import require_matplotlib, save_success_plot
from tracker_core import InvalidInput, TrackerError


def compare(
    contest: Contest, sequences: list[LabelledSequence], workers: int, frames: int | None
) -> dict[str, list[Result]]:
    """Each tracker's result on each sequence."""
    for name in contest.names:
        contest.follower(name)  # a missing peer fails now, not minutes in
    runs: dict[str, list[Result]] = {name: [] for name in contest.names}
    with (
        ProcessPoolExecutor(workers, get_context("spawn")) as pool,
        progress_bar("sequences", len(sequences)) as advance,
    ):
        for results in pool.map(partial(contest.run, frames=frames), sequences):
            for name, result in zip(contest.names, results, strict=True):
                runs[name].append(result)
            advance()
    return runs


def overall_speed(results: list[Result]) -> float:
    """All frames over all processor time. Unlike the mean, it weighs slow sequences more."""
    seconds = sum(result.frames / result.frames_per_second for result in results)
    return sum(result.frames for result in results) / seconds


def report(runs: dict[str, list[Result]]) -> None:
    """Print each sequence's AUC, the false visibility, then each tracker's means."""
    print_table(
        ["Success AUC", *runs],
        (
            [results[0].name, *(f"{result.scores.success_auc:.3f}" for result in results)]
            for results in zip(*runs.values(), strict=True)
        ),
    )
    print()
    _report_absences(runs)
    means = {name: mean_result(results) for name, results in runs.items()}
    speeds = {name: mean.frames_per_second for name, mean in means.items()}
    overall = {name: overall_speed(results) for name, results in runs.items()}
    print_table(
        ["Tracker", "AUC", "P@20px", "F-score", "Mean frames/s", "Overall frames/s"],
        (
            [
                name,
                f"{mean.scores.success_auc:.3f}",
                f"{mean.scores.precision_20px:.3f}",
                f"{mean.scores.long_term_f:.3f}",
                _against_baseline(speeds, name),
                _against_baseline(overall, name),
            ]
            for name, mean in means.items()
        ),
    )


def absent_visible_share(results: list[Result]) -> float | None:
    """Of all frames labelled absent, the share reported visible; `None` if there are none."""
    total = mean_result(results).scores
    return total.absent_reported_visible / total.absent_frames if total.absent_frames else None


def _report_absences(runs: dict[str, list[Result]]) -> None:
    rows = [each for each in zip(*runs.values(), strict=True) if each[0].scores.absent_frames]
    if not rows:
        return
    print_table(
        ["Absent, reported visible", "Frames", *runs],
        (
            [
                results[0].name,
                str(results[0].scores.absent_frames),
                *(f"{absent_visible_share([result]):.3f}" for result in results),
            ]
            for results in rows
        ),
        footer=[
            "All frames",
            str(sum(results[0].scores.absent_frames for results in rows)),
            *(f"{absent_visible_share(results):.3f}" for results in runs.values()),
        ],
    )
    print()


def _against_baseline(speeds: dict[str, float], name: str) -> str:
    ratio = f" ({speeds[name] / speeds[BASELINE]:.1f}x)" if BASELINE in speeds else ""
    return f"{speeds[name]:.0f}{ratio}"


def choose_sequences(data: Path, names: list[str] | None) -> list[LabelledSequence]:
    """The sequences in `data`, or only those named."""
    found = {sequence.name: sequence for sequence in find_sequences([data])}
    if unknown := [name for name in names or () if name not in found]:
        raise InvalidInput(f"{data} has no sequence {', '.join(unknown)}")
    return [found[name] for name in names or found]


def main() -> None:
    """Run from the command line."""
    parser = contest_parser("accuracy", __doc__)
    parser.add_argument("--frames", type=count, metavar="N", help="only each sequence's first N")
    starts = parser.add_mutually_exclusive_group()
    for name, (about, _) in STARTS.items():
        starts.add_argument(
            f"--{name}",
            dest="starts",
            action="store_const",
            const=name,
            help=about.replace("%", "%%"),
        )
    arguments = parser.parse_args()
    contest = Contest.chosen(arguments, [OURS, *CLASSIC])
    try:
        require_matplotlib()
        sequences = choose_sequences(arguments.data, arguments.sequences)
        if arguments.starts:
            scores = compare_starts(contest, sequences, arguments)
            save(arguments.output.with_name(f"accuracy-{arguments.starts}.json"), scores)
            return
        runs = compare(contest, sequences, arguments.workers, arguments.frames)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    report(runs)
    figures = {
        name: {
            "mean": mean_result(results).as_dict(),
            "overall_frames_per_second": overall_speed(results),
            "absent_visible_share": absent_visible_share(results),
            "sequences": [result.as_dict() for result in results],
        }
        for name, results in runs.items()
    }
    save(
        arguments.output,
        {"workers": arguments.workers, "frames": arguments.frames, "trackers": figures},
    )
    save_success_plot(arguments.output.with_suffix(".png"), runs)


if __name__ == "__main__":
    main()
