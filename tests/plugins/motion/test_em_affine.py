import math

import cv2
import numpy as np
import pytest

from staging import backdrop, follow, is_on, scene, thing, walk
from tracker_core.plugin import Box, Frame, Matches, Observation, Start
from tracker_plugins.motion.em_affine import EmAffine

FRAME, BOX, DT = Frame(backdrop()), Box(110, 70, 100, 100), 1 / 30
PLACES = np.random.default_rng(0).uniform(-48, 48, (120, 2)) + BOX.center


def model(frame=FRAME, box=BOX, angle=0.0, **options):
    start = Start(frame, box, np.random.default_rng(0), angle=angle)
    return EmAffine(start, EmAffine.Options(**options))


def matches(before, after, first_id=0):
    return Matches(np.arange(len(before)) + first_id, before, after, np.full(len(before), 8.0))


def step(motion, observation, frame=FRAME, dt=DT):
    motion.predict(frame, dt)
    return motion.correct(frame, observation)


def turned(image, degrees, zoom=1.0):
    warp = cv2.getRotationMatrix2D(np.subtract(BOX.center, 0.5), degrees, zoom)
    return cv2.warpAffine(image, warp, image.shape[1::-1], borderMode=cv2.BORDER_REFLECT)


def test_it_recovers_a_similarity_though_two_in_five_matches_are_wrong():
    warp = cv2.getRotationMatrix2D(BOX.center, 10, 1.1)
    after = PLACES @ warp[:, :2].T + warp[:, 2] + (25, -12)
    after[:48] += np.random.default_rng(1).uniform(-60, 60, (48, 2))
    estimate = step(model(), Observation(BOX, 1.0, matches(PLACES, after)))
    assert math.degrees(estimate.angle) == pytest.approx(10, abs=0.5)
    assert estimate.box == pytest.approx(Box.around(185, 108, 110, 110), abs=1)


def test_it_predicts_no_motion_and_widens_its_search_while_unseen():
    motion = model(angle=1.0)
    last = step(motion, Observation(BOX, 1.0, matches(PLACES, PLACES + np.array([9, 0]))))
    first, second = motion.predict(FRAME, DT), motion.predict(FRAME, DT)
    assert last.velocity[0] > 0
    assert (second.box, second.angle) == (pytest.approx(last.box), pytest.approx(1.0))
    assert last.covariance[0, 0] < first.covariance[0, 0] < second.covariance[0, 0]


@pytest.mark.parametrize("steps", [1, 6])
def test_a_weight_goes_half_way_in_one_half_life_at_any_frame_rate(steps):
    motion = model(half_life=0.2)
    for _ in range(steps):
        estimate = step(motion, Observation(BOX, 1.0, matches(PLACES, PLACES)), dt=0.2 / steps)
    assert estimate.weights[0] == pytest.approx(0.6, abs=0.01)


def test_features_that_stray_or_stay_away_are_dropped():
    motion, after = model(unmatched_half_life=0.1), PLACES.copy()
    after[0] += 30
    step(motion, Observation(BOX, 1.0, matches(PLACES, after)))
    for _ in range(6):
        weights = step(motion, Observation(BOX, 1.0, matches(PLACES[:-1], after[:-1]))).weights
    assert weights[0] == weights[len(PLACES) - 1] == 0
    assert weights[1] > 0.6


@pytest.mark.parametrize("share", [0.0, 0.3, 0.6])
def test_background_features_on_the_target_give_its_covered_share(share):
    hidden = PLACES[:, 0] < BOX.x + share * BOX.width
    own, others = PLACES[~hidden], np.vstack([PLACES[hidden], PLACES + np.array([110, 0])])
    seen = Observation(BOX, 1.0, matches(own, own), matches(others, others, 1000))
    assert step(model(), seen).occlusion == pytest.approx(share, abs=0.1)
    assert step(model(occlusion="area"), seen).occlusion == pytest.approx(0.6 * share, abs=0.1)


def test_without_matches_its_own_flow_follows_a_full_turn():
    image = scene((thing(size=(140, 140)), BOX.scaled(1.4)))
    motion = model(Frame(image))
    for degrees in range(4, 361, 4):
        estimate = step(motion, Observation(BOX, 1.0), Frame(turned(image, degrees)))
        assert abs(math.remainder(math.degrees(estimate.angle) - degrees, 360)) < 5
    assert estimate.box.iou(BOX) > 0.95
    assert estimate.occlusion is None


def test_its_flow_cannot_pull_the_box_away_from_the_detectors():
    world = backdrop((640, 240))
    motion = model(Frame(world[:, :320]))
    for x in range(3, 300, 3):
        assert step(motion, Observation(BOX, 1.0), Frame(world[:, x : x + 320])).box.iou(BOX) > 0.9


@pytest.mark.parametrize("box", [BOX, Box(5, 5, 2, 2), Box(-40, 9, 900, 2)])
@pytest.mark.parametrize("count", [0, 1, 5])
def test_with_nothing_to_go_by_it_takes_the_detectors_box(box, count):
    blank, same = Frame(np.zeros((240, 320, 3), np.uint8)), np.full((count, 2), 7.0)
    seen = Observation(box._replace(x=box.x + 1), 0.5, matches(same, same))
    estimate = step(model(blank, box), seen, blank)
    assert (estimate.box, estimate.angle) == (pytest.approx(seen.box), 0)


def test_it_follows_a_walk_with_a_detector_that_has_no_features():
    boxes = walk(30)
    tracks = follow((scene((thing(), box)) for box in boxes), boxes[0], motion="em-affine")
    assert is_on(tracks[-1][0], boxes[-1], 0.8)
    assert tracks[-1][0].velocity == pytest.approx((60, 15), abs=10)
