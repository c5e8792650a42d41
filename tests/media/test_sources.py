"""Footage opens as people bring it, or is refused with the cause."""

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media import VideoWriter, open_source


def grey(level):
    return np.full((48, 64, 3), level, np.uint8)


def save(path, image):
    path.write_bytes(cv2.imencode(path.suffix.lower(), image)[1].tobytes())


@pytest.fixture
def video(tmp_path):
    path = tmp_path / "vidéo 100%d.mp4"
    with VideoWriter(path, (64, 48), 12.5) as writer:
        for level in (40, 120, 200):
            writer.write(grey(level))
    return path


def test_a_folder_plays_in_natural_order_and_ignores_clutter(tmp_path):
    folder = tmp_path / "Überwachung 映像"
    folder.mkdir()
    for number in range(1, 12):
        save(folder / f"frame{number}{'.PNG' if number % 2 else '.png'}", grey(number))
    (folder / "Thumbs.db").write_bytes(b"clutter")
    (folder / "._frame1.png").write_bytes(b"clutter")
    (folder / "more.png").mkdir()

    source = open_source(folder)

    assert source.frame_count == 11
    assert [frame.image[0, 0, 0] for frame in source] == list(range(1, 12))
    assert [frame.time for frame in source] == pytest.approx(np.arange(11) / 30)


def test_sixteen_bit_images_keep_their_depth(tmp_path):
    save(tmp_path / "1.png", np.full((8, 8), 40_001, np.uint16))
    (frame,) = open_source(tmp_path)
    assert frame.image[0, 0] == 40_001


def test_a_video_is_timed_by_its_own_frame_rate(video):
    frames = list(open_source(video))
    assert [frame.time for frame in frames] == pytest.approx([0, 0.08, 0.16])
    assert [frame.image.mean() for frame in frames] == pytest.approx([40, 120, 200], abs=6)


def test_a_given_frame_rate_wins(video):
    assert [frame.time for frame in open_source(video, frame_rate=2)] == [0, 0.5, 1]


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf")])
def test_an_impossible_frame_rate_is_refused(video, rate):
    with pytest.raises(InvalidInput, match="frame rate"):
        open_source(video, frame_rate=rate)


def test_a_text_file_is_not_played_as_video(tmp_path):
    (tmp_path / "groundtruth.txt").write_text("10,20,30,40\n" * 2000)
    with pytest.raises(InvalidInput, match="not a video"):
        open_source(tmp_path / "groundtruth.txt")


@pytest.mark.parametrize("content", [b"", b"not a picture"])
def test_a_damaged_image_is_named(tmp_path, content):
    (tmp_path / "7.jpg").write_bytes(content)
    with pytest.raises(InvalidInput, match=r"7\.jpg is not a readable image"):
        list(open_source(tmp_path))
