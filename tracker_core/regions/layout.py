"""All the regions of one view, and the text that flags, files and parameters give them in."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tracker_core.regions.plane import Plane
from tracker_core.regions.shapes import Line, Region, Zone
from tracker_core.types.errors import InvalidInput
from tracker_core.types.polygon import Outline, Point, Points, checked_polygon

IGNORED = "a region to ignore"
POLYGON = "X,Y,X,Y,X,Y,..."


@dataclass(frozen=True)
class Regions:
    zones: Sequence[Zone] = ()
    lines: Sequence[Line] = ()
    ignore: Sequence[Points] = ()
    """Polygons in pixels, for `Tracker.ignore`."""
    plane: Plane | None = None
    anchor: str = "foot"
    """The point of a box that is judged: `foot` or `centre`."""
    moving_camera: bool = False
    """Pixels are then those of the first frame, and stay with the scenery."""

    def __post_init__(self) -> None:
        anchor = "centre" if self.anchor == "center" else self.anchor
        if anchor not in ("foot", "centre"):
            raise InvalidInput(f"the anchor is foot or centre, not {self.anchor!r}")
        zones, lines = tuple(self.zones), tuple(self.lines)
        if not all(type(e) is kind for kind, all_ in ((Zone, zones), (Line, lines)) for e in all_):
            raise InvalidInput("zones must be Zone objects, and lines Line objects")
        for name, count in Counter(each.name for each in (*zones, *lines)).items():
            if count > 1:
                raise InvalidInput(f"two regions are named {name!r}")
        ignore = tuple(checked_polygon(each, IGNORED) for each in self.ignore)
        vars(self).update(zones=zones, lines=lines, ignore=ignore, anchor=anchor)

    @classmethod
    def parse(
        cls,
        zones: Iterable[str] = (),
        lines: Iterable[str] = (),
        ignore: Iterable[str] = (),
        ground: Iterable[str] = (),
        scale: str | None = None,
        anchor: str = "foot",
        moving_camera: bool = False,
    ) -> "Regions":
        """From the text of the command's flags."""
        return cls(
            [Zone(*_named(each, "zone", POLYGON)) for each in zones],
            [Line(*_named(each, "line", "X1,Y1,X2,Y2")) for each in lines],
            [_points(each, each, IGNORED, POLYGON) for each in ignore],
            _plane([*ground], scale),
            anchor,
            moving_camera,
        )

    def as_text(self) -> dict[str, list[str] | str | bool]:
        """The arguments that `parse` makes these from, but for those that are as by default."""
        plane, ground, scale = self.plane, [], ""
        if plane and len(plane.pixels) == 2:
            scale = f"{_text(plane.pixels)}={math.dist(*plane.metres):.10g}"
        elif plane:
            pairs = zip(plane.pixels, plane.metres, strict=True)
            ground = [f"{_text([pixel])}={_text([real])}" for pixel, real in pairs]
        given: dict[str, list[str] | str | bool] = {
            "zones": [f"{e.name}={_text(e.points)}{'m' * e.metres}" for e in self.zones],
            "lines": [f"{e.name}={_text(e.points)}{'m' * e.metres}" for e in self.lines],
            "ignore": [*map(_text, self.ignore)],
            "ground": ground,
            "scale": scale,
            "anchor": "" if self.anchor == "foot" else self.anchor,
            "moving_camera": self.moving_camera,
        }
        return {name: value for name, value in given.items() if value}

    def in_pixels(self, region: Region) -> Points:
        """A zone's or a line's points in the image."""
        if not region.metres:
            return region.points
        if self.plane is None:
            raise InvalidInput(f"{_called(region)} is in metres: give a scale or ground points")
        points = tuple(filter(None, (self.plane.to_image(*each) for each in region.points)))
        if len(points) < len(region.points):
            raise InvalidInput(f"{_called(region)} has a point behind the camera")
        return points

    def check(self, width: int, height: int) -> None:
        """Raises `InvalidInput` for a region that lies wholly outside frames of this size."""
        named = [(_called(each), self.in_pixels(each)) for each in (*self.zones, *self.lines)]
        ignored = [(f"{IGNORED}, {_text(each)},", each) for each in self.ignore]
        for what, points in ignored if self.moving_camera else named + ignored:
            if not Outline(points).touches(width, height):
                raise InvalidInput(f"{what} lies outside the {width}x{height} frame")


def _called(region: Region) -> str:
    return f"the {type(region).__name__.lower()} {region.name!r}"


def _text(points: Iterable[Point]) -> str:
    return ",".join(f"{value:.10g}" for point in points for value in point)


def _named(text: str, kind: str, form: str) -> tuple[str, Points, bool]:
    name, _, numbers = text.rpartition("=")
    numbers, form = numbers.strip(), f"NAME={form}"
    if not name.strip():
        raise InvalidInput(f"a {kind} is {form}, not {text!r:.80}")
    points = _points(numbers.removesuffix("m"), text, f"a {kind}", form)
    return name.strip(), points, numbers.endswith("m")


def _numbers(part: str) -> list[float]:
    try:
        return [float(each) for each in re.split(r"[\s,;()\[\]]+", part) if each]
    except ValueError:
        return []


def _points(part: str, whole: str, what: str, form: str, count: int | None = None) -> Points:
    numbers = _numbers(part)
    if not numbers or len(numbers) % 2 or count not in (None, len(numbers) // 2):
        raise InvalidInput(f"{what} is {form}, not {whole!r:.80}")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def _plane(ground: Sequence[str], scale: str | None) -> Plane | None:
    if ground and scale:
        raise InvalidInput("give a scale or ground points, not both")
    if scale:
        form, (ends, _, length) = "X1,Y1,X2,Y2=METRES", scale.partition("=")
        if len(metres := _numbers(length.strip().removesuffix("m"))) != 1:
            raise InvalidInput(f"a scale is {form}, not {scale!r:.80}")
        start, end = _points(ends, scale, "a scale", form, 2)
        return Plane.from_length(start, end, metres[0])
    form = "X,Y=GROUND_X,GROUND_Y"
    pairs = [
        [
            _points(part, each, "a ground point", form, 1)[0]
            for part in each.strip().removesuffix("m").partition("=")[::2]
        ]
        for each in ground
    ]
    return Plane.from_points(*zip(*pairs, strict=True)) if pairs else None
