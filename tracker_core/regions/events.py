"""What zones and lines report."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["entered", "left", "crossed"]


@dataclass(frozen=True)
class RegionEvent:
    """It is dated when the border was passed, which is a little before it is reported."""

    kind: Kind
    region: str
    id: int
    label: str | None
    frame: int
    time: float
    direction: Literal["in", "out"]
    """For a zone, it only repeats `kind`."""
    duration: float | None = None
    """For `left`: the visit's length in seconds."""


@dataclass(frozen=True)
class Counts:
    """Of one zone or line, so far."""

    inward: int = 0
    """Entries, or crossings in the direction `in`."""
    outward: int = 0
    seconds: float = 0.0
    """The sum of a zone's visits that have ended."""

    @property
    def present(self) -> int:
        """The targets in a zone now; for a line, the balance of its crossings."""
        return self.inward - self.outward
