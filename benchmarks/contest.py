"""The trackers that a benchmark on labelled footage compares, and the flags that choose them."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.peers import CLASSIC, NANO, peer
from benchmarks.records import RESULTS
from tracker_app.evaluation.single import (
    Follower,
    KeepsightFollower,
    LabelledSequence,
    Result,
    evaluate,
)
from tracker_app.running.choices import TrackerChoices

OURS, LEARNED, BASELINE = "keepsight", "learned", "csrt"
PRESETS = {OURS: None, LEARNED: "learned", "precise": "precise"}


@dataclass(frozen=True)
class Contest:
    """The trackers to compare."""

    names: tuple[str, ...]
    nano_models: Path | None

    @classmethod
    def chosen(cls, arguments: argparse.Namespace, usual: Sequence[str]) -> "Contest":
        """Those that the flags name, or else the usual ones."""
        names = arguments.trackers or [*usual, *([NANO] if arguments.nano_models else [])]
        return cls(tuple(dict.fromkeys(names)), arguments.nano_models)

    def follower(self, name: str, frame_rate: float | None = None) -> Follower:
        """A new tracker of that name."""
        if name in PRESETS:
            return KeepsightFollower(TrackerChoices(PRESETS[name], threads=1).build(), frame_rate)
        return peer(name, self.nano_models)

    def run(self, sequence: LabelledSequence, frames: int | None = None) -> list[Result]:
        """Every tracker in turn, so that a busy spell of the machine falls on them alike."""
        return [evaluate(self.follower(name), sequence, limit=frames) for name in self.names]


def contest_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    """The flags that the benchmark `name` shares with the others."""
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=description)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--trackers", nargs="+", choices=[*PRESETS, *CLASSIC, NANO])
    parser.add_argument("--sequences", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--workers", type=count, default=1, help="processes; each takes a sequence")
    parser.add_argument("--nano-models", type=Path, metavar="FOLDER", help="adds NanoTrack")
    parser.add_argument("--output", type=Path, default=RESULTS / f"{name}.json")
    return parser


def count(text: str) -> int:
    """A flag's whole number, 1 or more."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)
