"""Small scenes with known truth, and plugins whose behaviour a test dictates."""

import functools
from pathlib import Path

import cv2
import numpy as np

from tracker_core import Box, Tracker
from tracker_core.plugin import Observation

SIZE = (320, 240)


@functools.cache
def texture(seed, size, grain=3.0, tint=(128, 128, 128), contrast=45):
    """Blotches of colour around `tint`; the same for the same arguments."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(size[1], size[0], 3)) * 0.5 + rng.normal(size=(size[1], size[0], 1))
    noise = cv2.GaussianBlur(noise, (0, 0), grain)
    image = np.clip(noise / noise.std() * contrast + tint, 0, 255).astype(np.uint8)
    image.flags.writeable = False
    return image


def backdrop(size=SIZE, seed=0):
    return texture(seed, size, 4.0, (120, 130, 120), 25)


def thing(seed=1, size=(40, 40), tint=(60, 80, 190)):
    return texture(seed, size, 2.0, tint, 55)


def scene(*placed, background=None):
    """Each `(sprite, box)` drawn over the background, in order, to a fraction of a pixel."""
    image = (backdrop() if background is None else background).astype(np.float32)
    size = image.shape[1::-1]
    for sprite, (x, y, width, height) in placed:
        zoom_x, zoom_y = width / sprite.shape[1], height / sprite.shape[0]
        move = np.array([[zoom_x, 0, x + (zoom_x - 1) / 2], [0, zoom_y, y + (zoom_y - 1) / 2]])
        cover = cv2.warpAffine(np.ones(sprite.shape[:2], np.float32), move, size)[..., None]
        image = image * (1 - cover) + cv2.warpAffine(sprite.astype(np.float32), move, size)
    return image.round().astype(np.uint8)


def noise(rng, size=SIZE):
    return rng.integers(0, 256, (size[1], size[0], 3), np.uint8)


def walk(frames, start=(60, 90), step=(2.0, 0.5), size=(40, 40)):
    """The boxes of a steady walk."""
    return [Box(start[0] + step[0] * i, start[1] + step[1] * i, *size) for i in range(frames)]


def leaves_and_returns():
    """A walk, an absence (`None`) long enough to be lost, and a walk elsewhere."""
    return [*walk(20), *[None] * 40, *walk(20, start=(220, 150), step=(-2.0, 0.0))]


def started(image, *boxes, **settings):
    """A tracker with a target on each box."""
    tracker = Tracker(**settings)
    tracker.update(image)
    for box in boxes:
        tracker.add(box)
    return tracker


def follow(images, *boxes, **settings):
    """The tracks of every frame after the first."""
    images = iter(images)
    tracker = started(next(images), *boxes, **settings)
    return [tracker.update(image) for image in images]


def is_on(track, box, overlap=0.6):
    return track.visible and track.box.iou(Box(*box)) > overlap


def is_sound(track):
    numbers = [*track.box, *track.velocity, track.angle, *np.ravel(track.covariance)]
    return np.isfinite(numbers).all() and min(track.box[2:]) >= 2 and 0 <= track.confidence <= 1


class Stay:
    """A detector that always sees its target where it started."""

    def __init__(self, start, options):
        self.box = start.box

    def look(self, frame, prediction):
        return Observation(self.box, 1.0)

    def learn(self, frame, observation, estimate):
        pass


def documented_detector():
    """The example in docs/plugins.md: a third party's detector, with no search of its own."""
    page = (Path(__file__).parents[1] / "docs" / "plugins.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(page.split("```python")[1].split("```")[0], names)
    return names["Patch"]


Patch = documented_detector()
