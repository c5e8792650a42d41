"""Paints hot-air balloons, each with its own pattern."""

from collections.abc import Callable

import cv2
import numpy as np

from tracker_media.pixels import Image
from tracker_media.scene.paint import color

ASPECT = 0.74  # width over height
HEIGHT = 560  # px that a balloon is painted at, before it is shrunk for smooth edges
GORES = 12  # panels of cloth across the side that shows
EQUATOR, MOUTH, BASKET = 0.35, 0.83, 0.915  # shares of the height, from the top

# A pattern gives a colour's index from the position across the gores and down the cloth (0 to 1).
Pattern = Callable[[Image, Image], Image]
DESIGNS: dict[str, tuple[Pattern, tuple[str, ...]]] = {
    "stripes": (
        lambda gore, down: np.where(abs(down - 0.5) < 0.06, 2, gore // 1 % 2),
        ("#e5383b", "#fff4e0", "#1d3557"),
    ),
    "chevrons": (
        lambda gore, down: 7 * down + 0.8 * abs(gore % 2 - 1),
        ("#073b4c", "#06d6a0", "#f8fff4", "#118ab2"),
    ),
    "checks": (
        lambda gore, down: (gore // 2 + 6 * down // 1) % 2 + 2 * (down > 5 / 6),
        ("#ffd12e", "#22223b", "#f3722c", "#f3722c"),
    ),
    "rainbow": (
        lambda gore, down: gore // 1 / 2 + 10 * down // 1 / 2,
        ("#ef476f", "#ff9f1c", "#ffe66d", "#52d273", "#2d9bf0", "#8f5bd9"),
    ),
}


def balloon(design: str, height: int) -> Image:
    """A sprite of one of `DESIGNS` that fills its box, as premultiplied float BGRA."""
    pattern, codes = DESIGNS[design]
    width = round(HEIGHT * ASPECT)
    x, y = np.meshgrid(np.linspace(-1, 1, width), np.linspace(0, 1, HEIGHT))

    # A dome above the equator, which tapers to the mouth below it.
    above = np.clip((EQUATOR - y) / EQUATOR, 0, 1)
    below = np.clip((y - EQUATOR) / (MOUTH - EQUATOR), 0, 1)
    radius = np.sqrt(1 - above**2) * (0.17 + 0.83 * np.cos(below * np.pi / 2) ** 1.1)
    across = np.clip(x / np.maximum(radius, 1e-6), -1, 1)
    gore = (np.arcsin(across) / np.pi + 0.5) * GORES
    down = y / MOUTH + 0.04 * radius * (np.sqrt(1 - across**2) - 0.6)
    palette = np.array([color(code) for code in codes])
    cloth = palette[np.floor(pattern(gore, down)).astype(int) % len(palette)]

    # Lit by a low sun on the left. Each gore bulges between its seams, and the burner glows.
    facing = np.sqrt(1 - across**2) * np.sqrt(1 - 0.6 * above**2)
    light = 0.5 + 0.48 * facing - 0.24 * across - 0.16 * below
    cloth *= (light * (0.84 + 0.18 * np.abs(np.sin(gore * np.pi)) ** 0.5))[..., None]
    cloth += color("#ffb347") * 0.55 * np.exp(-(x**2 / 0.08 + (y - MOUTH) ** 2 / 0.008))[..., None]

    sprite = np.dstack([np.clip(cloth, 0, 255), np.ones_like(x)]).astype(np.float32)
    sprite[(abs(x) >= radius) | (y > MOUTH)] = 0
    ropes = abs(abs(x) - np.interp(y, (MOUTH, BASKET), (0.16, 0.1))) < 0.012
    sprite[ropes & (y > MOUTH) & (y < BASKET)] = (*color("#2b1d1a"), 1)
    sprite[(x / 0.04) ** 2 + ((y - MOUTH - 0.03) / 0.03) ** 2 < 1] = (*color("#ffe9a0"), 1)
    basket = (y > BASKET) & (abs(x) < np.interp(y, (BASKET, 1), (0.125, 0.1)))
    sprite[basket] = (*color("#8a5a33"), 1)
    sprite[basket & ((y < BASKET + 0.018) | (x > 0.05))] = (*color("#4a2f22"), 1)
    return cv2.resize(sprite, (round(height * ASPECT), height), interpolation=cv2.INTER_AREA)
