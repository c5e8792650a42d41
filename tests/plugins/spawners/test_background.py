import cv2
import numpy as np
import pytest

from staging import backdrop, scene, thing, walk
from tracker_core.plugin import Box, Frame
from tracker_plugins.spawners.background import Background

BOXES = walk(15, step=(4.0, 1.0))
WALKER = thing(tint=(30, 40, 230))


def proposals(images, **options):
    spawner = Background(Background.Options(**options))
    return [spawner.propose(Frame(image, index / 30)) for index, image in enumerate(images)]


def passing(sprite=WALKER):
    return [backdrop()] * 5 + [scene((sprite, box)) for box in BOXES]


def test_it_boxes_what_moves():
    found = proposals(passing())
    assert not any(found[:5])
    (only,) = found[-1]
    assert only.box.iou(BOXES[-1]) > 0.85


def test_boxes_are_in_the_pixels_of_a_large_frame():
    (only,) = proposals(cv2.resize(image, None, fx=3, fy=3) for image in passing())[-1]
    assert only.box.iou(Box(*np.multiply(BOXES[-1], 3))) > 0.85


def test_a_shadow_is_left_out_of_the_box():
    images = passing()
    for image, box in zip(images[5:], BOXES, strict=True):
        shadow = image[int(box.y) : int(box.y) + 40, int(box.x) + 40 : int(box.x) + 80]
        shadow[:] = shadow * 0.72
    assert proposals(images)[-1][0].box.width < 45
    assert proposals(images, shadow=1.0)[-1][0].box.width > 70


def test_the_place_that_something_has_left_is_not_proposed():
    boxes = walk(20, step=(5.0, 0.0))
    (only,) = proposals(scene((WALKER, box)) for box in boxes)[-1]
    assert only.box.iou(boxes[-1]) > 0.8


@pytest.mark.parametrize("gain", [0.5, 1.3])
def test_a_sudden_change_of_light_neither_proposes_nor_blinds(gain):
    images = passing()
    images[12:] = [cv2.convertScaleAbs(image, alpha=gain) for image in images[12:]]
    for found, box in zip(proposals(images)[12:], BOXES[7:], strict=True):
        assert [each.box.iou(box) > 0.7 for each in found] == [True]


def test_it_works_on_grey():
    images = passing(thing(tint=(240, 240, 240)))
    (only,) = proposals(Frame(image).without_colour().image for image in images)[-1]
    assert only.box.iou(BOXES[-1]) > 0.8


@pytest.mark.parametrize("size", [(200, 100), (1, 1), (2000, 2)])
def test_it_starts_again_when_the_frame_size_changes(size):
    other = np.full((size[1], size[0], 3), 90, np.uint8)
    found = proposals([*passing(), *[other] * 5, *passing()])
    assert not any(found[20:30])
    assert found[-1][0].box.iou(BOXES[-1]) > 0.85
