import dataclasses
import math
import sys

import cv2
import numpy as np
import pytest

from tests.staging import backdrop, follow, is_on, scene, texture, thing, walk
from tracker_core import Box, Tracker
from tracker_core.plugin import Frame, Observation, PluginError, Start
from tracker_core.plugin_host.contracts import guess
from tracker_plugins.detectors.keypoints import Orb, Sift, Surf, descriptors, fitting, matching
from tracker_plugins.pose import Pose

BOX = Box(120, 80, 80, 80)
SPRITE = texture(1, (80, 80), 2.5, (90, 110, 170), 50)
FIRST = scene((SPRITE, BOX))


@pytest.fixture(params=[Sift, Surf, Orb])
def kind(request):
    if request.param is Surf and descriptors._opencv_surf() is None:
        pytest.importorskip("mahotas")
    return request.param


def make(kind=Sift, image=FIRST, box=BOX, mask=None, **options):
    return kind(Start(Frame(image), box, np.random.default_rng(0), mask), kind.Options(**options))


def look(detector, image, box=BOX, spread=0.1):
    return detector.look(Frame(image), guess(box, spread))


def warped(degrees, zoom, shift=(0, 0)):
    move = cv2.getRotationMatrix2D(tuple(np.subtract(BOX.center, 0.5)), degrees, zoom)
    move[:, 2] += shift
    return cv2.warpAffine(FIRST, move, FIRST.shape[1::-1])


@pytest.mark.parametrize("how", ["ratio", "graph"])
def test_measures_position_size_and_angle(kind, how):
    seen = look(make(kind, matching=how), warped(20, 1.15, (7, -5)))
    assert math.dist(seen.box.center, np.add(BOX.center, (7, -5))) < 2
    assert seen.box.width == pytest.approx(1.15 * BOX.width, rel=0.04)
    assert math.degrees(seen.angle) == pytest.approx(20, abs=2)


def test_matches_start_from_the_prediction():
    matches = look(make(), FIRST, Box(114, 83, 80, 80)).matches
    assert np.median(matches.after - matches.before, axis=0) == pytest.approx((6, -3), abs=0.5)
    assert len(set(matches.ids)) == len(matches.ids)


def test_looking_changes_nothing(kind):
    detector, image = make(kind), warped(5, 1)
    before = look(detector, image)
    look(detector, backdrop(), spread=3)
    assert look(detector, image).box == before.box


def test_looks_as_far_as_the_prediction_is_unsure():
    detector, image = make(background=False), scene((SPRITE, Box(215, 80, 80, 80)))
    assert look(detector, image, spread=0.01) is None
    assert look(detector, image, spread=0.4).box.x == pytest.approx(215, abs=3)


def test_graph_matching_succeeds_on_repeated_texture_where_the_ratio_test_fails():
    tiles = np.tile(texture(3, (16, 16), 1.5), (15, 20, 1))
    box = Box(128, 88, 56, 56)
    moved = np.roll(tiles, (2, 3), axis=(0, 1))
    errors = {}
    for how in ("ratio", "graph"):
        seen = look(make(Sift, tiles, box, matching=how, background=False), moved, box, 0.05)
        errors[how] = math.dist(seen.box[:2], (131, 90)) if seen else math.inf
    assert errors["graph"] < 1
    assert errors["ratio"] > 8


def test_graph_matching_tells_identical_features_apart_by_their_layout():
    places = np.random.default_rng(0).uniform(0, 100, (12, 2)) @ [1, 1j]
    table = np.full((12, 12), 0.2, np.float32)
    pairs = matching.match_by_graph(table, places, places + 20 + 10j, 100)
    assert sorted(zip(*pairs, strict=True)) == [(i, i) for i in range(12)]


def test_the_fit_ignores_wrong_matches():
    rng = np.random.default_rng(0)
    places = rng.uniform(-0.5, 0.5, (60, 2)) @ [1, 1j]
    truth = Pose(Box(130, 70, 92, 84), 0.3)
    points = truth.to_pixels(places)
    points[::3] = rng.uniform(0, 300, (20, 2)) @ [1, 1j]
    pose = fitting.consensus(places, points, Pose(BOX), 4)
    pose = fitting.refine(places, points, np.ones(60), pose, 4, "box")
    assert pose.box == pytest.approx(truth.box, abs=1.5)
    assert pose.angle == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("accumulate", [True, False])
def test_follows_a_change_of_looks_only_by_accumulating(accumulate):
    detector = make(max_features=150, accumulate=accumulate, background=False)
    other = texture(2, (80, 80), 2.5)
    for share in np.linspace(0, 1, 12):
        image = scene((cv2.addWeighted(SPRITE, 1 - share, other, share, 0), BOX))
        if seen := look(detector, image):
            detector.learn(Frame(image), seen, guess(BOX, 0.02))
        assert len(detector.features) <= 150
    assert bool(seen and seen.confidence > 0.8 and seen.box.iou(BOX) > 0.8) == accumulate


