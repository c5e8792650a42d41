"""Finds the top of a sampled response, between its samples."""

from tracker_plugins.kernels.reference import Features


def refined(response: Features, index: int) -> float:
    """The top of the parabola through a 1-D, cyclic response's peak and its two neighbours."""
    before, top, after = response[index - 1], response[index], response[(index + 1) % len(response)]
    curvature = before - 2 * top + after
    offset = float((before - after) / (2 * curvature)) if curvature < 0 else 0.0
    return index + min(max(offset, -0.5), 0.5)
