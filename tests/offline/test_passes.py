"""`track_offline`, on scenes with known truth."""

import contextlib
import tracemalloc
from collections import Counter

import numpy as np
import pytest

from staging import SIZE, backdrop, is_on, scene, thing, walk
from tracker_core import Box, Detection, InvalidInput, Tracker
from tracker_media import TimedImage
from tracker_offline import track_offline
from tracker_offline.frames import FrameStore


class Film:
    frame_rate = 30.0

    def __init__(self, images):
        self.images, self.frame_count, self.plays = images, len(images), 0

    def __iter__(self):
        self.plays += 1
        return (TimedImage(image, at / 30) for at, image in enumerate(self.images))

    def numbered(self):
        yield from enumerate(self, 1)


def film_of(path, sprite=None):
    sprite = thing() if sprite is None else sprite
    return Film([scene(*[(sprite, box)] * bool(box)) for box in path])


def detected(path):
    return {n: [Detection(box, 0.9)] if box else [] for n, box in enumerate(path, 1)}


def only_tracks(results):
    return [frame.tracks[0] if frame.tracks else None for frame in results]


def test_a_box_in_the_middle_covers_the_whole_recording():
    path = walk(60)
    results = [*track_offline(film_of(path), {"mug": {40: path[39]}})]
    assert [each.number for each in results] == [*range(1, 61)]
    assert all(map(is_on, only_tracks(results), path))
    assert {(t.id, t.label) for each in results for t in each.tracks} == {(1, "mug")}
    assert results[10].tracks[0].velocity == pytest.approx((60, 15), abs=10)


def test_a_photo_is_tracked_before_its_first_sighting():
    path = walk(40)
    with Tracker() as tracker:
        tracker.add_template(thing())
        tracks = only_tracks(track_offline(film_of(path), tracker=tracker))
    assert all(map(is_on, tracks, path))


def test_a_short_gap_is_filled_and_marked():
    path = walk(70)
    shown = [None if 30 <= at < 42 else box for at, box in enumerate(path)]
    tracks = only_tracks(track_offline(film_of(shown), {None: {1: path[0]}}))
    assert [each.filled for each in tracks] == [box is None for box in shown]
    assert all(each.box.iou(box) > 0.7 for each, box in zip(tracks, path, strict=True))
    assert not any(each.visible for each in tracks[30:42])


def test_a_long_absence_stays_open_and_the_return_is_dated_from_its_first_frame():
    path = [*walk(20), *[None] * 100, *walk(30, start=(220, 150), step=(-2.0, 0.0))]
    tracks = only_tracks(track_offline(film_of(path), {None: {1: path[0]}}))
    assert not any(each.visible or each.filled for each in tracks[20:120])
    assert all(map(is_on, tracks[120:], path[120:]))


def test_a_stretch_that_a_later_box_contradicts_is_dropped():
    """The target vanishes from one place, where its twin goes on, and shows in another."""
    decoy, real = walk(60, start=(40, 30)), walk(60, start=(40, 170))
    images = [scene((thing(), decoy[at]), *[(thing(), real[at])] * (at >= 20)) for at in range(60)]
    tracks = only_tracks(track_offline(Film(images), {None: {1: decoy[0], 60: real[59]}}))
    assert is_on(tracks[0], decoy[0])
    assert all(map(is_on, tracks[25:], real[25:]))


def test_a_track_begins_at_its_first_detection_and_a_false_alarm_leaves_nothing():
    path = [None] * 5 + walk(30)
    detections = detected(path)
    detections[15].append(Detection((250, 20, 30, 30), 0.9))
    results = [*track_offline(film_of(path), None, detections)]
    assert [len(each.tracks) for each in results] == [0] * 5 + [1] * 30


def test_fragments_are_linked_over_a_gap_that_ends_an_id_online():
    path = walk(110)
    shown = [None if 30 <= at < 75 else box for at, box in enumerate(path)]
    results = [*track_offline(film_of(shown), None, detected(shown))]
    assert {each.id for frame in results for each in frame.tracks} == {1}
    assert all(frame.tracks[0].box.iou(box) > 0.8 for frame, box in zip(results, path, strict=True))


