"""Trackers that exchange messages hold the same added targets, under the same ids."""

import contextlib
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

from staging import backdrop, is_on, scene, thing
from tracker_core import Detection, InvalidInput, Tracker
from tracker_core.host import Exchange

BOX, ELSEWHERE = (60, 90, 40, 40), (200, 40, 40, 40)
RED, BLUE = thing(), thing(2, tint=(190, 90, 50))


class Network:
    def __init__(self):
        self.members, self.now = {}, 0.0

    def join(self, slot, tracker=None):
        tracker = tracker or Tracker()
        self.members[tracker] = Exchange(tracker, slot)
        return tracker

    def talk(self, seconds=6.0, loses=lambda: False):
        for _ in range(round(seconds * 2)):
            self.now += 0.5
            sent = [each for one in self.members.values() for each in one.outgoing(self.now)]
            for message, member in itertools.product(sent, self.members.values()):
                if not loses():
                    member.receive(message, self.now)


@pytest.fixture
def network():
    return Network()


def draw(tracker, sprite=RED, label="mug"):
    tracker.update(scene((sprite, BOX)))
    return tracker.add(BOX, label=label).id


def names(tracker):
    return sorted((track.id, track.label) for track in tracker.tracks)


def test_a_target_drawn_on_one_camera_is_found_by_another_under_its_id_and_label(network):
    front, rear = network.join(1), network.join(2)
    draw(front)
    network.talk(0.5)
    for _ in range(20):
        (track,) = rear.update(scene((RED, ELSEWHERE), background=backdrop(seed=7)))
    assert (track.id, track.label) == (1, "mug")
    assert is_on(track, ELSEWHERE)


def test_views_that_one_camera_learns_reach_the_other(network):
    front, rear = network.join(1), network.join(2)
    draw(front)
    network.talk()
    for share in np.linspace(0, 0.8, 120):
        front.update(scene((RED * (1 - share) + thing(3) * share, BOX)))
    network.talk()
    assert len(front.views(1)) > 1
    assert [view.tobytes() for view in rear.views(1)] == [v.tobytes() for v in front.views(1)]


def test_what_one_camera_has_learned_is_not_the_target_reaches_the_other(network):
    front, rear = network.join(1), network.join(2)
    draw(front)
    network.talk()
    for _ in range(60):
        front.update(scene((RED, BOX), (thing(3), ELSEWHERE)))
    network.talk()
    theirs, ours = (each._roster[1].distractors for each in (front, rear))
    assert theirs
    assert {view.image.tobytes() for view in ours} == {view.image.tobytes() for view in theirs}


def test_ids_do_not_collide_and_detected_targets_stay_at_home(network):
    front, rear = network.join(1), network.join(2)
    assert (draw(front), draw(rear, BLUE, "cup")) == (1, 2)
    for _ in range(5):
        rear.update(
            scene((BLUE, BOX), (thing(9), ELSEWHERE)), None, [Detection(ELSEWHERE, 1, "dog")]
        )
    network.talk()
    assert names(front) == [(1, "mug"), (2, "cup")]
    assert names(rear) == [(1, "mug"), (2, "cup"), (102, "dog")]


def test_a_tracker_that_starts_late_catches_up_though_the_first_has_gone(network):
    front, _ = network.join(1), network.join(2)
    draw(front)
    network.talk()
    del network.members[front]
    restarted = network.join(1)
    network.talk()
    assert names(restarted) == [(1, "mug")]
    assert draw(restarted, BLUE) == 101


def test_a_removal_reaches_all_even_one_that_was_away_with_a_memory_file(network, tmp_path):
    front, rear, side = (network.join(slot) for slot in (1, 2, 3))
    draw(front)
    network.talk()
    side.save(tmp_path / "side")
    del network.members[side]
    rear.remove(1)
    network.talk()
    side = network.join(3, Tracker.load(tmp_path / "side"))
    network.talk()
    assert names(front) == names(rear) == names(side) == []


def test_a_reset_reaches_all_and_ids_go_on(network):
    front, rear = network.join(1), network.join(2)
    draw(front)
    network.talk()
    front.reset()
    assert draw(front) == 101
    network.talk()
    assert names(rear) == [(101, "mug")]


