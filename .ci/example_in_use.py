"""example_in_use.py FRONT_END...: uses the installed example plugin by name, in an empty folder.

Each front end runs twice. The second run has an option that blinds the example's detector, which
shows both that options arrive and that no other detector did the work.
"""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from tracker_core import Box, Tracker

PATIENCE = 60.0  # s
BLIND = "correlation.min_score"  # at 1
SIDE = 48
COMMAND = Path(sys.executable).with_name("keepsight")
JOURNAL = Path("journal.jsonl").resolve()

# A thing walks, is away for long enough to be lost, and comes back elsewhere.
PATH = [
    *(Box(60 + 2 * i, 90, SIDE, SIDE) for i in range(20)),
    *[None] * 40,
    *(Box(220 - i, 150, SIDE, SIDE) for i in range(30)),
]
FIRST = ",".join(map(str, PATH[0]))


def picture(box):
    def blotches(seed, shape, grain, tint, contrast):
        noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=shape), (0, 0), grain)
        return np.clip(noise / noise.std() * contrast + tint, 0, 255).astype(np.uint8)

    image = blotches(0, (240, 320, 3), 4, (120, 130, 120), 20)
    if box:
        thing = blotches(1, (SIDE, SIDE, 3), 2, (60, 80, 190), 55)
        image[box.y : box.y + SIDE, box.x : box.x + SIDE] = thing
    return image


def events():
    lines = JOURNAL.read_text().splitlines() if JOURNAL.exists() else []
    return [json.loads(line)["kind"] for line in lines]


def is_back(rows):
    last = list(csv.DictReader(rows.splitlines()))[-1]
    box = Box(*(float(last[name]) for name in Box._fields))
    return last["state"] == "tracking" and box.iou(PATH[-1]) > 0.6


@contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 0, f"{command[0]} did not exit cleanly"
        finally:
            process.kill()


def wait_until(done, meanwhile=lambda: time.sleep(0.1)):
    deadline = time.monotonic() + PATIENCE
    while not done():
        assert time.monotonic() < deadline, f"gave up waiting, after the events {events()}"
        meanwhile()


def python(min_score):
    tracker = Tracker(detector="correlation", motion="alpha-beta", options={BLIND: min_score})
    tracker.update(IMAGES[0])
    tracker.add(PATH[0])
    for image in IMAGES[1:]:
        (track,) = tracker.update(image)
    tracker.save("memory.keepsight")
    # The file names the plugins and their options, and its views teach the detector anew.
    loaded = Tracker.load("memory.keepsight")
    for image in IMAGES[:20]:
        (recalled,) = loaded.update(image)
    assert (recalled.visible and recalled.box.iou(PATH[19]) > 0.6) == track.visible
    return track.visible and track.box.iou(PATH[-1]) > 0.6


def command(min_score):
    listing = subprocess.check_output([COMMAND, "plugins"], text=True)
    assert all(name in listing for name in ("detector correlation", BLIND, "alpha-beta.beta"))
    assert "Failed to load" not in listing
    flags = ["--box", FIRST, "--preset", "example", "--option", f"{BLIND}={min_score}"]
    return is_back(subprocess.check_output([COMMAND, "track", "frames", *flags], text=True))


def page(min_score):
    flags = ["--no-open", "--option", f"{BLIND}={min_score}"]
    with running(COMMAND, "view", "frames", *flags) as server:
        (url,) = re.findall(r"http://127\.0\.0\.1\S+", server.stdout.readline())
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def ask(path, **fields):
            body = json.dumps(fields).encode() if fields else None
            with direct.open(url + path, body, PATIENCE) as answer:
                return answer.read().decode()

        assert "example" in json.loads(ask("offer"))["presets"]
        ask("targets", box=PATH[0], time=0, preset="example")
        ask("control", action="play")
        wait_until(lambda: len(ask("tracks.csv").splitlines()) > len(PATH))
        return is_back(ask("tracks.csv"))


def node(min_score):
    import rclpy
    from ament_index_python import get_package_prefix
    from sensor_msgs.msg import Image
    from vision_msgs.msg import Detection2DArray

    assert Path(get_package_prefix("keepsight_example")).is_relative_to(Path.cwd())
    executable = Path(get_package_prefix("keepsight")) / "lib/keepsight/tracker_node"
    settings = ["preset:=example", f"{BLIND}:={min_score}", f"boxes:=['{FIRST}']"]
    rclpy.init()
    camera, answers = rclpy.create_node("camera"), {}
    images = camera.create_publisher(Image, "image", 10)

    def on_tracks(message):
        answers[message.header.stamp.sec, message.header.stamp.nanosec] = message.detections

    def show(index):
        message = Image(height=240, width=320, encoding="bgr8", step=960)
        message.data = IMAGES[index].tobytes()
        stamp = divmod(10**9 + index * 10**9 // 30, 10**9)
        message.header.stamp.sec, message.header.stamp.nanosec = stamp

        def offer():
            images.publish(message)  # again and again, since the node subscribes best-effort
            rclpy.spin_once(camera, timeout_sec=0.5)

        wait_until(lambda: stamp in answers, offer)
        return answers[stamp]

    camera.create_subscription(Detection2DArray, "keepsight/tracks", on_tracks, 10)
    with running(executable, "--ros-args", *(word for each in settings for word in ("-p", each))):
        *_, last = map(show, range(len(PATH)))
    rclpy.shutdown()
    places = [(each.bbox.center.position.x, each.bbox.center.position.y) for each in last]
    return any(Box.around(*place, SIDE, SIDE).iou(PATH[-1]) > 0.6 for place in places)


IMAGES = [picture(box) for box in PATH]
Path("frames").mkdir()
for number, each in enumerate(IMAGES):
    cv2.imwrite(f"frames/{number:03}.png", each)
os.environ["KEEPSIGHT_JOURNAL"] = str(JOURNAL)

for name in sys.argv[1:]:
    use = {"python": python, "command": command, "page": page, "node": node}[name]
    for min_score, story in ((0.4, ["started", "lost", "found"]), (1.0, ["started", "lost"])):
        JOURNAL.unlink(missing_ok=True)
        assert use(min_score) == ("found" in story), f"{name}, with {BLIND} at {min_score}"
        heard = events()[:3] if "found" in story else events()[:2]
        assert heard == story, f"{name}: the watcher heard {events()}"
    print(f"The example plugin works in: {name}")
