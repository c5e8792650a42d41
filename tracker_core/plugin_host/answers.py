"""Checks what plugins answer, so that the rest of the engine can trust it."""

import dataclasses
import math
from typing import Any

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.contracts import Embeddings, Estimate, Estimates, Observation
from tracker_core.types.box import Box, usable
from tracker_core.types.errors import PluginError
from tracker_core.types.mask import Mask


def checked_observation(observation: Observation | None, frame: Frame) -> Observation | None:
    if observation is None:
        return None
    if not isinstance(observation, Observation):
        raise PluginError(f"it returned {type(observation).__name__}, not an Observation or None")
    confidence = float(observation.confidence)
    if not 0 <= confidence <= 1:
        raise PluginError(f"its confidence is {confidence}, not from 0 to 1")
    if observation.angle and not math.isfinite(observation.angle):
        raise PluginError("its angle is not finite")
    if observation.mask is not None:
        checked_mask(observation.mask)
    box = checked_proposal(observation.box, frame)
    if box is observation.box and confidence is observation.confidence:
        return observation
    return dataclasses.replace(observation, box=box, confidence=confidence)


def checked_mask(mask: object) -> Mask | None:
    if mask is not None and not isinstance(mask, Mask):
        raise PluginError(f"its mask is {type(mask).__name__}, not a Mask or None")
    return mask


def checked_estimate(estimate: Estimate, frame: Frame) -> Estimate:
    if not isinstance(estimate, Estimate):
        raise PluginError(f"it returned {type(estimate).__name__}, not an Estimate")
    covariance = np.array(estimate.covariance, float)
    if covariance.shape != (4, 4):
        raise PluginError(f"its covariance has the shape {covariance.shape}, not (4, 4)")
    vx, vy = map(float, estimate.velocity)
    angle = float(estimate.angle)
    occlusion = None if estimate.occlusion is None else float(estimate.occlusion)
    if not math.isfinite(sum(covariance.ravel().tolist()) + vx + vy + angle + (occlusion or 0.0)):
        raise PluginError("its estimate is not finite")
    box = checked_proposal(estimate.box, frame)
    return Estimate(box, covariance, (vx, vy), angle, occlusion, estimate.weights)


def checked_estimates(answer: Any, count: int, frame: Frame) -> list[Estimate | PluginError]:
    """Each row as an estimate, or as its own fault. It raises if the whole is malformed."""
    boxes, covariances, velocities = (np.array(each, float) for each in Estimates(*answer))
    if (boxes.shape, covariances.shape, velocities.shape) != (
        (count, 4),
        (count, 4, 4),
        (count, 2),
    ):
        raise PluginError("it must return one row for each target")
    finite = np.isfinite(np.hstack([boxes, covariances.reshape(count, 16), velocities])).all(axis=1)
    bounds, rows = frame.bounds, (boxes.tolist(), covariances, velocities.tolist(), finite.tolist())
    return [
        Estimate(usable(Box(*box), bounds), covariance, (vx, vy))
        if sound
        else PluginError("its estimate is not finite")
        for box, covariance, (vx, vy), sound in zip(*rows, strict=True)
    ]


def checked_proposal(values: Box, frame: Frame) -> Box:
    x, y, width, height = values
    plain = type(values) is Box and type(x) is type(y) is type(width) is type(height) is float
    box = values if plain else Box(*map(float, values))
    if not -math.inf < box.x + box.y + box.width + box.height < math.inf:
        raise PluginError(f"its box {tuple(box)} is not finite")
    return usable(box, frame.bounds)


def checked_embeddings(answer: object, count: int) -> Embeddings:
    rows = np.array(answer, np.float32)  # a copy, since a model may reuse its output buffer
    if rows.ndim != 2 or len(rows) != count or not math.isfinite(np.add.reduce(rows, None)):
        raise PluginError("it must return one row of finite numbers for each box")
    return rows


def checked_feature_map(answer: object) -> Embeddings:
    cells = np.array(answer, np.float32)
    if cells.ndim != 3 or not cells.size or not math.isfinite(cells.sum()):
        raise PluginError("it must return finite numbers, as rows x columns x features")
    return cells
