"""Writes small ROS 1 and ROS 2 bags with rosbags."""

from typing import NamedTuple

import cv2
import numpy as np
import pytest

START = 1_700_000_000 * 10**9  # ns; the recorder's clock at time 0
ENCODINGS = {"uint8": "mono8", "uint16": "16UC1", "float32": "32FC1"}


class Entry(NamedTuple):
    """A message without its header. Both times are in seconds; `recorded` defaults to `stamp`."""

    topic: str
    type: str
    fields: dict
    stamp: float
    recorded: float | None = None


def raw(topic, pixels, *times):
    encoding = "bgr8" if pixels.ndim == 3 else ENCODINGS[pixels.dtype.name]
    height, width = pixels.shape[:2]
    layout = {"height": height, "width": width, "is_bigendian": 0, "step": pixels[0].nbytes}
    data = np.frombuffer(pixels.tobytes(), np.uint8)
    return Entry(topic, "Image", {**layout, "encoding": encoding, "data": data}, *times)


def png(topic, pixels, *times):
    """As image_transport's `compressed` writes a picture, and its `compressedDepth` millimetres."""
    depth = pixels.dtype == np.uint16
    format = "16UC1; compressedDepth png" if depth else "bgr8; png compressed bgr8"
    data = bytes(12 * depth) + cv2.imencode(".png", pixels)[1].tobytes()
    fields = {"format": format, "data": np.frombuffer(data, np.uint8)}
    return Entry(topic, "CompressedImage", fields, *times)


def camera_info(topic, size, k, *times, p=None):
    """`k` and `p` are each fx, fy, cx, cy."""

    def matrix(fx, fy, cx, cy):
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, bool(fx)]], float)

    fields = {"width": size[0], "height": size[1], "binning_x": 0, "binning_y": 0}
    fields |= {"distortion_model": "plumb_bob", "d": np.zeros(5), "r": np.eye(3).ravel()}
    fields |= {"k": matrix(*k).ravel(), "p": np.c_[matrix(*p or k), np.zeros(3)].ravel()}
    return Entry(topic, "CameraInfo", fields, *times)


def write_bag(path, entries, container="bag", compression=None):
    """`container` is bag, db3 or mcap. The last two make a folder, and take MESSAGE or FILE."""
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    ros1 = container == "bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        writer = rosbag1.Writer(path := path.with_suffix(".bag"))
        writer.chunk_threshold = 1
    else:
        plugin = rosbag2.StoragePlugin["MCAP" if container == "mcap" else "SQLITE3"]
        writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
    connections = {}
    with writer:
        for entry in sorted(entries, key=_recorded):
            topic, kind = entry.topic, f"sensor_msgs/msg/{entry.type}"
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            data = serialise(_message(entry, store.types, ros1), kind)
            writer.write(connections[topic], _recorded(entry), data)
    return path


def _recorded(entry):
    return START + round((entry.stamp if entry.recorded is None else entry.recorded) * 1e9)


def _message(entry, types, ros1):
    stamp = types["builtin_interfaces/msg/Time"](*divmod(round(entry.stamp * 1e9), 10**9))
    header = types["std_msgs/msg/Header"](*[0] * ros1, stamp, "optical")
    fields = {k.upper() if ros1 and len(k) == 1 else k: v for k, v in entry.fields.items()}
    if entry.type == "CameraInfo":
        fields["roi"] = types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
    return types[f"sensor_msgs/msg/{entry.type}"](header=header, **fields)
