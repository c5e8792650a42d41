"""Detected objects keep their ids: returns, swaps, labels, turned boxes and masks."""

import math
from itertools import islice
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from staging import is_on, scene, texture, thing, walk
from tracker_app.evaluation.single import find_sequences
from tracker_core import Box, Detection, Mask, NoImage, Tracker
from tracker_core.association.overlap import shared_area
from tracker_media import open_source

FRAME = Box(0, 0, 640, 480)
STREET = texture(3, (640, 480), 9.0, (110, 120, 115), 30)


def person(seed, size=(60, 150)):
    """A head, a coat and trousers, in colours of its own."""
    tints = np.random.default_rng(seed).integers(30, 225, (3, 3)).tolist()
    heights = np.diff(np.multiply(size[1], [0, 0.2, 0.6, 1]).astype(int)).tolist()
    parts = zip(heights, tints, strict=True)
    return np.vstack([texture(seed, (size[0], h), 2.0, tuple(tint), 20) for h, tint in parts])


def pasted(*placed, ground=STREET):
    image = ground.copy()
    for sprite, (x, y, *_) in placed:
        move = np.array([[1.0, 0, x], [0, 1, y]])
        cv2.warpAffine(sprite, move, (640, 480), image, borderMode=cv2.BORDER_TRANSPARENT)
    return image


def watched(**settings):
    tracker, events = Tracker(**settings), []
    tracker.watch(events.append)
    return tracker, events


def visible(tracks):
    return [track.id for track in tracks if track.visible]


@pytest.fixture(scope="module")
def car4(shared_data):
    (sequence,) = find_sequences([shared_data / "single" / "Car4"])
    return [each.image for each in islice(open_source(sequence.footage), 120)], sequence.truth


@pytest.mark.parametrize(("size", "shift", "gap"), [(1, 30, 35), (1, 45, 10), (0.4, 25, 50)])
def test_two_poor_pairs_do_not_outscore_a_perfect_one(size, shift, gap):
    tracker, a = Tracker(), Box(260, 80, 106, 330).scaled(size)
    b, c = (
        a.scaled(s)._replace(x=a.scaled(s).x + d * size) for s, d in ((2 / 3, shift), (0.9, -shift))
    )
    for n in range(30 + gap + 20):
        boxes = [a] + [b] * (n < 30) + [c] * (n >= 30 + gap)
        tracks = tracker.update(NoImage(640, 480), n / 30, [*map(Detection, boxes)])
        assert [track.id for track in tracks if track.detection == 0] == [1]


@pytest.mark.parametrize(
    ("size", "speed", "wait", "van"),
    [((60, 150), 4, 5, 220), ((36, 90), 2.5, 3, 150), ((90, 220), 8, 7, 260)],
)
def test_one_who_waits_behind_a_van_comes_out_with_the_same_id(size, speed, wait, van):
    (tracker, _), sprite, parked = watched(), person(1, size), Box(210, 120, van, 300)
    middle = parked.center[0] - size[0] / 2
    xs = [*np.arange(20, middle, speed), *[middle] * 30 * wait, *np.arange(middle, 545, speed)]
    ids = set()
    for n, x in enumerate(xs):
        box = Box(x, 170, *size)
        sides = Box(0, 0, parked.x, 480), Box(parked.x + van, 0, 640, 480)
        shown = [part for side in sides if (part := box.intersection(side)).width >= 0.3 * size[0]]
        image = pasted((sprite, box), (texture(9, (van, 300), 6.0, (200, 200, 205), 12), parked))
        ids |= {
            *visible(tracker.update(image, n / 30, [Detection(b, label="person") for b in shown]))
        }
    assert ids == {1}