def test_identical_items_on_a_conveyor_keep_an_id_each():
    frames = [
        [Box(8 * (at - start), 100, 40, 40) for start in range(0, 100, 20) if 0 <= at - start < 35]
        for at in range(115)
    ]
    film = Film([scene(*[(thing(), box) for box in boxes]) for boxes in frames])
    detections = {n: [Detection(box, 0.9) for box in each] for n, each in enumerate(frames, 1)}
    results = track_offline(film, None, detections)
    assert [*Counter(t.id for each in results for t in each.tracks).values()] == [35] * 5


@pytest.mark.parametrize("absence", [15, pytest.param(900, marks=pytest.mark.slow)])
def test_a_return_at_the_other_side_keeps_its_id_and_no_path_is_made_up(absence):
    crossing = walk(30, start=(0, 100), step=(9.0, 0.0))
    shown, empty = film_of(crossing).images, [backdrop()] * absence
    detections = detected([*crossing, *[None] * absence, *crossing])
    results = track_offline(Film([*shown, *empty, *shown]), None, detections)
    assert [t.id for each in results for t in each.tracks] == [1] * 60


def test_jitter_is_smoothed_and_a_bounce_stays_sharp():
    heights = 180 - 4.0 * abs(np.arange(61) - 30)
    path = [Box(60 + 2 * at, y, 40, 40) for at, y in enumerate(heights)]
    noise = np.random.default_rng(0).normal(0, 1.5, (61, 4))
    noisy = [Box(*each) for each in np.add(path, noise).tolist()]
    tracks = only_tracks(track_offline(film_of(path), None, detected(noisy)))
    errors = np.subtract([each.box for each in tracks], path)
    assert errors.std() < 0.6 * noise.std()
    assert abs(tracks[30].box.center[1] - path[30].center[1]) < 2


def test_each_pass_reports_its_progress():
    steps = {}

    def progress(name, total):
        steps[name] = [0, total]
        return contextlib.nullcontext(lambda: steps[name].__setitem__(0, steps[name][0] + 1))

    track_offline(film_of(walk(10)), {None: {5: walk(10)[4]}}, progress=progress).close()
    assert [*steps] == ["forwards", "backwards", "linking", "smoothing"]
    assert all(done == total for done, total in steps.values())


@pytest.mark.slow
def test_memory_is_flat_at_ten_times_the_length():
    images = [scene((thing(), box)) for box in walk(30)]
    there_and_back = images + images[::-1]

    def peak(laps):
        tracemalloc.start()
        count = sum(1 for _ in track_offline(Film(there_and_back * laps), {None: {1: walk(1)[0]}}))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert count == 60 * laps
        return size

    assert peak(20) < peak(2) + 8e6  # the frames of the longer one would take 276 MB


def test_a_store_that_is_too_small_decodes_again():
    film = Film([np.full((*SIZE[::-1], 3), 2 * at, np.uint8) for at in range(100)])
    frames = FrameStore(film.numbered, 100, max_bytes=50_000)
    for number, frame in film.numbered():
        frames.put(number, frame.image)
    greys = [frames.get(number, backwards=True).mean() for number in range(100, 0, -1)]
    frames.close()
    assert greys == pytest.approx([*range(198, -1, -2)], abs=1)
    assert 1 < film.plays < 10


@pytest.mark.parametrize(
    ("source", "targets", "cause"),
    [
        ("rtsp://localhost/camera", None, "needs a recording"),
        (Film([backdrop()]), {"a": {5: (1, 1, 9, 9)}}, "last frame is 1"),
        (Film([backdrop()]), {"a": {0: (1, 1, 9, 9)}}, "from 1"),
        (Film([backdrop()]), [(1, 1, 9, 9)], "by label and by frame"),
    ],
)
def test_a_mistake_names_its_cause(source, targets, cause):
    with pytest.raises(InvalidInput, match=cause):
        track_offline(source, targets)
