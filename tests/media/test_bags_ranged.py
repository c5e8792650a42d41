"""Each frame of a bag comes with the depth and the calibration that are nearest in stamp."""

import tracemalloc

import numpy as np
import pytest

from media.bag_writing import camera_info, raw, write_bag
from tracker_media.sources import open_ranged

GREY = np.zeros((8, 8), np.uint8)
TENTHS = [5 + i / 10 for i in range(20)]


def opened(tmp_path, frames, depths, infos=((5, 100),), size=(8, 8)):
    """Times are stamps, or pairs of stamp and time of recording. Depth i is i + 1 metres."""
    entries = [raw("/rgb/image", GREY, *np.atleast_1d(times)) for times in frames]
    for index, times in enumerate(depths):
        entries.append(raw("/depth", np.full(size, index + 1, np.float32), *np.atleast_1d(times)))
    for stamp, focal in infos:
        entries.append(camera_info("/rgb/camera_info", (8, 8), (focal, focal, 4, 4), stamp))
    return open_ranged(str(write_bag(tmp_path / "run", entries)), "/depth")


def paired(source):
    return [None if frame.depth is None else frame.depth[0, 0] - 1 for frame in source]


JUMP = [(50 + i / 10 - 43 * (i >= 10), 60 + i / 10) for i in range(20)]
CASES = {
    "nearest": ([5, 5.1], [4.96, 5.01, 5.04, 5.08, 5.13], [1, 3]),
    "at the limit": ([5, 6, 7], [5.05, 5.95, 7.051], [0, 1, None]),
    "slower": (TENTHS[:5], [5, 5.2, 5.4], [0, None, 1, None, 2]),
    "starting early": ([9, 9.1], [5 + i / 10 for i in range(50)], [40, 41]),
    "recorded late": (TENTHS, [(t, t + 0.8) for t in TENTHS], range(20)),
    "recorded early": ([(t, t + 0.8) for t in TENTHS], TENTHS, range(20)),
    "out of order": (TENTHS[:3], [(5.1, 5), (5, 5.1), (5.2, 5.2)], [1, 0, 2]),
    "clock set back": (JUMP, [(stamp - 0.01, at + 0.02) for stamp, at in JUMP], range(20)),
    "unset": ([(0, t) for t in TENTHS], [(0, t) for t in TENTHS[:18]], [*range(18), None, None]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_frame_takes_the_nearest_depth_within_a_twentieth_of_a_second(tmp_path, caplog, case):
    frames, depths, expected = CASES[case]
    assert paired(opened(tmp_path, frames, depths)) == list(expected)
    missed = list(expected).count(None)
    assert len(caplog.messages) == bool(missed)
    assert not missed or f"{missed} of {len(frames)} frames had no depth on /depth" in caplog.text


def test_the_calibration_follows_a_zoom_and_outlasts_a_blank_one(tmp_path):
    source = opened(tmp_path, TENTHS[:4], TENTHS[:4], infos=[(5, 100), (5.1, 200), (5.2, 0)])
    assert [frame.camera.fx for frame in source] == [100, 200, 200, 200]


def test_memory_does_not_grow_with_the_bag(tmp_path):
    stamps, size = [5 + i / 30 for i in range(100)], (256, 256)
    source = opened(tmp_path, [stamps[0], *stamps[50:]], stamps, size=size)
    tracemalloc.start()
    try:
        assert None not in paired(source)
        assert tracemalloc.get_traced_memory()[1] < 25 * np.prod(size) * 4
    finally:
        tracemalloc.stop()
