"""Edits of whole tracks, their marks and unfinished downloads, in real Chromium."""

import csv
import json
import shutil

import pytest

from staging import leaves_and_returns
from tracker_core import Box
from view.browsing import KEEP_MESSAGES, choose, corners, drag, records, select, wait_for
from view.test_keeping import stream  # noqa: F401

PATH = leaves_and_returns()
FIRST = "--box=60,90,40,40"

pytestmark = pytest.mark.slow


def press(page, id, name):
    page.locator(f"#targets [data-id='{id}']").get_by_role("button", name=name).click()


def go_to(page, frame):
    page.locator("#scrub").fill(str(frame))
    wait_for(page, "#clock", f"Frame {frame} of")


def frames_in(download):
    return [int(row["frame"]) for row in csv.DictReader(download.path().read_text().splitlines())]


def test_a_neighbour_is_drawn_from_the_edge_of_a_box_that_is_not_selected(serve, footage, open_tab):
    page = open_tab(serve(footage, FIRST))
    drag(page, neighbour := Box(100, 92, 40, 50))
    wait_for(page, "#count", "2")
    boxes = [row["box"] for row in records(page)]
    assert boxes == [pytest.approx(box, abs=1) for box in (PATH[0], neighbour)]


def test_the_last_of_many_lanes_is_reached_by_wheel_and_by_keyboard(serve, footage, open_tab):
    page = open_tab(serve(footage, *(f"--box={30 * i},90,25,25" for i in range(9))))
    names = page.locator("#lanes .name")
    in_view = """(name) => {
        const { x, y, height } = name.getBoundingClientRect();
        return document.elementFromPoint(x + 1, y + height / 2) === name;
    }"""
    assert not names.last.evaluate(in_view)
    names.first.hover()
    page.mouse.wheel(0, 500)
    page.wait_for_function(in_view, arg=names.last.element_handle())
    names.first.focus()
    for key in ["Tab"] * 8 + ["Enter"]:
        page.keyboard.press(key)
    wait_for(page, "#targets .chosen", "Target 9")


def test_a_track_is_split_merged_and_deleted_and_that_is_undone_and_redone(
    serve, footage, open_tab
):
    server = serve(footage, FIRST)
    page = open_tab(server)
    page.evaluate(KEEP_MESSAGES)
    go_to(page, 15)
    go_to(page, 10)
    whole = server.records()
    press(page, 1, "Split")
    wait_for(page, "#toast", "From frame 10 on, Target 1 is Target 2")
    assert [row["id"] for row in server.records()] == [1] * 9 + [2] * 6

    press(page, 2, "Merge")
    go_to(page, 5)
    page.mouse.click(**corners(page, PATH[4].scaled(0.01))[0])
    wait_for(page, "#toast", "Target 2 was merged into Target 1")
    assert [row["id"] for row in server.records()] == [1] * 15

    go_to(page, 15)
    press(page, 1, "Remove")
    choose(page, "Delete the whole track")
    page.locator("#none").wait_for()
    assert server.records() == []
    for redo in ("Control+Shift+Z", "Control+y"):
        page.keyboard.press("Control+z")
        page.locator("#redo:enabled").wait_for()
        assert len(server.records()) == len(whole)
        page.keyboard.press(redo)
        page.locator("#redo:disabled").wait_for()
        assert server.records() == []


def test_a_wrong_later_edit_is_named_marked_and_removed(serve, footage, open_tab):
    server = serve(footage, FIRST)
    page = open_tab(server)
    page.evaluate(KEEP_MESSAGES)
    go_to(page, 18)
    go_to(page, 14)
    thumbnail = page.get_attribute(".thumbnail", "src")
    select(page, PATH[13])
    drag(page, Box(*PATH[13].center, 100, -60))
    page.locator(f".thumbnail:not([src='{thumbnail}'])").wait_for()
    go_to(page, 12)
    press(page, 1, "Redraw")
    drag(page, PATH[11])
    wait_for(page, "#toast", "until your edit on frame 14")
    assert Box(*server.records()[17]["box"]).iou(PATH[17]) == 0

    mark = page.locator("#marks").get_by_role("button", name="corrected on frame 14")
    mark.press("Enter")
    wait_for(page, "#clock", "Frame 14 of")
    choose(page, "corrected on frame 14")
    mark.wait_for(state="detached")
    assert Box(*server.records()[17]["box"]).iou(PATH[17]) > 0.7


@pytest.mark.parametrize("section", ["#files", "#earlier"])
def test_a_download_that_would_be_cut_short_offers_to_finish(
    serve, footage, open_tab, tmp_path, section
):
    footage = shutil.copytree(footage, tmp_path / "footage")
    (server := serve(footage, FIRST)).seek(23)
    if section == "#earlier":
        server.kill()
        server = serve(footage, FIRST)
    page = open_tab(server)
    for answer, last in (("Download it as it is", 23), ("Finish, then download", len(PATH))):
        page.locator(section).get_by_role("link", name="CSV").click()
        with page.expect_download() as download:
            choose(page, answer)
        assert frames_in(download.value) == list(range(1, last + 1))
    server.wait_for(unfinished=False)


def test_a_slow_correction_on_a_live_source_keeps_its_frame(serve, stream, open_tab):  # noqa: F811
    server = serve(stream[0], FIRST, "--option=tracker.history=0.5")
    page, asked = open_tab(server), []
    page.on("response", lambda each: each.request.method == "POST" and asked.append(each))
    press(page, 1, "Redraw")
    with page.expect_response(lambda each: each.request.post_data == '{"time":null}'):
        drag(page, Box(50, 80, 60, 60), meanwhile=lambda: page.wait_for_timeout(1200))
    answers = [(each.url.rpartition("/")[2], each.status) for each in asked]
    assert answers == [("hold", 200), ("correct", 200), ("hold", 200)]
    assert asked[0].request.post_data_json["time"] == asked[1].request.post_data_json["time"]


def test_the_page_says_when_keeping_a_target_merges_its_later_id(
    serve, footage, open_tab, tmp_path
):
    rows = [{"frame": frame, "box": PATH[frame - 1]} for frame in (*range(1, 6), *range(66, 81))]
    (tmp_path / "found.jsonl").write_text("\n".join(map(json.dumps, rows)))
    server = serve(
        footage, "--detections", tmp_path / "found.jsonl", "--option=tracker.spawned_lifetime=0.1"
    )
    page = open_tab(server)
    page.evaluate(KEEP_MESSAGES)
    go_to(page, 80)
    assert {row["id"] for row in server.records()} == {1, 2}
    go_to(page, 3)
    select(page, PATH[2])
    wait_for(page, "#toast", "Target 1 is remembered")
    wait_for(page, "#toast", "Target 2 was merged into Target 1")
    assert {row["id"] for row in server.records()} == {1}
