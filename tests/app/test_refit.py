"""The fit of the decision's weights."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.refit import covering, examples, logistic
from benchmarks.refit.__main__ import held_out
from benchmarks.refit.episodes import Episode
from benchmarks.refit.recording import record
from staging import scene, thing, walk
from tracker_core.appearance.cues import Cues
from tracker_core.parameters import fitted

KEEN = {"tracker.min_confidence": 0}  # so that what the detector doubts is weighed too


def table(weights_by_sequence):
    """Returns whose odds follow the given weights."""
    rng, names = np.random.default_rng(0), ["right", "weight", *Cues._fields]
    rows = np.zeros(8000, [("sequence", "U8"), *((name, "f4") for name in names)])
    for name in Cues._fields:
        rows[name] = rng.uniform(-1, 1, len(rows))
    rows["weight"], rows["sequence"] = 1, rng.choice(list(weights_by_sequence), len(rows))
    for sequence, weights in weights_by_sequence.items():
        own = rows["sequence"] == sequence
        odds = sum(weight * rows[name][own] for name, weight in weights.items())
        rows["right"][own] = 1 / (1 + np.exp(-odds))
    return {"returning": rows}


def test_it_recovers_weights_but_no_cue_counts_the_wrong_way():
    weights = logistic.fitted(table({"a": {"likeness": 2, "rival": -1, "leap": 0.3}}))["returning"]
    assert weights["likeness"] == pytest.approx(2, abs=0.1)
    assert weights["rival"] == pytest.approx(-1, abs=0.1)
    assert "leap" not in weights


def test_a_sequence_is_played_with_weights_that_never_saw_it():
    weights = held_out(table({"a": {"likeness": 2}, "b": {"near": 2}}), ["a", "b"])
    assert weights["a"]["returning"].get("likeness", 0) < 0.05 < weights["a"]["returning"]["near"]
    assert weights["b"]["returning"].get("near", 0) < 0.05 < weights["b"]["returning"]["likeness"]


def test_a_covered_episode_gives_right_and_wrong_examples_which_rounds_add_up(tmp_path):
    path = walk(covering.LENGTH, step=(1, 0))
    frames, truth = covering.covered([scene((thing(), box)) for box in path], path)
    recording = record("a", Episode("covered", "a", frames, truth), "default", KEEN)
    tables = examples.tables_of([recording])
    for _ in range(2):
        examples.keep(tmp_path, "default", tables)
    kept = np.concatenate(
        [each[["right", "likeness"]] for each in examples.kept(tmp_path).values()]
    )
    assert len(kept) == 2 * sum(map(len, tables.values()))
    assert kept["likeness"][kept["right"] == 1].mean() > kept["likeness"][kept["right"] == 0].max()


def test_the_weights_that_ship_are_as_the_fit_writes_them(tmp_path):
    logistic.write(tmp_path / "fitted.py", fitted.WEIGHTS)
    assert (tmp_path / "fitted.py").read_bytes() == Path(fitted.__file__).read_bytes()
