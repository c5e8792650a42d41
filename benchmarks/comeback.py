"""The comeback test: is a target recognised when it returns much later, and only then?"""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from multiprocessing import get_context
from statistics import fmean

from benchmarks.comeback_cases import Pairing, cases_of, pairings
from benchmarks.contest import OURS, PRESETS, Contest, contest_parser
from benchmarks.cutaway_cases import Case
from benchmarks.records import save
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.single import Follower, Report
from tracker_core import Box, Tracker, TrackerError
from tracker_core.host import Exchange
from tracker_media.pixels import Image

FOUND_IOU, WRONG_IOU = 0.3, 0.1
RATE = 30  # frames/s, as a tracker assumes
STARTS = {
    "photo": "start from a photo of the first box",
    "handover": "another tracker sees the return, with the memory that the first one shared",
}


@dataclass(frozen=True)
class Outcome:
    """How one tracker did on one case."""

    found: bool
    ghost: float  # share of the frames away that were reported visible
    wrong: float  # share of the frames back that were reported visible on something else

    @classmethod
    def of(cls, reports: Sequence[Report], case: Case) -> "Outcome":
        back = list(zip(reports, case.truth, strict=True))[case.away.stop :]
        overlaps = [report.box.iou(label) for report, label in back if report.visible]
        return cls(
            found=any(overlap > FOUND_IOU for overlap in overlaps),
            ghost=fmean(reports[index].visible for index in case.away),
            wrong=sum(overlap < WRONG_IOU for overlap in overlaps) / len(back),
        )


def play(follower: Follower, case: Case) -> Outcome:
    """Follow a case's target from its first box."""
    follower.start(case.frames[0], case.truth[0])
    return Outcome.of([Report(case.truth[0], True), *map(follower.update, case.frames[1:])], case)


def play_from_photo(tracker: Tracker, case: Case) -> Outcome:
    """The tracker has only the first box's pixels, and sees the frames from the target's exit."""
    tracker.add_template(_cut_out(case.frames[0], case.truth[0]))
    unplayed = [Report(case.truth[0], False)] * case.away.start
    return Outcome.of(unplayed + _reports(tracker, case.frames[case.away.start :]), case)


def play_handed_over(front: Tracker, rear: Tracker, case: Case) -> Outcome:
    """One tracker sees the target until it leaves. Another has only its messages, and the rest."""
    sender, receiver = Exchange(front, 1), Exchange(rear, 2)
    reports = [Report(case.truth[0], False)] * case.away.start
    for index, image in enumerate(case.frames):
        if index < case.away.start:
            front.update(image)
        if index == 0:
            front.add(case.truth[0])
        for message in sender.outgoing(index / RATE):
            receiver.receive(message, index / RATE)
        if index >= case.away.start:
            reports += _reports(rear, [image])
    return Outcome.of(reports, case)


def _reports(tracker: Tracker, images: Sequence[Image]) -> list[Report]:
    return [Report(each.box, each.visible) for image in images for each in tracker.update(image)]


def _cut_out(image: Image, box: Box) -> Image:
    x, y, width, height = map(round, box)
    return image[max(y, 0) : y + height, max(x, 0) : x + width]


def run(contest: Contest, start: str, pairing: Pairing) -> dict[str, list[Outcome]]:
    """Every tracker's outcome on each case of one sequence."""

    def outcome(name: str, case: Case) -> Outcome:
        if start == "photo":
            return play_from_photo(Tracker(PRESETS[name], threads=1), case)
        if start == "handover":
            front, rear = (Tracker(PRESETS[name], threads=1) for _ in range(2))
            return play_handed_over(front, rear, case)
        return play(contest.follower(name), case)

    return {key: [outcome(name, case) for name in contest.names] for key, case in cases_of(pairing)}


def means(outcomes: Sequence[Outcome]) -> dict[str, float]:
    return {key: fmean(asdict(each)[key] for each in outcomes) for key in asdict(outcomes[0])}


def main() -> None:
    """Run from the command line."""
    parser = contest_parser("comeback", __doc__)
    starts = parser.add_mutually_exclusive_group()
    for name, about in STARTS.items():
        starts.add_argument(f"--{name}", dest="start", action="store_const", const=name, help=about)
    arguments = parser.parse_args()
    contest = Contest.chosen(arguments, [OURS])
    if arguments.start and not set(contest.names) <= set(PRESETS):
        parser.error(f"only keepsight has --{arguments.start}")
    cases: dict[str, list[Outcome]] = {}
    try:
        pairs = pairings(arguments.data, arguments.sequences)
        with (
            ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool,
            progress_bar("sequences", len(pairs)) as advance,
        ):
            for outcomes in pool.map(partial(run, contest, arguments.start), pairs):
                cases |= outcomes
                advance()
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    print_table(
        ["Found, ghost, wrong", *contest.names],
        (
            [key, *(f"{'yes' if o.found else 'NO'}, {o.ghost:.2f}, {o.wrong:.2f}" for o in row)]
            for key, row in cases.items()
        ),
    )
    columns = dict(zip(contest.names, zip(*cases.values(), strict=True), strict=True))
    print()
    print_table(
        [f"{len(cases)} cases", "Found", "Ghost", "Wrong"],
        ([name, *(f"{x:.3f}" for x in means(column).values())] for name, column in columns.items()),
    )
    figures = {
        name: {"mean": means(column), "cases": dict(zip(cases, map(asdict, column), strict=True))}
        for name, column in columns.items()
    }
    save(arguments.output, {"start": arguments.start or "box", "trackers": figures})


if __name__ == "__main__":
    main()
