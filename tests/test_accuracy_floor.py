"""The default tracker stays accurate on real video. `make bench` measures the whole set."""

import pytest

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


@pytest.mark.slow
def test_the_default_tracker_holds_its_accuracy_on_real_video(shared_data):
    sequences = find_sequences(shared_data / "single" / name for name in QUICK_SET)
    results = [evaluate(KeepsightFollower(Tracker(threads=1)), each) for each in sequences]
    each_auc = {result.name: round(result.scores.success_auc, 3) for result in results}
    assert mean_result(results).scores.success_auc >= SUCCESS_AUC_FLOOR, each_auc
