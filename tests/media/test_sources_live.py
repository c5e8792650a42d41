"""Streams and cameras give their newest frame, outlast a break, and stop when told."""

import queue
import signal
import subprocess
import sys
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from time import sleep

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput, TrackerError
from tracker_media import VideoWriter, open_source
from tracker_media.sources import camera, decoder_opencv, is_live
from tracker_media.sources.stream import without_secrets

PATIENCE = 120  # s; only a failing test waits this long


class Handler(BaseHTTPRequestHandler):
    """An MJPEG camera that shows its server's `level`, as its `mode` allows."""

    def do_GET(self):
        server = self.server
        if server.mode == "refuse":
            server.refused.set()
            self.send_error(503)
            return
        self.send_response(200)
        if server.recording:
            self.send_header("Content-Length", str(len(server.recording)))
            self.end_headers()
            self.wfile.write(server.recording)
            return
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        try:
            while server.mode != "refuse":
                if server.mode == "play":
                    image = np.full((48, 64, 3), server.level, np.uint8)
                    jpeg = cv2.imencode(".jpg", image)[1].tobytes()
                    head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                    self.wfile.write(head % len(jpeg) + jpeg + b"\r\n")
                elif server.mode == "stall":
                    server.stalled.set()
                sleep(0.005)
        except OSError:
            server.left.set()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    # OpenCV opens a stream by reading over a hundred frames, all within this one limit.
    monkeypatch.setattr(decoder_opencv, "NETWORK_TIMEOUT", PATIENCE)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.mode, server.level, server.recording = "play", 50, None
        server.refused, server.stalled, server.left = (threading.Event() for _ in range(3))
        server.url = f"http://admin:hunter2@127.0.0.1:{server.server_port}/video?token=hunter2"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.mode = "refuse"
        server.shutdown()


def shows(frame, level):
    return abs(frame.image.mean() - level) < 4


def shown_next(frames, level):
    """The next frame of this level, however many older ones are still under way."""
    for frame in frames:
        if shows(frame, level):
            return frame
        assert frame.time < PATIENCE, f"the level {level} never came"
    pytest.fail("the frames ended")


def test_a_stream_plays_on_and_closing_disconnects(server, decoder):
    source = open_source(server.url)
    frames = iter(source)
    first = next(frames)
    assert (is_live(source), source.frame_count, first.time) == (True, None, 0)
    server.level = 200
    assert shown_next(frames, 200).time > 0
    frames.close()
    assert server.left.wait(PATIENCE)
    assert shows(next(iter(source)), 200)


def test_a_stream_reconnects_and_never_prints_its_password(server, decoder, caplog, capfd):
    frames = iter(open_source(Path(server.url)))
    first = next(frames)
    server.mode = "refuse"
    assert server.refused.wait(PATIENCE)
    server.level, server.mode = 200, "play"
    assert shown_next(frames, 200).time > first.time
    frames.close()
    assert [message.split()[-1] for message in caplog.messages] == ["reconnecting", "back"]
    assert "hunter2" not in caplog.text + "".join(capfd.readouterr())


def test_a_stream_that_does_not_open_is_named_without_its_password(server, decoder, capfd):
    server.mode = "refuse"
    with pytest.raises(InvalidInput, match=r"cannot open http://\*\*\*@127.0.0.1") as caught:
        open_source(server.url)
    printed = "".join([*traceback.format_exception(caught.value), *capfd.readouterr()])
    assert "hunter2" not in printed


@pytest.mark.parametrize(
    "url",
    [
        "rtsp://admin:hunter2@camera/live",
        "rtsp://admin:a@b/c?hunter2#@camera/live",
        "rtsp://camera/user=admin_password=hunter2_channel=1",
        "http://camera/video?user=me@home&p=hunter2",
    ],
)
def test_a_password_is_hidden_wherever_it_stands(url):
    assert "hunter2" not in without_secrets(url)


@pytest.mark.parametrize("mode", ["refuse", "stall"])
def test_close_from_another_thread_ends_the_wait_for_a_frame(server, decoder, mode):
    source = open_source(server.url)
    reader = threading.Thread(target=lambda: list(source), daemon=True)
    reader.start()
    server.mode = mode
    assert (server.refused if mode == "refuse" else server.stalled).wait(PATIENCE)
    assert reader.is_alive()
    source.close()
    reader.join(PATIENCE)
    assert not reader.is_alive()
    assert list(source) == []


def test_ctrl_c_ends_the_wait_to_reconnect(server):
    program = """
import signal, sys
from tracker_media import open_source
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    for frame in open_source(sys.argv[1]):
        print("frame", flush=True)
except KeyboardInterrupt:
    sys.exit(7)
"""
    command = [sys.executable, "-c", program, server.url]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"frame\n"
            server.mode = "refuse"
            assert server.refused.wait(PATIENCE)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 7
        finally:
            process.kill()


def test_a_recording_behind_a_url_plays_once(server, decoder, tmp_path):
    with VideoWriter(tmp_path / "clip.mkv", (64, 48), 25) as writer:
        for level in range(20, 201, 20):
            writer.write(np.full((48, 64, 3), level, np.uint8))
    server.recording = (tmp_path / "clip.mkv").read_bytes()
    frames = list(islice(open_source(server.url), 11))
    assert len(frames) <= 10
    assert frames[-1].image.mean() == pytest.approx(200, abs=6)


@pytest.fixture
def devices(tmp_path, monkeypatch):
    if not sys.platform.startswith("linux"):
        pytest.skip("cameras are device files only on Linux")
    monkeypatch.setattr(camera, "DEVICES", tmp_path)
    return tmp_path


@pytest.mark.parametrize("source", [97, "97", "/dev/video97"])
def test_a_missing_camera_is_named_with_those_that_exist(devices, source):
    with pytest.raises(TrackerError, match=r"camera 97.*this machine has no camera"):
        open_source(source)
    (devices / "video2").touch()
    with pytest.raises(TrackerError, match=r"there are .*video2"):
        open_source(source)


def test_a_camera_gives_a_slow_reader_its_newest_frame_and_is_released(devices, monkeypatch):
    levels, asked, released = queue.Queue(), threading.Semaphore(0), threading.Event()

    class Capture:
        def __init__(self, device, _):
            self.isOpened = lambda: device == str(devices / "video0")
            self.get, self.release = {cv2.CAP_PROP_FPS: 15}.get, released.set

        def read(self):
            asked.release()
            return True, np.full((4, 4, 3), levels.get(timeout=PATIENCE), np.uint8)

    (devices / "video0").touch()
    monkeypatch.setattr(cv2, "VideoCapture", Capture)
    levels.put(10)
    source = open_source(0)
    frames = iter(source)
    first = next(frames)
    for level in (30, 60, 90):
        levels.put(level)
    # By its fifth read, the source has had all four frames.
    assert all(asked.acquire(timeout=PATIENCE) for _ in range(5))
    second = next(frames)
    assert (is_live(source), source.frame_rate) == (True, 15)
    assert (shows(first, 10), shows(second, 90)) == (True, True)
    assert 0 == first.time < second.time
    frames.close()
    levels.put(0)  # ends the read that is under way
    assert released.wait(PATIENCE)
