"""The scores equal their definitions, worked by hand."""

import pytest

from tracker_app.evaluation.single import ABSENT, UNLABELLED, Result, mean_result, score
from tracker_core import Box

TRUE = Box(0, 0, 100, 100)
HALF = Box(0, 0, 50, 100)  # IoU 0.5, centre 25 px off
AWAY = Box(300, 400, 100, 100)  # IoU 0, centre 500 px off


def test_a_perfect_run_passes_every_threshold_but_the_last():
    box = Box(0.1, 0.2, 10.3, 20.7)
    scores = score([box] * 3, [box] * 3, [True] * 3)
    assert scores.success_auc == pytest.approx(20 / 21)
    assert (scores.precision_20px, scores.center_error) == (1, 0)
    assert scores.long_term_f == pytest.approx(1)


def test_success_and_precision_count_the_box_whatever_its_state():
    scores = score([TRUE] * 3, [TRUE, HALF, AWAY], [True, False, False])
    assert scores.success_auc == pytest.approx((20 + 10 + 0) / 21 / 3)
    assert scores.precision_20px == pytest.approx(1 / 3)
    assert scores.center_error == pytest.approx((0 + 25 + 500) / 3)


def test_a_centre_exactly_20_px_off_is_precise():
    assert score([TRUE], [Box(12, 16, 100, 100)], [True]).precision_20px == 1


def test_the_f_score_charges_for_ghosts_and_for_misses():
    truth = [TRUE, TRUE, TRUE, TRUE, ABSENT, ABSENT]
    boxes = [TRUE, HALF, TRUE, TRUE, TRUE, TRUE]
    scores = score(truth, boxes, [True, True, False, False, True, False])
    precision, recall = (1 + 0.5 + 0) / 3, (1 + 0.5 + 0 + 0) / 4
    assert scores.long_term_f == pytest.approx(2 * precision * recall / (precision + recall))
    assert scores.success_auc == pytest.approx((20 + 10 + 20 + 20) / 21 / 4)


def test_a_tracker_that_never_claims_to_see_has_no_f_score():
    assert score([TRUE], [TRUE], [False]).long_term_f == 0


def test_unlabelled_frames_change_nothing():
    assert score([TRUE, UNLABELLED], [HALF, AWAY], [True, True]) == score([TRUE], [HALF], [True])


def test_each_sequence_counts_equally_whatever_its_length():
    short = Result("short", 1, 100.0, score([TRUE], [TRUE], [True]))
    long = Result("long", 9, 300.0, score([TRUE] * 9, [AWAY] * 9, [True] * 9))
    mean = mean_result([short, long])
    assert (mean.frames, mean.frames_per_second, mean.scores.long_term_f) == (10, 200, 0.5)
