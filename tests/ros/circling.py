"""A camera to run on another host: two things go round in circles, in real time."""

import math
import time

import rclpy
from sensor_msgs.msg import CompressedImage

from ros import wire
from staging import scene, thing

RATE = 10  # Hz
SPRITES = (thing(), thing(2, tint=(190, 90, 50)))


def boxes_at(seconds):
    x, y = 20 * math.cos(seconds), 20 * math.sin(seconds)
    return [(60 + x, 100 + y, 40, 40), (220 - x, 100 + y, 40, 40)]


if __name__ == "__main__":
    rclpy.init()
    publisher = rclpy.create_node("camera").create_publisher(
        CompressedImage, "/robot/image/compressed", 1
    )
    while rclpy.ok():
        now = time.time()
        message = wire.jpeg(scene(*zip(SPRITES, boxes_at(now), strict=True)))
        message.header = wire.header(now)
        publisher.publish(message)
        time.sleep(1 / RATE)
