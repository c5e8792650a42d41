"""A kept target says so when its box may be on someone else."""

import numpy as np
import pytest

from benchmarks.following.crowd import follow
from staging import scene, thing
from tracker_app.evaluation.multi import find_sequences
from tracker_core import Box, Detection, State, Tracker

HERE, BESIDE = Box(100, 80, 40, 80), Box(240, 80, 40, 80)
OWN, OTHER = thing(1, (40, 80)), thing(2, (40, 80), (190, 120, 40))
SIMILAR = 0.62 * OWN + 0.38 * OTHER
BYSTANDER = thing(3, (40, 80), (60, 190, 90)), BESIDE


def play(tracker, frames, *placed):
    image, detections = scene(*placed), [Detection(box) for _, box in placed]
    return [tracker.update(image, None, detections)[0] for _ in range(frames)]


def keeping(*company):
    tracker = Tracker()
    play(tracker, 5, (OWN, HERE), *company)
    tracker.keep(1)
    assert not any(each.in_doubt for each in play(tracker, 45, (OWN, HERE), *company))
    return tracker


def change(tracker, *company):
    """Too gradually for any one frame to be refused."""
    mixes = np.linspace(OWN, SIMILAR, 12)
    return [each for mix in mixes for each in play(tracker, 1, (mix, HERE), *company)]


def test_a_box_that_goes_over_to_someone_else_stays_in_doubt_until_it_is_back():
    tracker = keeping(BYSTANDER)
    change(tracker, BYSTANDER)
    assert all(each.in_doubt for each in play(tracker, 200, (SIMILAR, HERE), BYSTANDER))
    back = play(tracker, 10, (OWN, HERE), BYSTANDER)[-1]
    assert (back.visible, back.in_doubt) == (True, False)


def test_new_looks_are_its_own_when_it_is_alone():
    tracker = keeping()
    tracks = change(tracker) + play(tracker, 30, (SIMILAR, HERE))
    assert all(each.visible and not each.in_doubt for each in tracks)


def test_a_prediction_that_lies_on_someone_else_is_in_doubt():
    tracks = play(keeping(), 20, (OTHER, HERE))
    assert {(each.state, each.in_doubt) for each in tracks} == {(State.OCCLUDED, True)}


def test_a_correction_ends_the_doubt():
    tracker = keeping(BYSTANDER)
    assert change(tracker, BYSTANDER)[-1].in_doubt
    tracker.correct(1, HERE)
    assert not any(each.in_doubt for each in play(tracker, 30, (SIMILAR, HERE), BYSTANDER))


@pytest.mark.slow
def test_goals_stay_off_the_neighbours_in_a_real_crowd(shared_data):
    (sequence,) = find_sequences([shared_data / "multi" / "MOT17-09"])
    scores = follow(sequence, only=(7, 10))
    assert scores.keys() == {7, 10}
    for person, marks in scores.items():
        assert marks["wrong"] <= 0.01 * marks["goals"], person
        assert marks["led"] > 0.6 * marks["visible"], person
