"""Colours, gradients and noise: what the scene's pictures are painted with."""

from collections.abc import Mapping

import cv2
import numpy as np

from tracker_media.pixels import Image


def color(code: str) -> Image:
    """The float BGR of a colour written as on the web, such as "#ff8800"."""
    return np.array(list(bytes.fromhex(code[1:]))[::-1], np.float32)


def gradient(stops: Mapping[float, str], positions: Image) -> Image:
    """The colour at each position, between the colours at the stops."""
    channels = np.array([color(code) for code in stops.values()]).T
    ramps = [np.interp(positions, list(stops), channel) for channel in channels]
    return np.stack(ramps, axis=-1).astype(np.float32)


def blend(image: Image, paint: Image, opacity: Image) -> None:
    """Lay paint over a float image, in place."""
    image += (paint - image) * np.clip(opacity, 0, 1)[..., None]


def noise(
    random: np.random.Generator, shape: tuple[int, int], cells: tuple[int, int], octaves: int
) -> Image:
    """Fractal noise of about unit spread, whose largest features number `cells` (rows, columns)."""
    total = np.zeros(shape, np.float32)
    for octave in range(octaves):
        grid = random.standard_normal((cells[0] << octave, cells[1] << octave), np.float32)
        total += 0.55**octave * cv2.resize(grid, shape[::-1], interpolation=cv2.INTER_CUBIC)
    return total
