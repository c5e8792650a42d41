"""Seeking, correcting and undoing on a file, and work that outlasts its server."""

import json
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import cv2
import pytest

from staging import leaves_and_returns
from three_things import BLUE, GREEN, RED, on, restored, story
from tracker_app.formats.boxes import StartBox
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_app.view.editing import acts
from tracker_app.view.editing.editor import Editor
from tracker_app.view.editing.tracking import Tracking
from tracker_app.view.editing.transport import frames_of
from tracker_app.view.recording import Recording
from tracker_core import Tracker


def test_a_correction_redoes_only_its_target_up_to_the_next_and_can_be_undone(serve, trio):
    server = serve(trio)
    server.does("targets", on(BLUE, 1))
    server.does("targets", on(GREEN, 1))
    server.seek(30)
    before = server.records()
    server.does("targets/1/correct", on(RED, 21))
    assert story(server, 1) == "b" * 20 + "r" * 10
    assert [row for row in server.records() if row["id"] == 2] == before[1::2]
    once = server.records()
    server.seek(10)
    server.does("targets/1/correct", on(RED, 10))
    assert story(server, 1) == "b" * 9 + "r" * 21
    assert server.records()[40:] == once[40:]

    server.does("undo")
    assert server.records() == once
    server.seek(35)
    assert story(server, 1) == "b" * 20 + "r" * 15
    server.does("undo")
    assert (server.records()[:60], server.state()["frame"]) == (before, 21)
    server.seek(40)
    assert story(server, 1) == "b" * 40


def test_adding_renaming_rejecting_and_removing_in_the_past_are_undone_in_turn(serve, trio):
    server = serve(trio)
    server.does("targets", on(RED, 1))
    server.seek(30)
    server.seek(11)
    stages = [server.records()]
    for path, content, method in [
        ("targets", on(BLUE, 11), None),
        ("targets/1/label", {"label": "mug"}, None),
        ("targets/1/reject", {}, None),
        ("targets/2", None, "DELETE"),
    ]:
        server.does(path, content, method)
        stages.append(server.records())
    assert [sum(row["id"] == 2 for row in rows) for rows in stages] == [0, 30, 30, 30, 10]
    assert {row["label"] for row in stages[2] if row["id"] == 1} == {"mug"}
    assert story(server, 1) == "r" * 10 + "-" * 20
    for earlier in reversed(stages[:-1]):
        server.does("undo")
        assert server.records() == earlier
    server.seek(40)
    assert (story(server, 1), story(server, 2)) == ("r" * 40, "")


def test_edits_that_overtake_each_other_leave_the_last_word(serve, trio):
    server = serve(trio)
    server.seek(39)
    server.seek(1)
    server.does("targets", on(BLUE, 1))
    server.does("targets/1/correct", on(GREEN, 2))
    server.does("targets/1/correct", on(RED, 3))
    server.does("undo")
    server.seek(40)
    assert story(server, 1) == "b" + "g" * 39


def test_a_detected_target_is_corrected_in_the_past(serve, trio, tmp_path):
    rows = [{"frame": n, "box": box} for n, box in enumerate(BLUE[:12], 1)]
    (tmp_path / "found").write_text("\n".join(map(json.dumps, rows)))
    server = serve(trio, "--detections", tmp_path / "found")
    server.seek(20)
    server.does("targets/1/correct", on(RED, 6))
    assert story(server, 1) == "b" * 5 + "r" * 15


def test_it_tracks_on_to_the_next_loss_and_comes_back_to_it(serve, footage):
    server = serve(footage, "--box", "60,90,40,40")
    server.does("seek", {"to": "next"})
    server.wait_for(frame=21)
    server.seek(len(leaves_and_returns()))
    server.does("seek", {"to": "back"})
    server.wait_for(frame=79)
    server.seek(50)
    server.does("seek", {"to": "previous"})
    assert server.wait_for(frame=21)["targets"][0]["state"] == "occluded"
    assert server.ask("seek", {"to": 1.5})[0] == 400


def test_a_killed_servers_work_is_restored_and_goes_on(serve, trio, tmp_path):
    memory = "--memory", tmp_path / "memory"
    first = serve(trio, *memory)
    first.does("targets", on(RED, 1) | {"label": "mug"})
    first.seek(20)
    rows, table = first.records(), first.ask("tracks.csv")
    second = serve(trio, *memory)
    assert second.ask("earlier") == (200, b"[]")
    first.kill()

    (earlier,) = json.loads(second.ask("earlier")[1])
    assert second.ask(f"earlier/{earlier['name']}/tracks.csv") == table
    second.does(f"earlier/{earlier['name']}")
    assert second.records() == rows
    second.seek(5)
    second.does("targets", on(BLUE, 5))
    second.seek(40)
    assert (story(second, 1), story(second, 2)) == ("r" * 40, "b" * 40)
    assert second.stop() == (0, "")
    assert [(t.id, t.label) for t in Tracker.load(memory[1]).tracks] == [(1, "mug"), (2, None)]

    third = serve(trio, *memory)
    third.does(f"earlier/{earlier['name']}", None, "DELETE")
    assert third.ask("earlier") == (200, b"[]")


@contextmanager
def editing(path, folder, **targets):
    """The page's workings, with no thread to finish their work."""
    footage = Footage(str(folder))
    playback = Playback(footage, Targets(**targets), TrackerChoices())
    recording, reel = Recording(path, new=not path.exists()), frames_of(playback)
    work = Tracking(playback, recording, reel)
    with closing(recording), closing(reel), playback.tracker, closing(work):
        yield work, Editor(work)


