"""What launch/ and config/ hold works as it is shipped, and so does the stand-in camera."""

import contextlib
import importlib.util
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
import rclpy
import yaml
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray

from ros import wire
from ros.processes import ROOT, Process
from tracker_media.scene import demo_scene

CONFIG = ROOT / "config"
DOMAIN = 101  # beyond those that probes take
BALLOONS = {"rainbow", "checks", "chevrons", "stripes"}
CAMERA = [sys.executable, "-m", "tracker_ros.camera", "--ros-args"]

# Not `launch`, which our own folder of that name would satisfy.
needs_launch = pytest.mark.skipif(
    importlib.util.find_spec("launch_ros") is None,
    reason="needs launch_ros, which the ROS wheels lack, and a sourced workspace",
)


class Graph:
    """Runs programs, and looks at them as any other node would."""

    def __init__(self, stack):
        self._stack = stack
        context = rclpy.Context()
        context.init(args=[], domain_id=DOMAIN)
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("onlooker", context=context)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)

    def run(self, *command, **environment):
        process = Process(list(map(str, command)), {"ROS_DOMAIN_ID": str(DOMAIN), **environment})
        self.process = self._stack.enter_context(process)
        return process

    def launch(self, file, *arguments):
        return self.run("ros2", "launch", "keepsight", f"{file}.launch.py", *arguments)

    def wait(self, condition):
        return self.process.wait(condition, pause=self._executor.spin_once)

    def listen(self, topic, kind, qos=100):
        inbox = []
        self.node.create_subscription(kind, topic, inbox.append, qos)
        return inbox

    def wait_for_labels(self, topic, wanted):
        tracks = self.listen(topic, Detection2DArray)
        self.wait(lambda: tracks and labels(tracks[-1]) == wanted)

    def parameters(self, node, *names):
        client = self.node.create_client(GetParameters, f"{node}/get_parameters")
        self.wait(client.service_is_ready)
        self.wait(lambda: self.node.count_publishers(f"{node}/tracks"))
        reply = client.call_async(GetParameters.Request(names=names))
        self.wait(reply.done)
        return [parameter_value_to_python(value) for value in reply.result().values]


@pytest.fixture
def graph():
    with contextlib.ExitStack() as stack:
        yield Graph(stack)


def labels(tracks):
    return {each.results[0].hypothesis.class_id for each in tracks.detections}


@pytest.mark.parametrize("name", sorted(path.name for path in CONFIG.glob("*.yaml")))
def test_the_node_tracks_with_each_shipped_yaml(start, name):
    scene = demo_scene()
    first, later = scene.shot(0), scene.shot(2)
    node = start(arguments=["--params-file", CONFIG / name], ready=False)
    node.connect(wire.image(first.image))
    if name != "demo.yaml":  # which brings its own boxes
        for truth in first.truths:
            node.add(truth.box, truth.label)

    answer = node.step(later.image)

    assert labels(answer.tracks) == BALLOONS
    assert all(answer.is_on(truth.box, overlap=0.8) for truth in later.truths)
    assert "unknown parameter" not in node.log


def test_the_rviz_layout_shows_topics_that_the_node_publishes(node):
    layout = yaml.safe_load((CONFIG / "keepsight.rviz").read_text())
    displays = layout["Visualization Manager"]["Displays"]
    assert displays
    for display in displays:
        topic = f"{node.namespace}/{display['Topic']['Value']}"
        (publisher,) = node.wait(lambda topic=topic: node.node.get_publishers_info_by_topic(topic))
        assert publisher.topic_type.split("/")[-1] == display["Class"].split("/")[-1]
        assert (
            publisher.qos_profile.reliability.name == display["Topic"]["Reliability Policy"].upper()
        )


def test_the_ros_package_has_the_python_packages_version():
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert f'version="{version}"' in (ROOT / "setup.py").read_text()


def shared_memory_sizes():
    for path in Path("/dev/shm").iterdir():
        with contextlib.suppress(FileNotFoundError):  # DDS makes and removes files as it goes
            yield path.stat().st_size


def test_the_dds_profile_gives_a_camera_room_for_large_images(graph):
    images = graph.listen("image", Image, qos_profile_sensor_data)
    camera = graph.run(*CAMERA, FASTRTPS_DEFAULT_PROFILES_FILE=str(CONFIG / "large_images.xml"))
    graph.wait(lambda: len(images) >= 5)

    assert (images[0].width, images[0].height) == (1280, 720)
    assert max(shared_memory_sizes()) >= 64 << 20
    assert "XMLPARSER" not in camera.log


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_the_camera_holds_its_first_frame_then_loops_until_stopped(graph, tmp_path, how):
    for shade in range(3):
        cv2.imwrite(str(tmp_path / f"{shade}.png"), np.full((48, 64, 3), shade, np.uint8))
    camera = graph.run(*CAMERA, "-p", f"source:={tmp_path}", "-p", "rate:=20", "-p", "lead_in:=0.5")
    # The lead-in runs from when the camera sees a subscriber, which must have seen it by then.
    graph.wait(lambda: graph.node.count_publishers("/image"))
    images = graph.listen("image", Image)

    graph.wait(lambda: sum(image.data[0] == 2 for image in images) >= 2)

    shades = "".join(str(image.data[0]) for image in images)
    assert shades.startswith("00")
    assert shades.lstrip("0").startswith("12012")
    assert camera.stop(how) == 0
    assert "Traceback" not in camera.log


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("source:=nowhere.mp4", "nowhere.mp4 does not exist"), ("rate:=-1", "rate must be a number")],
)
def test_the_camera_names_the_cause_when_it_cannot_start(graph, setting, cause):
    camera = graph.run(*CAMERA, "-p", setting)
    assert camera.exit_status() == 2
    assert cause in camera.log
    assert "Traceback" not in camera.log


