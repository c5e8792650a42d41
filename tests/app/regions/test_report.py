"""`report` gives from a saved file what `track` gave, with tables and pictures."""

import random
from pathlib import Path

import cv2
import pytest

from tracker_app.reporting import reading

HEADER = "frame,time,id,label,state,x,y,width,height\n"


@pytest.mark.parametrize("name", ["t.csv", "t.jsonl", "t.txt"])
@pytest.mark.parametrize("mode", [[], ["--offline"]])
def test_it_gives_the_events_that_track_gave(command, monkeypatch, name, mode):
    monkeypatch.setattr(reading, "read_table", None)  # our own files must not need the slow reader
    flags = *command.regions, "--events=e.csv"
    command.succeeds("track", *command.walkers, *flags, "-o", name, *mode)
    expected = command.table("e.csv")
    if name == "t.txt":
        expected, flags = [each | {"label": ""} for each in expected], (*flags, "--fps=10")
    Path("e.csv").unlink()
    command.succeeds("report", name, "-o", "r", *flags)
    assert len(expected) == 6
    assert command.table("e.csv") == command.table("r/events.csv") == expected


@pytest.mark.parametrize(
    ("encoding", "title", "marks"),
    [
        ("utf-8", "", ",."),
        ("utf-8-sig", "", ";,"),
        ("utf-16", "", "\t."),
        ("cp1252", "Día 1\n", ";,"),
    ],
)
def test_a_file_that_was_sorted_and_saved_again_gives_the_same(command, encoding, title, marks):
    command.succeeds("track", *command.walkers, "--offline", "-o", "t.csv")
    header, *rows = Path("t.csv").read_text().splitlines()
    random.Random(0).shuffle(rows)
    text = "\r\n".join([header.upper(), *rows]).translate(str.maketrans(",.", marks))
    Path("again.csv").write_bytes((title + text).encode(encoding))
    for name in ("t", "again"):
        command.succeeds("report", f"{name}.csv", "-o", name, *command.regions)
    assert [each["frames_seen"] for each in command.table("t/ids.csv")] == ["55", "55"]
    for name in ("ids.csv", "events.csv", "counts.csv"):
        assert command.table(f"again/{name}") == command.table(f"t/{name}")


def test_each_id_has_its_path_speed_and_time_in_zones_and_a_merged_one_counts_once(command):
    ids = {n: 7 if 25 <= n < 30 else 1 for n in range(1, 52) if not 22 <= n < 25}
    rows = (
        f"{n},{(n - 1) / 10},{id},=<i>,tracking,{25 + 10 * n},100,40,80\n" for n, id in ids.items()
    )
    Path("t.csv").write_text(HEADER + "".join(rows))
    said = command.succeeds("report", "t.csv", "-o", "r", *command.regions, "--scale=0,0,100,0=2")
    (row,) = command.table("r/ids.csv")
    assert "1 id." in said
    assert ",".join(row.values()) == "1,'=<i>,1,51,0.000,5.000,48,10.000,2.000,2.000"
    hall = [each["present"] for each in command.table("r/counts.csv") if each["region"] == "hall"]
    assert hall == ["0", "1", "1", "0", "0", "0"]
    page = Path("r/report.html").read_text()
    assert "=&lt;i&gt;" in page
    assert "=gate&lt;b&gt;" in page
    assert "<i>" not in page
    assert "gate<b>" not in page
    assert page.count("<svg") == 3
    assert page.count("src=") == page.count('src="data:') == 2


def test_the_pictures_show_the_path_over_the_footage(command, clip):
    Path("gt.txt").write_text("".join(f"{n},1,{10 * n},101,40,80,1,1,1\n" for n in range(1, 20)))
    command.succeeds("report", "gt.txt", clip.video, "-o", "r")
    frame = 0.7 * cv2.resize(cv2.imread(str(clip.folder / "1.jpg")), (640, 480))
    for name in ("paths", "heat"):
        change = abs(cv2.imread(f"r/{name}.png") - frame)
        assert change[239:241, 100:250].mean() > 30 > 10 > change[300:].mean()


def test_unconsidered_labels_and_targets_that_stay_ignored_are_left_out(command):
    Path("gt.txt").write_text("1,1,9,9,5,5,1,1,1\n1,2,50,9,5,5,0,7,1\n1,3,200,9,5,5,1,1,1\n")
    command.succeeds("report", "gt.txt", "-o", "r", "--fps=5", "--ignore=150,0,300,0,200,90")
    assert [each["id"] for each in command.table("r/ids.csv")] == ["1"]


def test_a_visit_ends_in_frames_without_rows(command):
    Path("t.txt").write_text("".join(f"{n},1,300,100,40,80\n" for n in (1, 2, 1000, 1001)))
    report = "report", "t.txt", "-o", "r", *command.regions
    assert "2 entered, 1 left" in command.succeeds(*report)
    assert "2 entered, 2 left" in command.succeeds(*report, "--end=1002")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,0,1,,tracking,abc,0,5,5", "line 2: x must be a number"),
        ("1,0,1,,tracking,nan,0,5,5", "line 2: x, y, width, height must be finite"),
        ("1,0,-1,,tracking,0,0,5,5", "line 2: id must be a whole number"),
        ("1,0,1,,gone,0,0,5,5", "line 2: state must be"),
        ("1,0,1,,tracking,0,0,5,5\n" * 2, "id 1 is on frame 1 twice"),
        ("1,0,1,,tracking,0,0,5,5\n2,,1,,tracking,0,0,5,5", "frame 2 has no time"),
    ],
)
def test_a_bad_row_is_named(command, rows, cause):
    Path("t.csv").write_text(HEADER + rows)
    assert cause in command.refuses("report", "t.csv", "-o", "r")


def test_it_replaces_only_an_earlier_report(command):
    Path("t.csv").write_text(HEADER)
    command.succeeds("report", "t.csv", "-o", "r", *command.regions, "--events=r/e.jsonl")
    command.succeeds("report", "t.csv", "-o", "r")
    Path("ids.csv").write_text("mine")
    assert "not written by a report" in command.refuses("report", "t.csv", "-o", ".")
    assert "overwrite" in command.refuses("report", "r/events.csv", "-o", "r")
