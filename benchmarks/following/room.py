"""A room of textured boards, as a colour and depth camera on a robot sees it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core import Box
from tracker_media.pixels import Image

Array = NDArray[np.float64]

WIDTH, HEIGHT = 640, 480
K = np.array([[500.0, 0, 319.5], [0, 500, 239.5], [0, 0, 1]])
MOUNT = 0.15, 0.0, 0.8  # m from the robot's base to its camera
OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # the camera's axes on the robot (REP 103)
HALF_ROOM, WALL_HEIGHT = 14.0, 12.0  # m
PIXEL_NOISE, DEPTH_NOISE = 2.0, 0.01  # grey levels, and a share of the distance


class Robot(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    tilt: float = 0.0
    """Of its camera, upwards."""

    def driven(self, speed: float, turn: float, dt: float) -> "Robot":
        """A differential drive's step."""
        heading = self.yaw + turn * dt / 2
        x, y = self.x + speed * dt * math.cos(heading), self.y + speed * dt * math.sin(heading)
        return Robot(x, y, self.yaw + turn * dt)

    def camera(self) -> tuple[Array, Array]:
        """The optical frame's axes and origin in the room."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        cos, sin = math.cos(self.tilt), math.sin(self.tilt)
        up = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
        return turn @ up @ OPTICAL, turn @ MOUNT + (self.x, self.y, 0)


class Board(NamedTuple):
    """A picture on the rectangle that `across` and `down` span from its top left `corner`."""

    picture: Image
    corner: Array
    across: Array
    down: Array

    @classmethod
    def standing(
        cls, picture: Image, at: Sequence[float], size: Sequence[float], viewer: Robot
    ) -> "Board":
        """It faces the viewer, and so looks the same from all sides, as a pillar does."""
        towards = math.atan2(at[1] - viewer.y, at[0] - viewer.x)
        across = np.array([math.sin(towards), -math.cos(towards), 0]) * size[0]
        top = np.array([at[0], at[1], size[1]])
        return cls(picture, top - across / 2, across, np.array([0, 0, -size[1]]))

    @property
    def centre(self) -> Array:
        return self.corner + (self.across + self.down) / 2

    def homography(self, robot: Robot) -> Array:
        """From shares of its sides to pixels, times their depth."""
        axes, origin = robot.camera()
        return K @ axes.T @ np.column_stack([self.across, self.down, self.corner - origin])

    def box(self, robot: Robot) -> Box:
        corners = self.homography(robot) @ np.array([[0, 1], [0, 1], [1, 1]])
        (left, right), (top, bottom) = (corners[:2] / corners[2] + 0.5).tolist()
        return Box(left, top, right - left, bottom - top)

    def shows(self, robot: Robot, millimetres: Image) -> bool:
        """Whether its middle is in the frame, with nothing before it."""
        x, y, depth = self.homography(robot) @ (0.5, 0.5, 1)
        if depth <= 0 or not (0 <= x / depth < WIDTH and 0 <= y / depth < HEIGHT):
            return False
        return bool(millimetres[int(y / depth), int(x / depth)] > 950 * depth)


def blotches(seed: int, size: tuple[int, int], tint: Sequence[int], contrast: float) -> Image:
    rng, shape = np.random.default_rng(seed), size[::-1]
    noise = rng.normal(size=(*shape, 3)) * 0.5 + rng.normal(size=(*shape, 1))
    smooth = cv2.GaussianBlur(noise, (0, 0), 4)
    return np.clip(smooth / smooth.std() * contrast + tint, 0, 255).astype(np.uint8)


class Room:
    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        corners = HALF_ROOM * np.array([(1, 1, 0), (1, -1, 0), (-1, -1, 0), (-1, 1, 0)], float)
        up = np.array([0, 0, WALL_HEIGHT])
        self._shell = [
            Board(blotches(n, (600, 260), (150, 150, 140), 25), start + up, end - start, -up)
            for n, (start, end) in enumerate(zip(corners, np.roll(corners, -1, 0), strict=True))
        ]
        floor = blotches(4, (1200, 1200), (90, 110, 110), 14)
        self._shell.append(Board(floor, corners[0], *(corners[[1, 3]] - corners[0])))
        self._columns, self._rows = (np.arange(n, dtype=np.float32) for n in (WIDTH, HEIGHT))

    def film(self, robot: Robot, boards: Sequence[Board]) -> tuple[Image, Image]:
        """BGR, and depth in millimetres, both with noise."""
        image, nearness = np.zeros((HEIGHT, WIDTH, 3), np.uint8), np.zeros((HEIGHT, WIDTH), "f4")
        for board in (*self._shell, *boards):
            inverse = np.linalg.inv(board.homography(robot))
            # Its share across, its share down and 1, each over the depth, are linear in the pixel.
            u, v, w = (
                a * self._columns + (b * self._rows + c)[:, None] for a, b, c in inverse.tolist()
            )
            if (shows := (w > nearness) & (u >= 0) & (u <= w) & (v >= 0) & (v <= w)).any():
                to_picture = np.diag([*board.picture.shape[1::-1], 1.0]) @ inverse
                drawn = cv2.warpPerspective(
                    board.picture,
                    to_picture,
                    (WIDTH, HEIGHT),
                    flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
                    borderMode=cv2.BORDER_REPLICATE,
                )
                cv2.copyTo(drawn, shows.view(np.uint8), image)
                np.copyto(nearness, w, where=shows)
        noise = self._rng.standard_normal((2, HEIGHT, WIDTH), np.float32)
        depth = 1000 * (1 + DEPTH_NOISE * noise[0]) / np.maximum(nearness, 1 / 60)
        image = np.clip(image + PIXEL_NOISE * noise[1, ..., None], 0, 255).astype(np.uint8)
        return image, depth.astype(np.uint16)
