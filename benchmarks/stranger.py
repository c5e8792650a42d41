"""The stranger test: when a chosen person leaves the picture, does something else get the id?"""

from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.contest import OURS, Contest, contest_parser
from benchmarks.records import save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.multi import MotSequence, find_sequences
from tracker_app.evaluation.multi.metrics import Label
from tracker_app.evaluation.single import Follower
from tracker_core import Box, TrackerError

# Frames, counted from a person's last label.
MIN_REST = 40  # of the sequence that must remain
STARTS = range(-120, -29)
WATCHED = range(6, 91)
TAKEN = 5  # visible frames among those, from which the id went to something else
MIN_VISIBILITY = 0.9
LEFT_OUT = {"PETS09-S2L1"}  # its people come back under new labels, so a right return would fail


class Person(NamedTuple):
    id: int
    start: int
    boxes: dict[int, Box]
    """By frame number."""

    @property
    def end(self) -> int:
        return max(self.boxes)


def people_of(sequence: MotSequence) -> list[Person]:
    """Those who leave well before the sequence ends, and can be seen whole shortly before."""
    labels: dict[int, dict[int, Label]] = defaultdict(dict)
    for number, frame in sequence.truth.items():
        for label in frame:
            if label.scored:
                labels[label.id][number] = label
    people = []
    for id, own in sorted(labels.items()):
        end = max(own)
        starts = [end + n for n in STARTS if end + n in own and _is_whole(own[end + n])]
        if starts and end + MIN_REST <= max(sequence.truth):
            people.append(Person(id, starts[0], {n: Box(*each.box) for n, each in own.items()}))
    return people


def _is_whole(label: Label) -> bool:
    return label.visibility is None or label.visibility > MIN_VISIBILITY


def run(contest: Contest, sequence: MotSequence) -> dict[str, dict[int, int]]:
    """For each tracker and person, the watched frames on which it claimed to see them."""
    people = people_of(sequence)
    visible = {name: {person.id: 0 for person in people} for name in contest.names}
    followers: dict[tuple[str, int], Follower] = {}
    for number, frame in enumerate(sequence.open(), 1):
        for name, person in ((name, person) for name in contest.names for person in people):
            key = name, person.id
            if number == person.start:
                followers[key] = contest.follower(name, sequence.frame_rate)
                followers[key].start(frame.image, person.boxes[number])
            elif number - person.end >= WATCHED.stop:
                followers.pop(key, None)
            elif key in followers and followers[key].update(frame.image).visible:
                visible[name][person.id] += number - person.end in WATCHED
    return visible


def main() -> None:
    """Run from the command line."""
    arguments = (parser := contest_parser("stranger", __doc__)).parse_args()
    contest = Contest.chosen(arguments, [OURS])
    folders = [arguments.data / name for name in arguments.sequences or ()] or [arguments.data]
    try:
        sequences = [each for each in find_sequences(folders) if each.name not in LEFT_OUT]
        with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
            results = pool.map(partial(run, contest), sequences)
            runs = dict(zip((each.name for each in sequences), results, strict=True))
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    def cell(counts: list[int]) -> str:
        return f"{sum(count >= TAKEN for count in counts)} of {len(counts)}"

    totals = [[n for each in runs.values() for n in each[name].values()] for name in contest.names]
    print_table(
        ["Ids that went to something else", *contest.names],
        ([key, *(cell(list(n.values())) for n in each.values())] for key, each in runs.items()),
        footer=["All", *map(cell, totals)],
    )
    save(arguments.output, {"visible_frames": runs})


if __name__ == "__main__":
    main()
