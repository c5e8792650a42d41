"""The page, in real Chromium."""

import itertools
import json

import cv2
import pytest

from staging import leaves_and_returns, thing
from tracker_core import Box, Tracker, archive
from view.browsing import (
    KEEP_MESSAGES,
    choose,
    corners,
    downloaded,
    drag,
    records,
    select,
    wait_for,
)

PATH = leaves_and_returns()


def test_a_drawn_box_is_followed_lost_found_and_removed_in_two_tabs(serve, footage, open_tab):
    server = serve(footage)
    page, other = open_tab(server), open_tab(server)
    wait_for(page, "#status", "Paused")
    wait_for(page, "#clock", f"Frame 1 of {len(PATH)}")
    drag(page, PATH[0])
    wait_for(other, "#targets .state", "tracking")
    page.keyboard.press("ArrowRight")
    wait_for(other, "#clock", "Frame 2 of")
    page.keyboard.press("Space")
    wait_for(other, "#status", "Ended")

    for tab in (page, other):
        wait_for(tab, "#status", "Ended")
        states = tab.locator(".bar i").evaluate_all("spans => spans.map(span => span.className)")
        assert states == ["tracking", "occluded", "lost", "tracking"]
    rows = records(page)
    assert [row["frame"] for row in rows] == list(range(1, len(PATH) + 1))
    assert all(Box(*rows[i]["box"]).iou(PATH[i]) > 0.7 for i in (0, 15, -1))
    page.get_by_text("Remembered views").click()
    page.locator(".views img").first.wait_for()
    loaded_width = "image => image.decode().then(() => image.naturalWidth)"
    assert page.locator(".thumbnail").evaluate(loaded_width) > 20
    assert [track.id for track in Tracker.load(downloaded(page, "Download")).tracks] == [1]

    page.get_by_role("button", name="Replay").click()
    server.wait_for(ended=False)
    server.wait_for(ended=True)
    assert records(page) == rows

    other.locator("#scrub").fill("70")
    wait_for(page, "#clock", "Frame 70 of")
    wait_for(other, "#clock", "Frame 70 of")
    other.get_by_role("button", name="Remove Target 1").click()
    choose(other, "Cancel")
    assert records(page) == rows
    other.get_by_role("button", name="Remove Target 1").click()
    choose(other, "End it here")
    page.locator("#targets li").wait_for(state="detached")
    assert records(page) == rows[:69]
    page.keyboard.press("Control+z")
    page.locator("#targets li").wait_for()
    assert records(page) == rows


def test_a_box_is_resized_redrawn_and_renamed(serve, footage, open_tab):
    server = serve(footage, "--box", "60,90,70,40")
    page = open_tab(server)
    select(page, PATH[0])
    drag(page, Box(130, 110, -30, 0))
    server.wait_for(undo="correcting target 1")
    assert records(page)[0]["box"] == pytest.approx(PATH[0], abs=1)

    page.locator("#targets .name").click()
    page.keyboard.type("a <b>")
    page.keyboard.press("Enter")
    wait_for(page, ".lane .name", "1 a <b>")
    page.keyboard.press("n")
    wait_for(page, "#clock", "Frame 21 of")
    page.keyboard.press("ArrowLeft")
    wait_for(page, "#clock", "Frame 20 of")
    page.get_by_role("button", name="Not it").click()
    wait_for(page, "#targets .state", "lost")
    page.get_by_role("button", name="Redraw").click()
    drag(page, PATH[19])
    wait_for(page, "#targets .state", "tracking")
    assert {(row["id"], row["label"]) for row in records(page)} == {(1, "a <b>")}


def test_labels_of_boxes_in_one_place_do_not_overlap(serve, footage, open_tab):
    chips = open_tab(serve(footage)).evaluate("""async () => {
        const { drawChips } = await import("./page/paint.js");
        const [pen, chips] = [document.createElement("canvas").getContext("2d"), []];
        pen.roundRect = (...chip) => chips.push(chip.slice(0, 4));
        const target = (id) => ({ id, label: "man", state: "tracking", box: [id, 60, 50, 90] });
        drawChips(pen, [1, 2, 3, 4, 5].map(target), [320, 240]);
        return chips;
    }""")
    assert len(chips) == 5
    assert not any(Box(*one).iou(Box(*other)) for one, other in itertools.combinations(chips, 2))


