"""Video is read as a player shows it, with PyAV and without."""

import struct
import sys
from itertools import islice

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media import open_source


def record(path, images, codec="mp4v"):
    size = images[0].shape[1::-1]
    fourcc = cv2.VideoWriter_fourcc(*codec)
    writer = cv2.VideoWriter(str(path), cv2.CAP_FFMPEG, fourcc, 25, size)
    for image in images:
        writer.write(image)
    writer.release()
    return path


def noise(count):
    return list(np.random.default_rng(0).integers(0, 256, (count, 48, 64, 3), np.uint8))


@pytest.mark.parametrize(
    ("matrix", "quarter_turns"), [((0, 1, -1, 0), 1), ((-1, 0, 0, -1), 2), ((0, -1, 1, 0), 3)]
)
def test_a_phones_rotation_tag_is_obeyed(tmp_path, decoder, matrix, quarter_turns):
    path = record(tmp_path / "phone.mp4", noise(2))
    stored = [frame.image for frame in open_source(path)]
    data = bytearray(path.read_bytes())
    a, b, c, d = (value << 16 for value in matrix)  # ISO 14496-12; the first is an upright phone's
    struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, a, b, 0, c, d)
    path.write_bytes(data)

    shown = [frame.image for frame in open_source(path)]

    np.testing.assert_array_equal(shown, [np.rot90(image, -quarter_turns) for image in stored])


def test_a_variable_frame_rate_gives_each_frame_its_own_time(tmp_path, decoder):
    steps = [0.02, 0.02, 0.1, 0.01, 0.03, 0.02, 0.06, 0.02, 0.02, 0.1]
    path = record(tmp_path / "phone.mp4", noise(len(steps)))
    data = bytearray(path.read_bytes())
    (ticks,) = struct.unpack_from(">I", data, data.rindex(b"mdhd") + 16)
    table = b"".join(struct.pack(">II", 1, round(step * ticks)) for step in steps)
    at = data.rindex(b"stts") + 8
    data[at : at + 12] = struct.pack(">I", len(steps)) + table
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stts"):
        at = data.rindex(box) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + len(table) - 8)
    path.write_bytes(data)

    times = [frame.time for frame in open_source(path)]

    assert times == pytest.approx(np.cumsum([0, *steps[:-1]]), abs=1e-6)
    assert [frame.time for frame in open_source(path, frame_rate=1)] == list(range(10))


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [(".avi", "MJPG"), (".mkv", "mp4v"), (".ts", "mp4v"), (".mpg", "PIM1"), (".flv", "FLV1")],
)
def test_a_cut_video_gives_its_frames_and_says_where_it_ended(
    tmp_path, decoder, caplog, suffix, codec
):
    path = record(tmp_path / f"cut{suffix}", noise(40), codec)
    slack = 0.041 if suffix == ".mpg" else 0  # it stamps only some frames; the rest are guessed
    times = [frame.time for frame in open_source(path)]
    assert times == pytest.approx(np.arange(40) / 25, abs=slack)
    assert times[-1] == 39 / 25
    assert not caplog.messages
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 1])

    frames = list(open_source(path))

    assert 5 < len(frames) < 30
    ended = f"it ended at {frames[-1].time:.2f} s, after {len(frames)} frames"
    assert caplog.messages == [f"{path} is cut short: {ended}"]


def test_an_mp4_that_lost_its_index_says_so(tmp_path, decoder):
    path = record(tmp_path / "cut.mp4", noise(10))
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InvalidInput, match="cut short"):
        open_source(path)


def test_what_a_phone_appends_to_a_whole_video_is_no_cause_for_warning(tmp_path, decoder, caplog):
    path = record(tmp_path / "whole.mp4", noise(10))
    path.write_bytes(path.read_bytes() + b"Image_UTC_Data1700000000SEFT")
    assert len(list(open_source(path))) == 10
    assert not caplog.messages


def test_reading_goes_on_past_a_damaged_packet_with_a_warning(tmp_path, decoder, caplog):
    path = record(tmp_path / "damaged.avi", noise(20), "MJPG")
    data = bytearray(path.read_bytes())
    at = data.index(b"\xff\xd8\xff", len(data) // 2)
    (size,) = struct.unpack_from("<I", data, at - 4)
    data[at : at + size] = bytes(size)
    path.write_bytes(data)

    times = [frame.time for frame in open_source(path)]

    assert len(times) == 19
    assert times[-1] == pytest.approx(19 / 25)
    (message,) = caplog.messages
    assert "is damaged at 0.4" in message


def test_a_video_past_the_size_limit_is_refused_on_opening(tmp_path, decoder):
    path = record(tmp_path / "wide.avi", [np.zeros((16, 16400, 3), np.uint8)], "MJPG")
    with pytest.raises(InvalidInput, match=r"16400x16.*16384 a side"):
        open_source(path)


@pytest.mark.parametrize("name", ["David/video.mp4", "Dog/video.mp4", "tld_car/video.mpg"])
def test_both_decoders_give_the_same_frames(shared_data, monkeypatch, name):
    pytest.importorskip("av")
    first = list(islice(open_source(shared_data / "single" / name), 30))
    monkeypatch.setitem(sys.modules, "av", None)
    second = list(islice(open_source(shared_data / "single" / name), 30))
    assert [frame.time for frame in first] == [frame.time for frame in second]
    np.testing.assert_array_equal([f.image for f in first], [f.image for f in second])
