"""The fit of the cues' weights."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.refit import covering, logistic
from benchmarks.refit.episodes import Episode
from benchmarks.refit.examples import EXAMPLE, table_of
from benchmarks.refit.recording import record
from benchmarks.refit.rounds import SEED, Examples
from staging import scene, thing, walk
from tracker_core.parameters import fitted
from tracker_core.redetection.model import COLUMNS

KEEN = {"tracker.min_confidence": 0}  # so that what the detector doubts is weighed too


def examples(weights_by_sequence):
    """Returns whose odds follow the given weights."""
    rng, rows = np.random.default_rng(0), np.zeros(8000, EXAMPLE)
    for name in COLUMNS[:-1]:
        rows[name] = rng.uniform(-1, 1, len(rows))
    rows["weight"], rows["claim"] = 1, "returns"
    rows["sequence"] = rng.choice(list(weights_by_sequence), len(rows))
    for sequence, weights in weights_by_sequence.items():
        own = rows["sequence"] == sequence
        odds = sum(weight * rows[name][own] for name, weight in weights.items())
        rows["right"][own] = 1 / (1 + np.exp(-odds))
    return Examples(rows)


def test_it_recovers_weights_but_no_cue_counts_the_wrong_way():
    weights = examples({"a": {"likeness": 2, "rival": -1, "leap": 0.3}}).fitted()["returns"]
    assert weights["likeness"] == pytest.approx(2, abs=0.1)
    assert weights["rival"] == pytest.approx(-1, abs=0.1)
    assert "leap" not in weights


def test_the_ablation_refits_without_a_cue():
    weights = examples({"a": {"likeness": 2, "near": 1}}).fitted(without=["likeness"])["returns"]
    assert "likeness" not in weights
    assert weights["near"] > 0.5


def test_a_sequence_is_played_with_weights_that_never_saw_it():
    weights = examples({"a": {"likeness": 2}, "b": {"near": 2}}).by_sequence(["a", "b"])
    assert weights["a"]["returns"].get("likeness", 0) < 0.05 < weights["a"]["returns"]["near"]
    assert weights["b"]["returns"].get("near", 0) < 0.05 < weights["b"]["returns"]["likeness"]


def test_a_covered_episode_gives_right_and_wrong_examples_and_the_same_ones_each_time():
    path = walk(covering.LENGTH, step=(1, 0))
    frames, truth = covering.covered([scene((thing(), box)) for box in path], path)
    episode, changes = Episode("covered", "a", list(frames), truth), {**KEEN, "weights": SEED}
    rows, again = (table_of([record("a", episode, "default", changes)]) for _ in range(2))
    assert rows.tobytes() == again.tobytes()
    assert rows["likeness"][rows["right"] == 1].mean() > rows["likeness"][rows["right"] == 0].max()


def test_the_weights_that_ship_are_as_the_fit_writes_them(tmp_path):
    logistic.write(tmp_path / "fitted.py", fitted.WEIGHTS, "WEIGHTS", "benchmarks.refit")
    assert (tmp_path / "fitted.py").read_bytes() == Path(fitted.__file__).read_bytes()
