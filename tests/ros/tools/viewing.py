"""Runs `keepsight view --ros` beside a node, and looks at its page."""

import asyncio
import contextlib
import json
import os
import re
import shutil
import struct
import sys
import threading
import urllib.error
import urllib.request

import aiohttp
import cv2
import numpy as np
import pytest

from staging import scene, thing
from tracker_core import Box

BOX = Box(60, 90, 40, 40)
PICTURE = scene((thing(), BOX))
VIEW = [sys.executable, "-m", "tracker_app", "view", "--port", "0", "--ros"]


class View:
    def __init__(self, node, process):
        self.node, self.process = node, process
        self.url = process.wait(lambda: re.search(r"http://\S+", process.log), "the URL")[0]

    def ask(self, method, path, content=None):
        body = json.dumps(content).encode() if isinstance(content, dict) else content
        request = urllib.request.Request(self.url + path, body, method=method)
        request.add_header("Origin", self.url.rsplit("/", 2)[0])
        try:
            reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            return reply.status, json.load(reply)

    def shown(self):
        async def fetch():
            origin = self.url.rsplit("/", 2)[0]
            async with (
                aiohttp.ClientSession() as http,
                http.ws_connect(self.url + "live", origin=origin) as socket,
            ):
                await socket.send_str("next")
                return await socket.receive_bytes()

        data = asyncio.run(fetch())
        end = 4 + struct.unpack_from(">I", data)[0]
        picture = cv2.imdecode(np.frombuffer(data[end:], np.uint8), 1) if data[end:] else None
        return json.loads(data[4:end]) | {"picture": picture}

    def play(self, picture=PICTURE, until=lambda shown: True):
        """Sends frames until the page has the latest one, and meets the condition."""

        def latest():
            shown = self.shown()
            is_latest = shown["time"] == pytest.approx(self.node.time, abs=1e-6, rel=0)
            return is_latest and not shown["notice"] and until(shown) and shown

        return self.node.insist(lambda: self.node.send(picture), latest, "the frame on the page")

    def noticed(self, words):
        self.node.wait(lambda: words in self.shown()["notice"], f"the notice {words!r}")

    def drag(self, **fields):
        return self.ask("POST", "targets", {"box": BOX, "time": self.play()["time"], **fields})


@contextlib.contextmanager
def in_a_browser(page, send_frame):
    """A tab on the page, while `send_frame` is called 30 times a second."""
    from playwright.sync_api import expect, sync_playwright

    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium")
    done = threading.Event()

    def film():
        while not done.wait(1 / 30):
            send_frame()

    with sync_playwright() as playwright, contextlib.ExitStack() as stack:
        camera = threading.Thread(target=film)
        camera.start()
        stack.callback(camera.join)
        stack.callback(done.set)
        expect.set_options(timeout=30_000)
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.goto(page.url)
        expect(tab.locator("#status")).to_have_text("Live")
        yield tab