@pytest.mark.parametrize(
    ("size", "speed", "least"), [((60, 150), 4, 0.3), ((60, 150), -7, 0.1), ((36, 90), 2, 0.55)]
)
def test_one_who_crosses_a_panoramas_seam_keeps_the_id(size, speed, least):
    (tracker, events), sprite, ids = watched(), person(2, size), set()
    for n in range(int(420 / abs(speed))):
        x = (320 + 150 * np.sign(speed) + speed * n) % 640
        boxes = [Box(x + turn, 170, *size) for turn in (-640, 0)]
        shown = [
            part for box in boxes if (part := box.intersection(FRAME)).width >= least * size[0]
        ]
        tracks = tracker.update(
            pasted(*((sprite, box) for box in boxes)), n / 30, [*map(Detection, shown)]
        )
        ids |= {*visible(tracks)}
    assert (ids, visible(tracks)) == ({1}, [1]), events


def test_someone_else_who_enters_as_one_leaves_gets_a_new_id():
    tracker = Tracker()
    for n in range(100):
        placed = [(person(seed), Box(x + 4 * n, 170, 60, 150)) for seed, x in ((2, 470), (5, -170))]
        shown = [part for _, box in placed if (part := box.intersection(FRAME)).width >= 18]
        tracks = tracker.update(pasted(*placed), n / 30, [*map(Detection, shown)])
    assert visible(tracks) == [2]


def through_shade(tracker, first, frames=70):
    """It returns in deep shade, which it leaves after ten frames."""
    for n in range(frames):
        box = Box(400 + n, 200, 60, 150)
        sprite = person(1) // 4 if n < 10 else person(1)
        tracks = tracker.update(pasted((sprite, box)), (first + n) / 30, [Detection(box)])
    return tracks


@pytest.mark.parametrize("kept", [False, True])
def test_a_young_track_that_proves_to_be_an_old_one_is_merged_into_it(kept):
    tracker, events = watched(options={"tracker.search_budget": 0})
    for n in range(120):
        placed = [(person(1), Box(100 + n, 200, 60, 150))] * (n < 30)
        tracker.update(pasted(*placed), n / 30, [Detection(box) for _, box in placed])
        if kept and n == 20:
            tracker.keep(1)
    (track,) = through_shade(tracker, 120)
    assert (track.id, track.spawned, track.detection) == (1, not kept, 0)
    assert is_on(track, Box(469, 200, 60, 150))
    told = [(event.kind, event.track.id, event.into) for event in events[2:]]
    assert told == [
        ("started", 2, None),
        ("merged", 2, 1),
        ("removed", 2, None),
        ("found", 1, None),
    ]


def test_a_photo_takes_over_a_track_that_began_long_before():
    tracker, box = Tracker(), Box(300, 200, 60, 150)
    image = pasted((person(1), box))
    for n in range(200):
        tracks = tracker.update(image, n / 30, [Detection(box)])
        if n == 160:
            tracker.add_template(person(1), label="Ada")
    assert [(track.id, track.label, track.visible) for track in tracks] == [(2, "Ada", True)]


def test_two_that_were_seen_together_are_never_one():
    tracker, events = watched()
    for n in range(90):
        boxes = [Box(100, 200, 60, 150)] * (n < 30) + [Box(400, 200, 60, 150)] * (n > 20)
        tracks = tracker.update(
            pasted(*((person(1), b) for b in boxes)), n / 30, [*map(Detection, boxes)]
        )
    assert visible(tracks) == [2]
    assert "merged" not in [event.kind for event in events]


@pytest.mark.parametrize("every", [1, 3])
def test_two_that_meet_and_turn_back_are_in_doubt_and_then_put_right(every):
    tracker, frames = Tracker(), []
    for n in range(100):
        apart = 4 * max(abs(n - 45) - 5, 0)
        boxes = Box(290 - apart, 200, 60, 150), Box(290 + apart, 202, 60, 150)
        image = pasted((person(4), boxes[1]), (person(1), boxes[0]))
        frames.append(
            tracker.update(image, n / 30, None if n % every else [*map(Detection, boxes)])
        )
    doubted = [track for tracks in frames[35:60] for track in tracks if track.in_doubt]
    assert doubted
    assert all(0.5 <= track.confidence < 0.7 for track in doubted)
    for n in (15, 99):
        assert all(track.confidence > 0.9 and not track.in_doubt for track in frames[n])
    assert [track.id for track in frames[-1]] == [1, 2]
    assert all(map(is_on, frames[-1], boxes))


