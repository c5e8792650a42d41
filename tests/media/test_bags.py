"""ROS bags open without ROS, whole or not."""

import shutil
import sys

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput, TrackerError
from tracker_media import open_source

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
    "converted_dvs_db3/converted_dvs_db3.db3": DVS,
    "converted_svo_mcap/converted_svo_mcap.mcap": SVO,
}


@pytest.fixture
def bags(request):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    return request.getfixturevalue("shared_data") / "bags"


def write_bag(path, stamps, *, broken=(), compression=None):
    """A ROS 1 bag recorded at 10 Hz, whose frame i has the level i and a stamp in seconds."""
    rosbag1 = pytest.importorskip("rosbags.rosbag1")
    from rosbags.typesys import Stores, get_typestore

    store, kind = get_typestore(Stores.ROS1_NOETIC), "sensor_msgs/msg/Image"
    types, writer = store.types, rosbag1.Writer(path)
    writer.chunk_threshold = 1
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        connection = writer.add_connection("/image", kind, typestore=store)
        for index, stamp in enumerate(stamps):
            time = types["builtin_interfaces/msg/Time"](*divmod(round(stamp * 1e9), 10**9))
            header = types["std_msgs/msg/Header"](index, time, "camera")
            pixels = np.full(3 if index in broken else 64, index, np.uint8)
            message = types[kind](header, 8, 8, "mono8", 0, 8, pixels)
            writer.write(connection, 10**18 + index * 10**8, store.serialize_ros1(message, kind))
    return path


@pytest.mark.parametrize("bag", BAGS)
def test_every_frame_of_a_recorded_bag_decodes(bags, bag, caplog):
    for topic, (width, height, count, mean) in BAGS[bag].items():
        source = open_source(bags / bag, topic=topic if len(BAGS[bag]) > 1 else None)
        images = [frame.image for frame in source]
        assert source.frame_count == count
        assert [image.shape[:2] for image in images] == [(height, width)] * count
        assert all(image.flags.writeable for image in images)
        margin = 0.5 if topic.endswith("compressed") else 0.006  # JPEG decoders differ a little
        assert images[0].mean(axis=(0, 1)) == pytest.approx(mean, abs=margin)
    assert not caplog.messages


def test_a_robots_compressed_frames_show_what_its_raw_ones_do(bags):
    def image(name, topic):
        (frame,) = open_source(bags / f"spot_{name}.bag", topic=topic)
        return frame.image

    topic = "/spot/depth/frontleft/image"
    depth = image("raw", topic)
    np.testing.assert_array_equal(image("compressed", f"{topic}/compressed"), depth)
    np.testing.assert_array_equal(image("compressed_depth", f"{topic}/compressedDepth"), depth)

    topic = "/spot/camera/hand_color/image"
    colour, jpeg = image("raw", topic), image("compressed", f"{topic}/compressed")
    assert cv2.absdiff(jpeg, colour).mean() < cv2.absdiff(jpeg[..., ::-1], colour).mean()


@pytest.mark.parametrize("topic", [None, "/wrong"])
def test_the_error_lists_the_topics_to_choose_from(bags, topic):
    with pytest.raises(InvalidInput, match=r"/dvs/image_raw \(4\), /dvs1/image_raw \(3\)"):
        open_source(bags / "dvs.bag", topic=topic)


def test_the_leading_slash_is_optional(bags):
    assert open_source(bags / "dvs.bag", topic="dvs1/image_raw").frame_count == 3
    topic = "/raspicam_node/camera/image/compressed"
    assert open_source(bags / "raspicam_board.bag", topic=topic).frame_count == 1


def test_a_bag_without_images_says_so(bags):
    with pytest.raises(InvalidInput, match="holds no images"):
        open_source(bags / "turtlesim_no_images.db3")


def test_a_folder_of_unrelated_bags_is_not_played_as_one(bags):
    with pytest.raises(InvalidInput, match=r"several bags.*svo\.bag"):
        open_source(bags)


def test_a_folder_opens_without_its_metadata(bags, tmp_path):
    for part in (0, 1):
        original = bags / "converted_svo_mcap" / "converted_svo_mcap.mcap"
        shutil.copy(original, tmp_path / f"run_{part}.mcap")
    source = open_source(tmp_path)
    times = [frame.time for frame in source]
    assert source.frame_rate == pytest.approx(30, abs=1)
    assert len(times) == 20
    assert min(np.diff(times)) > 0


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([50, 50.04, 50.5, 50.52], [0, 0.04, 0.5, 0.52]),
        ([0, 0, 0, 0], [0, 0.1, 0.2, 0.3]),
        ([50, 50.04, 7, 7.04], [0, 0.04, 0.14, 0.18]),
        ([0, 1.7e9, 1.7e9 + 0.5, 0], [0, 0.1, 0.6, 0.7]),
        ([50, 50.1, 50.1, 50.2], [0, 0.1, 0.15, 0.2]),
    ],
    ids=["usable", "unset", "set back", "some unset", "one repeated"],
)
def test_times_come_from_header_stamps_where_those_are_usable(tmp_path, stamps, times):
    path = write_bag(tmp_path / "run.bag", stamps)
    assert [frame.time for frame in open_source(path)] == pytest.approx(times, abs=1e-6)
    assert [frame.time for frame in open_source(path, frame_rate=1)] == [0, 1, 2, 3]


def test_an_unreadable_image_is_skipped_with_a_warning(tmp_path, caplog):
    source = open_source(write_bag(tmp_path / "run.bag", range(4), broken=(0, 2)))
    assert [(frame.image[0, 0], frame.time) for frame in source] == [(1, 0), (3, 2)]
    assert "skipped 2 unreadable images" in caplog.text


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_bag_without_its_index_gives_every_frame(tmp_path, caplog, compression):
    path = write_bag(tmp_path / "run.bag", range(5), compression=compression)
    path.write_bytes(path.read_bytes()[:-20])
    assert [frame.image[0, 0] for frame in open_source(path)] == list(range(5))
    assert "ended at 4.00 s, after 5 frames" in caplog.text


@pytest.mark.parametrize("name", ["svo.bag", "converted_svo_mcap/converted_svo_mcap.mcap"])
def test_a_cut_bag_gives_the_frames_before_the_cut(bags, tmp_path, caplog, name):
    whole, path = bags / name, tmp_path / f"cut{(bags / name).suffix}"
    path.write_bytes(whole.read_bytes()[: whole.stat().st_size * 2 // 3])
    images = [frame.image for frame in open_source(path)]
    assert 3 <= len(images) < 10
    np.testing.assert_array_equal(images, [f.image for f in open_source(whole)][: len(images)])
    assert "cut short" in caplog.text


@pytest.mark.parametrize("suffix", [".bag", ".db3", ".mcap"])
def test_what_is_no_bag_is_refused(bags, tmp_path, suffix):
    (path := tmp_path / f"notes{suffix}").write_text("not a bag\n" * 100)
    with pytest.raises(InvalidInput, match="not a bag, or is damaged"):
        open_source(path)


def test_without_the_extra_the_error_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags", None)
    (tmp_path / "run.bag").write_bytes(b"#ROSBAG V2.0\n")
    with pytest.raises(TrackerError, match=r'pip install "\.\[bags\]"'):
        open_source(tmp_path / "run.bag")
