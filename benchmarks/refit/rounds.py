"""The two rounds of a fit: one gathers examples, and one plays with what was fitted to them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from benchmarks.refit import logistic
from benchmarks.refit.episodes import Source
from benchmarks.refit.examples import table_of
from benchmarks.refit.logistic import Weights
from benchmarks.refit.recording import Recording, record
from tracker_app.console.terminal import progress_bar

FOLDS = 4

# The first round is played with these round numbers, so that no fit rests on an earlier one.
SEED: Weights = {
    stage: {cue: float(weight) for cue, weight in (each.split("=") for each in terms.split())}
    for stage, terms in {
        "continues": "bias=-3 view=6 detector=2 rival=-5 sudden=-3 empty=-3 flat=-5",
        "returns": "bias=-4.5 likeness=6 contrast=4 detector=1 near=2 rival=-7 fresh=-1 leap=-5 "
        "resize=-5 outside=-8 exited=-2 flat=-5 cut=-2",
        "network, continues": "bias=-1.5 prior=0.7 first=2 contrast=2",
        "network, returns": "bias=-1 prior=0.6 likeness=2 contrast=3 margin=2 peak=3 rival=-2 "
        "crowd=-2",
    }.items()
}


class Examples(NamedTuple):
    """From the presets `default` and `learned`. Each fits one stage."""

    plain: np.ndarray
    with_network: np.ndarray | None = None

    def fitted(self, held_out: Collection[str] = (), without: Collection[str] = ()) -> Weights:
        """To all but the `held_out` sequences, `without` some cues. The seed fills any gaps."""

        def rest(table: np.ndarray) -> np.ndarray:
            return table[~np.isin(table["sequence"], list(held_out))]

        weights = SEED | logistic.first_stage(rest(self.plain), without)
        if self.with_network is not None:
            weights |= logistic.second_stage(rest(self.with_network), weights, without)
        return weights

    def by_sequence(
        self, sequences: Collection[str], without: Collection[str] = ()
    ) -> dict[str, Weights]:
        """For each sequence, the weights that were fitted to the other folds."""
        weights: dict[str, Weights] = {}
        for fold in (sorted(set(sequences))[first::FOLDS] for first in range(FOLDS)):
            weights |= dict.fromkeys(fold, self.fitted(fold, without))
        return weights


class Rounds(NamedTuple):
    footage: Sequence[Source]
    workers: int
    changes: Mapping[str, Any] = {}
    """To the tracker, as `varied_tracker` takes them."""

    def gather(self, preset: str) -> np.ndarray:
        return table_of(self.play(preset, lambda _: SEED))

    def cross_validate(
        self, preset: str, examples: Examples, without: Collection[str] = ()
    ) -> list[Recording]:
        weights = examples.by_sequence([each.sequence for each in self.footage], without)
        return self.play(preset, weights.__getitem__)

    def play(self, preset: str, weights_for: Callable[[str], Weights]) -> list[Recording]:
        recordings = []
        with (
            ProcessPoolExecutor(self.workers, get_context("spawn")) as pool,
            progress_bar(preset, len(self.footage)) as advance,
        ):
            changes = ({**self.changes, "weights": weights_for(e.sequence)} for e in self.footage)
            for own in pool.map(_record_all, self.footage, [preset] * len(self.footage), changes):
                recordings += own
                advance()
        return recordings


def _record_all(source: Source, preset: str, changes: Mapping[str, Any]) -> list[Recording]:
    return [record(source.sequence, each, preset, changes) for each in source.episodes()]
