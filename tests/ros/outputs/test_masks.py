"""A point starts a target, and its mask is published for those who subscribe."""

import numpy as np
from geometry_msgs.msg import Point, PointStamped
from sensor_msgs.msg import Image

from staging import scene, thing
from tracker_core import Box, Mask

BOX = Box(60, 90, 40, 40)
PICTURE = scene((thing(), BOX))


def test_a_point_gives_a_target_with_a_label_image(start, models):
    node = start({"preset": "precise"})
    node.step(PICTURE)
    node.publish("~/add_point", PointStamped(point=Point(x=80.0, y=110.0)))
    id = node.event("added")["id"]
    with node.listening("~/masks", Image) as inbox:
        answer = node.step_until(PICTURE, lambda answer: inbox and "mask" in answer.state[0])
        message = node.wait(lambda: any(inbox[-1].data) and inbox[-1])
    labels = np.frombuffer(message.data, np.uint16).reshape(message.height, message.width)
    assert (message.encoding, labels.shape) == ("mono16", (240, 320))
    assert Mask(labels == id).box.iou(BOX) > 0.8
    assert answer.is_on(BOX)

    done = node.command("outline", id=id, inside=[[80, 110]], outside=[[20, 20]])
    assert Box(*done["track"]["box"]).iou(BOX) > 0.8
    assert "outside the 320x240" in node.command("add_point", point=[400, 5])["reason"]


def test_without_a_refiner_the_refusal_names_the_preset(node):
    node.step(PICTURE)
    assert "preset precise" in node.command("add_point", point=[80, 110])["reason"]
    assert "preset precise" in node.command("add", box=BOX, snap=True)["reason"]
