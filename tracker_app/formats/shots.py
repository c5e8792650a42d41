"""What the writers of tracks are given."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tracker_core import Track
from tracker_core.geometry import Track3D
from tracker_core.regions import Place, Travel
from tracker_media.pixels import Image
from tracker_media.sources.bags.images import Header


class Clip(NamedTuple):
    """The footage that was tracked."""

    name: str
    size: tuple[int, int]
    images: Sequence[str] = ()
    """Each frame's file name, where the frames are files."""


class Shot(NamedTuple):
    """One frame's results."""

    number: int  # from 1
    time: float
    tracks: Sequence[Track]
    located: Sequence[Track3D] = ()
    picture: Image | None = None
    header: Header | None = None
    """Of its message in a bag."""
    points: Mapping[int, Place] = {}
    travel: Mapping[int, Travel] = {}
