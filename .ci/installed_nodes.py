"""Checks a colcon workspace from inside: its own files are in use, and its nodes give tracks.

Its arguments are the workspace, and whether keepsight_msgs was built there: `typed` or `plain`.
"""

import importlib
import signal
import subprocess
import sys
from pathlib import Path

import rclpy
from ament_index_python import get_package_prefix
from rclpy.task import Future
from vision_msgs.msg import Detection2DArray

PATIENCE = 60.0  # s
BALLOONS = 4

workspace, typed = Path(sys.argv[1]).resolve(), {"typed": True, "plain": False}[sys.argv[2]]
assert (workspace / "install/keepsight_msgs").exists() == typed
# The environment also holds an editable keepsight, which must not fill a gap in the install.
for name in (
    "tracker_core",
    "tracker_media",
    "tracker_offline",
    "tracker_ros",
    "tracker_core.kernels._native",
    "tracker_plugins.kernels._native",
    *["keepsight_msgs"] * typed,
):
    origin = Path(importlib.import_module(name).__file__).resolve()
    assert origin.is_relative_to(workspace), f"{name} came from {origin}"
prefix = Path(get_package_prefix("keepsight"))
assert prefix.resolve().is_relative_to(workspace), prefix
for folder in ("launch", "config"):
    for file in (workspace / "src/keepsight" / folder).glob("*.*"):
        assert (prefix / "share/keepsight" / folder / file.name).is_file(), f"{file} is left out"

rclpy.init()
listener = rclpy.create_node("listener")
tracked = Future()


def on_tracks(message):
    if len(message.detections) == BALLOONS and not tracked.done():
        tracked.set_result([detection.id for detection in message.detections])


def check_services():
    from keepsight_msgs.srv import ListTargets

    client = listener.create_client(ListTargets, "keepsight/list_targets")
    assert client.wait_for_service(PATIENCE), "the installed node has no typed services"
    # A reply is lost until the node has discovered the client.
    for _ in range(int(PATIENCE)):
        answer = client.call_async(ListTargets.Request())
        rclpy.spin_until_future_complete(listener, answer, timeout_sec=1.0)
        if answer.done():
            break
    assert answer.done(), "the installed node does not answer"
    assert len(answer.result().targets) == BALLOONS, answer.result()


listener.create_subscription(Detection2DArray, "keepsight/tracks", on_tracks, 10)
arguments = ["--ros-args", "--params-file", prefix / "share/keepsight/config/demo.yaml"]
nodes = [
    subprocess.Popen([prefix / "lib/keepsight" / executable, *arguments])
    for executable in ("tracker_node", "camera_node")
]
try:
    rclpy.spin_until_future_complete(listener, tracked, timeout_sec=PATIENCE)
    assert tracked.done(), "the installed node gave no tracks"
    if typed:
        check_services()
    else:
        assert not listener.count_publishers("keepsight/targets")
    for node in nodes:
        node.send_signal(signal.SIGINT)
        assert node.wait(PATIENCE) == 0, f"{node.args[0]} did not exit cleanly"
finally:
    for node in nodes:
        node.kill()
    rclpy.try_shutdown()
print("The installed node tracks ids", *tracked.result())
