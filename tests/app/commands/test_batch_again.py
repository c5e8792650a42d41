"""A batch that is run again loses nothing, and knows what has changed."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

from tracker_app.batching.recordings import find_recordings

RELEASED = Path(__file__).parent / "fixtures" / "batch-1"
FLAGS = "--box=60,90,40,40,label=mug", "--workers", 1, "--end", 3


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        return {row["recording"]: row for row in csv.DictReader(file)}


@pytest.fixture
def archive(clip, tmp_path):
    def put(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(clip.video, tmp_path / name)

    return put


@pytest.mark.slow
def test_results_are_known_by_their_contents(keepsight, archive, tmp_path):
    archive("in/edited.mp4", "in/emptied.mp4")
    keepsight.succeeds("batch", "in", "-o", "r", *FLAGS)
    edited, emptied = tmp_path / "r/edited.mp4.csv", tmp_path / "r/emptied.mp4.csv"
    whole = edited.read_text()
    edited.write_text(whole.replace("mug", "cup"))
    emptied.write_text("")
    keepsight.succeeds("batch", "in", "-o", "r", *FLAGS)
    assert emptied.read_text() == whole
    assert keepsight.run("batch", "in", "-o", "r", *FLAGS, "--fps", 5).returncode == 1
    assert edited.read_text() == whole.replace("mug", "cup")


@pytest.mark.slow
def test_a_file_that_an_option_names_counts(keepsight, archive, tmp_path):
    archive("in/a.mp4")
    line = "batch", "in", "-o", "r", *FLAGS, "--option", f"network.model={tmp_path}/m.onnx"
    for weights, done in (("one", 0), ("one", 1), ("two", 0)):
        (tmp_path / "m.onnx").write_text(weights)
        assert f"{done} done before" in keepsight.succeeds(*line).stderr


@pytest.mark.slow
def test_the_summary_covers_the_folder_and_survives_a_move(keepsight, archive, tmp_path):
    archive("old/mon/a.mp4", "old/tue/a.mp4", "old/tue/b.mp4")
    for day in ("mon", "tue"):
        keepsight.succeeds("batch", f"old/{day}", "-o", "old/r", *FLAGS)
    before = summary(tmp_path / "old/r")
    assert [row["status"] for row in before.values()] == ["seen"] * 3
    shutil.copytree(tmp_path / "old", tmp_path / "new", copy_function=shutil.copyfile)
    shutil.rmtree(tmp_path / "old")
    assert "2 done before" in keepsight.succeeds("batch", "new/tue", "-o", "new/r", *FLAGS).stderr
    assert summary(tmp_path / "new/r") == before


@pytest.mark.slow
def test_a_truncated_video_says_so_and_other_files_are_named(keepsight, clip, tmp_path):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/notes.txt").write_text("words")
    whole = tmp_path / "whole.avi"
    subprocess.run(["ffmpeg", "-v", "error", "-i", clip.video, "-c:v", "mjpeg", whole], check=True)
    (tmp_path / "in/cut.avi").write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    assert "notes.txt" in keepsight.succeeds("batch", "in", "-o", "r", *FLAGS[:3]).stderr
    assert "cut.avi" in summary(tmp_path / "r")["cut.avi"]["warning"]


def test_whatever_plays_is_found_through_links_and_the_rest_is_listed(archive, tmp_path):
    archive("in/a.m2ts", "in/b.flv", "in/no-suffix", "elsewhere/c.mp4")
    (tmp_path / "in/linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "in/loop").symlink_to(tmp_path / "in")
    (tmp_path / "in/notes.txt").write_text("words")
    found = find_recordings([str(tmp_path / "in")], tmp_path / "r", others := [])
    assert [*found] == ["a.m2ts", "b.flv", "no-suffix", "linked/c.mp4"]
    assert others == [tmp_path / "in/notes.txt"]


@pytest.mark.slow
def test_a_folder_of_the_first_version_is_taken_over_whole(keepsight, archive, tmp_path):
    shutil.copytree(RELEASED, tmp_path / "r", copy_function=shutil.copyfile)
    archive("in/later.mp4")
    keepsight.succeeds("batch", "in", "-o", "r", *FLAGS)
    (name, old), now = *summary(RELEASED).items(), summary(tmp_path / "r")
    assert now[name] == old | {"warning": ""}
    assert (tmp_path / f"r/{name}.csv").read_bytes() == (RELEASED / f"{name}.csv").read_bytes()
