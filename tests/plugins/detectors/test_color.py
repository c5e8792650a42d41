import numpy as np
import pytest

from staging import backdrop, follow, is_on, is_sound, scene, thing, walk
from tracker_core.plugin import Box, Estimate, Frame, Start
from tracker_plugins.detectors.color import Color
from tracker_plugins.detectors.sift_color import SiftColor

BOX, MOVED = Box(130, 90, 60, 60), Box(138, 85, 60, 60)
NEAR = Estimate(BOX, np.eye(4) * 36)
PLAIN = np.full((60, 60, 3), (40, 40, 220), np.uint8)
WALL = np.full((240, 320, 3), 128, np.uint8)


def started(plugin, image, **options):
    return plugin(Start(Frame(image), BOX, np.random.default_rng(0)), plugin.Options(**options))


def test_the_score_is_the_bhattacharyya_coefficient():
    color = started(Color, scene((PLAIN, BOX)), parts=1, surround=0.0)
    boxes = np.array([BOX, BOX._replace(x=BOX.x + 30), Box(10, 10, 60, 60)])
    scores = color.score(Frame(scene((PLAIN, BOX))), boxes)
    assert scores == pytest.approx([1, 0.5**0.5, 0], abs=0.03)


def test_a_box_inside_a_plain_target_scores_less_than_the_whole():
    image = scene((PLAIN, BOX))
    boxes = np.array([BOX.scaled(0.7), BOX, BOX.scaled(1.4)])
    assert started(Color, image).score(Frame(image), boxes).argmax() == 1


def test_any_boxes_can_be_scored():
    boxes = np.array([[-900, -900, 2, 2], [0, 0, 1200, 2], [5000, 10, 50, 50]], float)
    color = started(Color, scene((PLAIN, BOX)))
    assert (color.score(Frame(backdrop()), boxes) < 0.2).all()
    assert len(color.score(Frame(backdrop()), boxes[:0])) == 0


@pytest.mark.parametrize("plugin", [Color, SiftColor])
def test_it_finds_the_target_and_doubts_its_absence(plugin):
    detector, frame = started(plugin, scene((thing(), BOX))), Frame(scene((thing(), MOVED)))
    seen = detector.look(frame, NEAR)
    assert seen.box.iou(MOVED) > 0.85
    assert seen.confidence > 0.8
    assert detector.look(Frame(backdrop()), NEAR).confidence < 0.2
    assert max(box.iou(MOVED) for box in detector.search(frame, frame.bounds, BOX[2:])) > 0.5


def test_sift_color_gives_both_matches_and_scores():
    seen = started(SiftColor, scene((thing(), BOX))).look(Frame(scene((thing(), MOVED))), NEAR)
    assert np.median(seen.matches.after - seen.matches.before, 0) == pytest.approx((8, -5), abs=1)
    assert seen.score(np.array([BOX, MOVED])).argmax() == 1


def test_sift_particle_follows_a_target_without_texture():
    boxes = walk(20, size=(60, 60))
    images = [scene((PLAIN, box), background=WALL) for box in boxes]
    tracks = [track for (track,) in follow(images, boxes[0], preset="sift-particle")]
    assert all(map(is_sound, tracks))
    assert is_on(tracks[-1], boxes[-1])
