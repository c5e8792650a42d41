"""`--offline`, in `track` and `batch`."""

import csv
import io
import json
import resource
import signal
import time

import pytest

from tracker_app.running.staging import staged
from tracker_core import Box


def rows_of(text):
    return [*csv.DictReader(io.StringIO(text))]


def box_of(row):
    return Box(*(float(row[name]) for name in ("x", "y", "width", "height")))


def on_frame(clip, number):
    return f"--box={','.join(map(str, clip.truth[number - 1][0]))},frame={number}"


@pytest.mark.slow
def test_a_late_box_gives_rows_and_video_from_the_first_frame(keepsight, clip, tmp_path):
    arguments = "track", clip.video, on_frame(clip, 12)
    keepsight.succeeds(*arguments, "--offline", "-o", "a.csv", "--video", "a.mp4")
    rows = rows_of((tmp_path / "a.csv").read_text())
    assert [int(row["frame"]) for row in rows] == [*range(1, 21)]
    assert all(box_of(row).iou(true[0]) > 0.6 for row, true in zip(rows, clip.truth, strict=True))
    assert {row["filled"] for row in rows} == {"0"}
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.csv", "a.mp4"]


def test_filled_rows_are_marked_and_the_file_reads_back(keepsight, tmp_path):
    seen = [n for n in range(1, 41) if not 15 <= n < 25]
    lines = [f"{n},-1,{3 * n},50,40,80,0.9" if n in seen else str(n) for n in range(1, 41)]
    (tmp_path / "det.txt").write_text("\n".join(lines))
    arguments = "track", "none:320x240", "--offline", "--detections"
    keepsight.succeeds(*arguments, "det.txt", "-o", "a.csv")
    rows = rows_of((tmp_path / "a.csv").read_text())
    marks = [("tracking", "0") if n in seen else ("occluded", "1") for n in range(1, 41)]
    assert [(row["state"], row["filled"]) for row in rows] == marks
    again = keepsight.succeeds(*arguments, "a.csv", "--format", "jsonl")
    assert "warning" not in again.stderr
    assert len([json.loads(line)["filled"] for line in again.stdout.splitlines()]) == 40


@pytest.mark.slow
def test_later_rows_of_an_id_are_boxes_that_it_passes_through(keepsight, clip, tmp_path):
    x, y, width, height = clip.truth[19][0]
    wider = Box(x - 10, y, width + 20, height)
    rows = [f"{n},7,{','.join(map(str, box))}" for n, box in ((1, clip.truth[0][0]), (20, wider))]
    (tmp_path / "boxes.csv").write_text("\n".join(["frame,id,x,y,width,height", *rows]))
    done = keepsight.succeeds("track", clip.video, "--offline", "--boxes", "boxes.csv")
    assert box_of(rows_of(done.stdout)[-1]).iou(wider) > 0.9


def test_a_live_source_is_refused(keepsight):
    assert "needs a recording" in keepsight.refuses("track", "0", "--moving", "--offline")


def test_a_full_disk_leaves_the_earlier_result(keepsight, clip, tmp_path):
    (tmp_path / "a.jsonl").write_text("earlier")

    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    arguments = "track", clip.video, on_frame(clip, 5), "--offline", "-o", "a.jsonl"
    keepsight.refuses(*arguments, preexec_fn=small_disk)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
def test_ctrl_c_leaves_nothing(keepsight, tmp_path):
    (tmp_path / "det.txt").write_text("1,-1,5,5,40,80,0.9\n900000,-1,5,5,40,80,0.9")
    arguments = "track", "none:320x240", "--offline", "--detections", "det.txt", "-o", "a.csv"
    with keepsight.start(*arguments) as process:
        while process.poll() is None and not any(tmp_path.glob(".keepsight-*")):
            time.sleep(0.05)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert "Interrupted" in process.communicate()[1]
    assert process.returncode == 130
    assert [each.name for each in tmp_path.iterdir()] == ["det.txt"]


@pytest.mark.slow
def test_a_batch_tracks_again_when_it_goes_offline(keepsight, clip, tmp_path):
    arguments = "batch", clip.video, on_frame(clip, 12), "-o", "out", "--workers", 1
    for flags, first in (([], "12"), (["--offline"], "1")):
        assert "1 recording tracked" in keepsight.succeeds(*arguments, *flags).stderr
        assert rows_of((tmp_path / "out/summary.csv").read_text())[0]["first_frame"] == first


def test_a_video_s_name_is_refused_before_anything_is_tracked(keepsight, tmp_path):
    (tmp_path / "frames").mkdir()
    (tmp_path / "frames/1.png").write_text("tracking would fail here")
    error = keepsight.refuses("track", "frames", "--moving", "--offline", "--video", "a.gif")
    assert "cannot write a.gif: its name must end in .mp4" in error


def test_a_folder_that_exists_is_filled_and_not_replaced(tmp_path):
    identity = tmp_path.stat().st_ino
    with staged(tmp_path) as partial:
        (partial / "labels").mkdir(parents=True)
        (tmp_path / "notes.txt").write_text("written during the run")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["labels", "notes.txt"]
    assert tmp_path.stat().st_ino == identity


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    with staged(path) as partial:
        partial.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_footage_of_a_high_speed_camera_is_smoothed(keepsight, tmp_path):
    lines = [
        f"{n},-1,{50 + n % 3 * 4},50,{40 + n % 2 * 6},{80 + n % 4 * 6},0.9" for n in range(1, 61)
    ]
    (tmp_path / "det.txt").write_text("\n".join(lines))
    arguments = "track", "none:320x240", "--offline", "--detections", "det.txt", "--fps", 500_000
    rows = rows_of(keepsight.succeeds(*arguments).stdout)
    assert len(rows) == 60
    assert all(box_of(row).iou(Box(53, 49, 43, 89)) > 0.9 for row in rows)
