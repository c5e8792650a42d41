"""The real command on a short drawn clip, and a real browser."""

import asyncio
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import aiohttp
import cv2
import pytest

from staging import backdrop, leaves_and_returns, scene, thing
from three_things import BLUE, GREEN, RED, SPRITES

PATIENCE = 120  # s; only a failing test waits this long


def lacking(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


class Server:
    killed = False

    def __init__(self, *arguments):
        line = [sys.executable, "-m", "tracker_app", "view", "--no-open", *map(str, arguments)]
        self.process = subprocess.Popen(
            line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        printed = re.search(r"http\S+", self.process.stdout.readline())
        assert printed, self.process.stderr.read()
        self.url = printed[0]

    def ask(self, path="", content=None, method=None, headers=None):
        """The status and the body."""
        data = json.dumps(content).encode() if isinstance(content, dict) else content
        request = urllib.request.Request(
            urllib.parse.urljoin(self.url, path), data, headers or {}, method=method
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(request, timeout=PATIENCE) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def does(self, path, content=b"", method=None):
        status, body = self.ask(path, content, method)
        assert status == 200, body

    def records(self):
        return [*map(json.loads, self.ask("tracks.jsonl")[1].splitlines())]

    def state(self):
        async def fetch():
            async with aiohttp.ClientSession() as http, http.ws_connect(self.url + "live") as live:
                await live.send_str("next")
                return await live.receive_bytes(timeout=PATIENCE)

        with ThreadPoolExecutor(1) as pool:  # a browser may hold this thread's event loop
            data = pool.submit(asyncio.run, fetch()).result()
        return json.loads(data[4 : 4 + int.from_bytes(data[:4], "big")])

    def wait_for(self, **wanted):
        deadline = time.monotonic() + PATIENCE
        while (state := self.state()) | wanted != state:
            assert time.monotonic() < deadline, state
            time.sleep(0.02)
        return state

    def seek(self, frame):
        self.does("seek", {"to": frame})
        self.wait_for(frame=frame)

    def kill(self):
        self.killed = True
        self.process.kill()
        self.process.wait()

    def stop(self):
        """The exit status, and what it complained of."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(PATIENCE), self.process.stderr.read()
        finally:
            self.process.kill()


@pytest.fixture(scope="session")
def footage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage")
    for number, box in enumerate(leaves_and_returns()):
        cv2.imwrite(str(folder / f"{number}.png"), scene((thing(), box)) if box else backdrop())
    return folder


@pytest.fixture(scope="session")
def trio(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trio")
    for number, boxes in enumerate(zip(RED, BLUE, GREEN, strict=True), 1):
        cv2.imwrite(str(folder / f"{number}.png"), scene(*zip(SPRITES, boxes, strict=True)))
    return folder


@pytest.fixture
def serve():
    started = []

    def start(*arguments):
        started.append(Server(*arguments))
        return started[-1]

    yield start
    endings = [server.stop() for server in started if not server.killed]
    assert endings == [(0, "")] * len(endings)


@pytest.fixture(scope="module")  # no wider: it holds this thread's event loop
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_tab(browser):
    """Opens a page, which must raise no error and load nothing from elsewhere."""
    faults, contexts = [], []

    def open(server, **settings):
        contexts.append(browser.new_context(**settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda r: r.url.startswith((server.url, "data:")) or faults.append(r.url)
        )
        page.goto(server.url)
        page.locator("#clock", has_text="Frame").wait_for()
        return page

    yield open
    for context in contexts:
        context.close()
    assert not faults
