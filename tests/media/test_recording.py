"""Written video plays back, and never costs the user an older file."""

import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media import VideoWriter, open_source


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".mkv", ".avi"])
def test_frames_of_any_size_and_depth_all_play_back(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    with VideoWriter(path, (64, 48), 30000 / 1001) as writer:
        writer.write(np.full((48, 64, 3), 100, np.uint8))
        writer.write(np.full((90, 31), 100 << 8, np.uint16))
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
