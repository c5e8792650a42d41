"""The scenes themselves: who flies where, and when."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from tracker_core import Box
from tracker_media.pixels import Image
from tracker_media.scene.balloons import ASPECT, DESIGNS, balloon
from tracker_media.scene.landscape import HEIGHT, add_lighthouse, landscape
from tracker_media.scene.stage import Actor, Scene

DEMO_SECONDS = 12.0
PAN = 150  # px that the demo's camera sweeps

# Waypoints at even times through the demo: centre x and y on the backdrop, and height.
FLIGHTS = {
    "rainbow": (
        "leaves and returns",
        [(1130, 150, 112), (1290, 130, 112), (1560, 150, 112), (1330, 190, 116), (1170, 250, 122)],
    ),
    "checks": (
        "passes behind the lighthouse",
        [(1222, 400, 104), (1060, 385, 104), (800, 400, 106), (610, 420, 112), (470, 400, 120)],
    ),
    "chevrons": (
        "crosses behind another",
        [(760, 150, 124), (630, 170, 122), (470, 185, 118), (320, 160, 112), (210, 130, 106)],
    ),
    "stripes": (
        "crosses in front, coming closer",
        [(150, 370, 132), (300, 310, 142), (470, 250, 156), (640, 215, 172), (770, 230, 188)],
    ),
}


def demo_scene() -> Scene:
    """Four balloons at 1280x720 that cross, pass behind a lighthouse, leave and return."""
    backdrop = landscape()
    cover = add_lighthouse(backdrop)
    actors = tuple(
        Actor(design, role, balloon(design, waypoints[-1][2] + 20), _flight(waypoints, phase))
        for phase, (design, (role, waypoints)) in enumerate(FLIGHTS.items())
    )
    return Scene(
        size=(1280, HEIGHT),
        backdrop=_to_8_bit(backdrop),
        cover=_to_8_bit(255 * cover),
        pan=lambda time: PAN * math.sin(math.pi * time / DEMO_SECONDS) ** 2,
        actors=actors,
        frame_count=round(DEMO_SECONDS * 30),
    )


def grid_scene(targets: int, size: tuple[int, int], frame_count: int) -> Scene:
    """Balloons that circle for ever, each in its own cell and always in full view."""
    width, height = size
    pan = width // 40
    columns = math.ceil(math.sqrt(targets * width / height))
    rows = math.ceil(targets / columns)
    cell_width, cell_height = (width - pan) / columns, height / rows
    tall = round(min(height / 6, 0.5 * cell_height, 0.5 * cell_width))
    designs = list(DESIGNS)

    def actor(index: int) -> Actor:
        row, column = divmod(index, columns)
        x, y = pan + (column + 0.5) * cell_width, (row + 0.5) * cell_height

        def path(time: float) -> Box:
            turn = 2 * time + index
            return _box(x + 0.4 * tall * math.cos(turn), y + 0.4 * tall * math.sin(turn), tall)

        design = designs[index % len(designs)]
        return Actor(design, "circles", balloon(design, tall), path)

    backdrop = cv2.resize(_to_8_bit(landscape()), (width + pan + 1, height))
    return Scene(
        size=size,
        backdrop=backdrop,
        cover=np.zeros(backdrop.shape[:2], np.uint8),
        pan=lambda time: pan * math.sin(time / 2) ** 2,
        actors=tuple(map(actor, range(targets))),
        frame_count=frame_count,
    )


def _flight(waypoints: list[tuple[int, int, int]], phase: float) -> Callable[[float], Box]:
    """A smooth path through the waypoints, bobbing a little."""
    times = np.linspace(0, DEMO_SECONDS, len(waypoints))
    curves = np.polyfit(times, waypoints, len(waypoints) - 1).T

    def path(time: float) -> Box:
        x, y, height = (float(np.polyval(curve, time)) for curve in curves)
        return _box(x, y + 6 * math.sin(1.7 * time + 2 * phase), height)

    return path


def _box(center_x: float, center_y: float, height: float) -> Box:
    width = ASPECT * height
    return Box(center_x - width / 2, center_y - height / 2, width, height)


def _to_8_bit(image: Image) -> Image:
    return np.clip(image + 0.5, 0, 255).astype(np.uint8)
