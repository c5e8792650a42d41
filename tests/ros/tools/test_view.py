"""`keepsight view --ros`, in a process of its own, against the real node."""

import os
import re
import signal
import sys

import cv2
import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data

from merging import returns_in_shade
from ros import wire
from ros.probe import STEP
from ros.processes import Process
from ros.tools.viewing import BOX, PICTURE, VIEW, in_a_browser
from staging import backdrop, scene, thing, walk
from tracker_core import Box, Tracker

pytestmark = pytest.mark.slow


def preset_of(node):
    return node.call("~/get_parameters", GetParameters, names=["preset"]).values[0].string_value


def test_a_drag_starts_a_target_whose_boxes_stay_on_their_own_frames(start, view):
    node = start()
    node.time = 1_800_000_000.1234567
    page = view(node)
    first = page.play()
    assert first["targets"] == []
    boxes = walk(12, step=(5.0, 0.0))
    for box in boxes[1:6]:
        node.step(scene((thing(), box)))
    drag = {"box": BOX, "time": first["time"], "label": "<b>é"}
    assert page.ask("POST", "targets", drag) == (200, {"id": 1})
    for box in boxes[6:]:
        picture = scene((thing(), box))
        shown = page.play(picture, lambda shown: shown["targets"])
        (target,) = shown["targets"]
        (record,) = node.wait(
            lambda at=shown["time"]: [s[0] for s in node.states if s and s[0]["time"] == at]
        )
        assert (target["box"], target["label"]) == (record["box"], "<b>é")
        assert box.iou(Box(*target["box"])) > 0.6
        assert cv2.PSNR(shown["picture"], picture) > 30

    assert page.ask("DELETE", "targets/7") == (400, {"error": "there is no target 7"})
    assert page.ask("DELETE", "targets/1")[0] == 200
    assert page.shown()["targets"] == []
    node.event("removed", id=1)
    for _ in range(4):
        node.time += 30
        page.play()
    assert page.ask("POST", "targets", drag)[0] == 410
    assert page.ask("POST", "targets", drag | {"time": 5})[0] == 410
    assert page.drag(box=[0, 0, -5, 1])[0] == 400
    assert not page.ask("GET", "offer")[1]["saves_memory"]


def test_the_page_corrects_renames_and_rejects_the_nodes_target(start, view):
    page = view(start())
    assert page.drag(box=(200, 40, 40, 40))[0] == 200
    assert (
        page.ask("POST", "targets/1/correct", {"box": BOX, "time": page.play()["time"]})[0] == 200
    )
    assert page.ask("POST", "targets/1/label", {"label": "mug"})[0] == 200
    (target,) = page.shown()["targets"]
    assert (target["label"], BOX.iou(Box(*target["box"])) > 0.9) == ("mug", True)
    assert page.ask("POST", "targets/1/reject")[0] == 200
    assert page.shown()["targets"][0]["state"] == "lost"


def test_the_node_holds_the_frame_of_a_slow_drag(start, view):
    page = view(node := start())
    assert page.drag(box=(240, 20, 40, 40))[0] == 200
    drag = {"box": BOX, "time": page.play()["time"]}
    assert page.ask("POST", "hold", {"time": drag["time"]})[0] == 200
    for box in walk(40, step=(3.0, 1.0)):
        node.step(picture := scene((thing(), box)), node.time + 0.1)
    assert page.ask("POST", "targets/1/correct", drag)[0] == 200
    assert node.step(picture).is_on(box)

    assert page.ask("POST", "hold", {"time": None})[0] == 200
    status, refusal = page.ask("POST", "targets/1/correct", drag)
    assert (status, any(map(str.isdigit, refusal["error"]))) == (410, False)


def test_a_merge_comes_on_events_before_the_removal_and_reaches_the_page(start, view):
    page = view(node := start())
    page.play()
    for picture, boxes in returns_in_shade():
        node.detect(node.time + STEP, *map(wire.detection, boxes))
        node.step(picture)
    node.event("removed", id=2)
    told = [(each["event"], each.get("into")) for each in node.events if each.get("id") == 2]
    assert told == [("started", None), ("merged", 1), ("removed", None)]
    shown = page.play(picture, lambda shown: shown["merged"])
    assert shown["merged"] == [{"serial": 1, "ended": 2, "into": 1}]


def test_photos_presets_and_saving_leave_the_parameters_as_they_were(start, view, tmp_path):
    node = start({"memory_file": tmp_path / "memory"})
    page = view(node)
    page.play()
    offer = page.ask("GET", "offer")[1]
    assert offer["saves_memory"]
    assert (offer["pausing"], offer["views"]) == (False, False)
    assert offer["presets"][0] == "default"
    with node.listening("/parameter_events", ParameterEvent) as changes:
        assert page.drag(preset="mblbp-kalman")[0] == 200
        node.catch_up()
    assert changes == []
    status, refusal = page.drag(preset="nonesuch")
    assert status == 400
    assert "unknown preset" in refusal["error"]
    assert preset_of(node) == "default"

    photo = cv2.imencode(".png", thing(5, (80, 80)))[1].tobytes()
    status, added = page.ask("POST", "photos?label=mug", photo)
    assert (status, node.event("added", label="mug")["id"]) == (200, added["id"])
    page.play(until=lambda shown: "mug" in [each["label"] for each in shown["targets"]])
    status, saved = page.ask("POST", "memory")
    assert status == 200
    assert str(tmp_path / "memory") in saved["message"]
    assert Tracker.load(tmp_path / "memory")._roster[1].recipe.choice.preset == "mblbp-kalman"


