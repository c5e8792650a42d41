"""The default tracker stays accurate on real video. `make bench` measures the whole set."""

import pytest

from benchmarks import comeback
from benchmarks.comeback_cases import cases_of, pairings
from tracker_app.evaluation.single import KeepsightFollower, evaluate, find_sequences, mean_result
from tracker_core import Tracker

# Short, and varied: people, faces, animals and drone footage; grey and colour; blur and zoom.
QUICK_SET = (
    "Crossing",
    "Dancer2",
    "Deer",
    "Dog",
    "Fish_first200",
    "Human8",
    "Man",
    "MountainBike",
    "Surfer",
    "uav_wakeboard7",
)
# A little under the measured mean, since rounding differs between machines. Raise it with gains.
SUCCESS_AUC_FLOOR = 0.64
COMEBACK_SET = ("Coke", "FaceOcc2", "Fish_first200", "Lemming", "bobot_ball", "tld_car")
FOUND_FLOOR, GHOST_CEILING = 0.75, 0.03


@pytest.mark.slow
def test_the_default_tracker_holds_its_accuracy_on_real_video(shared_data):
    sequences = find_sequences(shared_data / "single" / name for name in QUICK_SET)
    results = [evaluate(KeepsightFollower(Tracker(threads=1)), each) for each in sequences]
    each_auc = {result.name: round(result.scores.success_auc, 3) for result in results}
    assert mean_result(results).scores.success_auc >= SUCCESS_AUC_FLOOR, each_auc


@pytest.mark.slow
def test_the_default_tracker_finds_returns_and_reports_few_ghosts(shared_data):
    outcomes = {
        name: comeback.play(KeepsightFollower(Tracker(threads=1)), case)
        for pairing in pairings(shared_data / "single", COMEBACK_SET)
        for name, case in cases_of(pairing)
    }
    means = comeback.means(list(outcomes.values()))
    assert means["found"] >= FOUND_FLOOR, outcomes
    assert means["ghost"] <= GHOST_CEILING, outcomes
