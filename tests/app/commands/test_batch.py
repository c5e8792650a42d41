"""`keepsight batch`, on real Dask workers."""

import contextlib
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tracker_app.batching.recordings import find_recordings
from tracker_media import VideoWriter, open_source

PATIENCE = 120  # s; only a failing test waits this long


def summary(folder):
    with (folder / "out" / "summary.csv").open(encoding="utf-8", newline="") as file:
        return [*csv.DictReader(file)]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return answer


def test_recordings_are_found_in_folders_and_named_apart(tmp_path):
    for name in ("a/x.mp4", "a/poster.jpg", "a/day/1.png", "a/out/y.mp4", "b/x.mp4", "b/notes.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    given = [str(tmp_path / name) for name in ("a", "b/*.mp4", "a/x.mp4")]
    assert [*find_recordings(given, tmp_path / "a/out")] == ["day", "a/x.mp4", "b/x.mp4"]


def test_images_above_other_images_are_a_recording_and_old_results_are_not(tmp_path):
    for name in ("seq/1.png", "seq/thumbs/1.png", "old/.keepsight/lock", "old/x.mcap"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    given = [str(tmp_path), f"/{tmp_path}/seq"]
    assert [*find_recordings(given, tmp_path / "out")] == ["seq", "seq/thumbs"]


@pytest.mark.slow
def test_only_an_untouched_result_of_the_same_recording_is_replaced(keepsight, clip, tmp_path):
    names = "moved", "edited", "foreign", "summary", "same"
    for name in names:
        shutil.copytree(clip.folder, tmp_path / "in" / name)
    flags = "-o", "out", *clip.box_arguments, "--workers", 1
    keepsight.succeeds("batch", "in/moved", "in/edited", "in/same", *flags, "--end", 3)
    (tmp_path / "in/moved").rename(tmp_path / "moved")
    for name in ("edited", "foreign"):
        (tmp_path / f"out/{name}.csv").write_text("mine")
    assert keepsight.run("batch", "moved", "in", *flags, "--end", 4).returncode == 1
    seen = {row["recording"] for row in summary(tmp_path) if row["status"] == "seen"}
    assert seen == {"same", "moved"}
    assert {(tmp_path / f"out/{name}.csv").read_text() for name in names[1:3]} == {"mine"}


@pytest.mark.slow
def test_results_inside_the_recording_do_not_make_it_look_changed(keepsight, clip, tmp_path):
    shutil.copytree(clip.folder, tmp_path / "in")
    flags = "batch", "in", "-o", "in/out", *clip.box_arguments, "--end", 2
    keepsight.succeeds(*flags)
    assert "1 done before" in keepsight.succeeds(*flags).stderr


@pytest.mark.slow
def test_ctrl_c_at_a_terminal_stops_it_in_one_line(clip, tmp_path):
    line = [sys.executable, "-m", "tracker_app", "batch", clip.video, "-o", tmp_path / "out"]
    line += map(str, clip.box_arguments)
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True) as batch:
        wait_for((tmp_path / "out/.keepsight/lock").exists)
        time.sleep(0.6)  # into the workers' start, when they are least ready for it
        os.killpg(batch.pid, signal.SIGINT)
        said = batch.communicate(timeout=PATIENCE)[1]
    assert (batch.returncode, said.count("\n")) == (130, 1), said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["nowhere", "--moving"], "nowhere does not exist"),
        (["rtsp://me:secret@localhost/a", "--moving"], "is live"),
        ([".", "--memory", "gone.zip"], "gone.zip does not exist"),
        ([".", "--moving", "--preset", "defalt"], "nearest"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(keepsight, tmp_path, flags, cause):
    assert cause in keepsight.refuses("batch", "-o", "out", *flags)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_results_equal_tracks_and_a_second_run_does_only_what_is_left(keepsight, clip, tmp_path):
    shutil.copytree(clip.folder, tmp_path / "in" / "stills")
    shutil.copy(clip.video, tmp_path / "in" / "=good.mp4")
    (tmp_path / "in" / "bad.mp4").write_text("words")
    flags = "batch", "in", "-o", "out", *clip.box_arguments
    done = keepsight.run(*flags)
    assert (done.returncode, done.stderr.count("\n")) == (1, 2), done.stderr
    for name in ("=good.mp4", "stills"):
        keepsight.succeeds("track", f"in/{name}", *clip.box_arguments, "-o", "own.csv")
        assert (tmp_path / f"out/{name}.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
    rows = [(r["recording"], r["status"], r["id"], r["last_frame"]) for r in summary(tmp_path)]
    assert rows[:3] == [
        ("'=good.mp4", "seen", "1", "20"),
        ("'=good.mp4", "seen", "2", "20"),
        ("bad.mp4", "failed", "", ""),
    ]
    assert not (tmp_path / "out/bad.mp4.csv").exists()

    shutil.copy(clip.video, tmp_path / "in" / "bad.mp4")
    assert "2 done before, 0 failed" in keepsight.succeeds(*flags).stderr
    assert {row["status"] for row in summary(tmp_path)} == {"seen"}
    assert "0 done before" in keepsight.succeeds(*flags, "--end", 5).stderr


@pytest.mark.slow
def test_on_a_cluster_a_killed_worker_costs_one_retry(keepsight, clip, tmp_path):
    images = [frame.image for frame in open_source(clip.video)]
    (tmp_path / "in").mkdir()
    with VideoWriter(tmp_path / "in" / "0.mp4", (480, 360), 20) as writer:
        for image in (images + images[::-1]) * 6:
            writer.write(image)
    for number in (1, 2):
        shutil.copy(tmp_path / "in" / "0.mp4", tmp_path / "in" / f"{number}.mp4")

    with contextlib.ExitStack() as stack:

        def dask(module, *flags):
            line = [sys.executable, "-m", f"distributed.cli.dask_{module}", *flags]
            line += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(line, cwd=tmp_path / "in", stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        about = tmp_path / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", about)
        text = wait_for(
            lambda: (
                about.exists() and about.read_text().rstrip().endswith("}") and about.read_text()
            )
        )
        address = json.loads(text)["address"]
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in "ab"]
        batch = keepsight.start(
            "batch", "in", "-o", "out", "--scheduler", address, *clip.box_arguments
        )
        stack.callback(batch.kill)
        wait_for(lambda: len([*tmp_path.glob("out/.keepsight/partial/*/result")]) == 2)
        workers[0].kill()
        assert "3 recordings tracked" in batch.communicate(timeout=PATIENCE)[1]

    keepsight.succeeds("track", "in/0.mp4", *clip.box_arguments, "-o", "own.csv")
    results = [path.read_bytes() for path in tmp_path.glob("out/*.mp4.csv")]
    assert results == [(tmp_path / "own.csv").read_bytes()] * 3
    assert not (tmp_path / "out/.keepsight/partial").exists()
