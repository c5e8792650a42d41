"""Paints the backdrop: a mountain lake at dusk, with a lighthouse to pass behind."""

import cv2
import numpy as np

from tracker_media.pixels import Image
from tracker_media.scene.paint import blend, color, gradient, noise

WIDTH, HEIGHT = 1440, 720
LANDSCAPE_SEED, LIGHTHOUSE_SEED = 4, 2  # fixed, so that every run draws the same scene
SHORE = 570  # the row where the water starts
SUN = (400, 425)
TOWER_X, TOWER_TOP, TOWER_FOOT = 960, 215, 640
SKY = {0.0: "#16204f", 0.3: "#454a8c", 0.55: "#b56a92", 0.72: "#f59a78", 0.86: "#ffd394"}
# From far to near: the mean row of the crest, its roughness in px, and the rock's colour.
RIDGES = ((455, 30, "#a4688a"), (490, 24, "#6f4f80"), (525, 17, "#433a68"), (552, 8, "#25284a"))


def landscape() -> Image:
    """The sky, mountains and lake, as float BGR."""
    random = np.random.default_rng(LANDSCAPE_SEED)
    land = _sky(random)
    _add_mountains(land, random)
    return np.vstack([land, _reflection(land, random)])


def add_lighthouse(image: Image) -> Image:
    """Paint the lighthouse and its rock on a landscape. Returns where they cover it, 0 to 1."""
    random = np.random.default_rng(LIGHTHOUSE_SEED)
    left, right = TOWER_X - 300, TOWER_X + 300
    region = image[:, left:right]
    x, y = np.meshgrid(np.arange(left, right) - float(TOWER_X), np.arange(float(HEIGHT)))
    cover = np.zeros((HEIGHT, WIDTH), np.float32)
    grain = noise(random, x.shape, (40, 30), 4)

    def add_part(top: float, bottom: float, radii: tuple[float, float], paint: Image) -> None:
        radius = np.interp(y, (top, bottom), radii)
        inside = np.minimum(radius - abs(x), np.minimum(y - top, bottom - y)) + 0.5
        across = np.clip(x / radius, -1, 1)
        light = 0.5 + 0.25 * np.sqrt(1 - across**2) - 0.27 * across + 0.012 * grain
        blend(region, paint * light[..., None], inside)
        cover[:, left:right] = np.maximum(cover[:, left:right], np.clip(inside, 0, 1))

    top, iron = TOWER_TOP, color("#2c2944")
    walls = np.full(region.shape, color("#ffeadb"))
    blend(walls, color("#d9434e"), 0.5 + 27 * np.sin((y - top + x**2 / 700) * np.pi / 85))
    for row in range(top + 125, TOWER_FOOT - 60, 85):
        blend(walls, iron, np.minimum(7 - abs(x + 8), 13 - abs(y - row)))
    add_part(top, TOWER_FOOT, (44, 68), walls)
    add_part(top - 62, top, (29, 29), color("#ffd98a") * 1.4)
    for post in (-28, -11, 11, 28):
        blend(region, iron, np.minimum(1.8 - abs(x - post), 31 - abs(y - top + 31)))
    add_part(top - 8, top + 14, (62, 46), iron * 1.5)
    add_part(top - 96, top - 59, (2, 41), color("#b8323f"))
    add_part(top - 114, top - 94, (1, 2), iron)
    region += color("#ffc56b") * 0.5 * np.exp(-np.hypot(x, y - top + 34) / 38)[..., None]

    crest = TOWER_FOOT - 26 + x**2 / 620 + 7 * noise(random, (1, x.shape[1]), (1, 14), 4)
    relief = cv2.Sobel(noise(random, x.shape, (16, 14), 5), cv2.CV_32F, 1, 0)
    light = np.clip(1 + 0.3 * relief, 0.6, 1.7) * np.interp(y - crest, (0, 90), (1.15, 0.55))
    blend(region, color("#30273f") * light[..., None], y - crest)
    cover[:, left:right] = np.maximum(cover[:, left:right], np.clip(y - crest, 0, 1))
    return cover


def _sky(random: np.random.Generator) -> Image:
    shape = (SHORE, WIDTH)
    x, y = np.arange(WIDTH, dtype=np.float32), np.arange(SHORE, dtype=np.float32)[:, None]
    sky = gradient(SKY, y / SHORE).repeat(WIDTH, axis=1)
    stars = cv2.GaussianBlur((random.random(shape) > 0.9992).astype(np.float32), (0, 0), 0.7)
    blend(sky, color("#ffffff"), 2.5 * stars * (1 - y / 230))

    from_sun = np.hypot(x - SUN[0], y - SUN[1])
    blend(sky, color("#ffcf8f"), 0.9 * np.exp(-from_sun / 150))
    blend(sky, color("#fff6dc"), (40 - from_sun) / 3)

    density = noise(random, shape, (9, 5), 6)
    clouds = gradient({0.0: "#343a74", 0.35: "#8a6399", 0.7: "#ee9a8c"}, y / SHORE).repeat(WIDTH, 1)
    # The sun is low, so a cloud is lit where it thins towards its underside.
    underside = density - np.roll(density, -6, axis=0)
    blend(clouds, color("#ffc9a0"), underside * (0.25 + 1.4 * y / SHORE))
    blend(sky, clouds, 0.8 * np.clip(density - 0.15, 0, 1) * np.clip((440 - y) / 90, 0, 1))
    return sky


def _add_mountains(image: Image, random: np.random.Generator) -> None:
    top = 330  # no peak is higher
    band = image[top:]
    y = np.arange(top, SHORE, dtype=np.float32)[:, None]
    for row, roughness, code in RIDGES:
        depth = y - row - roughness * noise(random, (1, WIDTH), (1, 8), 7)
        relief = cv2.Sobel(noise(random, band.shape[:2], (4, 26), 4), cv2.CV_32F, 1, 0)
        rock = color(code) * (1 + 0.07 * relief)[..., None]
        blend(rock, color("#e79a8e"), np.clip(depth / 260, 0, 0.35))  # mist in the valleys
        blend(band, rock, depth)


def _reflection(land: Image, random: np.random.Generator) -> Image:
    shape = (HEIGHT - SHORE, WIDTH)
    y, x = np.indices(shape, dtype=np.float32)
    ripple = noise(random, shape, (45, 22), 2)
    sway = ripple * (1 + y / 22)
    water = cv2.remap(
        land, x + sway, SHORE - 2 - 1.7 * y + sway, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT
    )
    blend(water, color("#1c2452"), 0.22 + y / 330 + 0.04 * ripple)
    return water
