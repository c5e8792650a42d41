"""Footage opens as people bring it, or is refused with the cause."""

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media import VideoWriter, open_source
from tracker_media.sources import is_live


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


def levels(source):
    return [int(frame.image.flat[0]) for frame in source]


def test_numbered_jpegs_among_clutter_play_in_order(tmp_path):
    for number in range(1, 11):
        save(tmp_path / f"{number}.{'JPG' if number % 3 else 'jpg'}", grey(20 * number))
    for clutter in ("Thumbs.db", "._1.jpg"):
        (tmp_path / clutter).write_bytes(b"clutter")
    for source in (tmp_path, tmp_path / "*"):
        assert levels(open_source(source)) == pytest.approx(range(20, 201, 20), abs=2)


def test_a_glob_picks_its_images_across_folders_whose_names_have_brackets(tmp_path):
    root = tmp_path / "takes [new]"
    for take in (10, 2):
        (root / f"take{take}").mkdir(parents=True)
        for name, level in (("left10", 2), ("left9", 1), ("right1", 0)):
            save(root / f"take{take}" / f"{name}.png", grey(10 * take + level))
    assert levels(open_source(f"{root}/**/left*.png")) == [21, 22, 101, 102]


def test_a_name_that_exists_is_neither_a_glob_nor_a_camera(tmp_path, monkeypatch, video):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "a[1].png", grey(7))
    save(tmp_path / "a1.png", grey(9))
    video.rename("0")
    assert levels(open_source("a[1].png")) == [7]
    assert not is_live(open_source("0"))
    assert len(levels(open_source("0"))) == 3


def test_a_file_source_starts_again_and_takes_its_path_by_keyword(video):
    source = open_source(path=video)
    frames = iter(source)
    next(frames)
    frames.close()
    assert levels(source) == levels(source) == pytest.approx([40, 120, 200], abs=6)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("absent/*.png", "matches no images"),
        ("absent.mp4", "does not exist"),
        ("x" * 5000, "does not exist"),
        ("a\0b", "does not exist"),
        (None, "a path, a URL or a camera"),
        (True, "a path, a URL or a camera"),
        (-1, "no camera -1"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_what_names_no_footage_is_refused(source, cause):
    with pytest.raises(InvalidInput, match=cause):
        open_source(source)


def test_only_a_bag_has_topics(video):
    with pytest.raises(InvalidInput, match="not a bag"):
        open_source(video, topic="/image")


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".tif", ".pgm"])
def test_an_image_past_the_size_limit_is_refused_before_decoding(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"wide{suffix}"
    save(path, np.zeros((2, 16384), np.uint8))
    assert levels(open_source(path)) == [0]
    save(path, np.zeros((2, 16385), np.uint8))
    monkeypatch.delattr(cv2, "imdecode")
    with pytest.raises(InvalidInput, match=r"16385x2.*16384 a side"):
        list(open_source(path))
