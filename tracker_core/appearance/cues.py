"""The named cues that a decision about a sighting rests on. Each runs from about 0 to 1."""

from typing import NamedTuple


class Cues(NamedTuple):
    """What the engine measures on every sighting."""

    likeness: float
    """To the nearest view, or to the last few sightings."""
    first: float
    """Likeness to the first view, which cannot have drifted."""
    contrast: float
    """1 for the target and 0 for its distractors, by a discriminant between them."""
    rival: float
    """Likeness to the nearest distractor, beyond chance."""
    detector: float
    """The detector's confidence."""
    sudden: float
    """How much less like the last few sightings it is than usual."""
    change: float
    """How much less like the views it is than usual, where the detector doubts it too."""
    drift: float
    """It stands still against the scene, and is unlike the first view."""
    empty: float
    """It stands still, and is less like the first view than any real sighting."""
    background: float
    """It stands still, and is more like what was there before than like the first view."""
    near: float
    """It is at the prediction. This and the next two fade while the target is unseen."""
    leap: float
    """It is far from the prediction."""
    resize: float
    """It has another size."""
    outside: float
    """The share of the box that is outside the frame."""
    exited: float
    """The target was last seen at the frame's edge, so it is likely to be outside."""
    fresh: float = 1.0
    """The newest sighting's weight in these cues, which a lead averages: 1, 1/2, 1/3..."""


class Opinion(NamedTuple):
    """What a network adds, some frames later. The first three are as in `Cues`."""

    net_likeness: float
    net_first: float
    net_contrast: float
    net_rival: float
    net_margin: float
    """Its likeness, less that of the best other candidate in the frame."""
    net_crowd: float
    """How like the target its nearest distractor is: high among things of one kind."""
    net_peak: float
    """How far it stood out in the search of the whole frame."""
    net_fresh: float = 1.0
