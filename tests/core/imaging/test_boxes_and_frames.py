"""Awkward boxes and frames, of the kinds that break other trackers."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzing import effort
from staging import backdrop, follow, is_on, is_sound, noise, scene, started, thing, walk
from tracker_core import Box, State, TrackerError

VGA = (640, 480)
PATH = walk(30)


@pytest.fixture(scope="module")
def video():
    return [scene((thing(), box)) for box in PATH]


@pytest.mark.parametrize(
    "box",
    [(5, 5, 500, 10), (5, 5, 10, 500), (300, 200, 4, 4), (0, 0, 640, 480), (9.3, 7.7, 40.5, 30.2)],
    ids=str,
)
def test_follows_an_awkward_box(box):
    world = backdrop((700, 500))
    frames = follow((world[:480, i : i + 640] for i in range(10)), box)
    assert all(is_sound(track) for (track,) in frames)
    assert is_on(frames[-1][0], (box[0] - 9, *box[1:]), 0.4)


def test_a_box_on_plain_black_is_not_seen():
    frames = follow([np.zeros((480, 640, 3), np.uint8)] * 10, (100, 100, 50, 50))
    assert all(is_sound(track) and not track.visible for (track,) in frames)


@pytest.mark.parametrize(
    ("box", "shown"),
    [
        ((10, 10, 0, 0), "(10, 10, 0, 0)"),
        ((10, 10, -5, 20), "(10, 10, -5, 20)"),
        ((np.nan, 10, 5, 5), "(nan, 10, 5, 5)"),
        ((-122.5, 297.5, 123, 112), "(-122.5, 297.5, 123, 112)"),
        ((700, 10, 50, 50), "(700, 10, 50, 50)"),
        ((0, 0, 1e9, 50), "(0, 0, 1e+09, 50)"),
        ((1, 2, 3), "(1, 2, 3)"),
        ("1234", "1234"),
        (None, "None"),
    ],
)
def test_a_bad_box_is_refused_with_the_frame_size_and_harms_nothing(box, shown):
    image = backdrop(VGA)
    tracker = started(image, (50, 50, 40, 40))
    with pytest.raises(TrackerError) as refusal:
        tracker.add(box)
    assert isinstance(refusal.value, ValueError)
    assert shown in str(refusal.value)
    assert "640x480" in str(refusal.value)
    assert [tracker.update(image)] == follow([image, image], (50, 50, 40, 40))


@pytest.mark.parametrize(
    ("start", "step"),
    [((8, 100), (-0.5, 0)), ((272, 100), (0.5, 0)), ((140, 8), (0, -0.5)), ((140, 192), (0, 0.5))],
    ids=["left", "right", "top", "bottom"],
)
def test_a_target_that_slides_out_ends_as_lost(start, step):
    path = walk(150, start, step)
    frames = follow((scene((thing(), box)) for box in path), path[0])
    assert is_on(frames[10][0], path[11])
    assert frames[-1][0].state is State.LOST


def test_noise_is_never_the_target(video):
    tracker, rng = started(video[0], PATH[0]), np.random.default_rng(0)
    tracker.update(video[1])
    for _ in range(500):
        (track,) = tracker.update(noise(rng))
        assert is_sound(track)
        assert not track.visible


@pytest.mark.parametrize("kind", ["black", "flat", "noise"])
def test_tracking_resumes_after_blank_frames_in_a_pan(kind):
    world = scene((thing(), (220, 100, 40, 40)), background=backdrop((480, 240)))
    rng = np.random.default_rng(0)
    images = [world[:, 3 * i : 3 * i + 320] for i in range(30)]
    for i in range(12, 17):
        level = 0 if kind == "black" else 128
        images[i] = noise(rng) if kind == "noise" else np.full_like(images[i], level)
    frames = follow(images, (220, 100, 40, 40))
    assert not any(track.visible for (track,) in frames[11:16])
    assert is_on(frames[-1][0], (220 - 3 * 29, 100, 40, 40), 0.8)


def test_ids_survive_a_new_frame_size_and_then_grey():
    path = walk(45, (200, 200), size=(60, 60))
    images = [scene((thing(), box), background=backdrop(VGA)) for box in path]
    images[15:] = [cv2.resize(image, (1280, 720)) for image in images[15:]]
    images[30:] = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images[30:]]
    for i, (track,) in enumerate(follow(images, path[0]), 1):
        stretch = (2, 1.5, 2, 1.5) if i >= 15 else 1
        assert track.id == 1
        assert is_on(track, np.multiply(path[i], stretch), 0.75), i


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (None, "None"),
        (np.empty((0, 0, 3), np.uint8), "empty"),
        (np.zeros((3, 240, 320), np.uint8), "CHW"),
        (np.zeros((240, 320, 2), np.uint8), "grey, BGR or BGRA"),
        (np.zeros((240, 320, 3), np.int64), "int64"),
        (np.zeros((1, 20000), np.uint8), "limit"),
        ("frame.png", "str"),
    ],
    ids=["none", "empty", "chw", "two channels", "float", "huge", "text"],
)
def test_a_bad_image_is_refused_and_the_next_one_works(video, image, cause):
    tracker = started(video[0], PATH[0])
    with pytest.raises(TrackerError, match=cause):
        tracker.update(image)
    assert [tracker.update(video[1])] == follow(video[:2], PATH[0])


@pytest.mark.parametrize("time", [np.nan, np.inf, "soon"])
def test_a_bad_time_is_refused_and_the_next_frame_works(video, time):
    tracker = started(video[0], PATH[0])
    with pytest.raises(TrackerError, match="seconds"):
        tracker.update(video[1], time)
    assert [tracker.update(video[1])] == follow(video[:2], PATH[0])


def test_the_caller_may_draw_on_its_buffer(video):
    buffer = video[0].copy()
    tracker = started(buffer)
    buffer[:] = 0
    tracker.add(PATH[0])
    for image, expected in zip(video[1:], follow(video, PATH[0]), strict=True):
        buffer[:] = image
        assert tracker.update(buffer) == expected
        buffer[:] = 255


@pytest.mark.parametrize(
    "layout",
    [
        lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2BGRA),
        lambda image: image.astype(np.uint16) * 257,
        lambda image: (image.astype(np.uint16) * 16).astype(">u2"),
        np.asfortranarray,
        lambda image: image[::-1, :, ::-1].copy()[::-1, :, ::-1],
    ],
    ids=["bgra", "16 bit", "12 bit, big-endian", "column order", "negative strides"],
)
def test_any_layout_of_the_same_pixels_gives_the_same_tracks(video, layout):
    assert follow(map(layout, video[:8]), PATH[0]) == follow(video[:8], PATH[0])


@effort(60)
@given(
    sizes=st.lists(st.tuples(st.integers(1, 90), st.integers(5, 90)), min_size=2, max_size=4),
    box=st.builds(Box, st.floats(-9, 9), st.floats(-9, 9), st.floats(0, 200), st.floats(0, 200)),
)
def test_any_box_in_any_frames_is_refused_or_gives_sound_tracks(sizes, box):
    images = [backdrop()[:height, :width] for width, height in sizes for _ in range(2)]
    tracker = started(images[0])
    try:
        tracker.add(box)
    except ValueError:
        assert tracker.tracks == []
        return
    assert all(is_sound(tracker.update(image)[0]) for image in images[1:])
