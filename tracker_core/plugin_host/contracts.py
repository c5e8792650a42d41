"""What a plugin is given, what it answers, and the methods that it has.

The engine makes one detector and one motion model for each target, as `Plugin(start, options)`.
It never calls one instance from two threads at once. Any plugin may have a constructor parameter
`resources`, for what a tracker's plugins share, and a `close()`, called after its last use.

Detectors and motion models may also have batch methods, which `docs/plugins.md` describes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.types.box import Box
from tracker_core.types.detection import Detection
from tracker_core.types.mask import Mask

Floats = NDArray[np.float64]
Embeddings = NDArray[np.float32]


@dataclass(frozen=True)
class Start:
    """Where a target begins."""

    frame: Frame
    box: Box
    rng: np.random.Generator
    """The plugin's only source of randomness, so that a run can be repeated."""
    mask: Image | None = None
    """As large as the frame, and 255 on the object: for a photo, whose rest is made up, and for a
    refiner whose target was outlined."""
    angle: float = 0.0
    """For a motion model: how the target is turned, where it was found again."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """For a motion model: in px/s against the scene, where two detections have shown it."""


@dataclass(frozen=True)
class Matches:
    """Point features found again in this frame, one row each."""

    ids: NDArray[np.int64]
    """A feature keeps its id for as long as the detector keeps the feature."""
    before: Floats
    """`(N, 2)`: where each would be if the target were just as predicted; for a background
    feature, where it was last seen."""
    after: Floats
    """`(N, 2)`: where each is now."""
    scales: Floats
    """Each one's diameter, in px."""


@dataclass(frozen=True)
class Observation:
    """What a detector saw. A motion model uses the richest part that it understands."""

    box: Box
    confidence: float
    """0 to 1: how likely it is that `box` is on the target."""
    matches: Matches | None = None
    """The target's own features."""
    background: Matches | None = None
    """Features known to belong to something else."""
    score: Callable[[Floats], Floats] | None = None
    """Rates `(N, 4)` candidate boxes at once, from 0 (unlike the target) to 1."""
    angle: float | None = None
    """How the target is turned from its first view, where the detector measures that."""
    mask: Mask | None = None
    """From a refiner: what is visible of the target. `box` is still that of the whole."""


@dataclass(frozen=True)
class Estimate:
    """What a motion model believes."""

    box: Box
    covariance: Floats
    """4x4, over centre x, centre y, width and height, in px²."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """px/s, against the scene."""
    angle: float = 0.0
    """Radians, counter-clockwise on screen."""
    occlusion: float | None = None
    """The covered share of the box, where the model measures it."""
    weights: Mapping[int, float] = field(default_factory=dict)
    """By feature id, 0 to 1: how well each moves with the target. 0 means: drop it."""


class Estimates(NamedTuple):
    """The estimates of many targets, a row each. Their angles are 0."""

    boxes: Floats
    """`(N, 4)`: x, y, width and height."""
    covariances: Floats
    """`(N, 4, 4)`."""
    velocities: Floats
    """`(N, 2)`."""


def guess(box: Box, spread: float) -> Estimate:
    """An estimate with no history: good to `spread` target sizes."""
    return Estimate(box, np.eye(4) * (spread**2 * box.area))


class Detector(Protocol):
    """What a target looks like.

    It may also have `search(frame, region, size) -> list[Box]`: a few proposals of about `size`
    whose centres are in `region`. Without it, the engine sweeps `look` over the frame.

    Three class attributes change how it is used:

    - `stateful = True`: its `look` also learns. It is asked once on every frame, a stand-in does
      all other looking, and it is started afresh where the stand-in finds the target.
    - `trusted = True`: its confidence is taken as the probability, and never overruled. It is
      asked on every frame, also while its target is lost, and may answer with a box anywhere.
    - `cheap = True`: its calls are too short to be worth a thread.
    """

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        """The best match near the prediction, or `None`. Looking changes nothing."""

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        """Adapts to the target as it is at `estimate`. Only sure views come here."""


class MotionModel(Protocol):
    """How a target moves."""

    def predict(self, frame: Frame, dt: float) -> Estimate:
        """Steps `dt` seconds forward, to `frame`."""

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        """Takes in what was seen. It follows `predict`, on the frames where the target is seen."""


class Embedder(Protocol):
    """Whether two views show the same thing. It is made as `Plugin(options)`.

    A tracker's targets share one instance for each set of options. A class that can take calls
    from several threads at once sets `thread_safe = True`.

    One that cannot keep up with the frames sets `slow = True`, and verifies boxes from the
    background lane. If it also has `feature_map(image) -> (rows, columns, features)`, lost targets
    are searched for in that.
    """

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        """One row of at most unit length for each box. `mask` is stretched over each box.

        The cosines may have any range: the engine measures it.
        """


class Refiner(Protocol):
    """A slow tracker that corrects the detector. Each added target has one, which may keep state.

    It runs in a lane of its own, on every `every`-th frame; that attribute is 5 if it has none.
    The constructor runs between frames, so it should leave slow work to `refine`. It may also have:

    - `load(options, resources)`, a static method, to load its model as the tracker is made;
    - `learn(frame, observation, estimate)`, which is given the views of a saved or shared target;
    - `outline(frame, inside, outside, box) -> Mask | None`, for the object that has the points
      `inside` and not those `outside`, and is in `box` unless that is `None`.
    """

    def refine(self, frame: Frame, estimate: Estimate) -> Observation | None:
        """The target near the estimate, or `None` if it is not there."""


class Spawner(Protocol):
    """Starts targets. A tracker has one at most, made as `Plugin(options)`.

    A class that cannot keep up with the frames sets `slow = True`, and runs in the background lane.
    If it also has a whole number `every`, then on recorded input it runs on every such frame, and
    that frame waits for it.
    """

    def propose(self, frame: Frame) -> Sequence[Detection] | None:
        """Everything of interest in this frame, targets included; `None` if it did not run."""


@dataclass(frozen=True)
class Preset:
    """A named choice of plugins and options."""

    summary: str
    detector: str
    motion: str
    options: Mapping[str, object] = field(default_factory=dict)
    embedder: str = "handcrafted"
    spawner: str | None = None
    """Used until the user adds a target of their own."""
    spawned_detector: str | None = None
    """For targets that detections start, where a cheaper one than `detector` will do."""
    spawned_options: Mapping[str, object] = field(default_factory=dict)
    """For those targets too, on top of `options`."""
    refiner: str | None = None
