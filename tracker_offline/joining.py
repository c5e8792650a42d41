"""Makes one track of a target's forward and backward tracks.

Where the two are on one thing, their boxes are averaged. Elsewhere each frame takes one of them, so
that the sum of the confidences is greatest, at a cost for breaking off a track that goes on
(Viterbi's algorithm).
"""

import dataclasses
import itertools

import numpy as np

from tracker_core import State, Track
from tracker_offline.backward import Course
from tracker_offline.paths import AGREED, Flags, Path, Rows, boxes_of, centred, overlaps
from tracker_offline.store import PAGE, TrackStore

UNSEEN = 0.3  # the confidence that a frame without a box counts as
BREAK = 3.0  # confidence that it costs to leave or to enter a track while it goes on
WEIGHT = 0.35  # of a backward box that began at a forward one, and so shares its errors
CLOSURE = 0.75  # share of its error at the user's box that it is taken to have had all along


def join(course: Course, store: TrackStore, backward_store: TrackStore) -> None:
    """In place of the forward track in the `store`."""
    id, first = course.id, course.first
    forward, backward = course.forward, Path.of(backward_store.history(id), first, store.last)
    agreed = forward.visible & backward.visible & (overlaps(forward.boxes, backward.boxes) > AGREED)
    takes_backward, blended = _choose(course, backward, agreed), _blend(course, backward, agreed)
    wrong = _after_last(agreed, course.disputed) & ~takes_backward
    for start in range(first, store.last + 1, PAGE):
        end, joined = min(start + PAGE - 1, store.last), dict[int, Track | None]()
        ahead, back = (dict(each.history(id, start, end)) for each in (store, backward_store))
        boxes = boxes_of(blended[start - first : end + 1 - first])
        for frame, box in enumerate(boxes, start):
            row, own, other = frame - first, ahead.get(frame), back.get(frame)
            if course.edited[row] and own and (own.visible or not takes_backward[row]):
                continue
            if own and other and agreed[row]:
                sure = max(own.confidence, other.confidence)
                joined[frame] = dataclasses.replace(own, box=box, confidence=sure, spawned=False)
            elif other and (not own or (takes_backward[row] and (own.visible or other.visible))):
                joined[frame] = other if takes_backward[row] else _unseen(other)
            elif own and (wrong[row] or takes_backward[row]):
                joined[frame] = _unseen(own)
        store.replace(id, joined)


def _unseen(track: Track) -> Track:
    if not track.visible:
        return track
    return dataclasses.replace(track, state=State.LOST, confidence=0.0, mask=None, in_doubt=False)


def _after_last(agreed: Flags, disputed: Flags) -> Flags:
    """Of each disputed stretch, the part after the last frame on which the passes agreed."""
    wrong = disputed & ~agreed
    for row in np.flatnonzero(wrong[:-1] & disputed[1:])[::-1]:
        wrong[row] = wrong[row + 1]
    return wrong


def _choose(course: Course, backward: Path, agreed: Flags) -> Flags:
    """True where the backward track is taken."""
    forward = course.forward
    gains = np.stack([np.where(e.visible, e.confidence, UNSEEN) for e in (forward, backward)], 1)
    gains[_after_last(agreed, course.disputed), 0] -= 1
    given = course.edited & forward.visible
    for row in np.flatnonzero(given & backward.visible & ~agreed):  # it arrived somewhere else
        while row + 1 < len(given) and backward.visible[row + 1] and not (agreed | given)[row + 1]:
            gains[row := row + 1, 1] -= 1
    # The cost of a change between each row and the next.
    breaks = np.zeros(len(gains) - 1)
    for path, cut in ((forward, course.edited[1:]), (backward, course.started[1:])):
        breaks += BREAK * (path.visible[:-1] & path.visible[1:] & ~cut)
    chosen, free = np.zeros_like(agreed), np.concatenate([[False], ~(agreed | given), [False]])
    for start, end in np.flatnonzero(np.diff(free)).reshape(-1, 2).tolist():
        chosen[start:end] = _best(gains[start:end], breaks[start : end - 1])
    return chosen


def _best(gains: Rows, breaks: Rows) -> list[bool]:
    """With two states, it is enough to keep the second's lead over the first."""
    leads = [float(gains[0, 1] - gains[0, 0])]
    for gain, cost in zip((gains[1:, 1] - gains[1:, 0]).tolist(), breaks.tolist(), strict=True):
        leads.append(min(max(leads[-1], -cost), cost) + gain)
    chosen = [leads.pop() > 0]
    for lead, cost in zip(reversed(leads), reversed(breaks.tolist()), strict=True):
        chosen.append(lead > (-cost if chosen[-1] else cost))
    return chosen[::-1]


def _blend(course: Course, backward: Path, agreed: Flags) -> Rows:
    """The averages, as `centred` rows. They hold where the two agree."""
    blended, back = centred(course.forward.boxes), centred(backward.boxes)
    for start, end in itertools.pairwise([0, *np.flatnonzero(course.started).tolist()]):
        rows, anchored = slice(start + 1, end), course.edited[start] and agreed[start]
        pull = back[rows] - blended[rows]
        if course.edited[end] and course.edited[start]:  # each is better nearer its own box
            blended[rows] += np.linspace(0, 1, end + 1 - start)[1:-1, None] * pull
            continue
        if anchored:
            error = centred(course.forward.boxes[start]) - back[start]
            pull[:, :2] += (
                CLOSURE * error[:2] * backward.boxes[rows, 2:] / backward.boxes[start, 2:]
            )
            pull[:, 2:] += CLOSURE * error[2:]
        blended[rows] += WEIGHT * pull
    return blended
