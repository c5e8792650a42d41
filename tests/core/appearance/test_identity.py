"""A target is visible only when it is really there, and comes back under its own id."""

import cv2
import numpy as np
import pytest

from staging import Patch, Stay, backdrop, follow, is_on, scene, started, thing, walk
from tracker_core import Box, State, archive

VGA = (640, 480)
RED, OTHER_RED = thing(1), thing(3)
PATH = walk(20)
SEEN = [scene((RED, box)) for box in PATH]


def large(*placed):
    return scene(*placed, background=backdrop(VGA))


def last(tracker, images):
    return [tracker.update(image) for image in images][-1]


@pytest.mark.parametrize("detector", ["dcf", Patch, Stay])
def test_an_erased_target_is_not_visible_and_stays_so(detector):
    box = PATH[0]
    frames = follow([scene((RED, box))] * 20 + [backdrop()] * 80, box, detector=detector)
    assert all(track.visible for (track,) in frames[:19])
    assert not any(track.visible for (track,) in frames[19:])
    assert frames[-1][0].state is State.LOST


def test_a_hidden_target_coasts_with_growing_covariance():
    tracks = [track for (track,) in follow(SEEN + [backdrop()] * 10, PATH[0])[-10:]]
    assert all(track.state is State.OCCLUDED for track in tracks)
    assert np.all(np.diff([track.covariance[0][0] for track in tracks]) > 0)
    assert tracks[-1].box.iou(walk(30)[-1]) > 0.7


@pytest.mark.parametrize("detector", ["dcf", Patch])
def test_the_id_returns_to_the_real_one_in_the_far_corner(detector):
    corner, impostor = Box(270, 190, 40, 40), (OTHER_RED, PATH[-1])
    away, back = [scene(impostor)] * 90, [scene(impostor, (RED, corner))] * 60
    frames = follow(SEEN + away + back, PATH[0], detector=detector)
    assert not any(track.visible for (track,) in frames[19:109])
    assert is_on(frames[-1][0], corner)


def test_keeps_its_id_after_halving_its_speed_while_hidden():
    before = walk(20, (10, 90), (5, 0))
    after = walk(30, before[-1][:2], (2.5, 0))
    images = [scene((RED, box)) for box in before]
    images += [backdrop() if i < 15 else scene((RED, box)) for i, box in enumerate(after)]
    assert is_on(follow(images, before[0])[-10][0], after[-10])


@pytest.mark.parametrize("speed", [1, 2, 4])
def test_it_does_not_learn_the_pillar_that_it_passes_behind(speed):
    pillar = thing(7, (90, 240), (120, 150, 90)), (110, 0, 90, 240)
    path = walk(210 // speed, (40, 100), (speed, 0))
    frames = follow((scene((RED, box), pillar) for box in path), path[0])
    hidden = [track for (track,), box in zip(frames, path[1:], strict=True) if 110 <= box.x <= 160]
    assert hidden
    assert not any(track.visible for track in hidden)
    assert is_on(frames[-1][0], path[-1])


@pytest.mark.parametrize("factor", [0.5, 0.7, 1.4, 2.0])
def test_it_is_found_again_at_another_size(factor):
    box, back = Box(100, 100, 64, 64), Box.around(480, 330, 64 * factor, 64 * factor)
    images = [large((RED, box))] * 10 + [large()] * 35 + [large((RED, back))] * 30
    assert is_on(follow(images, box)[-1][0], back)


@pytest.mark.parametrize("step", [(0, 0), (1.5, -0.5)], ids=["still", "moving"])
def test_an_identical_distractor_seen_beside_the_target_never_takes_its_id(step):
    double, corner = iter(walk(130, (130, 150), step)), Box(520, 380, 40, 40)
    tracker = started(large((RED, PATH[0]), (RED, next(double))), PATH[0])
    for box in PATH[1:]:
        tracker.update(large((RED, box), (RED, next(double))))
    assert not any(tracker.update(large((RED, next(double))))[0].visible for _ in range(80))
    (track,) = last(tracker, [large((RED, corner), (RED, box)) for box in double])
    assert is_on(track, corner)


def test_a_lost_target_never_takes_an_object_that_another_holds():
    elsewhere = Box(230, 170, 40, 40)
    image = scene((RED, elsewhere))
    tracker = started(image, elsewhere)
    tracker.add_template(RED)
    for _ in range(60):
        assert [track.visible for track in tracker.update(image)] == [True, False]
    tracker.remove(1)
    assert is_on(last(tracker, [image] * 60)[0], elsewhere)


def test_a_colour_target_is_found_again_in_a_grey_stream():
    back = Box(230, 170, 40, 40)
    grey = [cv2.cvtColor(i, cv2.COLOR_BGR2GRAY) for i in (backdrop(), scene((RED, back)))]
    assert is_on(follow(SEEN + grey[:1] * 40 + grey[1:] * 20, PATH[0])[-1][0], back)


def test_a_lost_target_survives_a_new_frame_size():
    back = Box(460, 340, 80, 80)
    images = SEEN + [backdrop()] * 40 + [large((RED, back))] * 20
    assert is_on(follow(images, PATH[0])[-1][0], back)


def test_lost_targets_share_one_budget_and_all_get_a_turn():
    searches = []

    class Counted(Stay):
        def look(self, frame, prediction):
            return None

        def search(self, frame, region, size):
            searches[-1].append(self.box)
            return []

    boxes = [Box(10 + 30 * i, 100, 25, 25) for i in range(9)]
    options = {"tracker.search_budget": 4, "tracker.coast_time": 0}
    tracker = started(backdrop(), *boxes, detector=Counted, options=options)
    for _ in range(7):
        searches.append([])
        tracker.update(backdrop())
    assert [len(frame) for frame in searches[1:]] == [4] * 6
    assert {box for frame in searches for box in frame} == set(boxes)


def test_a_lost_target_is_kept_unless_a_time_out_is_set():
    tracker = started(SEEN[0], PATH[0])
    tracker.add((200, 50, 40, 40), options={"tracker.forget_after": 5})
    blank = np.zeros_like(SEEN[0])
    assert [len(tracker.update(blank, time)) for time in (2, 4.9, 5.1, 1e5)] == [2, 2, 1, 1]


def test_the_memory_is_bounded_and_keeps_its_first_view(tmp_path):
    box, sprites = Box(140, 100, 40, 40), [thing(seed) for seed in range(1, 26)]
    tracker = started(scene((RED, box)), box)
    tracker.save(tmp_path / "first")
    for time, mix in enumerate(np.arange(0, 24, 0.05), 1):
        old, new = sprites[int(mix) : int(mix) + 2]
        image = scene((cv2.addWeighted(old, 1 - mix % 1, new, mix % 1, 0), box))
        tracker.update(image, time / 10)
    tracker.save(tmp_path / "last")
    (first,), (final,) = (archive.read(tmp_path / name).targets for name in ("first", "last"))
    assert 8 < len(final.views) <= 16
    assert np.array_equal(final.views[0].image, first.views[0].image)
