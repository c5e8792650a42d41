"""What happens in the room, and how the robot drives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.following.room import MOUNT, Board, Robot, blotches

DISTANCE = 3.0  # m that the camera keeps from the target
TOP_SPEED, TOP_TURN = 0.8, 1.0  # m/s and rad/s
SIZE = 0.5, 1.2  # m, of the target and its look-alike
LEAVES_AT = 17.0  # s
HIDDEN_AT, AWAY = 5.0, 15.0  # s: when the returning person is behind the wall, and for how long

TARGET = blotches(10, (50, 120), (60, 80, 190), 55)
LOOK_ALIKE = cv2.addWeighted(TARGET, 0.7, blotches(11, (50, 120), (60, 80, 190), 55), 0.5, -22)
PILLAR = blotches(12, (60, 200), (160, 110, 70), 20)
WALL = Board(
    blotches(13, (400, 250), (120, 150, 110), 20),
    *np.array([(3.6, 5.0, 2.5), (0, -4.0, 0), (0, 0, -2.5)]),
)

Goal = tuple[float, float] | None


class Scene(NamedTuple):
    seconds: float
    boards: Callable[[float, Robot], list[Board | None]]
    """The target, or `None` once it has gone, and then the rest."""
    drive: Callable[[float, Robot, Goal], tuple[float, float]]
    """Speed and turn. It knows the robot's own pose, and of the target only the node's goal."""
    people: int = 0
    """So many of the boards are detected, and the action chooses. With none, a box is drawn."""


def _walk(time: float, robot: Robot) -> list[Board | None]:
    at = np.array([3.15, 0]) + max(time - 1, 0) * np.array([0.3, 0.4])
    return [
        Board.standing(TARGET, at.tolist(), SIZE, robot) if time < LEAVES_AT else None,
        Board.standing(PILLAR, (3.6, 1.1), (0.5, 2.0), robot),
        Board.standing(LOOK_ALIKE, (3.5 + 0.4 * (time - 7), 3.9), SIZE, robot),
    ]


def _pursue(time: float, robot: Robot, goal: Goal) -> tuple[float, float]:
    if goal is None:
        return 0.0, 0.0
    x, y = goal[0] - robot.x, goal[1] - robot.y
    gap, angle = math.hypot(x, y) - MOUNT[0] - DISTANCE, math.atan2(y, x) - robot.yaw
    turn = np.clip(2 * math.remainder(angle, math.tau), -TOP_TURN, TOP_TURN)
    return float(np.clip(2 * gap, -TOP_SPEED, TOP_SPEED)), float(turn)


def _stand(time: float, robot: Robot) -> list[Board | None]:
    return [Board.standing(TARGET, (3.15, 0), SIZE, robot)]


def _weave(time: float, robot: Robot, goal: Goal) -> tuple[float, float]:
    return 0.5 * math.cos(0.9 * time), 0.5 * math.cos(1.5 * time)


def _leave_and_return(time: float, robot: Robot) -> list[Board | None]:
    back_at = HIDDEN_AT + AWAY
    y = 0.5 * max(time - 1, 0) if time < back_at else 0.5 * (HIDDEN_AT - 1 - (time - back_at))
    return [
        None if HIDDEN_AT <= time < back_at else Board.standing(TARGET, (4.15, y), SIZE, robot),
        Board.standing(LOOK_ALIKE, (3.3, 0.7 * (time - 12.5)), SIZE, robot),
        WALL,
    ]


SCENES = {
    "walking": Scene(21.0, _walk, _pursue),
    "standing": Scene(8.0, _stand, _weave),
    "returning": Scene(24.0, _leave_and_return, _pursue, people=2),
}
