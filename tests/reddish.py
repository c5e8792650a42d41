"""A refiner that needs no model: it takes the red pixels near the estimate for the target."""

import cv2
import numpy as np

from tracker_core.plugin import Box, Mask, Observation


def disc(box, size=(320, 240)):
    down, across = np.mgrid[: size[1], : size[0]] + 0.5
    return np.hypot(across - box.center[0], down - box.center[1]) < box.width / 2


def red_disc(background, box, sprite):
    """The sprite, cut to a disc in this box of whole pixels."""
    x, y, width, height = map(int, box)
    image, whole = background.copy(), background.copy()
    whole[y : y + height, x : x + width] = cv2.resize(sprite, (width, height)) // 2 + np.uint8(
        [0, 0, 127]
    )
    whole[..., 1] //= 2
    image[disc(box)] = whole[disc(box)]
    return image


class Reddish:
    def __init__(self, start, options):
        pass

    def refine(self, frame, estimate):
        mask = self.outline(frame, [], [], estimate.box.scaled(2))
        return mask and Observation(mask.box, 0.9, mask=mask)

    def outline(self, frame, inside, outside, box):
        _, green, red = frame.image.astype(int).transpose(2, 0, 1)
        near = Mask([[True]], box or Box.around(*inside[0], 90, 90))
        pixels = (red - green > 60) & near.to_array(*map(int, frame.bounds[2:]))
        return Mask(pixels) if pixels.sum() > 100 else None
