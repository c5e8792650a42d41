"""`track` and `batch` count, and measure on the ground."""

import json
import shutil
import signal
from pathlib import Path

import cv2
import numpy as np
import pytest

from tracker_app.batching.digests import flags_digest
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.counting import Counting
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_core.regions import Regions
from tracker_media import open_source


@pytest.mark.parametrize("mode", [[], ["--offline"]])
def test_events_are_in_order_of_time_and_the_summary_counts_them(command, mode):
    flags = *command.walkers, *command.regions, *mode
    said = command.succeeds("track", *flags, "-o", "t.csv", "--events", "e.csv")
    events = command.table("e.csv")
    assert [(e["frame"], e["label"], e["event"], e["region"], e["duration"]) for e in events] == [
        ("16", "'=ann", "entered", "hall", ""),
        ("26", "bob", "entered", "hall", ""),
        ("36", "'=ann", "left", "hall", "2.0"),
        ("46", "'=ann", "crossed", "'=gate<b>", ""),
        ("46", "bob", "left", "hall", "2.0"),
        ("56", "bob", "crossed", "'=gate<b>", ""),
    ]
    assert all(x in said for x in ("2 ids", "'hall': 2 entered, 2 left", "2 in, 0 out"))
    assert "speed_mps" not in command.table("t.csv")[0]


def test_events_are_checked_like_other_outputs(command):
    track = "track", *command.walkers, *command.regions
    assert "overwrite" in command.refuses(*track, "--events", "walkers.csv")
    assert "another output" in command.refuses(*track, "--events", "t.csv", "-o", "t.csv")
    assert ".jsonl" in command.refuses(*track, "--events", "e.xlsx")


def test_a_scale_adds_position_speed_and_distance(command):
    command.succeeds("track", *command.walkers, "--scale=0,0,100,0=2", "-o", "t.jsonl")
    rows = map(json.loads, Path("t.jsonl").read_text().splitlines())
    (row,) = (each for each in rows if (each["frame"], each["id"]) == (51, 1))
    measured = [row[name] for name in ("ground_x_m", "ground_y_m", "speed_mps", "distance_m")]
    assert measured == pytest.approx([11.1, 3.6, 2.0, 10.0], rel=0.02)


def test_nothing_starts_in_a_region_to_ignore(command):
    command.succeeds("track", *command.walkers, "--ignore=0,0,640,0,640,200,0,200", "-o", "t.csv")
    assert {row["label"] for row in command.table("t.csv")} == {"bob"}


def test_a_live_sources_events_are_in_the_file_at_once(command):
    footage, targets = Footage("none:640x480", 10), Targets(detections=Path("walkers.csv"))
    steps = [*Playback(footage, targets, TrackerChoices()).steps()]
    counting = Counting(Regions.parse(lines=["a=200,0,200,480"]), steps[0])
    with counting.recorded(Path("e.jsonl"), live=True):
        for step in steps[:20]:
            counting.note(step)
        assert json.loads(Path("e.jsonl").read_text())["frame"] == 16


@pytest.mark.slow
def test_ctrl_c_leaves_the_events_so_far(command, keepsight):
    rows = (f"{n},{25 + 10 * min(n, 50)},100,40,80" for n in range(1, 20_000))
    Path("walkers.csv").write_text("\n".join(["frame,x,y,width,height", *rows]))
    with keepsight.start("track", *command.walkers, *command.regions, "--events=e.csv") as running:
        next(line for line in running.stdout if line.startswith("60,"))
        running.send_signal(signal.SIGINT)
        running.communicate()
    assert running.returncode == 130
    assert [each["event"] for each in command.table("e.csv")] == ["entered", "left", "crossed"]


@pytest.mark.parametrize("mode", [[], ["--offline"]])
def test_a_still_target_stays_put_under_a_moving_camera(command, mode):
    noise = np.random.default_rng(0).integers(0, 255, (30, 60, 3), np.uint8)
    scenery = cv2.resize(noise, (600, 240), interpolation=cv2.INTER_CUBIC)
    Path("pan").mkdir()
    for n in range(15):
        cv2.imwrite(f"pan/{n + 1}.bmp", scenery[:, 6 * n : 6 * n + 320])
    Path("d.txt").write_text("".join(f"{n + 1},-1,{201 - 6 * n},81,40,60,1\n" for n in range(15)))
    flags = "--moving-camera", "--line=a=180,0,180,240"
    said = command.succeeds("track", "pan", "--detections=d.txt", *flags, "-o", "t.csv", *mode)
    last = command.table("t.csv")[-1]
    assert float(last["x"]) < 125
    assert (float(last["scene_x"]), float(last["scene_y"])) == pytest.approx((220, 140), abs=5)
    assert "0 in, 0 out" in said
    assert "0 in, 0 out" in command.succeeds("report", "t.csv", "pan", "-o", "r", *flags)
    assert "1 in, 0 out" in command.succeeds("report", "t.csv", "-o", "r", flags[1])


def test_the_video_shows_zones_and_hidden_targets_only_when_asked(command, clip):
    Path("d.txt").write_text("".join(f"{n},-1,100,100,60,60,1\n" for n in range(1, 5)) + "5\n6\n")

    def last_frame(*flags):
        track = "track", clip.video, "--detections=d.txt", "--end=6", "-o", "t.csv"
        command.succeeds(*track, "--video=v.avi", *flags)
        return [*open_source("v.avi")][-1].image.astype(int)

    plain = last_frame()
    assert abs(last_frame("--show-hidden") - plain)[90:170, 90:170].max() > 60
    assert abs(last_frame("--line=a=400,0,400,360") - plain)[:100, 398:402].mean() > 30


def test_flags_without_regions_keep_the_digest_in_released_receipts():
    digest = flags_digest(Footage(end="3"), Targets(), TrackerChoices(), "csv")
    assert digest == "c695e2d8b4de2d60248f26397da25bbf0903e43902eedd4623ae500b49a64911"


@pytest.mark.slow
def test_a_batch_counts_and_tracks_again_only_when_the_regions_change(command, keepsight, clip):
    shutil.copy(clip.video, "a.mp4")
    batch = "batch", "a.mp4", "-o", "r", *clip.box_arguments, "--workers=1", "--end=3"
    assert "outside" in command.refuses(*batch, "--line=far=900,0,900,50")
    everywhere = "--zone==all=0,0,480,0,480,360,0,360"
    keepsight.succeeds(*batch, everywhere, "--events=r/events.csv")
    counted = command.table("r/summary.csv")[-1]
    cells = [counted[name] for name in ("status", "region", "in", "out", "present", "seconds")]
    assert cells == ["counted", "'=all", "2", "0", "2", "0.200"]
    assert "1 done before" in keepsight.succeeds(*batch, everywhere, "--events=e.csv").stderr
    assert command.table("r/summary.csv")[-1] == counted
    assert command.table("e.csv") == command.table("r/events.csv")
    assert [(e["recording"], e["id"]) for e in command.table("e.csv")] == [
        ("a.mp4", n) for n in "12"
    ]
    assert "own files" in command.refuses(*batch, everywhere, "--events=r/a.mp4.csv")
    assert "1 recording tracked" in keepsight.succeeds(*batch).stderr
    assert [*command.table("r/summary.csv")[0]][-1] == "warning"
    assert "counts" not in json.loads(Path("r/.keepsight/done/a.mp4.csv.json").read_text())
