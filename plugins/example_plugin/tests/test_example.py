"""Install the package first: the preset and the watcher are found through its entry point."""

import json

import numpy as np

from keepsight_example import AlphaBeta, Correlation
from tracker_core import Tracker
from tracker_core.testing import check_detector, check_motion_model, check_preset


def test_the_detector_conforms():
    check_detector(Correlation)


def test_the_motion_model_conforms():
    check_motion_model(AlphaBeta)


def test_the_preset_conforms():
    check_preset("example")


def test_the_journal_has_every_event(tmp_path, monkeypatch):
    journal = tmp_path / "journal.jsonl"
    monkeypatch.setenv("KEEPSIGHT_JOURNAL", str(journal))
    tracker = Tracker("example")
    tracker.update(np.random.default_rng(0).integers(0, 256, (120, 160, 3), np.uint8))
    tracker.remove(tracker.add((40, 40, 32, 32)).id)
    kinds = [json.loads(line)["kind"] for line in journal.read_text().splitlines()]
    assert kinds == ["started", "removed"]
