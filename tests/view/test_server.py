"""Who may talk to the server, and what it does with what they send."""

import asyncio
import http.client
import json
import struct
import subprocess
import sys
import urllib.parse
import zlib

import aiohttp
import pytest

from staging import leaves_and_returns
from tracker_core import Tracker

PATH = leaves_and_returns()
PATIENCE = 120  # s; only a failing test waits this long


async def next_state(socket):
    await socket.send_str("next")
    data = await socket.receive_bytes(timeout=PATIENCE)
    return json.loads(data[4 : 4 + struct.unpack_from(">I", data)[0]])


def test_only_the_printed_url_from_its_own_page_gets_in(serve, footage):
    server = serve(footage)
    address = urllib.parse.urlsplit(server.url)
    assert address.hostname == "127.0.0.1"
    assert address.path != urllib.parse.urlsplit(serve(footage).url).path
    assert server.ask(headers={"Origin": f"http://{address.netloc}"})[0] == 200
    assert server.ask(headers={"Host": "localhost:8000"})[0] == 200  # through a tunnel
    for path in ("/", "/offer", "/wrong/offer", "/%C3%A9/", address.path[:-2] + "/"):
        assert server.ask(path)[0] == 403
    for headers in (
        {"Host": "example.test"},
        {"Host": "127.0.0.1.example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert server.ask("control", {"action": "play"}, headers=headers)[0] == 403
        assert server.ask("live", headers=headers)[0] == 403
    assert server.ask("page/..%2Fserver.py")[0] == 404


def test_bad_requests_are_refused_with_the_cause(serve, footage):
    server, good = serve(footage), {"box": PATH[0], "time": 0}
    header = b"IHDR" + struct.pack(">IIBBBBB", 30000, 30000, 8, 0, 0, 0, 0)
    huge = b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header))
    for path, content, cause in [
        ("targets", b"[1", "JSON object"),
        ("targets", good | {"box": [1, 2]}, "four numbers"),
        ("targets", good | {"box": [5, 5, 0, 0]}, "(5"),
        ("targets", good | {"label": 7}, "are text"),
        ("targets", good | {"preset": "defalt"}, "the nearest is 'default'"),
        ("control", {"action": "fly"}, "play, pause or step"),
        ("photos", b"", "not a readable image"),
        ("photos", huge, "30000x30000"),
        ("memory", b"", "--memory"),
    ]:
        status, body = server.ask(path, content)
        assert (status, cause in json.loads(body)["error"]) == (400, True), body
    assert server.ask("photos", b"x", headers={"Content-Length": str(2**30)})[0] == 413
    assert server.ask("targets/9", method="DELETE") == (400, b'{"error": "there is no target 9"}')
    assert server.ask("targets", good) == (200, b'{"id": 1}')


def test_an_upload_that_is_broken_off_prints_no_error(serve, footage):
    server = serve(footage)
    address = urllib.parse.urlsplit(server.url)
    upload = http.client.HTTPConnection(address.netloc, timeout=PATIENCE)
    upload.request("POST", address.path + "photos", b"the start", {"Content-Length": "1000"})
    assert server.ask("offer")[0] == 200
    upload.close()
    assert server.ask("offer")[0] == 200
    assert server.stop() == (0, "")


def test_stalled_and_closed_tabs_hold_nothing_up_and_the_memory_is_saved(serve, footage, tmp_path):
    box = ",".join(map(str, PATH[0]))
    server = serve(footage, "--box", box, "--memory", tmp_path / "memory", "--fps", 300)

    async def watch():
        async with aiohttp.ClientSession() as client:
            stalled, closed, lively = [await client.ws_connect(server.url + "live") for _ in "abc"]
            for _ in range(1000):
                await stalled.send_str("next")
            await closed.send_str("next")
            await closed.close()
            server.ask("control", {"action": "play"})
            while not (state := await next_state(lively))["ended"]:
                pass
            assert server.stop() == (0, "")
            return state

    assert asyncio.run(watch())["frame"] == len(PATH)
    assert [track.id for track in Tracker.load(tmp_path / "memory").tracks] == [1]


def test_with_no_source_it_opens_the_demo_scene(serve):
    async def first_state(url):
        async with aiohttp.ClientSession() as client, client.ws_connect(url + "live") as socket:
            return await next_state(socket)

    state = asyncio.run(first_state(serve().url))
    assert (state["size"], state["frame"], state["playing"]) == ([1280, 720], 1, False)


@pytest.mark.parametrize("fault", ["port", "aiohttp"])
def test_a_taken_port_or_a_missing_extra_is_one_line(serve, footage, fault):
    port = urllib.parse.urlsplit(serve(footage).url).port if fault == "port" else 0
    script = f"import sys; sys.modules[{fault!r}] = None; import tracker_app.__main__"
    line = [sys.executable, "-c", script, "view", footage, "--port", str(port)]
    done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert {"port": f"port {port}", "aiohttp": 'pip install ".[view]"'}[fault] in done.stderr
