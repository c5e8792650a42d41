"""Written video plays back, and never costs the user an older file."""

import subprocess
import sys

import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media import VideoWriter, open_source


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".mkv", ".avi"])
def test_frames_of_any_size_and_depth_all_play_back(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    with VideoWriter(path, (64, 48), 30000 / 1001) as writer:
        writer.write(np.full((48, 64, 3), 100, np.uint8))
        writer.write(np.tile(np.linspace(0, 200 << 8, 31).astype(np.uint16), (90, 1)))
        writer.write(np.full((48, 64, 4), 100, np.uint8))

    images = [frame.image for frame in open_source(path)]
    assert [image.shape for image in images] == [(48, 64, 3)] * 3
    assert np.mean(images) == pytest.approx(100, abs=6)
    assert list(tmp_path.iterdir()) == [path]


def test_an_older_file_survives_a_run_that_writes_nothing(tmp_path):
    path = tmp_path / "out.mp4"
    path.write_text("older")
    VideoWriter(path, (64, 48), 30).close()
    assert path.read_text() == "older"
    assert list(tmp_path.iterdir()) == [path]


def test_an_unknown_container_lists_the_known_ones(tmp_path):
    with pytest.raises(InvalidInput, match=r"\.mp4"):
        VideoWriter(tmp_path / "out.doc", (64, 48), 30)


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv"])
def test_with_pyav_it_is_h264_that_a_browser_plays(tmp_path, suffix):
    av = pytest.importorskip("av")
    path = tmp_path / f"out{suffix}"
    with VideoWriter(path, (65, 49), 30) as writer:
        writer.write(np.full((49, 65, 3), (30, 60, 220), np.uint8))

    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt, codec.width, codec.height) == ("h264", "yuv420p", 66, 50)
    (frame,) = open_source(path)
    assert frame.image.mean(axis=(0, 1)) == pytest.approx((30, 60, 220), abs=4)
    if suffix != ".mkv":
        assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_uneven_times_are_kept_and_no_frame_is_lost_to_a_bad_one(tmp_path, suffix):
    pytest.importorskip("av")
    with VideoWriter(tmp_path / f"out{suffix}", (64, 48), 10) as writer:
        for time in (100, 100.02, 100.5, 100.5, None, 3, 3.25):
            writer.write(np.zeros((48, 64), np.uint8), time)
    times = [frame.time for frame in open_source(tmp_path / f"out{suffix}")]
    assert times == pytest.approx([0, 0.02, 0.5, 0.501, 0.601, 0.701, 0.951], abs=0.001)


def test_a_folder_that_does_not_exist_is_refused_at_once(tmp_path):
    with pytest.raises(InvalidInput, match="cannot write"):
        VideoWriter(tmp_path / "absent" / "out.mp4", (64, 48), 30)


@pytest.mark.parametrize("frames", [10, 200])
def test_an_older_file_survives_a_full_disk(tmp_path, frames):
    path = tmp_path / "out.mp4"
    path.write_text("older")
    program = f"""
import resource, sys, numpy as np
from tracker_core import TrackerError
from tracker_media import VideoWriter
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
try:
    with VideoWriter(sys.argv[1], (64, 48), 30) as writer:
        for image in np.random.default_rng(0).integers(0, 256, ({frames}, 48, 64), np.uint8):
            writer.write(image)
except TrackerError as error:
    print(error)
"""
    result = subprocess.run([sys.executable, "-B", "-c", program, path], capture_output=True)
    assert result.stdout.startswith(b"could not finish writing"), result.stderr
    assert path.read_text() == "older"
    assert list(tmp_path.iterdir()) == [path]