def test_drops_the_features_that_the_motion_model_rejects():
    detector = make()
    seen = look(detector, FIRST)
    bad, good = seen.matches.ids[:2].tolist()
    estimate = dataclasses.replace(guess(BOX, 0.02), weights={bad: 0.0, good: 0.5})
    detector.learn(Frame(FIRST), seen, estimate)
    ids = look(detector, FIRST).matches.ids
    assert good in ids
    assert bad not in ids


def test_learns_nothing_new_while_covered():
    detector, image = make(), scene((SPRITE, BOX), (thing(5), Box(120, 80, 40, 80)))
    known = set(detector.features.ids)
    estimate = dataclasses.replace(guess(BOX, 0.02), occlusion=0.5)
    detector.learn(Frame(image), look(detector, image), estimate)
    assert set(detector.features.ids) == known


def test_knows_an_occluder_that_came_from_the_background():
    cover = texture(5, (50, 100), 2.5)
    images = [scene((SPRITE, BOX), (cover, Box(x, 70, 50, 100))) for x in range(55, 115, 4)]
    detector = make(Sift, images[0])
    for image in images:
        seen = look(detector, image)
        detector.learn(Frame(image), seen, guess(BOX, 0.02))
    assert Pose(BOX).holds(seen.background.after @ [1, 1j]).sum() >= 5
    assert seen.box.iou(BOX) > 0.85


def test_learns_from_a_plain_observation():
    detector, other = make(), scene((texture(2, (80, 80), 2.5), BOX))
    detector.learn(Frame(other), Observation(BOX, 1.0), guess(BOX, 0.02))
    assert look(detector, other).box.iou(BOX) > 0.9


def test_takes_no_features_from_outside_a_mask():
    mask = np.zeros(FIRST.shape[:2], np.uint8)
    mask[:, :160] = 255
    assert look(make(mask=mask), FIRST).matches.after[:, 0].max() < 163


def test_falls_back_on_colour_when_features_run_out():
    red = np.full((80, 80, 3), (30, 30, 220), np.uint8)
    first = scene((cv2.addWeighted(red, 0.8, SPRITE, 0.2, 0), BOX))
    moved = Box(128, 84, 80, 80)
    blurred = cv2.GaussianBlur(scene((first[80:160, 120:200], moved)), (0, 0), 9)
    options = {"min_matches": 6}
    assert look(make(Sift, first, **options), blurred) is None
    assert look(make(Sift, first, blob_fallback=True, **options), blurred).box.iou(moved) > 0.6


@pytest.mark.parametrize("box", [BOX, Box(0, 0, 2, 2), Box(0, 100, 320, 2), Box(-30, -30, 60, 60)])
def test_a_target_without_features_is_not_seen(kind, box):
    blank = np.full_like(FIRST, 128)
    detector = make(kind, blank, box)
    detector.learn(Frame(blank), Observation(box, 1.0), guess(box, 0.02))
    assert look(detector, blank, box) is None
    assert look(detector, FIRST, box, 10) is None
    assert detector.search(Frame(FIRST), Box(0, 0, 320, 240), box[2:]) == []


@pytest.mark.parametrize("side", [24, 80])
def test_search_proposes_the_target_at_any_size(side):
    there = Box(220, 140, side, side)
    image = scene((cv2.resize(SPRITE, (side, side), interpolation=cv2.INTER_AREA), there))
    boxes = make().search(Frame(image), Box(0, 0, 320, 240), (side, side))
    assert boxes[0].iou(there) > 0.7


def test_surf_says_what_to_install(monkeypatch):
    monkeypatch.setattr(descriptors, "_opencv_surf", lambda: None)
    monkeypatch.setitem(sys.modules, "mahotas.features", None)
    with pytest.raises(PluginError, match="pip install mahotas"):
        make(Surf)


@pytest.mark.parametrize("preset", ["template-sift", "sift-kalman"])
def test_the_presets_follow_a_target_on_a_grey_stream(preset):
    boxes = walk(15, size=(80, 80))
    images = [cv2.cvtColor(scene((SPRITE, box)), cv2.COLOR_BGR2GRAY) for box in boxes]
    assert is_on(follow(images, boxes[0], preset=preset)[-1][0], boxes[-1], 0.8)


def test_template_sift_finds_a_photo():
    tracker = Tracker("template-sift")
    tracker.add_template(SPRITE)
    assert is_on([tracker.update(FIRST) for _ in range(10)][-1][0], BOX)
