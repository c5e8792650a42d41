"""Outlines the object at some points, or in a loose box."""

from collections.abc import Sequence

import numpy as np

from tracker_core.plugin import Box, Frame, Mask
from tracker_plugins.models.segmenter import INSIDE, OUTSIDE, Features, Segmenter
from tracker_plugins.refiners.sam2.crops import Crop, Option, side_for

Point = tuple[float, float]

FIRST_SIDE = 0.6  # of the frame's shorter side: the first crop, since a point says nothing of size
MAX_CROPS = 3
FITS = 0.7, 1.8  # of the crop that suits a mask, within which another need not be tried
MIN_SIDE = 48.0  # px of a crop
LARGER = 0.1  # of quality that a mask gains for each factor e in area: parts are surer than wholes
BOX_WEIGHT = 0.1  # of a mask's IoU with a drawn box, beside its quality


def outline(
    segmenter: Segmenter,
    frame: Frame,
    inside: Sequence[Point],
    outside: Sequence[Point],
    box: Box | None,
) -> Mask | None:
    """It crops again until the crop suits the object that it finds."""
    places = [
        *inside,
        *outside,
        *([box[:2], (box.x + box.width, box.y + box.height)] if box else []),
    ]
    least = 1.2 * np.ptp(places, axis=0).max()
    centre = (np.min(places, axis=0) + np.max(places, axis=0)) / 2
    across = side_for(box) if box else FIRST_SIDE * min(frame.bounds[2:])
    mask = None
    for _ in range(MAX_CROPS):
        crop = Crop.of(frame, centre, max(across, least), segmenter.side)
        points = [
            *(crop.corners(box) if box else []),
            *(crop.point(*each, INSIDE) for each in inside),
            *(crop.point(*each, OUTSIDE) for each in outside),
        ]
        seen = segmenter.encode(crop.image)
        masks = segmenter.prompted(seen, points)
        options = crop.options(masks, first=len(points) == 1)
        if not options:
            break
        best = max(options, key=lambda each: _merit(each, inside, outside, box))
        mask = _obeying(segmenter, crop, seen, best, inside, outside)
        if box or mask is None:
            break
        held = mask.box
        wanted = min(max(side_for(held), MIN_SIDE, least), max(frame.bounds[2:]))
        if FITS[0] < crop.region.width / wanted < FITS[1]:
            break
        across, centre = wanted, np.array(held.center if len(places) == 1 else centre)
    return mask


def _obeying(
    segmenter: Segmenter,
    crop: Crop,
    seen: Features,
    option: Option,
    inside: Sequence[Point],
    outside: Sequence[Point],
) -> Mask | None:
    """The network may ignore a point. The smallest thing there is then added, or taken away."""
    shares = option.shares
    for point, wanted in (*((p, True) for p in inside), *((p, False) for p in outside)):
        if _has(option.mask, point) != wanted:
            own = crop.options(segmenter.prompted(seen, [crop.point(*point, INSIDE)]), first=1)
            spared = outside if wanted else inside
            fit = [
                e for e in own if _has(e.mask, point) and not any(_has(e.mask, p) for p in spared)
            ]
            if part := min(fit, key=lambda each: each.mask.area, default=None):
                shares = np.maximum(shares, part.shares) if wanted else shares * (1 - part.shares)
    return Mask(shares, crop.region) if shares.max() > 0.5 else None


def _merit(
    option: Option, inside: Sequence[Point], outside: Sequence[Point], box: Box | None
) -> float:
    mask = option.mask
    obeyed = sum(_has(mask, each) for each in inside) - sum(_has(mask, each) for each in outside)
    shape = BOX_WEIGHT * mask.box.iou(box) if box else LARGER * np.log(mask.area)
    return float(obeyed + option.quality + shape)


def _has(mask: Mask, point: Point) -> bool:
    return bool(mask.moved(Box.around(*point, 1, 1), Box(0, 0, 1, 1)).to_array(1, 1).item())
