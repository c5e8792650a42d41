"""Counts on the frame on show, regions to ignore, and regions that outlast their server."""

import csv
import json
import shutil
import time
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml

from staging import SIZE, backdrop, thing
from three_things import BLUE, GREEN, RED, on, restored
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_app.view.live import LiveSession
from tracker_app.view.recording import Recording
from tracker_app.view.regions import counting
from tracker_core import Box, State, Track
from tracker_core.regions import Regions

WALKER = "--box=" + ",".join(map(str, GREEN[0]))  # its centre goes from x = 60 to 177
DOOR = "door=100,239,100,0"
ROUND_BLUE = "170,0,319,0,319,130,170,130"


def change(server, key, new, old=None):
    server.does("regions", {"key": key, "old": old, "new": new})


def counts(server):
    while (regions := server.state()["regions"])["counting"]:
        pass
    return [each[:2] for each in regions["counts"]]


@pytest.fixture
def detections(tmp_path):
    rows = [
        f"{frame},-1,{','.join(map(str, path[frame - 1]))},0.95,-1,-1,-1\n"
        for frame in range(1, 41)
        for path in ((GREEN, BLUE) if frame > 10 else (GREEN,))
    ]
    (path := tmp_path / "det.txt").write_text("".join(rows))
    return f"--detections={path}"


def test_counting_in_slices_follows_seeks_and_changed_rows(tmp_path, monkeypatch):
    def pacing(frame):  # it passes x = 100 on frames 50, 150, 250 and so on
        box = Box(40 + abs((frame + 100) % 200 - 100), 100, 20, 20)
        return [Track(1, None, State.TRACKING, box, 0.0, (0.0, 0.0), (), 1.0, None)]

    def at(frame):
        while not (found := counter.at(frame)):
            pass
        return found["counts"][0][:2]

    monkeypatch.setattr(counting, "SLICE", 0.0)
    with closing(Recording(tmp_path / "work.sqlite", new=True)) as recording:
        for frame in range(1, 501):
            recording.put(frame, frame / 30, pacing(frame))
        counter = counting.Counting(Regions.parse(lines=[DOOR]), recording, SIZE)
        assert counter.at(500) is None
        assert [at(n) for n in (500, 220, 20, 410)] == [(3, 2), (1, 1), (0, 0), (2, 2)]
        recording.erase(1, 230)
        assert at(410) == (1, 1)


@pytest.mark.slow
def test_counts_are_those_up_to_the_frame_on_show(serve, trio):
    server = serve(trio, WALKER, "--line", DOOR)
    for frame, wanted in ((40, [[1, 0]]), (5, [[0, 0]]), (40, [[1, 0]])):
        server.seek(frame)
        assert counts(server) == wanted
    server.does("targets/1/track", None, "DELETE")
    assert counts(server) == [[0, 0]]
    server.does("undo")
    assert counts(server) == [[1, 0]]
    change(server, "lines", "=door=100,0,100,239", DOOR)
    assert counts(server) == [[0, 1]]
    (event,) = csv.DictReader(server.ask("events.csv")[1].decode().splitlines())
    assert (event["region"], event["event"], event["direction"]) == ("'=door", "crossed", "out")

    for key, bad, words in [
        ("zones", "bow=0,0,90,90,90,0,0,90", "crosses itself"),
        ("lines", "=door=1,1,9,9", "two regions are named"),
        ("lines", "far=900,0,900,9", "outside the 320x240 frame"),
        ("ground", "1,2=3,4", "a list"),
        ("colour", "red", "the key is"),
    ]:
        status, body = server.ask("regions", {"key": key, "new": bad})
        assert (status, words in json.loads(body)["error"]) == (400, True), body
    assert yaml.safe_load(server.ask("regions.yaml")[1]) == {"lines": ["=door=100,0,100,239"]}


@pytest.mark.slow
def test_a_region_to_ignore_holds_through_undo_and_restore(serve, trio, detections):
    def ids(server):
        server.does("finish")
        return {row["id"] for row in server.records()}

    assert ids(unhindered := serve(trio, detections)) == {1, 2}
    server = serve(trio, detections)
    server.seek(5)
    server.does("targets", on(RED, 5))
    change(server, "ignore", ROUND_BLUE)
    server.seek(20)
    server.does("undo")
    server.seek(25)
    assert {row["id"] for row in server.records()} == {1}
    server.kill()
    again = restored(serve, trio, detections)
    assert [each["text"] for each in again.state()["regions"]["shapes"]] == [ROUND_BLUE]
    assert ids(again) == {1}
    assert again.records() == [row for row in unhindered.records() if row["id"] == 1]


@pytest.mark.slow
def test_a_live_source_is_counted_and_heeds_a_region_to_ignore(trio, detections):
    targets = Targets(detections=Path(detections.partition("=")[2]))
    # Files stand in for the camera, since dropped frames would part from their detections.
    session = LiveSession(Playback(Footage(str(trio), 30), targets, TrackerChoices()))
    with session.shelving():
        session.change_region("ignore", None, ROUND_BLUE)
        session.change_region("lines", None, DOOR)
        session.start()
        deadline, state = time.monotonic() + 120, {}
        while not state.get("ended") and time.monotonic() < deadline:
            time.sleep(0.01)
            data = session.board.message()
            state = json.loads(data[4 : 4 + int.from_bytes(data[:4], "big")])
        session.close()
        assert session.board.recording.spans().keys() == {1}
        assert state["regions"]["counts"] == [[1, 0, 0.0]]


@pytest.mark.slow
def test_with_a_moving_camera_a_still_thing_crosses_nothing(serve, tmp_path):
    wide = np.hstack([backdrop(), backdrop()[::-1]])
    wide[100:140, 200:240] = cv2.resize(thing(), (40, 40))[..., :3]
    (folder := tmp_path / "pan").mkdir()
    for number in range(30):
        cv2.imwrite(str(folder / f"{number}.png"), wide[:, 3 * number :][:, : SIZE[0]])
    for flags, wanted in (((), [[0, 1]]), (("--moving-camera",), [[0, 0]])):
        server = serve(folder, "--box=200,100,40,40", "--line=door=180,239,180,0", *flags)
        server.seek(30)
        assert counts(server) == wanted
    assert server.state()["regions"]["to_frame"][4] == pytest.approx(-87, abs=3)


@pytest.mark.slow
def test_a_recording_of_format_1_that_stopped_early_is_unfinished(
    serve, trio, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    server, old = serve(trio), Path(__file__).parent / "fixtures" / "recording-1.sqlite"
    (shelf,) = (tmp_path / "keepsight").iterdir()
    shutil.copy(old, shelf / "20200101-120000-abcdef.sqlite")
    (earlier,) = json.loads(server.ask("earlier")[1])
    assert (earlier["frames"], earlier["unfinished"]) == (5, True)
