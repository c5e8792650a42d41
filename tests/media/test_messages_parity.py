"""Outside witnesses: Debian's cv_bridge, and bags that real cameras recorded."""

import os
import pickle
import subprocess
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tracker_media.messages import decode_depth, decode_image

SYSTEM_PYTHON = ["/usr/bin/python3", "-I"]
ORACLE = Path(__file__).with_name("cv_bridge_oracle.py")


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


# Each encoding's bytes a pixel, and what to ask cv_bridge for.
RAW = {
    "mono8": (1, "mono8"),
    "mono16": (2, "mono16"),
    "yuv422": (2, "bgr8"),
    **{
        f"{order}{bits}": (len(order) * bits // 8, f"bgr{order[3:]}{bits}")
        for order in ("rgb", "bgr", "rgba", "bgra")
        for bits in (8, 16)
    },
    **{f"{bits}UC{n}": (n * bits // 8, "passthrough") for n in (1, 3, 4) for bits in (8, 16)},
    **{
        f"bayer_{pattern}{bits}": (bits // 8, f"bgr{bits}")
        for pattern in ("rggb", "bggr", "gbrg", "grbg")
        for bits in (8, 16)
    },
}


def noise_messages():
    random = np.random.default_rng(6)
    for encoding, (size, wanted) in RAW.items():
        width = 38 if encoding == "yuv422" else 37
        for big in (0, 1):
            fields = {"encoding": encoding, "width": width, "height": 21, "step": width * size}
            fields |= {"is_bigendian": big, "data": random.bytes(21 * width * size)}
            yield f"{encoding}-{'big' if big else 'little'}", (fields, wanted)
    for codec in ("png", "tiff"):
        data = cv2.imencode(f".{codec}", random.integers(0, 256, (21, 37, 3), np.uint8))[1]
        yield codec, ({"format": codec, "data": data.tobytes()}, "bgr8")


CASES = dict(noise_messages())


@pytest.fixture(scope="module")
def bridged(tmp_path_factory):
    probe = [*SYSTEM_PYTHON, "-c", "import cv_bridge"]
    found = Path(probe[0]).exists() and not subprocess.run(probe, capture_output=True).returncode
    require(found, "needs Debian's python3-cv-bridge under /usr/bin/python3")
    folder = tmp_path_factory.mktemp("cv_bridge")
    (folder / "in").write_bytes(pickle.dumps(list(CASES.values())))
    subprocess.run([*SYSTEM_PYTHON, ORACLE, folder / "in", folder / "out.npz"], check=True)
    with np.load(folder / "out.npz") as pictures:
        return {name: pictures[f"arr_{index}"] for index, name in enumerate(CASES)}


@pytest.mark.parametrize("name", CASES)
def test_every_pixel_equals_that_of_cv_bridge(bridged, name):
    image = decode_image(SimpleNamespace(**CASES[name][0]))
    assert image.dtype == bridged[name].dtype
    np.testing.assert_array_equal(image, bridged[name])


# For each topic: width, height, number of messages, and the first frame's mean.
SVO = {"/camera/image_raw": (752, 480, 10, 58.08)}
DVS = {"/dvs/image_raw": (346, 260, 4, 87.88), "/dvs1/image_raw": (346, 260, 3, 54.37)}
SPOT_COLOUR = {"/spot/camera/hand_color/image": (640, 480, 1, (119.18, 123.28, 122.76))}
SPOT_DEPTH = (424, 240, 1, 1166.43)
SPOT_COMPRESSED = {
    "/spot/camera/hand_color/image/compressed": (640, 480, 1, (119.33, 123.22, 123.37)),
    "/spot/camera/frontleft/image/compressed": (640, 480, 1, 96.09),
    "/spot/camera/hand_mono/image/compressed": (224, 171, 1, 129.05),
    "/spot/depth/frontleft/image/compressed": SPOT_DEPTH,
}
BAGS = {
    "svo.bag": SVO,
    "dvs.bag": DVS,
    "dvs_ros1_profile.mcap": DVS,
    "spot_raw.bag": {
        **SPOT_COLOUR,
        "/spot/camera/frontleft/image": (640, 480, 1, 96.10),
        "/spot/camera/hand_mono/image": (224, 171, 1, 129.04),
        "/spot/depth/frontleft/image": SPOT_DEPTH,
    },
    "spot_compressed.bag": SPOT_COMPRESSED,
    "spot_compressed_depth.bag": {"/spot/depth/frontleft/image/compressedDepth": SPOT_DEPTH},
    "raspicam_aruco.bag": {"/raspicam_node/image/compressed": (1280, 720, 1, (91.16, 91.16, 91.9))},
    "raspicam_board.bag": {
        "raspicam_node/camera/image/compressed": (1280, 720, 1, (71.96, 77.89, 85.55))
    },
    "converted_svo_mcap": SVO,
    "converted_spot_color_mcap": SPOT_COLOUR,
    "converted_dvs_db3": DVS,
    "converted_spot_compressed_db3": SPOT_COMPRESSED,
    "images.bag": {"/image": (2, 2, 3, 127.75)},
    "turtlesim_no_images.db3": {},
}


def image_messages(path):
    """The image messages of a bag, by topic."""
    require(find_spec("rosbags") and find_spec("mcap"), "needs the rosbags and mcap packages")
    from mcap.reader import make_reader
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    ros1 = path.is_file() and path.suffix != ".db3"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if path.suffix == ".mcap":
        with path.open("rb") as file:
            rows = [(c.topic, s.name, m.data) for s, c, m in make_reader(file).iter_messages()]
    else:
        with (rosbag1 if ros1 else rosbag2).Reader(path) as bag:
            rows = [(c.topic, c.msgtype, data) for c, _, data in bag.messages()]
    deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr
    topics = {}
    for topic, kind, data in rows:
        if (name := kind.rpartition("/")[2]) in ("Image", "CompressedImage"):
            topics.setdefault(topic, []).append(deserialize(data, f"sensor_msgs/msg/{name}"))
    return topics


@pytest.mark.parametrize("bag", BAGS)
def test_every_frame_of_a_recorded_bag_decodes(shared_data, bag):
    topics = image_messages(shared_data / "bags" / bag)
    assert set(topics) == set(BAGS[bag])
    for topic, (width, height, count, mean) in BAGS[bag].items():
        images = [decode_image(message) for message in topics[topic]]
        assert [image.shape[:2] for image in images] == [(height, width)] * count
        jpeg = "jp" in getattr(topics[topic][0], "format", "")  # its decoders differ a little
        assert images[0].mean(axis=(0, 1)) == pytest.approx(mean, abs=0.5 if jpeg else 0.006)


def test_a_robots_compressed_frames_show_what_its_raw_ones_do(shared_data):
    raw, compressed, depth = (
        image_messages(shared_data / "bags" / f"spot_{name}.bag")
        for name in ("raw", "compressed", "compressed_depth")
    )
    topic = "/spot/depth/frontleft/image"
    metres = decode_depth(raw[topic][0])
    assert np.nan_to_num(metres).mean() == pytest.approx(1.16643, abs=1e-5)
    np.testing.assert_array_equal(decode_depth(compressed[f"{topic}/compressed"][0]), metres)
    np.testing.assert_array_equal(decode_depth(depth[f"{topic}/compressedDepth"][0]), metres)

    topic = "/spot/camera/hand_color/image"
    colour, jpeg = decode_image(raw[topic][0]), decode_image(compressed[f"{topic}/compressed"][0])
    assert cv2.absdiff(jpeg, colour).mean() < cv2.absdiff(jpeg[..., ::-1], colour).mean()
