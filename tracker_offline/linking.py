"""Links the fragments of detected targets over the whole recording.

The tracker has compared each young track with those that had just gone. Here every fragment is
whole, the motion is known at both ends of a gap, and no gap is too long. Two are linked if they
look alike, or if each leads to the other and their looks allow it.
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tracker_core.host import Journal, Looks
from tracker_offline.paths import Rows, centred
from tracker_offline.smoothing import MAX_GAP, CameraMotions, scenery_of
from tracker_offline.store import TrackStore

POOL = 1000  # of the fragments that ended last, that a later one is compared with
SHORTLIST = 4  # of those, by their cosines
END = 1.0  # s at a fragment's end, over which its velocity is measured
SLACK, DRIFT = 0.4, 0.6  # sizes by which two ends miss each other: at once, and for each second
RESIZE = 0.25  # by which the logarithms of their heights differ
RECOGNISED = 0.95  # distinct likeness from which looks alone prove it
TWIN = 0.03  # likeness by which that must beat whatever was seen with either of them
STEEPNESS = 10.0  # log-odds for each unit of distinct likeness
NEUTRAL = 0.2  # distinct likeness that says nothing
MET = 2.0  # log-odds of two ends that meet exactly
MARGIN = 1.0  # log-odds by which a link must beat any other of its two ends


class _End(NamedTuple):
    frame: int
    place: Rows
    """As `centred` gives it."""
    velocity: Rows


class _Fragment(NamedTuple):
    id: int
    label: str | None
    head: _End
    tail: _End
    looks: Looks | None


class Fragments:
    """Their descriptions wait on disk."""

    def __init__(self, journal: Journal) -> None:
        self._journal, self._file = journal, tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[int, tuple[int, int, int, float] | None] = {}

    def __len__(self) -> int:
        return len(self._places)

    def add(self, ended: Mapping[int, Looks | None]) -> None:
        for id, looks in ended.items():
            self._places[id] = None
            if looks:
                start = self._file.tell()
                size = self._file.write(looks.row.astype(np.float32).tobytes())
                self._places[id] = start, size, looks.key, looks.weight

    def close(self) -> None:
        self._file.close()

    def links(
        self, store: TrackStore, clock: Rows, camera: CameraMotions, advance: Callable[[], None]
    ) -> Iterator[tuple[int, int]]:
        """Each id that ends, and the one that goes on in its place."""
        scorer, spans = _Scorer(self._journal, store, clock, camera), store.spans()
        pool: list[_Fragment] = []
        scores: dict[tuple[int, int], float] = {}
        for id in sorted(self._places.keys() & spans.keys(), key=spans.__getitem__):
            young = scorer.fragment(id, *spans[id], self._looks(id))
            scores |= {(old, id): odds for old, odds in scorer.candidates(young, pool)}
            pool.append(young)
            if len(pool) > POOL:
                del pool[min(range(len(pool)), key=lambda at: pool[at].tail.frame)]
            advance()
        roots: dict[int, int] = {}
        for old, id in sorted(_chosen(scores, spans), key=lambda pair: spans[pair[1]]):
            roots[id] = roots.get(old, old)
            yield id, roots[id]

    def _looks(self, id: int) -> Looks | None:
        if (place := self._places[id]) is None:
            return None
        start, size, key, weight = place
        self._file.seek(start)
        return Looks(key, np.frombuffer(self._file.read(size), np.float32)[None].copy(), weight)


def _chosen(
    scores: Mapping[tuple[int, int], float], spans: Mapping[int, tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Each fragment continues one other at most. Only two that were seen together are rivals."""
    earlier: dict[int, list[int]] = {}
    later: dict[int, list[int]] = {}
    for old, id in scores:
        earlier.setdefault(id, []).append(old)
        later.setdefault(old, []).append(id)

    def together(one: int, other: int) -> bool:
        return (
            one != other and spans[one][0] <= spans[other][1] and spans[other][0] <= spans[one][1]
        )

    continued, continuing = set(), set()
    for old, id in sorted(scores, key=lambda pair: spans[pair[1]][0] - spans[pair[0]][1]):
        rivals = [scores[each, id] for each in earlier[id] if together(each, old)]
        rivals += [scores[old, each] for each in later[old] if together(each, id)]
        free = old not in continued and id not in continuing
        if free and scores[old, id] > max([0.0, *(each + MARGIN for each in rivals)]):
            continued.add(old)
            continuing.add(id)
            yield old, id


