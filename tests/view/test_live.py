"""The page on a live source: slow drags, replays and merged ids."""

import itertools
import json
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import cv2
import pytest

from merging import returns_in_shade
from staging import SIZE, scene, thing, walk
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_app.view.live import LiveSession
from tracker_core import Box

pytestmark = pytest.mark.slow
RATE = 20


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def url_of(tmp_path):
    """Serves pictures as a video behind a URL, which plays as a live source does."""

    def publish(pictures, size=SIZE):
        video = cv2.VideoWriter(
            str(tmp_path / "clip.avi"), cv2.VideoWriter_fourcc(*"MJPG"), RATE, size
        )
        for picture in pictures:
            video.write(picture)
        video.release()
        return f"http://127.0.0.1:{server.server_port}/clip.avi"

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=tmp_path)) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield publish
        server.shutdown()


def test_a_correction_may_take_longer_than_frames_are_usually_kept(serve, url_of):
    path = walk(160, step=(1.0, 0.5))
    clip = url_of(scene((thing(), box)) for box in path)
    server = serve(clip, "--fps", RATE, "--box=240,20,40,40")
    frozen = server.state()["time"]
    server.does("hold", {"time": frozen})
    now = server.wait_for(ended=True)["time"]
    assert now > frozen + 2.5
    # The first frame that is played has the time 0, and a busy machine may have dropped some.
    drag = {"box": path[len(path) - 1 - round((now - frozen) * RATE)], "time": frozen}
    server.does("targets/1/correct", drag)
    (target,) = server.state()["targets"]
    assert (target["state"], path[-1].iou(Box(*target["box"])) > 0.7) == ("tracking", True)

    server.does("hold", {"time": None})
    for route in ("targets/1/correct", "targets", "hold"):
        status, body = server.ask(route, drag)
        reason = json.loads(body)["error"]
        assert (status, "draw again" in reason, any(map(str.isdigit, reason))) == (410, True, False)


def test_time_goes_on_when_a_url_is_played_again(serve, url_of):
    path = walk(20, step=(4.0, 0.0))
    server = serve(url_of(scene((thing(), box)) for box in path), "--box=240,20,40,40")
    ends = [server.wait_for(ended=True)]
    for _ in range(2):
        server.does("control", {"action": "play"})
        ends.append(server.wait_for(ended=True, playing=False))
    assert ends[0]["frame"] < ends[1]["frame"] < ends[2]["frame"]
    times = [record["time"] for record in server.records()]
    assert all(before < after for before, after in itertools.pairwise(times))

    assert server.ask("targets", {"box": path[-1], "time": ends[1]["time"]})[0] == 410
    server.does("targets", {"box": path[-1], "time": ends[2]["time"]})
    assert server.state()["targets"][1]["box"] == pytest.approx(path[-1])


def test_the_page_is_told_of_a_merge(tmp_path):
    (tmp_path / "frames").mkdir()
    rows = ["frame,x,y,width,height"]
    for number, (picture, boxes) in enumerate(returns_in_shade(), 1):
        cv2.imwrite(str(tmp_path / f"frames/{number}.bmp"), picture)
        rows += [",".join(map(str, (number, *box))) for box in boxes]
    (detections := tmp_path / "detections.csv").write_text("\n".join(rows))
    # Files stand in for the camera, since dropped frames would part from their detections.
    footage = Footage(str(tmp_path / "frames"), 30)
    session = LiveSession(Playback(footage, Targets(detections=detections), TrackerChoices()))

    def state():
        data = session.board.message()
        return json.loads(data[4 : 4 + int.from_bytes(data[:4], "big")])

    with session.shelving():
        session.start()
        deadline = time.monotonic() + 120
        while not state()["ended"] and time.monotonic() < deadline:
            time.sleep(0.1)
        session.close()
        assert state()["merged"] == [{"serial": 1, "ended": 2, "into": 1}]
