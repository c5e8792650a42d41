"""Requests on `~/command`, which carry their own settings."""

import base64
import json

import cv2
import pytest
from std_msgs.msg import String

from ros import wire
from staging import scene, thing
from tracker_core import Tracker

BOX = (60, 90, 40, 40)
PICTURE = scene((thing(), BOX))


def test_a_requests_preset_applies_to_its_own_target_alone(start, tmp_path):
    node = start({"memory_file": tmp_path / "memory"})
    node.step(PICTURE)
    own = {"preset": "mblbp-kalman", "options": {"tracker.coast_time": 3}}
    answer = node.command("add", box=BOX, time=node.time, label="mug", **own)
    assert (answer["event"], answer["id"], answer["label"]) == ("added", 1, "mug")
    node.add((200, 40, 40, 40))
    assert node.call("~/save_memory").success
    first, second = Tracker.load(tmp_path / "memory")._roster.targets
    assert (first.recipe.choice.preset, first.recipe.settings.coast_time) == ("mblbp-kalman", 3)
    assert second.recipe.choice.preset != "mblbp-kalman"


def test_a_photo_is_added_and_removed(node):
    image = base64.b64encode(cv2.imencode(".png", thing())[1]).decode()
    id = node.command("add_template", image=image, label="mug")["id"]
    assert node.step_until(PICTURE, lambda answer: answer.ids).is_on(BOX)
    assert node.command("remove", id=id)["event"] == "done"
    assert node.step(PICTURE).state == []


@pytest.mark.parametrize(
    ("command", "fields", "cause"),
    [
        ("ad", {}, "unknown command"),
        ("add", {}, "needs the field box"),
        ("add", {"box": "1,2,3,4"}, "box must be a list"),
        ("add", {"box": [1, 2, {}]}, "four numbers"),
        ("add", {"box": BOX, "time": 1e999}, "time must be"),
        ("add", {"box": BOX, "lable": "x"}, "label"),
        ("add", {"box": BOX, "preset": "nonesuch"}, "unknown preset"),
        ("add", {"box": BOX, "options": {"dcf.window": []}}, "dcf.window"),
        ("add_template", {"image": "é"}, "base64"),
        ("add_template", {"image": "AAAA"}, "cannot decode"),
        ("remove", {"id": True}, "whole number"),
        ("remove", {"id": 7}, "no target 7"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(node, command, fields, cause):
    node.step(PICTURE)
    answer = node.command(command, **fields)
    assert answer["event"] == "refused"
    assert cause in answer["reason"]


@pytest.mark.parametrize("text", ["add", "[" * 100_000, json.dumps([1])], ids=len)
def test_what_is_no_json_object_is_refused(node, text):
    node.publish("~/command", String(data=text))
    assert "JSON" in node.event("refused", request="")["reason"]


@pytest.mark.slow
def test_find_names_the_classes_for_the_built_in_detector(start):
    node = start({"find": "[car,persn]"}, ready=False)
    assert node.process.exit_status() == 2
    assert "the nearest are person" in node.log


def test_a_detected_target_is_kept(node):
    def attempt():
        node.detect(node.time, wire.detection(BOX))
        return node.step(PICTURE).state

    assert node.wait(attempt, "a target")[0]["spawned"]
    assert node.command("keep", id=1)["event"] == "done"
    assert not node.step(PICTURE).state[0]["spawned"]


def test_a_target_is_corrected_renamed_and_rejected(node):
    node.step(PICTURE)
    id = node.command("add", box=(200, 40, 40, 40))["id"]
    node.step(PICTURE)
    assert node.command("correct", id=id, box=BOX, time=node.time)["track"]["box"] == [*BOX]
    assert node.command("relabel", id=id, label="mug")["event"] == "done"
    answer = node.step(PICTURE)
    assert answer.is_on(BOX)
    assert [(each["id"], each["label"]) for each in answer.state] == [(id, "mug")]
    assert node.command("reject", id=id)["track"]["state"] == "lost"
    node.event("lost", id=id)