def test_two_that_did_swap_get_their_own_ids_back_once_they_have_parted():
    tracker, looks, held = Tracker(), np.eye(2, 16) + 0.1, []
    for n in range(90):
        # They turn back, which looks just like passing; and meanwhile their embeddings are missing.
        apart = 4 * abs(n - 40.5)
        found = [
            Detection((290 + side * apart, 200, 60, 150), embedding=look if apart > 70 else None)
            for side, look in zip((-1, 1), looks, strict=True)
        ]
        held.append([t.detection for t in tracker.update(NoImage(640, 480), n / 30, found)])
    assert (held[10], held[52], held[-1]) == ([0, 1], [1, 0], [0, 1])


@pytest.mark.parametrize(
    ("first", "grown", "score"), [(30, 1.03, 0.8), (30, 1.12, 0.95), (0, 1.05, 0.7)]
)
def test_a_second_box_with_another_label_starts_nothing(car4, first, grown, score):
    tracker = Tracker()
    for n, (image, box) in enumerate(zip(car4[0][:80], car4[1], strict=False)):
        truck = [Detection(box.scaled(grown), score, "truck")] * (first <= n < first + 30)
        tracks = tracker.update(image, n / 30, [Detection(box, 0.9, "car"), *truck])
        assert [track.id for track in tracks] == [1]
    assert tracks[0].label == "car"


@pytest.mark.parametrize(("wrong", "period"), [(6, 30), (12, 30), (1, 3)])
def test_a_flickering_class_costs_no_id(car4, wrong, period):
    tracker, labels = Tracker(), []
    for n, (image, box) in enumerate(zip(*car4, strict=False)):
        found = Detection(box, 0.9, "truck" if n % period < wrong else "car")
        (track,) = tracker.update(image, n / 30, [found])
        assert (track.id, track.visible) == (1, True)
        labels.append(track.label)
    assert labels[0] == "truck"
    assert set(labels[90:]) == {"car"}


def test_classes_can_be_kept_strictly_apart():
    tracker, path = Tracker(options={"tracker.strict_labels": True}), walk(20)
    for n, box in enumerate(path):
        found = Detection(box, label="cat" if n < 10 else "dog")
        tracks = tracker.update(scene((thing(), box)), n / 30, [found])
    assert [(t.id, t.label, t.visible) for t in tracks] == [(1, "cat", False), (2, "dog", True)]


def corners(box, angle):
    return cv2.boxPoints((box.center, box[2:], -math.degrees(angle)))


def turned_overlap(one, other):
    shared, _ = cv2.intersectConvexConvex(corners(*one), corners(*other))
    return shared / (one[0].area + other[0].area - shared)


@pytest.mark.parametrize("seed", range(4))
def test_the_area_that_turned_boxes_share_is_that_of_their_pixels(seed):
    rng = np.random.default_rng(seed)
    shapes = [
        (Box(*rng.uniform(200, 300, 2), *rng.uniform(90, 300, 2)), rng.normal()) for _ in "ab"
    ]
    pictures = [np.zeros((900, 900), np.uint8) for _ in shapes]
    for picture, shape in zip(pictures, shapes, strict=True):
        cv2.fillConvexPoly(picture, corners(*shape).round().astype(np.int32), 1)
    assert shared_area(*shapes) == pytest.approx(np.logical_and(*pictures).sum(), rel=0.04)
    assert shared_area(shapes[0], shapes[0]) == pytest.approx(shapes[0][0].area)


