"""Edits cover the whole clip, can each be taken back, and leave no trace when they are."""

import itertools
import json

import cv2
import pytest

from staging import leaves_and_returns
from three_things import BLUE, GREEN, RED, SPRITES, on, restored, story
from tracker_core import Box

pytestmark = pytest.mark.slow

PERSON = "--box", "124,208,74,157"
FORGETFUL = "--option", "tracker.spawned_lifetime=0.1", "--option", "tracker.coast_time=0.1"


@pytest.fixture
def campus(shared_data):
    folder = shared_data / "multi" / "TUD-Campus"
    return folder / "video.mp4", "--detections", folder / "det" / "det.txt"


def finished(server):
    server.does("finish")
    return server.records()


def differences(rows, others):
    """The first, since pytest would print every row."""
    return [pair for pair in itertools.zip_longest(rows, others) if pair[0] != pair[1]][:1]


def detections(folder, *paths):
    rows = [{"frame": n, "box": box} for path in paths for n, box in enumerate(path, 1) if box]
    (folder / "found").write_text("\n".join(map(json.dumps, rows)))
    return "--detections", folder / "found"


def edits(server):
    return [(edit["kind"], edit["id"], edit["frame"]) for edit in server.state()["edits"]]


def remove_edit(server, kind, frame):
    (edit,) = (e for e in server.state()["edits"] if (e["kind"], e["frame"]) == (kind, frame))
    server.does(f"edits/{edit['number']}", None, "DELETE")


@pytest.mark.parametrize("detected", [False, True])
def test_edit_undo_and_play_equals_an_untouched_run_and_redo_the_edited_one(
    serve, campus, detected
):
    flags = *campus[: 3 if detected else 1], *PERSON
    untouched, server = finished(serve(*flags)), serve(*flags)
    server.seek(23)
    server.does("targets/1/reject")
    edited = finished(server)
    assert edited != untouched
    server.does("undo")
    assert not differences(server.records(), untouched)
    assert server.state()["redo"] == "rejecting target 1"
    server.does("redo")
    assert not differences(server.records(), edited)
    assert server.ask("redo", b"")[0] == 400


def test_many_edits_are_undone_exactly_and_redone(serve, campus):
    untouched, server = finished(serve(*campus, *PERSON)), serve(*campus, *PERSON)
    for frame, path, method in [
        (10, "targets/2/keep", None),
        (15, "targets/1/reject", None),
        (20, "targets/3", "DELETE"),
        (12, "targets/4/split", None),
        (30, "targets/2/track", "DELETE"),
    ]:
        server.seek(frame)
        server.does(path, b"", method)
    edited = finished(server)
    for action, rows in (("undo", untouched), ("redo", edited)):
        for _ in range(5):
            server.does(action)
        assert not differences(server.records(), rows)


def test_restored_work_goes_on_as_an_unbroken_run(serve, campus):
    def begin():
        server = serve(*campus)
        server.does("targets", {"box": (124, 208, 74, 157), "time": server.state()["time"]})
        server.seek(12)
        server.seek(8)
        server.does("targets/2/keep")
        for target in server.state()["targets"]:
            server.does(f"targets/{target['id']}/label", {"label": f"name {target['id']}"})
        server.seek(30)
        return server

    unbroken, killed = finished(begin()), begin()
    assert any(t["spawned"] and t["state"] != "tracking" for t in killed.state()["targets"])
    killed.kill()
    assert not differences(finished(restored(serve, *campus)), unbroken)


def test_work_that_cannot_be_played_again_keeps_its_hidden_targets(serve, trio, tmp_path):
    hidden = [None if 10 < n < 18 else box for n, box in enumerate(BLUE, 1)]
    first = serve(trio, *detections(tmp_path, hidden, GREEN))
    first.seek(16)
    first.does("targets/1/label", {"label": "blue"})
    first.kill()
    second = restored(serve, trio, *detections(tmp_path, [None] * 16 + hidden[16:], GREEN))
    assert {row["label"] for row in finished(second) if row["id"] == 1} == {"blue"}
    assert story(second, 1).endswith("b" * 15)


def test_a_box_on_a_later_frame_and_a_late_photo_cover_the_whole_clip(serve, trio):
    server = serve(trio)
    server.seek(25)
    server.does("targets", on(RED, 25))
    finished(server)
    server.seek(40)
    server.does("photos", cv2.imencode(".png", SPRITES[2])[1].tobytes())
    assert story(server, 1) == "r" * 40
    assert story(server, 2)[5:] == "g" * 35
    assert [target["state"] for target in server.state()["targets"]] == ["tracking"] * 2


def test_a_person_who_is_boxed_on_frame_40_is_there_on_frame_30(serve, campus):
    rows = [line.split(",") for line in (campus[0].parent / "gt/gt.txt").read_text().split()]
    truth = {int(row[0]): Box(*map(float, row[2:6])) for row in rows if row[1] == "7"}
    server = serve(campus[0])
    server.seek(40)
    server.does("targets", {"box": truth[40], "time": server.state()["time"]})
    (row,) = (row for row in server.records() if row["frame"] == 30)
    assert row["visible"]
    assert truth[30].iou(Box(*row["box"])) > 0.5


