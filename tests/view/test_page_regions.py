"""Drawing regions by mouse, touch and keyboard, in real Chromium."""

import pytest
import yaml

from tracker_core import Box
from view.browsing import choose, corners, downloaded, wait_for
from view.test_regions import DOOR, WALKER

pytestmark = pytest.mark.slow


def spot(page, x, y):
    return corners(page, Box(x, y, 1, 1))[0]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pull(page, start, end):
    page.mouse.move(**spot(page, *start))
    page.mouse.down()
    page.mouse.move(**spot(page, *end), steps=3)
    page.mouse.up()


def test_drawn_regions_count_and_their_config_gives_the_same(serve, trio, open_tab):
    name = "<b>café</b>: #1, 'a=b'"
    page = open_tab(first := serve(trio, WALKER, "--line", DOOR))
    wait_for(page, "#region-list li", "0 in · 0 out")
    press(page, "Zone")
    for corner in ((120, 150), (250, 235), (250, 150), (120, 235)):
        page.mouse.click(**spot(page, *corner))
    page.locator("#sketch-name").fill(name)
    press(page, "Done")
    wait_for(page, "#sketch-fault", "crosses itself")
    pull(page, (250, 150), (200, 236))
    pull(page, (250, 235), (250, 150))
    press(page, "Done")
    wait_for(page, "#region-list .name", name)
    press(page, "Length")
    pull(page, (20, 20), (110, 20))
    page.locator("#sketch-length").fill("3")
    page.keyboard.press("Enter")
    wait_for(page, "#region-list li", "3 m")
    page.locator("#anchor").select_option("centre")
    page.locator("#scrub").fill("40")
    wait_for(page, "#region-list li", "1 now · 1 in · 0 out")
    page.reload()
    wait_for(page, "#targets .confidence", "3.0 m/s")

    second = serve(trio, WALKER, "--config", downloaded(page, "Config"))
    second.seek(40)
    assert second.state()["regions"] == first.state()["regions"]
    assert second.state()["regions"]["anchor"] == "centre"


def test_a_line_is_drawn_renamed_and_deleted_by_keyboard(serve, trio, open_tab):
    page = open_tab(serve(trio))
    page.get_by_role("button", name="Line").press("Enter")
    for key in ("Space", "ArrowRight", "ArrowRight", "Shift+ArrowUp", "Space", "Enter"):
        page.keyboard.press(key)
    page.get_by_title("Rename or move it").press("Enter")
    page.keyboard.type("gate")
    page.keyboard.press("Enter")
    wait_for(page, "#region-list .name", "gate")
    config = yaml.safe_load(downloaded(page, "Config").read_text())
    assert config == {"lines": ["gate=160,120,180,119"]}
    wait_for(page, "#clock", "Frame 1 of")
    page.get_by_role("button", name="Delete gate").press("Enter")
    choose(page, "Delete it")
    page.locator("#region-list li").wait_for(state="detached")


def test_ground_points_are_tapped_on_a_phone(serve, trio, open_tab):
    phone = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    page = open_tab(server := serve(trio, WALKER), **phone)
    page.get_by_role("button", name="Ground").tap()
    points = (30, 30), (300, 30), (300, 210), (30, 210)
    for point in points:
        page.touchscreen.tap(**spot(page, *point))
    press(page, "Done")
    wait_for(page, "#sketch-fault", "Type the metres of point 1")
    for number, point in enumerate(points, 1):
        for axis, value in zip("XY", point, strict=True):
            page.get_by_label(f"Point {number}, {axis}").fill(str(value / 45))
    press(page, "Done")
    wait_for(page, "#region-list .name", "Ground points")
    server.seek(40)
    wait_for(page, "#targets .confidence", "2.0 m/s")
