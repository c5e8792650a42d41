"""The numbers of `tracker_core.appearance`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScaleParameters:
    frames: int = 3  # on which an embedder's scale is measured, as targets start
    grid: int = 3  # crops each way
    min_spread: float = 1e-4  # of cosines; less is rounding, as on a blank picture
    max_gain: float = 100.0
    unrelated: float = 0.4  # the likeness that different detections' own embeddings are brought to


@dataclass(frozen=True)
class GalleryParameters:
    first_detail: int = 160  # px across the target in its first view
    detail: int = 80  # and in the later ones
    capacity: int = 16  # views
    novel: float = 0.9  # likeness; a view more like a kept one than this adds nothing
    familiar: float = 0.15  # and one this far under the usual likeness may not be the target
    probation: float = 0.3  # s that a view waits, in case it shows an occluder's first edge
    recent_rate: float = 0.15  # an accepted box's weight in the recent appearance
    steadiness_rate: float = 0.15  # in the steadiness
    usual_rate: float = 0.01  # and in the usual likeness
    prior_matches: int = 10  # that the first usual likeness counts as
    first_steadiness: float = 0.5
    first_usual: float = 0.75


@dataclass(frozen=True)
class DistractorParameters:
    capacity: int = 24
    same: float = 0.85  # likeness at which two distractors are one
    detail: int = 40  # px across a view; they are only ever embedded
