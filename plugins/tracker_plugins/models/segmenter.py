"""Runs the parts of SAM 2 on one square crop."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracker_core.plugin import Image
from tracker_plugins.models.network import DEVIATION, MEAN
from tracker_plugins.models.sam2_graphs import POINTER_SPAN
from tracker_plugins.models.session import Session

Values = NDArray[np.float32]

NO_POINT, OUTSIDE, INSIDE, TOP_LEFT, BOTTOM_RIGHT = range(5)
PROMPTED_SLOT = 6


class Features(NamedTuple):
    features: Values
    finer: Values
    finest: Values


class Masks(NamedTuple):
    """The first is for prompts that leave no doubt. The other three are alternatives."""

    logits: Values
    """`(4, side / 4, side / 4)`."""
    qualities: Values
    """The IoU that the network expects of each."""
    pointers: Values
    presence: float
    """The log-odds that the object is in the crop."""


class Memory(NamedTuple):
    cells: Values
    pointer: Values


class Segmenter:
    """It holds nothing of any target, so that targets and threads may share it."""

    reopen: Callable[[], "Segmenter"]
    """Opens the same model again, which is how it is copied."""

    def __init__(self, sessions: Mapping[str, Session], side: int) -> None:
        self._sessions, self.side = sessions, side

    def __reduce__(self) -> tuple[Callable[[], "Segmenter"], tuple[()]]:
        return self.reopen, ()

    def encode(self, crop: Image) -> Features:
        return Features(
            *self._run("encoder", image=[(crop.transpose(2, 0, 1)[::-1] - MEAN) / DEVIATION])
        )

    def prompted(self, seen: Features, points: Sequence[tuple[float, float, int]]) -> Masks:
        """Each point is x and y in the crop's pixels, and its kind."""
        return self._decode(seen, [*points, (0, 0, NO_POINT)], fresh=True)

    def followed(
        self, seen: Features, prompted: Sequence[Memory], recent: Sequence[Memory], age: int
    ) -> Masks:
        """`recent` has the newest last. The `prompted` memories are `age` answers old."""
        memories, ages = [*prompted, *recent], range(len(recent), 0, -1)
        (features,) = self._run(
            "attention",
            features=seen.features,
            memories=[each.cells for each in memories],
            pointers=[each.pointer for each in memories],
            slots=[PROMPTED_SLOT] * len(prompted) + [each - 1 for each in ages],
            ages=[min(age, POINTER_SPAN)] * len(prompted) + [*ages],
        )
        return self._decode(seen._replace(features=features), [(0, 0, NO_POINT)] * 2, fresh=False)

    def memory(self, seen: Features, mask: ArrayLike, pointer: Values) -> Memory:
        """`mask` runs from 0 to 1, and is as large as the crop."""
        (cells,) = self._run("memory", features=seen.features, mask=np.asarray(mask)[None, None])
        return Memory(cells, pointer)

    def _decode(
        self, seen: Features, points: Sequence[tuple[float, float, int]], fresh: bool
    ) -> Masks:
        table = np.array(points, float)
        prompts = {"points": table[:, :2] / self.side, "kinds": table[:, 2], "fresh": [fresh]}
        logits, qualities, pointers, presence = self._run("decoder", **seen._asdict(), **prompts)
        return Masks(logits, qualities[0], pointers, presence.item())

    def _run(self, part: str, **inputs: ArrayLike) -> list[Values]:
        given = {name: np.ascontiguousarray(each, np.float32) for name, each in inputs.items()}
        return self._sessions[part].run(given, f"a crop, in its {part}")
