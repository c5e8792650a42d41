"""The numbers of `tracker_core.appearance`."""

from dataclasses import dataclass, field

from tracker_core.parameters.imaging import TemplateParameters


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
    template: TemplateParameters = field(default_factory=TemplateParameters)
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
    """What the cues are measured with. Their weights are fitted: see `DecisionParameters`."""

    gate: float = 0.6  # target sizes from the prediction,
    gate_deviations: float = 2.0  # plus this many of the prediction's standard deviations
    min_inside: float = 0.4  # share of the box; with less in the frame, the target has left
    ridge: float = 0.1  # keeps the discriminant from fitting a few views exactly
    chance: float = 0.4  # the likeness that something unrelated reaches, given enough tries
    unrelated: float = 0.3  # and that an empty place reaches, by its surroundings
    still: float = 0.5  # target sizes/s against the scene, at which stillness has fallen to 1/e
    moving: float = 0.2  # stillness under which the background is not worth a look
    unchanged: float = 0.7  # and likeness to the first view, over which it is not
    far: float = 3.0  # target sizes; a longer leap is no less likely
    recently: float = 0.5  # s over which the last place and size stop counting
    edge: float = 0.25  # target sizes from the frame's edge, within which a target may leave by it
