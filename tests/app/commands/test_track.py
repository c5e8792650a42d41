"""What `keepsight track` writes."""

import csv
import dataclasses
import json
import os
import pty
import signal
from contextlib import suppress

import numpy as np
import pytest

from tracker_app.formats.track_files import TrackWriter
from tracker_core import Box, State, Track, Tracker
from tracker_media import open_source

HEADER = "frame,time,id,label,state,x,y,width,height,confidence"


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def box_of(row):
    return Box(*(float(row[name]) for name in Box._fields))


@pytest.fixture(scope="module")
def long_clip(clip, tmp_path_factory):
    """More rows than a pipe holds, so that a run cannot end before its reader acts."""
    folder = tmp_path_factory.mktemp("long")
    for number in range(3000):
        (folder / f"{number}.jpg").symlink_to(clip.folder / "1.jpg")
    return folder


@pytest.mark.parametrize(("kind", "frame_rate"), [("video", 20), ("folder", 30)])
def test_follows_every_box_and_prints_csv(keepsight, clip, kind, frame_rate):
    done = keepsight.succeeds("track", getattr(clip, kind), *clip.box_arguments)

    assert done.stdout.splitlines()[0] == HEADER
    rows = rows_of(done.stdout)
    assert [int(row["frame"]) for row in rows[::2]] == list(range(1, 21))
    times = [float(row["time"]) for row in rows[::2]]
    assert times == pytest.approx(np.arange(20) / frame_rate, abs=1e-6)
    for target in range(2):
        own = rows[target::2]
        assert len({row["id"] for row in own}) == 1
        assert {row["state"] for row in own} == {"tracking"}
        assert box_of(own[0]) == pytest.approx(clip.truth[0][target], abs=0.01)
        assert box_of(own[-1]).iou(clip.truth[-1][target]) > 0.7
    (summary,) = done.stderr.splitlines()
    assert "20 frames" in summary
    assert "2 tracking" in summary


def test_json_lines_hold_every_field_that_the_library_gives(keepsight, clip, tmp_path):
    done = keepsight.succeeds("track", clip.video, *clip.box_arguments, "-o", "out.jsonl")

    tracker = Tracker()
    for frame in open_source(clip.video):
        tracker.update(frame.image, frame.time)
        if frame.time == 0:
            for box in clip.truth[0]:
                tracker.add(box)
    last = json.loads((tmp_path / "out.jsonl").read_text().splitlines()[-1])
    assert done.stdout == ""
    assert set(last) >= {field.name for field in dataclasses.fields(Track) if field.compare}
    assert last == {"frame": 20, "time": 0.95} | json.loads(
        json.dumps(tracker.tracks[-1].as_dict())
    )


def test_motchallenge_text_counts_pixels_from_one(keepsight, clip, tmp_path):
    keepsight.succeeds("track", clip.video, *clip.box_arguments, "-o", "out.txt")
    table = np.loadtxt(tmp_path / "out.txt", delimiter=",")
    assert table.shape == (40, 10)
    assert table[0, 2:6] == pytest.approx(np.add(clip.truth[0][0], (1, 1, 0, 0)), abs=0.01)
    assert (table[:, :2] >= 1).all()
    assert (table[:, 7:] == -1).all()


def test_motchallenge_text_lists_only_sightings(clip, tmp_path):
    tracker = Tracker()
    tracker.update(next(iter(open_source(clip.video))).image)
    track = tracker.add(clip.truth[0][0])
    with (tmp_path / "out.txt").open("w") as stream:
        tracks = [dataclasses.replace(track, state=state) for state in State]
        TrackWriter(stream, ".txt").write(1, 0.0, tracks)
    assert len((tmp_path / "out.txt").read_text().splitlines()) == 1


def test_the_annotated_video_has_every_frame_with_boxes_on_it(keepsight, clip, tmp_path):
    keepsight.succeeds("track", clip.video, *clip.box_arguments, "--video", "out.mp4")
    written = open_source(tmp_path / "out.mp4")
    pairs = list(zip(written, open_source(clip.video), strict=True))
    assert written.frame_rate == 20
    for annotated, plain in pairs:
        assert (abs(annotated.image.astype(int) - plain.image).max(axis=2) > 50).sum() > 200


def test_the_thread_count_does_not_change_the_output(keepsight, clip):
    one, three = (
        keepsight.succeeds("track", clip.video, *clip.box_arguments, "--threads", count).stdout
        for count in (1, 3)
    )
    assert one == three


def test_a_terminal_gets_a_progress_bar(keepsight, clip):
    screen, terminal = pty.openpty()
    arguments = ("track", clip.video, *clip.box_arguments, "-o", "out.csv")
    shown = b""
    with keepsight.start(*arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):  # how Linux reports that the other end has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"20/20" in shown


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_valid_files(keepsight, clip, long_clip, tmp_path, number):
    with keepsight.start("track", long_clip, *clip.box_arguments, "--video", "out.mp4") as process:
        text = "".join(process.stdout.readline() for _ in range(7))
        process.send_signal(number)
        text += process.stdout.read()
        errors = process.stderr.read()

    rows = rows_of(text)
    frames = sum(1 for _ in open_source(tmp_path / "out.mp4"))
    assert process.returncode == 128 + number
    assert errors.startswith("Interrupted")
    assert 3 <= frames < 3000
    assert len(rows) == 2 * frames
    assert text.endswith("\n")


def test_a_closed_pipe_ends_the_run_quietly(keepsight, clip, long_clip, tmp_path):
    with keepsight.start("track", long_clip, *clip.box_arguments, "--video", "out.mp4") as process:
        assert process.stdout.readline() == HEADER + "\n"
        process.stdout.close()
        assert process.stderr.read() == ""
    assert process.returncode == 141
    assert 1 <= sum(1 for _ in open_source(tmp_path / "out.mp4")) < 3000


@pytest.mark.parametrize("header", ["frame,id,x,y,width,height,score\n", ""])
def test_normalised_detections_fail_the_run_until_they_are_declared(keepsight, clip, header):
    (keepsight.folder / "seen.csv").write_text(f"{header}1,-1,0.25,0.5,0.125,0.25,1\n")
    line = "track", clip.video, "--detections", "seen.csv"
    assert "--normalised" in keepsight.refuses(*line)
    row = keepsight.succeeds(*line, "--normalised").stdout.splitlines()[1].split(",")
    assert [float(cell) for cell in row[5:9]] == [120, 180, 60, 90]


def test_tracks_are_utf_8_under_an_ascii_locale(keepsight, clip):
    (keepsight.folder / "boxes.csv").write_text("9,9,40,40,Chloë\n", encoding="utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    line = "track", clip.video, "--boxes", "boxes.csv", "--box", "99,99,40,40,label=Zoë"
    rows = keepsight.succeeds(*line, env=ascii_only, encoding="utf-8").stdout.splitlines()
    assert {row.split(",")[3] for row in rows[1:]} == {"Chloë", "Zoë"}
