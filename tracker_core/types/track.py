"""What a tracker reports about a target."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from tracker_core.types.box import Box
from tracker_core.types.errors import InvalidInput
from tracker_core.types.mask import Mask

MAX_LABEL = 1000  # characters; a memory file holds as many for each target that can be added


class State(str, Enum):
    """How much is known of a target now."""

    TRACKING = "tracking"  # seen in this frame
    OCCLUDED = "occluded"  # unseen, and the prediction still holds
    LOST = "lost"  # position unknown; the box is the last estimate

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Track:
    """One target in one frame."""

    id: int
    label: str | None
    state: State
    box: Box
    """The rectangle before it is turned about its centre by `angle`."""
    angle: float
    """Radians, counter-clockwise on screen."""
    velocity: tuple[float, float]
    """Of the centre, in px/s, against the scene: the camera's own motion is taken out."""
    covariance: tuple[tuple[float, ...], ...]
    """4x4, over centre x, centre y, width and height, in px²."""
    confidence: float
    """0 to 1: how likely it is that the box is on the target."""
    occlusion: float | None
    """The covered share, 0 to 1; `None` where the plugins do not measure it."""
    detection: int | None = field(default=None, compare=False)
    """The index, in the list given to this `update`, of the detection that it matched."""
    data: Any = field(default=None, compare=False, repr=False)
    """The `data` of the last detection that it matched."""
    spawned: bool = field(default=False, compare=False, repr=False)
    """A detection started it, and not a user."""
    mask: Mask | None = field(default=None, compare=False, repr=False)
    """What is visible of it, where a refiner or a detection outlines it."""
    in_doubt: bool = field(default=False, compare=False, repr=False)
    """Its box may be on a neighbour."""
    filled: bool = field(default=False, compare=False, repr=False)
    """It is unseen, and offline tracking has put its box between two sightings."""

    @property
    def visible(self) -> bool:
        return self.state is State.TRACKING

    def as_dict(self) -> dict[str, Any]:
        """The fields up to `occlusion`, which describe the target, in JSON's types."""
        return {
            "id": self.id,
            "label": self.label,
            "state": self.state.value,
            "visible": self.visible,
            "box": list(self.box),
            "angle": self.angle,
            "velocity": list(self.velocity),
            "covariance": [list(row) for row in self.covariance],
            "confidence": self.confidence,
            "occlusion": self.occlusion,
        }

    @staticmethod
    def to_supervision(
        tracks: Iterable["Track"], classes: Iterable[str] = (), size: tuple[int, int] | None = None
    ) -> Any:
        """The visible tracks as `supervision.Detections`. That package must be installed.

        A `class_id` is the label's place in `classes`; other labels all get the next number. With
        the frame's `size` (width, height) there are masks too; a track without one fills its box.
        """
        import supervision

        seen, numbers = [each for each in tracks if each.visible], [*classes]
        corners = [(x, y, x + width, y + height) for x, y, width, height in (t.box for t in seen)]
        class_ids = [numbers.index(t.label) if t.label in numbers else len(numbers) for t in seen]
        masks = None
        if size and any(each.mask for each in seen):
            masks = np.array([(t.mask or Mask([[True]], t.box)).to_array(*size) for t in seen])
        return supervision.Detections(
            mask=masks,
            xyxy=np.array(corners, np.float32).reshape(-1, 4),
            confidence=np.array([each.confidence for each in seen], np.float32),
            class_id=np.array(class_ids, int),
            tracker_id=np.array([each.id for each in seen], int),
            data={"class_name": np.array([each.label or "" for each in seen], str)},
        )


def checked_label(label: object) -> str | None:
    if label is not None and not isinstance(label, str):
        raise InvalidInput(f"a label must be text or None, not {label!r}")
    if label and len(label) > MAX_LABEL:
        raise InvalidInput(f"a label has {len(label):,} characters, and the limit is {MAX_LABEL:,}")
    return label
