"""The page's server keeps what a user made, and says when its source stops."""

import json
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import pytest

from staging import scene, thing
from tracker_core import Tracker

BOX = (60, 90, 40, 40)

pytestmark = pytest.mark.slow


@pytest.fixture
def stream():
    """A motion JPEG stream on this machine. It hangs while `flowing` is clear."""
    flowing, picture = threading.Event(), cv2.imencode(".jpg", scene((thing(), BOX)))[1].tobytes()
    part = b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(picture)

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=f")
            self.end_headers()
            while flowing.wait():
                self.wfile.write(part + picture + b"\r\n")
                time.sleep(0.04)

        def log_message(self, *_):
            pass

    flowing.set()
    with ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", flowing
        flowing.set()
        server.shutdown()


def add_mug(server):
    server.does("targets", {"box": BOX, "time": server.state()["time"], "label": "mug"})


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGHUP])
def test_targets_survive_a_kill_or_a_closed_terminal(
    serve, stream, footage, tmp_path, live, ending
):
    server = serve(stream[0] if live else footage, "--memory", memory := tmp_path / "memory")
    add_mug(server)
    deadline = time.monotonic() + 60
    while ending == signal.SIGKILL and not (memory.exists() and Tracker.load(memory).tracks):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    server.killed = True
    server.process.send_signal(ending)
    server.process.wait()
    assert [track.label for track in Tracker.load(memory).tracks] == ["mug"]


def test_untouched_starts_leave_nothing_and_all_work_can_be_reached(serve, footage, tmp_path):
    footage = shutil.copytree(footage, tmp_path / "footage")

    def start():
        return serve(footage, "--box=200,40,40,40")

    for _ in range(6):
        add_mug(server := start())
        server.kill()
    start().kill()
    start().stop()
    server = start()
    with ThreadPoolExecutor(6) as tabs:
        (listed,) = set(tabs.map(lambda _: server.ask("earlier"), range(12)))
        rows = json.loads(listed[1])
        assert [[each["label"] for each in row["targets"]] for row in rows] == [[None, "mug"]] * 6
        path = f"earlier/{rows[-1]['name']}"
        requests = [(path + "/tracks.csv",), (path, b""), ("earlier",)] * 4
        assert {status for status, _ in tabs.map(lambda x: server.ask(*x), requests)} == {200}


def test_the_page_says_when_the_stream_hangs_and_clears_that(serve, stream, open_tab):
    page = open_tab(server := serve(stream[0]))
    add_mug(server)
    page.locator("#targets .state", has_text="tracking").wait_for()
    stream[1].clear()
    page.locator("#status", has_text="No signal").wait_for()
    assert "frames/s" not in page.inner_text("#clock")
    assert "tracking" not in page.inner_text("#targets")
    assert "%" not in page.inner_text("#targets")
    stream[1].set()
    page.locator("#status", has_text="Live").wait_for()
    page.locator("#targets .state", has_text="tracking").wait_for()
