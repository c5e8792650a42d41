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
    recent_rate: float = 0.15  # a trusted sighting's weight in the recent look
    steadiness_rate: float = 0.15  # in the steadiness
    usual_rate: float = 0.01  # and in the usual likeness
    prior_sightings: int = 10  # that the first usual likeness counts as
    first_steadiness: float = 0.5
    first_usual: float = 0.75


@dataclass(frozen=True)
class DistractorParameters:
    capacity: int = 24
    max_followed: int = 6
    detail: int = 40  # px across a view; they are only ever embedded
    follow_gap: float = 0.15  # one is followed if its likeness is this near the target's usual one
    same: float = 0.85  # similarity at which two distractors are one
    same_place: float = 0.3  # IoU
    patch: int = 16  # px across the template that one is followed by
    reach: int = 8  # px of that template's search, each way
    min_correlation: float = 0.6
    min_inside: float = 0.5  # share of its box in the frame, under which it has left
    patience: float = 0.5  # s that one may go unseen before its place is unknown


@dataclass(frozen=True)
class BackgroundParameters:
    snapshots: int = 4
    reach: int = 5  # target sizes across a snapshot
    detail: int = 26  # px across the target in it
    stride: float = 0.45  # IoU with its place in the last snapshot, under which it gets a new one
    clear: float = 0.1  # IoU under which a place was not covered by the target
    min_inside: float = 0.9  # share of a place that a snapshot must show


@dataclass(frozen=True)
class VerifierParameters:
    """Evidence is the likeness to the gallery, less what distractors reach and what the target
    usually reaches, plus the detector's confidence."""

    distractor_weight: float = 0.4
    usual_weight: float = 0.3
    detector_weight: float = 0.3
    chance: float = 0.4  # the likeness that something unrelated reaches, given enough tries
    spread: float = 0.05  # evidence that multiplies the odds by e

    # Evidence needed: the more places were tried, the more.
    to_continue: float = 0.17
    to_reappear: float = 0.375
    to_return: float = 0.38
    to_learn: float = 0.39

    gate: float = 0.6  # target sizes from the prediction,
    gate_deviations: float = 2.0  # plus this many of the prediction's standard deviations
    sudden: float = 0.7  # of the usual steadiness; a sharper change of looks fails the gate too
    tie: float = 0.05  # a returning target must be this much more like itself than a distractor
    min_inside: float = 0.4  # share of the box; with less in the frame, the target has left
    familiar: float = 0.05  # likeness under the usual, within which the background is not checked
    same_background: float = 0.6  # similarity to the place as it was without the target

    # Drift on to the background.
    still: float = 0.5  # target sizes/s against the scene
    changed: float = 0.22  # likeness under the usual
    empty: float = 0.3  # likeness that the target's empty place reaches by its surroundings alone
    min_first_likeness: float = 0.16
    sure: float = 0.9  # a detector's confidence that explains a change of looks
    partly_covered: float = 0.1  # a measured occlusion that does