@pytest.mark.parametrize(("degrees", "turn", "every"), [(40, 0, 1), (75, 0.8, 1), (-20, -0.3, 4)])
def test_ships_side_by_side_keep_their_turned_shapes(degrees, turn, every):
    tracker = Tracker()
    for n in range(45):
        image, r = STREET.copy(), math.radians(degrees + turn * n)
        along, across = np.array([math.cos(r), math.sin(r)]), np.array([-math.sin(r), math.cos(r)])
        ships = [
            (Box.around(*((250, 200) + 2 * n * along + s * across), 150, 36), -r) for s in (0, 46)
        ]
        for ship, shade in zip(ships, (230, 215), strict=True):
            cv2.fillConvexPoly(image, corners(*ship).round().astype(np.int32), (shade,) * 3)
        # Ultralytics keeps its angle within a quarter turn, by swapping the sides.
        quarters, rest = divmod(r, math.pi / 2)
        rows = [(*box.center, *(box[2:][:: -1 if quarters % 2 else 1]), rest) for box, _ in ships]
        obb = SimpleNamespace(
            xywhr=np.array(rows), xyxy=np.ones((2, 4)), conf=[0.9] * 2, cls=[0] * 2
        )
        found = Detection.from_ultralytics(SimpleNamespace(boxes=None, obb=obb, names={0: "ship"}))
        tracks = tracker.update(image, n / 30, None if n % every else found)
        assert visible(tracks) == [1, 2]
        for track, ship in zip(tracks, ships, strict=True):
            assert turned_overlap((track.box, track.angle), ship) > 0.7


def test_masks_tell_apart_what_boxes_cannot_and_come_back_on_the_tracks():
    tracker, rising = Tracker(), np.abs(np.subtract.outer(range(80), range(80))) < 6
    for n in range(12):
        box = Box(100 + n, 100, 80, 80)
        masks = [Mask(each, box) for each in (rising, rising[::-1])]
        found = [Detection(box.scaled(1 + 0.1 * (i == n % 2)), mask=m) for i, m in enumerate(masks)]
        tracks = tracker.update(NoImage(320, 240), n / 30, found)
        assert [track.detection for track in tracks] == [0, 1]
    for track, mask in zip(tracks, masks, strict=True):
        ours, true = track.mask.to_array(320, 240), mask.to_array(320, 240)
        assert (ours & true).sum() > 0.8 * (ours | true).sum()


def test_supervision_and_ultralytics_results_bring_their_masks_and_angles():
    picture, box = np.zeros((2, 120, 160), bool), Box(30, 40, 60, 20)
    picture[0, 40:60, 30:90] = True
    rows, quadrilaterals = np.array([[30, 40, 90, 60]] * 2), np.array([corners(box, 0.5)] * 2)
    theirs = SimpleNamespace(
        xyxy=rows, confidence=None, class_id=None, mask=picture, data={"xyxyxyxy": quadrilaterals}
    )
    full, empty = Detection.from_supervision(theirs)
    assert (*full.box, full.angle) == pytest.approx((*box, 0.5), abs=1e-3)
    assert (full.mask.box, empty.mask) == (box, None)

    padded = np.pad(picture[:1, ::2, ::2], [(0, 0), (10, 10), (0, 0)])
    masks = SimpleNamespace(data=padded.astype("f"), orig_shape=(120, 160))
    boxes = SimpleNamespace(xyxy=rows[:1], conf=[1], cls=[0])
    (found,) = Detection.from_ultralytics(SimpleNamespace(boxes=boxes, masks=masks, names=["a"]))
    assert found.mask.box == pytest.approx(box)


@pytest.mark.parametrize(
    ("size", "speed", "ground"),
    [((90, 70), 5, (90, 120, 90)), ((90, 70), 3, (105, 120, 110)), ((130, 100), 8, (70, 90, 80))],
)
def test_a_grey_car_that_parks_and_leaves_has_one_track(car4, size, speed, ground):
    x, y, width, height = map(int, car4[1][0])
    car, arrival = cv2.resize(car4[0][0][y : y + height, x : x + width], size), 400 // speed
    tracker, ids = Tracker(spawner="background"), set()
    ground, rng = texture(0, (640, 480), 6.0, ground, 10), np.random.default_rng(0)
    grain = rng.normal(0, 2, (5, 480, 640, 3)).round().astype(np.int16)
    for n, x in enumerate(
        np.cumsum([-150, *[speed] * arrival, *[0] * 60, *[speed] * (arrival + 20)])
    ):
        image = (
            (pasted((car, (x, 200)), ground=ground) + grain[n % 5]).clip(0, 255).astype(np.uint8)
        )
        ids |= {track.id for track in tracker.update(image)}
    assert ids == {1}
