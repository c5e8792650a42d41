"""The cut-away test: does a tracker know that its target is gone, and find it when it is back?"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from itertools import islice
from multiprocessing import get_context
from statistics import fmean

from benchmarks.comeback_cases import Pairing, pairings
from benchmarks.contest import OURS, Contest, contest_parser
from benchmarks.cutaway_cases import CUT_FRAMES, LENGTH, Case, build_case
from benchmarks.records import save
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.single import Follower, LabelledSequence, Report
from tracker_app.evaluation.single.scores import is_present
from tracker_core import InvalidInput, TrackerError
from tracker_media import open_source
from tracker_media.pixels import Image

CUT, PAINTED = FORMS = ("cut", "painted")
FOUND_WITHIN = 15  # frames from the return
FOUND_IOU = 0.3


@dataclass(frozen=True)
class Outcome:
    """How one tracker did on one case."""

    found_after: int | None  # frames; 0 is the frame of the return, and None is not in time
    ghost: float  # share of the frames without the target that were reported visible
    held: bool  # on the target in the last frame before it left


Outcomes = dict[str, dict[str, Outcome]]  # by tracker, then by form


def play(follower: Follower, case: Case) -> Outcome:
    """Follow a case's target, up to the last frame on which finding it would count."""
    follower.start(case.frames[0], case.truth[0])
    end = case.away.stop + FOUND_WITHIN
    reports = [Report(case.truth[0], True), *map(follower.update, case.frames[1:end])]
    on_target = [
        report.visible and is_present(label) and report.box.iou(label) > FOUND_IOU
        for report, label in zip(reports, case.truth, strict=False)
    ]
    after = on_target[case.away.stop :]
    return Outcome(
        found_after=after.index(True) if any(after) else None,
        ghost=fmean(reports[index].visible for index in case.away),
        held=on_target[case.away.start - 1],
    )


def first_frames(sequence: LabelledSequence, count: int) -> list[Image]:
    """The start of a sequence, decoded."""
    frames = [frame.image for frame in islice(open_source(sequence.footage, threads=1), count)]
    if len(frames) < count:
        raise InvalidInput(f"{sequence.name}: the footage ends after {len(frames)} frames")
    return frames


def run(contest: Contest, forms: list[str], pairing: Pairing) -> Outcomes:
    """Every tracker on each form of one sequence."""
    frames = first_frames(pairing.sequence, LENGTH)
    outcomes: Outcomes = {name: {} for name in contest.names}
    for form in forms:
        other = first_frames(pairing.other, CUT_FRAMES) if form == CUT else None
        case = build_case(frames, pairing.sequence.truth, other)
        for name in contest.names:
            outcomes[name][form] = play(contest.follower(name), case)
    return outcomes


def compare(
    contest: Contest, forms: list[str], pairs: list[Pairing], workers: int
) -> dict[str, Outcomes]:
    """The outcomes on each sequence, by its name."""
    for name in contest.names:
        contest.follower(name)  # a missing peer fails now, not minutes in
    runs = {}
    with (
        ProcessPoolExecutor(workers, get_context("spawn")) as pool,
        progress_bar("sequences", len(pairs)) as advance,
    ):
        results = pool.map(partial(run, contest, forms), pairs)
        for pairing, outcomes in zip(pairs, results, strict=True):
            runs[pairing.sequence.name] = outcomes
            advance()
    return runs


def means(runs: dict[str, Outcomes], name: str, form: str) -> dict[str, float]:
    """One tracker's figures for one form, over the sequences."""
    outcomes = [each[name][form] for each in runs.values()]
    return {
        "found": fmean(outcome.found_after is not None for outcome in outcomes),
        "ghost": fmean(outcome.ghost for outcome in outcomes),
        "held": fmean(outcome.held for outcome in outcomes),
    }


def report(runs: dict[str, Outcomes], columns: list[tuple[str, str]]) -> None:
    """Print each sequence's outcomes, then the means of each tracker and form."""
    print_table(
        ["Found after, ghost", *(f"{name}: {form}" for name, form in columns)],
        (
            [sequence, *(_cell(outcomes[name][form]) for name, form in columns)]
            for sequence, outcomes in runs.items()
        ),
    )
    print("* The tracker was already off the target before it left.\n")
    print_table(
        ["Tracker", "Form", "Found", "Ghost", "Held before"],
        (
            [name, form, *(f"{figure:.3f}" for figure in means(runs, name, form).values())]
            for name, form in columns
        ),
        text_columns=2,
    )


def _cell(outcome: Outcome) -> str:
    found = "never" if outcome.found_after is None else outcome.found_after
    return f"{'' if outcome.held else '* '}{found}, {outcome.ghost:.2f}"


def main() -> None:
    """Run from the command line."""
    parser = contest_parser("cutaway", __doc__)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    arguments = parser.parse_args()
    contest = Contest.chosen(arguments, [OURS])
    forms = list(dict.fromkeys(arguments.forms))
    try:
        pairs = pairings(arguments.data, arguments.sequences, LENGTH)
        runs = compare(contest, forms, pairs, arguments.workers)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    report(runs, [(name, form) for name in contest.names for form in forms])
    figures = {
        name: {
            form: {
                "mean": means(runs, name, form),
                "sequences": {key: asdict(each[name][form]) for key, each in runs.items()},
            }
            for form in forms
        }
        for name in contest.names
    }
    cuts_to = {pairing.sequence.name: pairing.other.name for pairing in pairs}
    save(arguments.output, {"cuts_to": cuts_to, "trackers": figures})


if __name__ == "__main__":
    main()