class _Scorer:
    def __init__(
        self, journal: Journal, store: TrackStore, clock: Rows, camera: CameraMotions
    ) -> None:
        self._journal, self._store, self._clock, self._camera = journal, store, clock, camera
        self._twins: dict[int, float] = {}
        """Each fragment's likeness to the most similar one that was seen with it."""

    def fragment(self, id: int, first: int, last: int, looks: Looks | None) -> _Fragment:
        start, clock = self._store.first, self._clock
        early = start + int(clock.searchsorted(clock[first - start] + END))
        late = start + int(clock.searchsorted(clock[last - start] - END))
        head, tail = self._end(id, first, early, 0), self._end(id, late, last, -1)
        track = self._store.track(last, id)
        return _Fragment(id, track.label if track else None, head, tail, looks)

    def candidates(self, young: _Fragment, pool: list[_Fragment]) -> Iterator[tuple[int, float]]:
        """The earlier fragments that it may continue, with the log-odds."""
        gone = [each for each in pool if each.tail.frame < young.head.frame]
        for other in _likest(young, [each for each in pool if each.tail.frame >= young.head.frame]):
            if young.looks and other.looks:
                plain = self._journal.likeness(young.looks, other.looks).plain
                for id in (young.id, other.id):
                    self._twins[id] = max(self._twins.get(id, 0.0), plain)
        since = self._store.first + int(
            self._clock.searchsorted(self._time(young.head.frame) - MAX_GAP)
        )
        near = {each.id: each for each in gone if each.tail.frame >= since}
        for old in (near | {each.id: each for each in _likest(young, gone)}).values():
            odds = self._by_motion(old, young) if old.id in near else -math.inf
            if young.looks and old.looks:
                plain, distinct = self._journal.likeness(young.looks, old.looks)
                odds += STEEPNESS * (distinct - NEUTRAL)
                if plain > max(self._twins.get(each.id, 0.0) for each in (old, young)) + TWIN:
                    odds = max(odds, 2 * STEEPNESS * (distinct - RECOGNISED))
            if odds > -MARGIN and old.label == young.label:
                yield old.id, odds

    def _time(self, frame: int) -> float:
        return float(self._clock[frame - self._store.first])

    def _end(self, id: int, since: int, until: int, which: int) -> _End:
        frames, tracks = zip(*self._store.history(id, since, until), strict=True)
        rows, first = np.array(frames) - frames[0], frames[0] - self._store.first
        times = self._clock[first : first + rows[-1] + 1]
        path = centred(np.array([each.box for each in tracks]))
        whole = np.stack([np.interp(times, times[rows], column) for column in path.T], axis=1)
        still = (whole - scenery_of(whole, self._camera(frames[0], frames[-1])))[:, :2]
        velocity = (still[-1] - still[0]) / max(times[-1] - times[0], END / 2)
        place = np.concatenate([path[which, :2], np.median(path[:, 2:], axis=0)])
        return _End(frames[which], place, velocity)

    def _by_motion(self, old: _Fragment, young: _Fragment) -> float:
        tail, head = old.tail, young.head
        line = np.linspace(tail.place, head.place, head.frame + 1 - tail.frame)
        carried = scenery_of(line, self._camera(tail.frame, head.frame))[-1, :2]
        gap = self._time(head.frame) - self._time(tail.frame)
        step = head.place[:2] - tail.place[:2] - carried
        size = math.exp((tail.place[2:] + head.place[2:]).mean() / 2)
        misses = [np.hypot(*(step - gap * each.velocity)) / size for each in (tail, head)]
        spread = SLACK + DRIFT * gap
        resize = (head.place[3] - tail.place[3]) / RESIZE
        surprise = np.mean(np.square(misses)) / spread**2 + resize**2
        return float(MET - surprise / 2 - 2 * math.log(spread / SLACK))


def _likest(young: _Fragment, gone: list[_Fragment]) -> list[_Fragment]:
    own = young.looks
    known = [(e, e.looks.row[0]) for e in gone if own and e.looks and e.looks.key == own.key]
    if not (own and known):
        return []
    rows = np.stack([row for _, row in known])
    cosines = rows @ own.row[0] / (np.linalg.norm(rows, axis=1) + 1e-6)
    return [known[at][0] for at in np.argsort(-cosines, kind="stable")[:SHORTLIST]]
