"""`keepsight track --memory` carries targets from one run to the next."""

import csv
import shutil
import signal

import cv2
import pytest

from staging import backdrop, scene, thing
from tracker_core import Box, archive

MUG, ELSEWHERE = Box(60, 90, 40, 40), Box(230, 160, 40, 40)
BOX, MEMORY = "--box=60,90,40,40", "--memory=mémoire.zip"


@pytest.fixture
def film(tmp_path):
    """Makes a folder in which one picture repeats."""

    def make(name, *placed, frames=30, background=None):
        (tmp_path / name).mkdir()
        cv2.imwrite(str(tmp_path / name / "0.bmp"), scene(*placed, background=background))
        for number in range(1, frames):
            (tmp_path / name / f"{number}.bmp").symlink_to("0.bmp")
        return name

    return make


@pytest.fixture
def remembered(tmp_path):
    """The ids and labels in the memory file."""
    return lambda: {each.id: each.label for each in archive.read(tmp_path / "mémoire.zip").targets}


def last_row(done):
    return list(csv.DictReader(done.stdout.splitlines()))[-1]


def test_a_later_run_finds_the_target_under_its_id_with_no_box(keepsight, film):
    first = keepsight.succeeds("track", film("monday", (thing(), MUG)), BOX, MEMORY)
    tuesday = film("tuesday", (thing(), ELSEWHERE), background=backdrop(seed=7))

    row = last_row(keepsight.succeeds("track", tuesday, MEMORY))

    assert "mémoire.zip" in first.stderr
    assert (row["id"], row["state"]) == ("1", "tracking")
    assert Box(*(float(row[name]) for name in Box._fields)).iou(ELSEWHERE) > 0.6


def test_running_a_command_again_adds_no_targets(keepsight, film, remembered, tmp_path):
    cv2.imwrite(str(tmp_path / "cap.png"), thing(2, tint=(190, 90, 50)))
    command = ("track", film("monday", (thing(), MUG)), BOX, "--template=cap.png", MEMORY)

    for _ in range(3):
        done = keepsight.succeeds(*command)
        assert remembered() == {1: "cap", 2: None}

    assert "--box 60,90,40,40 is already target 2" in done.stderr
    assert "--template cap.png is already target 1" in done.stderr
    assert (last_row(done)["id"], last_row(done)["state"]) == ("2", "tracking")


def test_a_box_on_an_identical_object_or_on_other_footage_is_a_new_target(
    keepsight, film, remembered
):
    pair = film("pair", (thing(), MUG), (thing(), ELSEWHERE), frames=2)
    keepsight.succeeds("track", pair, BOX, MEMORY)
    keepsight.succeeds("track", pair, "--box=230,160,40,40", MEMORY)
    keepsight.succeeds("track", film("other", (thing(5), MUG), frames=2), BOX, MEMORY)
    assert list(remembered()) == [1, 2, 3]


def test_options_are_remembered_and_flags_override_them(keepsight, film, tmp_path):
    monday = film("monday", (thing(), MUG), frames=2)
    first = ("--option=tracker.coast_time=3", "--option=tracker.history=1")
    keepsight.succeeds("track", monday, BOX, MEMORY, *first)
    keepsight.succeeds("track", monday, MEMORY, "--option=tracker.coast_time=5")
    options = archive.read(tmp_path / "mémoire.zip").choice.options
    assert (float(options["tracker.coast_time"]), float(options["tracker.history"])) == (5, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"my thesis", "not a keepsight memory"), (b"PK\x03\x04\x14", "truncated"), (b"", "empty")],
)
def test_a_bad_file_stops_the_run_and_nothing_is_touched(keepsight, clip, tmp_path, content, cause):
    older = {tmp_path / "mémoire.zip": content, tmp_path / "out.csv": b"older tracks"}
    for path, data in older.items():
        path.write_bytes(data)
    error = keepsight.refuses("track", clip.video, BOX, MEMORY, "-o", "out.csv", "--video=out.mp4")
    assert "mémoire.zip" in error
    assert cause in error
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == older


def test_the_memory_may_not_be_the_source(keepsight, clip, tmp_path):
    shutil.copy(clip.video, tmp_path / "in.mp4")
    assert "overwrite the source" in keepsight.refuses("track", "in.mp4", BOX, "--memory=in.mp4")


def test_a_link_to_an_unwritable_place_is_refused_at_the_start(keepsight, clip, tmp_path):
    (tmp_path / "mémoire.zip").symlink_to("unmounted/memory.zip")
    assert "no file can be made" in keepsight.refuses("track", clip.video, BOX, MEMORY)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGPIPE])
def test_a_stopped_run_saves(keepsight, film, remembered, number):
    # More rows than a pipe holds, so that the run cannot end before its reader acts.
    endless = film("endless", (thing(), MUG), frames=3000)
    with keepsight.start("track", endless, BOX, MEMORY) as process:
        process.stdout.readline()
        if number == signal.SIGPIPE:
            process.stdout.close()
        else:
            process.send_signal(number)
            process.stdout.read()
        process.stderr.read()
    assert process.returncode == 128 + number
    assert remembered() == {1: None}


def test_a_damaged_frame_does_not_cost_what_was_learned(keepsight, film, remembered, tmp_path):
    monday = film("monday", (thing(), MUG), frames=5)
    (tmp_path / "monday/5.bmp").write_text("damaged")
    assert "5.bmp" in keepsight.refuses("track", monday, BOX, MEMORY, "-o", "out.csv")
    assert remembered() == {1: None}
