"""Turns recordings into a table of weighted examples."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks.refit.recording import Example, Recording
from tracker_core.appearance.candidate import Claim
from tracker_core.redetection.model import COLUMNS, FIRST_STAGE, NETWORK_COLUMNS

WRONG_IOU, RIGHT_IOU = 0.1, 0.3  # between them, a box counts as partly right
ALIGNED_IOU = 0.5  # takes the second's place for a return, whose box the detector will keep
MAX_ASTRAY = 30  # frames on something else, after which the gallery is no longer the target's
# On a whole sequence most returns follow the tracker's own mistakes, which have spoiled its memory.
SEQUENCE_RETURNS = 0.25  # the weight of those, beside returns after a known absence

NETWORK = "network "  # begins the names of the second stage's columns
EXAMPLE = np.dtype(
    [("sequence", "U64"), ("claim", "U16"), ("right", "f4"), ("weight", "f4")]
    + [(name, "f4") for name in COLUMNS[:-1]]
    + [(NETWORK + name, "f4") for name in NETWORK_COLUMNS[:-2]]
)
"""The network's columns are NaN for a box that it had not seen."""


def table_of(recordings: Iterable[Recording]) -> np.ndarray:
    rows, unseen = [], np.full(len(NETWORK_COLUMNS) - 3, np.nan)
    for recording in recordings:
        examples = list(_usable(recording))
        counts = Counter(map(_group, examples))
        for each in examples:
            claim, _, cues, fresh, network_cues, network_fresh = each.scored
            full = RIGHT_IOU if claim is Claim.CONTINUES else ALIGNED_IOU
            right = np.interp(each.overlap, (WRONG_IOU, full), (0, 1))
            # Neighbouring frames say much the same, so a long episode counts for little more.
            weight = counts[_group(each)] ** -0.5
            if recording.kind == "sequence" and claim is not Claim.CONTINUES:
                weight *= SEQUENCE_RETURNS
            network = *(unseen if network_cues is None else network_cues), network_fresh
            labels = recording.sequence, FIRST_STAGE[claim], right, weight
            rows.append((*labels, *cues, fresh, *network))
    return np.array(rows, EXAMPLE)


def _group(example: Example) -> tuple[Claim, bool, bool]:
    """Wrong boxes are rare among the continuing ones, so they are counted apart."""
    scored = example.scored
    rare = scored.claim is Claim.CONTINUES and example.overlap < 2 * WRONG_IOU
    return scored.claim, scored.network_cues is None, rare


def _usable(recording: Recording) -> Iterator[Example]:
    astray, best = [0], defaultdict[int, float](float)
    for each in recording.examples:
        best[each.frame] = max(best[each.frame], each.overlap)
    for frame, report in enumerate(recording.reports):
        if report.visible and frame in best:
            astray.append(0 if best[frame] > RIGHT_IOU else astray[-1] + 1)
        else:
            astray.append(astray[-1])
    return (each for each in recording.examples if astray[each.frame] <= MAX_ASTRAY)
