"""Checks a pip install from inside: it is whole, the demo runs, and the page is served.

Run it with that environment's Python, outside the checkout. Its argument says which kernels the
install should have: `compiled` or `numpy`.
"""

import importlib.util
import platform
import re
import signal
import subprocess
import sys
import threading
import urllib.request
from pathlib import Path

import cv2

PATIENCE = 120  # s
SOURCE = Path(__file__).resolve().parents[1]
COMMAND = Path(sys.executable).with_name("keepsight")


def check_packages():
    for name in ("core", "media", "ros", "app", "plugins"):
        folder = Path(importlib.util.find_spec(f"tracker_{name}").origin).parent
        assert folder.is_relative_to(sys.prefix), f"tracker_{name} came from {folder}"
        assert (folder / "py.typed").is_file(), f"tracker_{name} has no py.typed"


def check_demo(kernels):
    line = [COMMAND, "demo", "--seconds", "1", "--video", "demo.mp4"]
    run = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 0, run.stderr
    assert cv2.VideoCapture("demo.mp4").read()[0], "the demo's video does not play"
    complaints = run.stderr.splitlines()
    assert len(complaints) == {"compiled": 0, "numpy": 1}[kernels], run.stderr
    assert all("compiled kernels are missing" in each for each in complaints), run.stderr


def check_page():
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    page = SOURCE / "tracker_app/view/page"
    addresses = {f"page/{each.relative_to(page)}": each for each in sorted(page.rglob("*.*"))}
    addresses[""] = page / "index.html"
    line = [COMMAND, "view", "--no-open"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        watchdog = threading.Timer(PATIENCE, server.kill)
        watchdog.start()
        try:
            url = re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline())
            assert url, "keepsight view gave no address"
            for address, file in addresses.items():
                assert fetch(url[0] + address).read() == file.read_bytes(), f"{file.name} differs"
            server.send_signal(signal.SIGINT)
            assert server.wait() == 0, "keepsight view did not exit cleanly"
        finally:
            watchdog.cancel()
            server.kill()


check_packages()
check_demo(sys.argv[1])
check_page()
versions = f"Python {platform.python_version()}, OpenCV {cv2.__version__}"
print(f"The demo and the page run on {versions}, with {sys.argv[1]} kernels.")
