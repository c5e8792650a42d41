"""The numbers of `tracker_core.identity`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MetricParameters:
    samples: int = 10  # of each track, that go into the tracks' mean
    memory: int = 500  # samples that the mean holds
    prior_tracks: float = 2.0  # with so many tracks, half of their mean is taken out
    block: int = 16  # samples between fits
    kept: float = 0.95  # of the scatter, at each fit
    directions: int = 8
    ridge: float = 1 / 128  # of the whole scatter: a direction with that much is halved in power
    least_scatter: float = 0.01  # likewise, so that the noise of a still scene is not whitened


@dataclass(frozen=True)
class DescriptionParameters:
    every: float = 0.13  # s between the detections that are learned from
    settled: int = 8  # clear boxes, after which it learns only every `later` s
    later: float = 0.26
    limits: tuple[float, float] = (30.0, 2.5)  # clear boxes that the whole and the recent mean hold
    size_memory: float = 3.0  # s in which a side of its whole size halves, if no box has it
    sharpness: float = 2.0  # the power of the share that a box shows, which gives its weight
    cut_weight: float = 0.2  # of a box at the frame's side
    clear: float = 0.4  # weight, over which a box teaches the metric
    lessons: int = 3  # at most, for the metric in one frame
    view_every: float = 1.0  # s between the clear boxes that a spawned target's gallery is offered