def test_a_finger_draws_a_box_on_a_phone(serve, footage, open_tab):
    phone = {"viewport": {"width": 360, "height": 700}, "device_scale_factor": 3}
    page = open_tab(serve(footage), has_touch=True, is_mobile=True, **phone)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    touch, (start, end) = page.context.new_cdp_session(page), corners(page, PATH[0])

    def swipe(first, last):
        for kind, points in (("touchStart", [first]), ("touchMove", [last]), ("touchEnd", [])):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    swipe(end, start)
    page.locator("#targets li").wait_for()
    assert records(page)[0]["box"] == pytest.approx(PATH[0], abs=1.5)

    page.evaluate("scrollTo(0, 0)")
    page.touchscreen.tap(**corners(page, PATH[0].scaled(0.01))[0])
    wait_for(page, "#hint", "to correct it")
    swipe(end, corners(page, Box(60, 90, 60, 70))[1])
    page.locator("#undo[title*=correcting]").wait_for()
    assert records(page)[0]["box"] == pytest.approx((60, 90, 60, 70), abs=1.5)

    page.evaluate("scrollTo(0, 0)")
    page.touchscreen.tap(**corners(page, Box(250, 30, 0, 0))[0])
    swipe(*corners(page, neighbour := Box(122, 100, 40, 50)))
    wait_for(page, "#count", "2")
    boxes = [row["box"] for row in records(page)]
    assert boxes == [pytest.approx(box, abs=1.5) for box in ((60, 90, 60, 70), neighbour)]
    page.locator("#scrub").tap()
    wait_for(page, "#targets [data-id='1'] .state", "occluded")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize(("history", "steps"), [(2, 15), (0, 10)], ids=["kept", "gone"])
def test_a_box_belongs_to_the_frame_that_the_drag_began_on(
    serve, footage, open_tab, history, steps
):
    server = serve(footage, "--option", f"tracker.history={history}")
    page = open_tab(server)

    def advance(frames, until):
        for _ in range(frames):
            server.ask("control", {"action": "step"})
        wait_for(page, "#clock", f"Frame {until} of")

    drag(page, PATH[0], meanwhile=lambda: advance(steps, steps + 1))
    advance(19 - steps, 20)
    last = records(page)[-1]
    assert last["visible"]
    assert Box(*last["box"]).iou(PATH[19]) > 0.7


def test_a_photo_is_searched_for_under_a_label_that_stays_text(serve, footage, open_tab, tmp_path):
    memory, label = tmp_path / "memory", "=<img src=x onerror=alert(1)>"
    page = open_tab(serve(footage, "--memory", memory))
    page.evaluate(KEEP_MESSAGES)
    cv2.imwrite(str(tmp_path / "mug.png"), thing())
    page.fill("#label", label)
    page.select_option("#preset", "mblbp-kalman")
    page.set_input_files("#photo", tmp_path / "mug.png")
    wait_for(page, "#targets .state", "lost")
    assert page.inner_text("#targets .name") == page.inner_text(".lane .name") == f"1 {label}"
    assert f",'{label}," in downloaded(page, "CSV").read_text()
    page.get_by_role("button", name="Save").click()
    wait_for(page, "#toast", "Saved")
    (saved,) = archive.read(memory).targets
    assert (saved.label, saved.choice.preset) == (label, "mblbp-kalman")

    page.evaluate("""() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["words"], "notes.png"));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }""")
    wait_for(page, "#toast", "not a readable image")


def test_a_click_on_a_detected_object_keeps_it_under_its_id(serve, footage, open_tab, tmp_path):
    rows = [{"frame": frame, "box": PATH[frame - 1], "label": "mug"} for frame in range(1, 6)]
    (tmp_path / "found.jsonl").write_text("\n".join(map(json.dumps, rows)))
    page = open_tab(serve(footage, "--detections", tmp_path / "found.jsonl"))
    wait_for(page, "#targets .confidence", "detected")
    page.mouse.click(**corners(page, PATH[0].scaled(0.1))[0])
    page.locator("#targets .confidence", has_not_text="detected").wait_for()
    page.keyboard.press("Space")
    wait_for(page, "#status", "Ended")
    last = records(page)[-1]
    assert (last["id"], last["label"], last["visible"]) == (1, "mug", True)
    assert Box(*last["box"]).iou(PATH[-1]) > 0.7


@pytest.mark.slow
def test_a_click_outlines_an_object_and_further_clicks_change_that(
    serve, footage, open_tab, models
):
    server = serve(footage)
    page = open_tab(server)

    def click(x, y, key=None):
        with page.expect_response("**/targets**") as response:
            key and page.keyboard.down(key)
            page.mouse.click(**corners(page, Box(x, y, 0, 0))[0])
            key and page.keyboard.up(key)
        response.value.finished()
        return [Box(*each["box"]) for each in server.state()["targets"] if each["outline"]]

    assert click(*PATH[0].center) == []
    wait_for(page, "#toast", "use the preset precise")
    page.select_option("#preset", "precise")
    (box,) = click(*PATH[0].center)
    assert box.iou(PATH[0]) > 0.8
    wait_for(page, "#hint", "Shift-click")
    (wider,) = click(125, 110, "Shift")
    assert wider.x + wider.width > 120
    page.keyboard.press("Control+z")
    server.wait_for(undo="adding target 1")
    page.keyboard.press("Space")
    wait_for(page, "#status", "Ended")
    annotations = json.loads(downloaded(page, "COCO").read_text())["annotations"]
    assert annotations[0]["area"] == pytest.approx(1600, rel=0.15)
    assert annotations[0]["segmentation"]["size"] == [240, 320]