def test_a_kept_target_merges_with_its_later_id(serve, footage, tmp_path):
    path = leaves_and_returns()
    server = serve(footage, *detections(tmp_path, path), *FORGETFUL)
    before = finished(server)
    assert [row["id"] for row in before if row["frame"] == len(path)] == [2]
    server.seek(3)
    server.does("targets/1/keep")
    rows = server.records()
    assert {row["id"] for row in rows} == {1}
    assert sum(row["visible"] for row in rows) >= sum(row["visible"] for row in before)
    assert [(each["ended"], each["into"]) for each in server.state()["merged"]] == [(2, 1)]
    server.does("undo")
    assert not differences(server.records(), before)


def test_the_ids_that_the_tracker_merges_are_one_in_the_download(serve, shared_data):
    folder = shared_data / "multi" / "PETS09-S2L1"
    server = serve(folder / "video.mp4", "--detections", folder / "det" / "det.txt", "--end", 300)
    ids, merged = {row["id"] for row in finished(server)}, server.state()["merged"]
    assert merged
    assert not ids & {each["ended"] for each in merged}


def test_a_track_is_split_and_merged_and_both_go_on(serve, trio):
    server = serve(trio)
    server.does("targets", on(RED, 1))
    assert server.ask("targets/1/split", b"")[0] == 400
    server.seek(20)
    server.seek(11)
    assert server.ask("targets/1/split", b"") == (200, b'{"id": 2}')
    server.seek(25)
    assert (story(server, 1), story(server, 2)) == ("r" * 10, "r" * 15)
    for into in (2, 9, "1", 10**30):
        assert server.ask("targets/2/merge", {"into": into})[0] == 400
    server.does("targets/2/merge", {"into": 1})
    server.seek(30)
    assert (story(server, 1), story(server, 2)) == ("r" * 30, "")
    server.does("targets/1/correct", on(BLUE, 5))
    assert story(server, 1) == "r" * 4 + "b" * 26


def test_ending_keeps_the_earlier_rows_and_deleting_none_and_both_can_be_removed(serve, trio):
    first = serve(trio)
    first.does("targets", on(RED, 1))
    first.does("targets", on(BLUE, 1))
    first.seek(20)
    first.does("targets/1", None, "DELETE")
    first.does("targets/2/track", None, "DELETE")
    first.seek(30)
    assert (story(first, 1), story(first, 2)) == ("r" * 19, "")
    first.kill()
    server = restored(serve, trio)
    assert edits(server) == [("add", 1, 1), ("end", 1, 20), ("delete", 2, 1)]
    remove_edit(server, "end", 20)
    remove_edit(server, "delete", 1)
    finished(server)
    assert (story(server, 1), story(server, 2)) == ("r" * 40, "b" * 40)
    assert edits(server) == [("add", 1, 1), ("add", 2, 1)]


def test_a_wrong_edit_is_listed_and_removed_from_under_a_later_one(serve, trio):
    server = serve(trio)
    server.does("targets", on(RED, 1))
    server.seek(30)
    server.does("targets/1/correct", on(BLUE, 20))
    server.does("targets/1/correct", on(RED, 18))
    assert story(server, 1) == "r" * 19 + "b" * 11
    assert edits(server) == [("add", 1, 1), ("correct", 1, 20), ("correct", 1, 18)]
    remove_edit(server, "correct", 20)
    finished(server)
    assert story(server, 1) == "r" * 40
    server.does("undo")
    assert story(server, 1) == "r" * 19 + "b" * 21
    remove_edit(server, "add", 1)
    assert (server.records(), edits(server)) == ([], [])
    assert server.ask("edits/7", None, "DELETE") == (400, b'{"error": "there is no edit 7"}')


def test_unfinished_work_says_so_until_it_is_finished(serve, trio):
    first = serve(trio, "--box", ",".join(map(str, RED[0])))
    first.seek(23)
    assert first.state()["unfinished"]
    first.kill()
    second = serve(trio)
    (earlier,) = json.loads(second.ask("earlier")[1])
    assert earlier["unfinished"]
    second.does(f"earlier/{earlier['name']}")
    assert (len(finished(second)), second.state()["unfinished"]) == (40, False)
    second.kill()
    assert [each["unfinished"] for each in json.loads(serve(trio).ask("earlier")[1])] == [False]


def test_a_corrected_targets_thumbnail_changes_at_once(serve, trio):
    server = serve(trio)
    server.does("targets", on(RED, 1))
    server.seek(3)
    version, picture = server.state()["targets"][0]["thumbnail"], server.ask("targets/1/thumbnail")
    server.does("targets/1/correct", on(BLUE, 3))
    assert server.state()["targets"][0]["thumbnail"] != version
    assert server.ask("targets/1/thumbnail") != picture


def test_undo_is_exact_with_a_plugin_that_cannot_be_copied(serve, trio):
    flags = trio, "--moving", "--box", ",".join(map(str, RED[0]))
    untouched, server = finished(serve(*flags)), serve(*flags)
    server.seek(20)
    server.does("targets/1/correct", on(BLUE, 20))
    assert server.ask("targets", on([(900, 900, 9, 9)] * 20, 20))[0] == 400
    server.does("undo")
    assert not differences(finished(server), untouched)