@pytest.mark.parametrize("compressed", [False, True])
def test_shows_a_remapped_best_effort_camera_without_subscribing_to_it(start, view, compressed):
    node = start(
        {"compressed": compressed},
        ["-r", "image:=/m/colour"],
        camera="/m/colour/compressed" if compressed else "/m/colour",
        camera_qos=qos_profile_sensor_data,
    )
    page = view(node)
    shown = page.play(wire.jpeg(PICTURE) if compressed else PICTURE)
    assert cv2.PSNR(shown["picture"], PICTURE) > 30
    assert node.wait(lambda: node.camera.get_subscription_count()) == 1


def test_a_camera_that_repeats_its_stamp_shows_without_boxes(start, view):
    node = start()
    page = view(node)
    page.drag()
    page.play(until=lambda shown: shown["targets"])
    node.insist(
        lambda: node.send(PICTURE, node.time), lambda: "one stamp" in page.shown()["notice"]
    )
    assert page.shown()["targets"] == []
    page.play(until=lambda shown: shown["targets"])


def test_a_wrong_name_lists_the_trackers_and_keeps_waiting(start, view):
    page = view(start(), "keepsight")
    page.noticed("Waiting for the node /keepsight. Trackers that are running: /robot/keepsight.")
    status, refusal = page.ask("POST", "targets", {"box": BOX, "time": 1})
    assert status == 400
    assert "/robot/keepsight" in refusal["error"]


def test_recovers_from_an_inactive_node_a_restart_and_a_crash(start, view):
    node = start()
    page = view(node)
    assert page.drag() == (200, {"id": 1})
    node.call("~/change_state", ChangeState, transition=Transition(label="deactivate"))
    page.noticed("is not active")
    node.call("~/change_state", ChangeState, transition=Transition(label="activate"))
    page.play(until=lambda shown: shown["targets"])

    node.process.stop()
    page.process.wait(lambda: "Waiting for the node" in page.shown()["notice"])
    assert page.shown()["targets"] == []
    node.run()
    assert page.drag() == (200, {"id": 1})

    node.process.stop(signal.SIGKILL)
    node.run()
    page.play(until=lambda shown: not shown["targets"])
    assert page.drag() == (200, {"id": 1})


def test_a_frozen_view_holds_up_neither_camera_nor_node(start, view):
    node = start()
    page = view(node)
    assert page.drag() == (200, {"id": 1})
    os.kill(page.process.pid, signal.SIGSTOP)
    try:
        assert all(node.step(PICTURE).is_on(BOX) for _ in range(150))
    finally:
        os.kill(page.process.pid, signal.SIGCONT)
    page.play()


def test_without_ros_it_says_what_to_do():
    hidden = "import sys, runpy; sys.modules['rclpy'] = None; runpy.run_module('tracker_app')"
    with Process([sys.executable, "-c", hidden, *VIEW[3:]]) as process:
        assert process.exit_status() == 1
        assert "Source your ROS 2 install" in process.log
        assert "Traceback" not in process.log


def test_in_a_browser_a_drawn_box_is_followed_lost_found_and_removed(start, view, tmp_path):
    from playwright.sync_api import expect

    node = start({"tracker.history": 60})  # a slow browser's drag must still find its frame
    showing = [PICTURE]
    with in_a_browser(view(node), lambda: node.send(showing[0])) as tab:
        expect(tab.locator("#play")).to_be_hidden()
        canvas, (height, width) = tab.locator("#video").bounding_box(), PICTURE.shape[:2]
        zoom = min(canvas["width"] / width, canvas["height"] / height)
        left = canvas["x"] + (canvas["width"] - zoom * width) / 2 + zoom * BOX[0]
        top = canvas["y"] + (canvas["height"] - zoom * height) / 2 + zoom * BOX[1]
        tab.mouse.move(left, top)
        tab.mouse.down()
        tab.mouse.move(left + zoom * BOX[2], top + zoom * BOX[3], steps=3)
        tab.mouse.up()
        row = tab.locator("#targets > li")
        assert Box(*node.event("started")["track"]["box"]).iou(BOX) > 0.8
        for showing[0], state in (
            (PICTURE, "tracking"),
            (backdrop(), "lost"),
            (PICTURE, "tracking"),
        ):
            expect(row).to_contain_text(state, ignore_case=True)
        tab.screenshot(path=tmp_path / "page.png")
        row.get_by_role("button", name=re.compile("remove", re.IGNORECASE)).click()
        tab.get_by_role("button", name="End it here").click()
        expect(row).to_have_count(0)
