"""Part of a source plays with its own numbers and times, and boxes start on their frames."""

import csv
import io
import signal
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tracker_app.formats.boxes import parse_box
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_core import Box, InvalidInput
from tracker_media import open_source
from tracker_media.sources.excerpt import Excerpt


def numbers(box):
    return ",".join(map(str, box))


def rows_of(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        (5, 8, 5, 8),
        ("0.2s", "0,35 s", 5, 8),
        ("0.17s", "8", 5, 8),
        (None, 1, 1, 1),
        (19, 99, 19, 20),
    ],
)
def test_an_excerpt_keeps_numbers_and_times(clip, start, end, first, last):
    excerpt = Excerpt(open_source(clip.video), start, end)
    played = [(number, round(frame.time, 6)) for number, frame in excerpt.numbered()]
    assert played == [(number, (number - 1) / 20) for number in range(first, last + 1)]
    assert (excerpt.frame_count, excerpt.last_number) == (len(list(excerpt)), last)


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("4.5", None, "seconds, such as 4.5s"),
        (0, None, "from 1"),
        (9, 3, "before the start"),
        ("0.5s", 3, "no frame lies"),
        (21, None, "ends at frame 20"),
    ],
)
def test_an_empty_or_unclear_excerpt_is_refused(clip, start, end, cause):
    with pytest.raises(InvalidInput, match=cause):
        list(Excerpt(open_source(clip.video), start, end))


def test_boxes_start_on_their_frames_with_their_labels(keepsight, clip, tmp_path):
    (tmp_path / "boxes.csv").write_text(f"x,y,w,h,label\n{numbers(clip.truth[4][0])},=1+1")
    done = keepsight.succeeds(
        *("track", clip.video, "--start=0.2s", "--end=12", "--boxes=boxes.csv"),
        f"--box={numbers(clip.truth[9][1])},label=mug, blue,frame=10",
        *("--box=1,1,20,20,frame=2", "--box=2,2,20,20,frame=13"),
    )
    rows = rows_of(done)
    for index, (label, first) in enumerate([("'=1+1", 5), ("mug, blue", 10)]):
        own = [row for row in rows if row["label"] == label]
        assert [int(row["frame"]) for row in own] == list(range(first, 13))
        assert Box(*(float(own[-1][name]) for name in Box._fields)).iou(clip.truth[11][index]) > 0.6
    assert rows[0]["time"] == "0.200000"
    assert "1,1,20,20 starts no target: it is on frame 2" in done.stderr
    assert "2,2,20,20 starts no target: it is on frame 13" in done.stderr
    assert "8 frames" in done.stderr


def test_detections_stay_aligned_after_a_later_start(clip, tmp_path):
    path = tmp_path / "seen.csv"
    rows = [f"{n},{numbers(clip.truth[n - 1][0])},0,on time" for n in range(12, 21)]
    path.write_text("\n".join(["frame,x,y,w,h,delay,label", "8,5,5,50,50,3,skipped", *rows]))
    footage = Footage(str(clip.video), start="10")
    steps = list(Playback(footage, Targets(detections=path), TrackerChoices()).steps())
    assert [step.tracks for step in steps[:2]] == [[], []]
    (track,) = steps[-1].tracks
    assert track.box.iou(clip.truth[-1][0]) > 0.8


def test_a_replay_adds_no_box_twice(clip):
    targets = Targets([parse_box(f"{numbers(clip.truth[1][0])},frame=2")])
    playback = Playback(Footage(str(clip.video), end="3"), targets, TrackerChoices())
    assert [len(step.tracks) for step in playback.steps()] == [0, 1, 1]
    assert [len(step.tracks) for step in playback.steps()] == [1, 1, 1]
    assert (playback.name, playback.frame_count) == ("clip.mp4", 3)


@pytest.mark.parametrize(
    "url",
    [
        "rtsp://me:secret@cam/a",
        "http://cam/a?key=secret",
        "rtsp://me:secret/x@cam",
        "http://cam?a@secret",
    ],
)
def test_a_name_holds_no_secret(url):
    assert "secret" not in Footage(url).name


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--box=1,1,20,20,frame=0"], "frame must be a whole number"),
        (["--box=900,1,20,20,frame=9"], "480x360"),
        (["--boxes=in.csv", "-o", "in.csv"], "would overwrite"),
    ],
)
def test_a_bad_box_is_refused_before_any_output(keepsight, clip, tmp_path, arguments, cause):
    (tmp_path / "in.csv").write_text("1,1,20,20")
    assert cause in keepsight.refuses("track", clip.video, *arguments)


def test_a_usage_error_hides_a_password(keepsight):
    assert "secret" not in keepsight.refuses("track", "a.mp4", "rtsp://me:secret@cam/a")


def test_a_video_cut_short_gives_the_tracks_so_far(keepsight, clip, tmp_path):
    keepsight.succeeds("track", clip.video, "--moving", "--video=whole.avi")
    whole = (tmp_path / "whole.avi").read_bytes()
    (tmp_path / "cut.avi").write_bytes(whole[: len(whole) // 2])
    done = keepsight.succeeds("track", "cut.avi", clip.box_arguments[0])
    assert 5 < len(rows_of(done)) < 15
    assert "warning: cut.avi" in done.stderr


def test_ctrl_c_on_a_stalled_stream_keeps_the_tracks(keepsight, clip):
    picture = (clip.folder / "1.jpg").read_bytes()
    head = b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(picture)
    stalled, over = threading.Event(), threading.Event()

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=f")
            self.end_headers()
            while not stalled.wait(0.02):
                self.wfile.write(head + picture + b"\r\n")
            over.wait()

    with ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://me:secret@127.0.0.1:{server.server_port}/"
        with keepsight.start("track", url, clip.box_arguments[0], "--video=seen.mp4") as process:
            try:
                lines = [process.stdout.readline() for _ in range(3)]
                stalled.set()
                over.wait(0.5)  # for the frames under way to be used up
                process.send_signal(signal.SIGINT)
                _, errors = process.communicate(timeout=60)
            finally:
                stalled.set()
                over.set()
                process.kill()
                server.shutdown()
    assert process.returncode == 130
    assert "tracking" in lines[-1]
    assert "Interrupted" in errors
    assert "secret" not in errors
    assert list(open_source(keepsight.folder / "seen.mp4"))


def test_a_node_takes_no_source_target_or_tracker_flags(keepsight):
    error = keepsight.refuses("view", "--ros", "--fps=0", "--box=1,1,9,9", "--moving")
    assert "--fps, --box, --moving cannot go with --ros" in error


def test_help_loads_no_opencv():
    code = (
        "import sys, tracker_app.main as m; m.main(['view', '-h']); sys.exit('cv2' in sys.modules)"
    )
    assert "--start" in subprocess.check_output([sys.executable, "-c", code], text=True)