def test_a_correction_that_a_stop_cut_short_is_finished(trio, tmp_path):
    with editing(tmp_path / "work", trio, boxes=[StartBox(BLUE[0], 1, None, "")]) as (work, editor):
        for _ in range(30):
            work.work()
        work.recording.savepoint(1)
        editor.change(5, acts.correcting(1, RED[4]))
        work.work()
    with editing(tmp_path / "work", trio) as (work, _):
        while not work.ended:
            work.work()
        assert all(work.recording.track(n, 1).box.iou(RED[n - 1]) > 0.6 for n in range(5, 41))


def test_restoring_keeps_only_the_remembered_targets_that_the_work_never_had(serve, trio, tmp_path):
    def remember(*paths):
        with Tracker() as tracker:
            tracker.update(cv2.imread(str(trio / "1.png")), 0.0)
            for label, path in paths:
                tracker.add(path[0], label=label)
            tracker.save(tmp_path / "memory")

    flags = trio, "--memory", tmp_path / "memory"
    remember(("red", RED), ("blue", BLUE))
    first = serve(*flags)
    first.seek(5)
    first.does("targets/1", None, "DELETE")
    first.kill()
    remember(("red", RED), ("green", GREEN), ("blue", BLUE))
    assert restored(serve, *flags).stop() == (0, "")
    assert sorted(track.label for track in Tracker.load(flags[2]).tracks) == ["blue", "green"]


def test_a_new_target_does_not_inherit_a_removed_ones_label(serve, trio):
    first = serve(trio)
    first.does("targets", on(RED, 1))
    first.does("targets", on(BLUE, 1))
    first.does("targets/2/label", {"label": "old"})
    first.does("targets/2", None, "DELETE")
    first.kill()
    second = restored(serve, trio)
    second.does("targets", on(GREEN, 1))
    assert [(row["id"], row["label"]) for row in second.records()] == [(1, None), (3, None)]


def test_undo_brings_back_a_detected_target_that_is_hidden(serve, trio, tmp_path):
    rows = [{"frame": n, "box": box} for n, box in enumerate(BLUE, 1) if not 10 < n < 18]
    rows += [{"frame": n, "box": box} for n, box in enumerate(GREEN, 1)]
    (tmp_path / "found").write_text("\n".join(map(json.dumps, rows)))
    server = serve(trio, "--detections", tmp_path / "found")
    server.seek(16)
    assert story(server, 1).endswith("-")
    server.does("targets/1", None, "DELETE")
    server.does("undo")
    server.seek(30)
    assert story(server, 1).endswith("b" * 5)


def test_the_rows_of_a_file_of_boxes_outlast_edits_and_a_restore(serve, trio, tmp_path):
    rows = [(3, "a", BLUE[2], "", ""), (20, "a", RED[19], "", "correct")]
    rows += [(8, "a", [""] * 4, "cup", "relabel"), (30, "a", GREEN[29], "", "correct")]
    lines = [",".join(map(str, (frame, id, *box, *rest))) for frame, id, box, *rest in rows]
    (tmp_path / "boxes.csv").write_text("\n".join(["frame,id,x,y,w,h,label,correction", *lines]))
    flags = trio, "--boxes", tmp_path / "boxes.csv"
    first = serve(*flags)
    first.seek(22)
    first.does("targets/1/correct", on(GREEN, 5))
    first.does("targets/1/label", {"label": "mug"})
    first.seek(25)
    first.does("undo")
    assert [row["label"] for row in first.records()] == [None] * 5 + ["cup"] * 18
    first.kill()
    second = serve(*flags)
    (earlier,) = json.loads(second.ask("earlier")[1])
    second.seek(35)
    second.does(f"earlier/{earlier['name']}")
    second.seek(40)
    assert story(second, 1) == "bb" + "g" * 15 + "r" * 10 + "g" * 11


def test_a_recording_of_format_1_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).parent / "fixtures" / "recording-1.sqlite", tmp_path)
    recording = Recording(Path(path))
    rows = "".join(recording.text(".csv")).splitlines()
    assert (len(rows), recording.stops(1)) == (6, {1, 3})
    assert rows[3] == "3,0.066667,1,mug,tracking,64.00,91.00,40.00,40.00,1.000"
    assert len(recording.progress().known) == 1
    assert [(edit.frame, edit.kind) for edit in recording.edits] == [(1, "add"), (3, "correct")]
    recording.close()


def test_a_recording_of_format_2_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).parent / "fixtures" / "recording-2.sqlite", tmp_path)
    with closing(Recording(Path(path))) as recording:
        assert [edit[1:] for edit in recording.edits] == [(3, 1, "add", None), (4, 1, "end", None)]
        assert [(n, act.kind) for n, act in recording.acts()] == [
            (0, "start"),
            (3, "add"),
            (5, "place"),
        ]
        assert (recording.labels, recording.unfinished) == ({1: "mug"}, True)
        assert recording.regions().as_text() == {"lines": ["door=100,0,100,240"]}
        assert recording.spans() == {1: (1, 3)}
        recording.put_back_erased(2)
        assert recording.spans() == {1: (1, 5)}
        assert recording.track(3, 1).box == pytest.approx(RED[2])
