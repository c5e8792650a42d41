"""What a user does in the page."""

import json

from staging import SIZE

# A message hides itself after some seconds, which a busy machine may sleep through.
KEEP_MESSAGES = """() => {
    const later = setTimeout;
    window.setTimeout = (call, ms) => (ms > 2000 ? 0 : later(call, ms));
}"""


def corners(page, box):
    """Where a box of the frame is on the screen."""
    room = page.locator("#video").bounding_box()
    zoom = min(room["width"] / SIZE[0], room["height"] / SIZE[1])
    left = room["x"] + (room["width"] - SIZE[0] * zoom) / 2
    top = room["y"] + (room["height"] - SIZE[1] * zoom) / 2
    points = (box.x, box.y), (box.x + box.width, box.y + box.height)
    return [{"x": left + x * zoom, "y": top + y * zoom} for x, y in points]


def drag(page, box, meanwhile=lambda: None):
    start, end = corners(page, box)
    page.mouse.move(**start)
    page.mouse.down()
    page.mouse.move(**end, steps=3)
    meanwhile()
    page.mouse.up()
    page.locator("#targets li").wait_for()


def wait_for(page, selector, text):
    page.locator(selector, has_text=text).wait_for()


def choose(page, answer):
    page.get_by_role("dialog").get_by_role("button", name=answer).click()


def select(page, box):
    page.mouse.click(**corners(page, box.scaled(0.01))[0])
    wait_for(page, "#hint", "to correct it")


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
        if page.locator("dialog").is_visible():
            choose(page, "Download it as it is")
    return download.value.path()


def records(page):
    return [json.loads(line) for line in downloaded(page, "JSON Lines").read_text().splitlines()]
