"""The page follows, and shows regions, as the real node has them."""

import json

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import String

from ros.processes import PATIENCE
from ros.tools.viewing import BOX, PICTURE, in_a_browser
from staging import scene, thing

pytestmark = pytest.mark.slow
OTHER = (thing(2, tint=(190, 90, 50)), (210, 90, 60, 60))
BOTH = scene((thing(), BOX), OTHER)
INFO = CameraInfo(width=320, height=240, k=np.float64([300, 0, 159.5, 0, 300, 119.5, 0, 0, 1]))
DOOR, GATE = "door=40,60,120,60,120,160,40,160", "gate=160,10,160,230"


def followed(node):
    return node.call("~/get_parameters", GetParameters, names=["follow"]).values[0].string_value


def brackets(tab):
    """How many pure white pixels the video has on its left half, and on its right."""
    picture = cv2.imdecode(np.frombuffer(tab.locator("#video").screenshot(), np.uint8), 1)
    return [int(half.sum()) for half in np.array_split((picture == 255).all(axis=2), 2, axis=1)]


def test_in_a_browser_a_target_is_chosen_marked_waited_for_and_let_go(start, view, tmp_path):
    from playwright.sync_api import expect

    node = start({"heights": "[mug=0.4]", "zones": f"['{DOOR}']"})
    node.step(BOTH)
    node.add(BOX, "mug")
    node.add(OTHER[1], "<b>cup")
    aims, showing = node.listen("~/aim", Vector3Stamped), [BOTH]
    node.publish("camera_info", INFO)

    def send_frame():
        node.publish("camera_info", INFO)
        node.send(showing[0])

    with in_a_browser(view(node), send_frame) as tab:
        state, message = tab.locator("#follow-state"), tab.locator("#follow-message")
        mug, cup = (tab.locator(f"#targets li[data-id='{id}'] .follow") for id in (1, 2))
        expect(state).to_have_text("Not following")
        assert max(brackets(tab)) < 100

        mug.click()
        expect(message).to_have_text("Following target 1.")
        expect(mug).to_have_text("Followed")
        expect(tab.locator("#follow-range")).to_contain_text("3.")  # 0.4 m is 40 px at 3 m
        expect(tab.locator("#region-list li")).to_contain_text("1 now")
        left, right = brackets(tab)
        assert left > 400 > right
        node.wait(lambda: aims and aims[-1].vector.x < 0, "an aim to the left")
        tab.screenshot(path=tmp_path / "following.png")

        showing[0] = scene(OTHER)
        expect(message).to_have_text("Target 1 is lost.")
        expect(state).to_have_text("Waiting")
        tab.set_viewport_size({"width": 390, "height": 800})
        tab.screenshot(path=tmp_path / "waiting.png")
        showing[0] = BOTH
        expect(state).to_have_text("Following")

        cup.click()
        expect(message).to_have_text("Following target 2.")
        expect(mug).to_have_text("Follow")
        node.wait(lambda: aims[-1].vector.x > 0, "an aim to the right")

        tab.get_by_role("button", name="Stop following").click()
        expect(state).to_have_text("Not following")
        assert followed(node) == ""
        assert max(brackets(tab)) < 100


def test_a_page_that_opens_later_hears_who_is_followed_until_the_node_goes(start, view):
    node = start()
    node.begin(PICTURE, BOX)
    assert node.set("follow", "1").successful
    states = node.listen("~/follow_state", String, lambda message: json.loads(message.data))
    node.step_until(PICTURE, lambda _: states and states[-1]["id"] == 1)
    page = view(node)

    shown = node.wait(lambda: page.shown()["following"], "the status")

    assert (shown["id"], shown["leading"], shown["range"]) == (1, False, None)
    for bad in ({}, {"id": "nearest"}, {"id": 0}, {"id": True}):
        status, answer = page.ask("POST", "follow", bad)
        assert (status, "a target's id" in answer["error"]) == (400, True)
    assert followed(node) == "1"
    page.play()
    assert page.ask("POST", "follow", {"id": 99}) == (200, {})
    page.play(until=lambda shown: "no target 99" in shown["following"]["message"])
    node.process.stop()
    assert node.wait_briefly(lambda: "Waiting for the node" in page.shown()["notice"], PATIENCE)
    assert page.shown()["following"] is None
    assert "Waiting for the node" in page.ask("POST", "follow", {"id": None})[1]["error"]


def test_the_page_has_the_nodes_pixel_regions_until_its_user_changes_them(start, view):
    node = start({"zones": f"['{DOOR}', 'bay=0,0,1,0,1,1m']", "target_frame": "odom"})
    page = view(node)

    def texts(shown):
        return [each["text"] for each in shown["regions"]["shapes"]]

    page.play(until=lambda shown: texts(shown) == [DOOR])
    assert node.set("lines", [GATE]).successful
    page.play(until=lambda shown: texts(shown) == [DOOR, GATE])

    assert page.ask("POST", "regions", {"key": "zones", "old": DOOR, "new": None})[0] == 200
    assert node.set("lines", ["other=10,10,10,200"]).successful
    node.spin(4.5)  # the page asks every 2 s
    assert texts(page.play()) == [GATE]
