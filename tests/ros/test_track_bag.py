"""The command's MCAP holds what ROS's own types read."""

import os
import subprocess
import sys

import cv2
import pytest
from rclpy.serialization import deserialize_message
from vision_msgs.msg import Detection2DArray

from staging import scene, thing


def test_ros_reads_the_tracks_in_an_mcap(tmp_path):
    if os.environ.get("CI") != "true":
        pytest.importorskip("mcap", reason='needs the extra: pip install ".[bags]"')
    from mcap.reader import make_reader

    cv2.imwrite(str(tmp_path / "1.png"), scene((thing(), (60, 90, 40, 30))))
    flags = "1.png", "--box", "60,90,40,30,label=mug", "-o", "out.mcap"
    subprocess.run([sys.executable, "-m", "tracker_app", "track", *flags], cwd=tmp_path, check=True)
    with (tmp_path / "out.mcap").open("rb") as file:
        ((_, _, message),) = make_reader(file).iter_messages(["/keepsight/tracks"])
    (seen,) = deserialize_message(message.data, Detection2DArray).detections
    assert (seen.id, seen.results[0].hypothesis.class_id) == ("1", "mug")
    assert (seen.bbox.center.position.x, seen.bbox.size_y) == (80, 30)
