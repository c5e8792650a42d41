"""A slow embedder verifies boxes and searches frames in the background lane."""

import threading

import cv2
import numpy as np

from staging import Patch, backdrop, follow, is_on, scene, started, thing, walk
from tracker_core import Box, State

RED = thing(1)
PATH, CORNER = walk(30), Box(240, 160, 40, 40)
SEEN = [scene((RED, box)) for box in PATH]


class ColourBlind:
    """It stands in for a network: it knows a pattern in any colour, but searches by colour."""

    slow = True

    def __init__(self, options):
        pass

    def embed(self, frame, boxes, angle, mask):
        rows = np.array([frame.crop(box, (8, 8), angle).mean(axis=2).ravel() for box in boxes])
        rows -= rows.mean(axis=1, keepdims=True)
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-6)

    def feature_map(self, image):
        colours = (image - image.mean(axis=2, keepdims=True)) / 255
        return cv2.resize(colours, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA)


def test_recorded_runs_repeat_for_any_number_of_threads():
    images = SEEN + [backdrop()] * 35 + [scene((RED, CORNER))] * 20
    one, two = (follow(images, PATH[0], embedder=ColourBlind, threads=n) for n in (1, 2))
    assert one == two
    assert is_on(one[-1][0], CORNER)


def test_its_search_finds_a_target_in_a_frame_too_large_for_the_detector():
    class ByColour(ColourBlind):
        def embed(self, frame, boxes, angle, mask):
            crops = (self.feature_map(frame.crop(box, (16, 16), angle)) for box in boxes)
            rows = np.array([[*crop.ravel(), 0.3] for crop in crops])
            return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    large, far = backdrop((960, 720)), Box(850, 610, 40, 40)
    images = [scene((RED, box), background=large) for box in PATH[:12]]
    images += [large] * 35 + [scene((RED, far), background=large)] * 12
    settings = {"detector": Patch, "options": {"tracker.search_budget": 1}}
    assert is_on(follow(images, PATH[0], embedder=ByColour, **settings)[-1][0], far)
    assert not follow(images, PATH[0], **settings)[-1][0].visible


def test_one_map_of_the_frame_serves_all_lost_targets():
    sizes = []

    class Counted(ColourBlind):
        def feature_map(self, image):
            sizes.append(image.shape[1])
            return super().feature_map(image)

    boxes = [Box(20 + 55 * index, 100, 40, 40) for index in range(5)]
    image = scene(*((thing(index + 1), box) for index, box in enumerate(boxes)))
    tracker = started(image, *boxes, embedder=Counted, threads=1)
    for _ in range(40):
        tracks = tracker.update(backdrop())
    assert all(track.state is State.LOST for track in tracks)
    sizes.clear()
    for _ in range(20):
        tracker.update(backdrop())
    assert len(sizes) == 20 // 5


def test_live_frames_go_on_while_it_is_busy():
    entered, release = threading.Event(), threading.Event()

    class Blocked(ColourBlind):
        def embed(self, *arguments):
            entered.set()
            assert release.wait(30)
            return super().embed(*arguments)

    with started(SEEN[0], PATH[0], embedder=Blocked, live=True) as tracker:
        tracks = [tracker.update(image) for image in SEEN[1:]]
        assert entered.wait(30)
        release.set()
    assert is_on(tracks[-1][0], PATH[-1])


def test_its_failure_is_logged_and_tracking_goes_on(caplog):
    class Broken(ColourBlind):
        def embed(self, *_):
            raise RuntimeError("out of memory")

    assert is_on(follow(SEEN, PATH[0], embedder=Broken)[-1][0], PATH[-1])
    assert "out of memory" in caplog.text