@pytest.mark.parametrize("seed", range(3))
def test_an_id_that_was_used_twice_stays_with_the_older_though_messages_are_lost(network, seed):
    trackers, chance = [network.join(1) for _ in range(3)], random.Random(seed)
    for index, tracker in enumerate(trackers):
        assert draw(tracker, thing(index + 1), f"thing {index}") == 1
        network.members[tracker].outgoing(0.0)
    network.talk(30, loses=lambda: chance.random() < 0.4)
    network.talk()
    first, *others = map(names, trackers)
    assert others == [first, first]
    assert first[0] == (1, "thing 0")
    assert sorted(label for _, label in first) == ["thing 0", "thing 1", "thing 2"]


def test_the_same_photo_on_every_camera_is_one_target(network):
    trackers = [network.join(slot) for slot in (1, 2, 3)]
    for tracker in trackers:
        tracker.add_template(RED, label="mug")
    network.talk()
    assert list(map(names, trackers)) == [[(1, "mug")]] * 3


def test_a_target_is_not_forgotten_while_another_camera_sees_it(network):
    front = network.join(1)
    rear = network.join(2, Tracker(options={"tracker.forget_after": 2}))
    draw(front)
    for second in range(6):
        network.talk(1)
        rear.update(backdrop(), second)
    assert names(front) == names(rear) == [(1, "mug")]


def test_a_damaged_or_oversized_message_is_refused_and_changes_nothing(network):
    front, rear = network.join(1), network.join(2)
    draw(front)
    target, heartbeat = network.members[front].outgoing(0.0)
    receive, fields = network.members[rear].receive, json.loads(heartbeat)
    for message, cause in [
        (b"", "not from a keepsight"),
        (target[:-100], "truncated"),
        (target + bytes(2**23), "too large"),
        (json.dumps(fields | {"version": 2}).encode(), "version"),
        (json.dumps(fields | {"held": [[2**60, "a"]]}).encode(), "held"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            receive(message, 0.0)
    assert rear.tracks == []
    chance = random.Random(0)
    for message in [target, heartbeat] * 100:
        at = chance.choice(
            [chance.randrange(min(len(message), 600)), chance.randrange(len(message))]
        )
        with contextlib.suppress(InvalidInput):
            receive(message[:at] + chance.randbytes(1) + message[at + 1 :], 0.0)
    receive(target, 0.0)
    assert names(rear) == [(1, "mug")]


def test_a_new_label_reaches_all_and_a_correction_keeps_the_target_shared(network):
    front, rear = network.join(1), network.join(2)
    id = draw(front)
    network.talk()
    rear.relabel(id, "cup")
    front.update(scene((RED, ELSEWHERE)))
    front.correct(id, ELSEWHERE)
    network.talk()
    assert names(front) == names(rear) == [(id, "cup")]
    assert len(rear.views(id)) == len(front.views(id)) == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_photo_that_is_added_again_after_a_removal_and_a_restart_stays(network, seed):
    front, rear, luck = network.join(1), network.join(2), random.Random(seed)
    front.add_template(RED, label="mug")
    network.talk()
    front.remove(1)
    network.talk()
    del network.members[front]
    (restarted := Tracker()).add_template(RED, label="mug")
    network.join(1, restarted)
    network.talk(20, loses=lambda: luck.random() < 0.3)
    assert names(restarted) == names(rear) == [(101, "mug")]


@pytest.mark.parametrize(("second", "label"), [(0, "cup"), (1, "cup"), (0, "mug")])
def test_one_photo_is_two_targets_under_two_labels_or_on_one_tracker(network, second, label):
    trackers = network.join(1), network.join(2)
    trackers[0].add_template(RED, label="mug")
    trackers[second].add_template(RED, label=label)
    network.talk()
    assert names(trackers[0]) == names(trackers[1])
    assert [name for _, name in names(trackers[0])] == ["mug", label]


def test_targets_past_the_limit_are_named_once(network, monkeypatch, caplog):
    monkeypatch.setattr("tracker_core.sharing.wire.MAX_TARGETS", 2)
    front, rear = network.join(1), network.join(2)
    for seed in range(4):
        front.add_template(thing(seed))
    network.talk()
    assert len(rear.tracks) == 2
    assert caplog.text.count("stay with this tracker: 201, 301") == 1


def test_messages_of_the_first_release_are_taken(network):
    rear, folder = network.join(2), Path(__file__).parent / "fixtures"
    network.members[rear].receive((folder / "shared-1-parcel.bin").read_bytes(), 0)
    assert names(rear) == [(1, "mug")]
    network.members[rear].receive((folder / "shared-1-removal.bin").read_bytes(), 1)
    assert names(rear) == []
