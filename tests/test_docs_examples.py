"""Every Python block in the README and the docs runs as it is printed."""

import functools
import re
import shutil
import sys
import textwrap
import threading
import types
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import cv2
import numpy as np
import pytest

from staging import backdrop, scene, thing, walk
from tracker_media import VideoWriter

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^ *```(?:python|py)\b.*\n((?s:.*?))^ *```$", re.MULTILINE)
URL = re.compile(r"\b[a-z]+://[^\"'\s]+")
SIZE = (640, 360)
RATE = 1.5  # frames/s: so low that these few frames last for the 4.5 s that an example skips
PATH = walk(8, start=(310, 140), size=(60, 80))  # the mug that the examples point at


def blocks(page):
    """Each is padded with blank lines, so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    return [
        "\n" * text.count("\n", 0, block.start(1)) + textwrap.dedent(block[1])
        for block in BLOCK.finditer(text)
    ]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if blocks(page)]


def write_bag(path, images):
    from mcap.writer import Writer
    from rosbags.typesys import Stores, get_typestore

    store, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/Image"
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        definition = store.generate_msgdef(kind, ros_version=2)[0]
        schema = writer.register_schema(kind, "ros2msg", definition.encode())
        channel = writer.register_channel("/camera/image_raw", "cdr", schema)
        for second, image in enumerate(images, 1):
            stamp = store.types["builtin_interfaces/msg/Time"](second, 0)
            header = store.types["std_msgs/msg/Header"](stamp, "camera")
            message = store.types[kind](header, *SIZE[::-1], "bgr8", 0, SIZE[0] * 3, image.ravel())
            data = bytes(store.serialize_cdr(message, kind))
            writer.add_message(channel, second * 10**9, data, second * 10**9)
        writer.finish()


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    """A folder with the files that the examples name."""
    folder, mug = tmp_path_factory.mktemp("footage"), thing(size=(60, 80))
    images = [scene((mug, box), background=backdrop(SIZE)) for box in PATH]
    for name, rate in {"clip.mp4": RATE, "phone.mov": 30, "stream.mp4": 30}.items():
        with VideoWriter(folder / name, SIZE, rate) as writer:
            for image in images:
                writer.write(image)
    cv2.imwrite(str(folder / "mug.png"), mug)
    write_bag(folder / "run.mcap", images)
    return folder


@pytest.fixture(scope="module")
def stream(footage):
    """The address that stands in for every URL in an example: a video, served on loopback."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=footage)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/stream.mp4"
        server.shutdown()


@pytest.fixture
def namespace(monkeypatch):
    """A module for one page. It holds only what the pages leave to the reader: a detector."""
    module = types.ModuleType("example")
    module.my_detector = lambda image: np.array([[310, 140, 370, 220, 0.9]])
    monkeypatch.setitem(sys.modules, module.__name__, module)  # dataclasses look their module up
    before = set(threading.enumerate())
    yield vars(module)
    for thread in set(threading.enumerate()) - before:
        if isinstance(thread, threading.Timer):
            thread.cancel()


def test_the_examples_are_found():
    assert {"README.md", "python.md", "plugins.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(
    page, footage, stream, namespace, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(shutil.copytree(footage, tmp_path / "reader"))
    for block in blocks(page):
        exec(compile(URL.sub(stream, block), str(page), "exec"), namespace)
    # The engine logs a plugin's fault and goes on, so a broken example need not raise.
    assert [
        each.getMessage() for each in caplog.records if each.name.startswith("tracker_core")
    ] == []
