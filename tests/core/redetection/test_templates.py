import cv2
import numpy as np
import pytest

from staging import backdrop, is_on, scene, texture, thing
from tracker_core import Box, InvalidInput, State, Tracker

WALL = backdrop((640, 480))
PHOTO = texture(1, (96, 96), 5.0, (60, 80, 190), 55)
CLUTTER = [(thing(3), (60, 300, 70, 70)), (thing(2, tint=(190, 90, 50)), (20, 20, 50, 50))]


def looking_for(photo):
    tracker = Tracker()
    track = tracker.add_template(photo, label="mug")
    assert (track.id, track.label, track.state) == (1, "mug", State.LOST)
    for _ in range(20):
        (track,) = tracker.update(scene(*CLUTTER, background=WALL))
        assert track.state is State.LOST
    return tracker


def settled(tracker, image):
    return [tracker.update(image) for _ in range(25)][-1][0]


@pytest.mark.parametrize("factor", [0.25, 0.4, 1, 1.7, 4])
def test_a_photo_is_found_wherever_it_appears_at_any_size(factor):
    box = Box.around(420, 250, 96 * factor, 96 * factor)
    image = scene(*CLUTTER, (PHOTO, box), background=WALL)
    assert is_on(settled(looking_for(PHOTO), image), box, 0.7)


def test_a_photo_larger_than_the_frame_is_found():
    box = Box(300, 200, 90, 90)
    tracker = looking_for(cv2.resize(PHOTO, (2000, 2000), interpolation=cv2.INTER_CUBIC))
    assert is_on(settled(tracker, scene((PHOTO, box), background=WALL)), box, 0.7)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_alpha_is_the_objects_mask(depth):
    disc = cv2.circle(np.zeros((160, 160), np.uint8), (80, 80), 48, 255, -1)
    studio = np.full((160, 160, 3), (0, 255, 0), np.uint8)
    studio[32:128, 32:128] = np.where(disc[32:128, 32:128, None], PHOTO, (0, 255, 0))
    photo = np.dstack([studio, disc]).astype(depth) * (np.iinfo(depth).max // 255)
    image = WALL.copy()
    image[200:360, 300:460][disc > 0] = studio[disc > 0]
    assert is_on(settled(looking_for(photo), image), (332, 232, 96, 96), 0.75)


def test_a_colour_photo_is_found_in_a_grey_stream():
    box, tracker = Box(300, 200, 80, 80), Tracker()
    tracker.add_template(PHOTO)
    image = cv2.cvtColor(scene((PHOTO, box), background=WALL), cv2.COLOR_BGR2GRAY)
    assert is_on(settled(tracker, image), box, 0.7)


@pytest.mark.parametrize(
    ("photo", "cause"),
    [(None, "None"), (np.zeros((50, 50, 4), np.uint8), "transparent"), (PHOTO[:3], "96x3")],
    ids=["none", "transparent", "sliver"],
)
def test_a_bad_photo_is_refused(photo, cause):
    with pytest.raises(InvalidInput, match=cause):
        Tracker().add_template(photo)