@needs_launch
def test_the_demo_launch_tracks_every_balloon(graph):
    launch = graph.launch("demo")
    graph.wait_for_labels("/keepsight/tracks", BALLOONS)
    assert launch.stop() == 0
    assert "ERROR" not in launch.log


@needs_launch
def test_launch_arguments_override_the_yaml_only_where_given_and_stay_text(graph, tmp_path):
    config = tmp_path / "own.yaml"
    config.write_text("/robot/keepsight: {ros__parameters: {threads: 2, motion: particle}}")
    graph.run(*CAMERA, "-r", "image:=/camera/image_raw", "-p", "lead_in:=1")
    launch = graph.launch(
        "tracker",
        *("image:=/camera/image_raw", "namespace:=robot", f"config:={config}", "motion:=kalman"),
        *("boxes:=1089,94,83,112;101,302,98,132;714,83,92,124", "labels:=n;1e3;größe: 🎈"),
    )
    graph.wait_for_labels("/robot/keepsight/tracks", {"n", "1e3", "größe: 🎈"})
    assert graph.parameters("/robot/keepsight", "threads", "motion") == [2, "kalman"]
    assert "depth" not in launch.log


@needs_launch
def test_the_detector_launch_starts_a_target_on_a_detection(graph):
    detector = graph.node.create_publisher(Detection2DArray, "/yolo/found", 10)

    def detect(image):
        found = wire.detections(0, wire.detection((101, 302, 98, 132), "balloon"))
        found.header = image.header
        detector.publish(found)

    graph.node.create_subscription(Image, "/camera/image_raw", detect, 1)
    graph.run(*CAMERA, "-r", "image:=/camera/image_raw", "-p", "lead_in:=60", "-p", "rate:=10")
    graph.launch("detector", "image:=/camera/image_raw", "detections:=/yolo/found")
    graph.wait_for_labels("/keepsight/tracks", {"balloon"})


@needs_launch
@pytest.mark.slow
def test_each_camera_gets_its_own_tracker_and_memory(graph, tmp_path):
    cameras = ("front", "rear")
    for name in cameras:
        graph.run(*CAMERA, "-r", f"image:=/{name}/image_raw", "-p", "lead_in:=60", "-p", "rate:=5")
    launch = graph.launch(
        "cameras",
        *("cameras:=front,rear", f"memory_folder:={tmp_path}"),
        *("boxes:=101,302,98,132", "labels:=stripes"),
    )
    for name in cameras:
        graph.wait_for_labels(f"/{name}/keepsight/tracks", {"stripes"})
    assert launch.stop() == 0
    assert {path.name for path in tmp_path.glob("*.zip")} == {"front.zip", "rear.zip"}


@needs_launch
def test_cameras_that_share_get_a_slot_each(graph):
    graph.launch("cameras", "cameras:=front,rear", "share:=true", "share_slot:=5")
    assert graph.parameters("/rear/keepsight", "share", "share_slot") == [True, 6]


@needs_launch
def test_the_follow_launch_sends_its_goal_where_nav2_reads_it(graph):
    graph.launch("follow", "image:=/camera/image_raw", "follow:=7")
    assert graph.parameters("/keepsight", "target_frame", "follow") == ["odom", "7"]
    graph.wait(lambda: graph.node.count_publishers("/goal_update"))


@needs_launch
def test_each_camera_reads_and_writes_tf_in_the_robots_namespace(graph):
    graph.launch(
        "cameras",
        *("cameras:=front", "namespace:=robot1", "tf_namespace:=robot1"),
        *("target_frame:=odom", "broadcast_tf:=true"),
    )
    subscribers, publishers = graph.node.count_subscribers, graph.node.count_publishers
    graph.wait(lambda: subscribers("/robot1/tf") and subscribers("/robot1/tf_static"))
    graph.wait(lambda: publishers("/robot1/tf"))
    assert subscribers("/tf") == subscribers("/tf_static") == publishers("/tf") == 0


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["tracker", "config:=nowhere.yaml"], "nowhere.yaml is not a file"),
        (["tracker", "compressed:=maybe"], "compressed:=maybe is not valid"),
        (["cameras", "cameras:=front,front"], "each namespace once"),
        (["cameras", "cameras:=front,rear", "memory_file:=one.zip"], "give memory_folder"),
    ],
)
def test_a_bad_launch_argument_is_named(graph, arguments, cause):
    launch = graph.launch(*arguments)
    assert launch.exit_status() != 0
    assert cause in launch.log
