"""Turns a user's clicks, or a loose box, into the mask of an object."""

import math
from collections.abc import Iterable

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.refinement.target_refiner import Point, TargetRefiner
from tracker_core.types.box import MIN_SIDE, Box, checked_box
from tracker_core.types.errors import InvalidInput
from tracker_core.types.mask import Mask

MAX_POINTS = 100
Points = Iterable[Iterable[float]]


def outlined(
    recipe: Recipe, frame: Frame, inside: Points, outside: Points, box: Iterable[float] | None
) -> Mask:
    check_outlines(recipe)
    ins, outs = (_checked_points(each, frame.bounds) for each in (inside, outside))
    drawn = None if box is None else checked_box(box, frame.bounds)
    if not (recipe.refiner and (ins or drawn)):
        raise InvalidInput("an outline needs a point on the object, or a box round it")
    side = max(min(frame.bounds[2:]) / 8, MIN_SIDE)
    start = drawn or Box.around(*ins[0], side, side)
    refiner = TargetRefiner(recipe.refiner, recipe, 0, frame, start)
    try:
        mask = refiner.outline(frame, ins, outs, drawn)
    finally:
        refiner.close()
    if mask is None or min(mask.box.intersection(frame.bounds)[2:]) < MIN_SIDE:
        place = "in the box ({:g}, {:g}, {:g}, {:g})" if drawn else "at the point ({:g}, {:g})"
        raise InvalidInput(f"no object was found {place.format(*(drawn or ins[0]))}")
    return mask


def check_outlines(recipe: Recipe) -> None:
    if not (recipe.refiner and hasattr(recipe.refiner.plugin, "outline")):
        lack = f"the {recipe.refiner} cannot" if recipe.refiner else "this tracker has none"
        raise InvalidInput(
            f"a point or a snapped box needs a refiner that outlines objects, and {lack}: "
            "use the preset precise"
        )


def _checked_points(given: Points, bounds: Box) -> list[Point]:
    try:
        points = [(float(x), float(y)) for x, y in (() if isinstance(p, str) else p for p in given)]
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"a point is two numbers, x and y; these are not: {given!r}") from None
    if len(points) > MAX_POINTS:
        raise InvalidInput(f"there are {len(points):,} points, and the limit is {MAX_POINTS}")
    for x, y in points:
        if not (math.isfinite(x + y) and 0 <= x < bounds.width and 0 <= y < bounds.height):
            size = f"{bounds.width:g}x{bounds.height:g}"
            raise InvalidInput(f"the point ({x:g}, {y:g}) is outside the {size} frame")
    return points
