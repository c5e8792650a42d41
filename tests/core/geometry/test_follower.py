"""Following on plain 2D tracks: the choice, the pauses and the reasons for ending."""

import math
from dataclasses import replace

import numpy as np
import pytest

from filming import CAMERA
from staging import scene, thing
from tracker_core import Detection, InvalidInput, State, Tracker
from tracker_core.geometry import Ending, Follower, Following, Locator

SMALL, LARGE = (60, 100, 40, 40), (210, 90, 60, 60)
SPRITES = {SMALL: thing(), LARGE: thing(2, tint=(190, 90, 50))}
LABELS = {SMALL: "dog", LARGE: "person"}
STEP = 0.1


class Stage:
    """A tracker that has detected a dog, 1, and a person, 2."""

    def __init__(self):
        self.tracker, self.time = Tracker(), 0.0
        for _ in range(5):
            self.show(SMALL, LARGE)
        assert [(each.id, each.label) for each in self.tracks] == [(1, "dog"), (2, "person")]

    def show(self, *boxes):
        self.time += STEP
        picture = scene(*((SPRITES[box], box) for box in boxes))
        detections = [Detection(box, 0.9, LABELS[box]) for box in boxes]
        self.tracks = self.tracker.update(picture, self.time, detections)
        return self.tracks

    def play(self, follower, seconds, *boxes):
        frames = range(round(seconds / STEP))
        return [follower.update(self.show(*boxes), self.time) for _ in frames]

    def located(self, **heights):
        return Locator(heights=heights).update(self.tracks, self.time, CAMERA)


@pytest.fixture
def stage():
    return Stage()


@pytest.mark.parametrize(
    ("wish", "id"), [({}, 2), ({"id": 1}, 1), ({"label": "dog"}, 1), ({"point": (70, 110)}, 1)]
)
def test_it_chooses_as_asked_and_keeps_only_that_target(stage, wish, id):
    (status,) = stage.play(Follower(stage.tracker, **wish), STEP, SMALL, LARGE)
    assert (status.id, status.leading) == (id, True)
    assert [each.id for each in stage.tracker.tracks if not each.spawned] == [id]


def test_a_known_range_counts_before_the_size_of_a_box(stage):
    located = stage.located(dog=0.3, person=1.7)
    status = Follower(stage.tracker).update(stage.tracks, stage.time, located)
    assert (status.id, status.range) == (1, math.hypot(*located[0].offset))


def test_it_waits_briefly_for_ranges_and_for_good_if_it_needs_them(stage):
    hoping, needing = Follower(stage.tracker), Follower(stage.tracker, needs_position=True)
    assert [hoping.update(stage.tracks, time, []).id for time in (0, 0.3, 0.6)] == [None, None, 2]
    assert [needing.update(stage.tracks, time, []).id for time in (0, 9)] == [None, None]
    assert "has a position" in needing.status.message


def test_in_doubt_it_neither_leads_nor_keeps(stage):
    follower, sure = Follower(stage.tracker, id=2), stage.tracks
    stage.tracks = [replace(each, in_doubt=True) for each in sure]
    status = follower.update(stage.tracks, stage.time)
    assert not status.leading
    assert "in doubt" in status.message
    assert all(each.spawned for each in stage.tracker.tracks)
    assert Following(id=2).update(stage.located(person=1.7)) is None
    assert follower.update(sure, stage.time).leading


def test_it_pauses_once_the_box_has_switched(stage):
    follower, located = Follower(stage.tracker, id=2), stage.located(person=1.7)
    assert follower.update(stage.tracks, 0, located).leading
    assert not follower.update(stage.tracks, 1, [replace(located[0], switched=True)]).leading


def test_it_waits_out_a_loss_and_never_takes_the_other(stage):
    follower = Follower(stage.tracker, patience=5)
    stage.play(follower, 0.3, SMALL, LARGE)
    away = stage.play(follower, 3, SMALL)
    assert {each.id for each in away} == {2}
    assert not any(each.leading for each in away[12:])
    back = stage.play(follower, 1, SMALL, LARGE)[-1]
    assert (back.id, back.leading) == (2, True)


def test_a_find_that_does_not_last_neither_leads_nor_renews_the_patience(stage):
    follower, track = Follower(stage.tracker, id=2, patience=2), stage.tracker.keep(2)
    states = ([State.LOST] * 8 + [State.TRACKING] * 2 + [State.OCCLUDED] * 3) * 4
    seen = [follower.update([replace(track, state=s)], n * STEP) for n, s in enumerate(states)]
    assert not any(each.leading for each in seen)
    assert seen[-1].ending is Ending.LOST


def test_it_gives_up_so_long_after_the_loss(stage):
    follower = Follower(stage.tracker, patience=0.95)
    stage.play(follower, STEP, SMALL, LARGE)
    away = stage.play(follower, 2.5, SMALL)
    assert sum("is lost" in each.message and not each.ending for each in away) == 10
    assert (away[-1].ending, away[-1].id) == (Ending.LOST, 2)


@pytest.mark.parametrize(("label", "outcome"), [(None, (1, None)), ("person", (2, Ending.REMOVED))])
def test_another_is_chosen_if_allowed_and_only_of_the_same_kind(stage, label, outcome):
    follower = Follower(stage.tracker, label=label, patience=0, another=True)
    stage.play(follower, STEP, SMALL, LARGE)
    stage.tracker.remove(2)
    status = stage.play(follower, 1.5, SMALL)[-1]
    assert (status.id, status.ending) == outcome


def test_a_reset_ends_it_though_the_id_comes_again(stage):
    follower = Follower(stage.tracker, id=1)
    stage.tracker.reset()
    assert {each.ending for each in stage.play(follower, 0.5, LARGE)} == {Ending.REMOVED}


def test_it_goes_on_with_the_id_that_its_target_is_merged_into(stage):
    follower = Follower(stage.tracker, id=2)
    with stage.tracker._editing() as (roster, _):
        roster.merge(2, roster[1])
    (status,) = stage.play(follower, STEP, SMALL)
    assert (status.id, status.leading) == (1, True)


@pytest.mark.parametrize(
    ("wish", "cause"),
    [
        ({"id": 999}, "no target 999"),
        ({"label": "persn"}, "'persn' (in view: 'dog', 'person')"),
        ({"point": (5, 5)}, "(5, 5)"),
        ({"photo": np.ascontiguousarray(thing(7, tint=(20, 220, 20)))}, "photo is not found"),
    ],
)
def test_it_says_what_did_not_match_and_leaves_nothing_behind(stage, wish, cause):
    status = stage.play(Follower(stage.tracker, **wish, patience=0), 1.3, SMALL, LARGE)[-1]
    assert (status.ending, status.id) == (Ending.NOTHING_MATCHED, None)
    assert cause in status.message
    assert [each.id for each in stage.tracker.tracks] == [1, 2]


def test_time_without_frames_counts_as_a_loss(stage):
    follower = Follower(stage.tracker, patience=2)
    stage.play(follower, STEP, SMALL, LARGE)
    assert follower.idle(1.5)[3:] == (False, None, None)
    assert follower.idle(1.5).ending is Ending.LOST


@pytest.mark.parametrize(
    "wish",
    [{"id": 1, "label": "dog"}, {"point": (1, math.nan)}, {"point": 3}, {"patience": math.nan}],
)
def test_a_bad_wish_is_refused(wish):
    with pytest.raises(InvalidInput):
        Follower(Tracker(), **wish)
