"""The node in a process of its own, and a node in this one that plays camera and consumer."""

import contextlib
import itertools
import json
import time
from typing import NamedTuple

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import String
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from ros import wire
from ros.processes import POLL, Process, node_command
from staging import backdrop
from tracker_core import Box

STEP = 1 / 30  # s between stamps
RESEND_AFTER, RESEND_AFTER_AT_MOST = 0.25, 2.0  # s; a busy machine needs longer for each attempt
BACKOFF = 1.25
_domains = itertools.cycle(range(1, 101))


class Answer(NamedTuple):
    """What the node published for one frame."""

    tracks: Detection2DArray
    predicted: Detection2DArray
    state: list

    @property
    def ids(self):
        """Of the visible targets."""
        return [int(each.id) for each in self.tracks.detections]

    def is_on(self, box, overlap=0.6):
        return any(Box(*box).iou(Box(*wire.box_of(d))) > overlap for d in self.tracks.detections)


class Probe:
    """Topic names are relative to the node's namespace, and `~` is the node under test."""

    def __init__(
        self,
        parameters=None,
        arguments=(),
        *,
        namespace="/robot",
        camera="image",
        camera_qos=10,
        environment=None,
        domain=None,
        host=(),
    ):
        """`camera` is the topic for the probe's frames, if any; `host` goes before the command."""
        self.domain = next(_domains) if domain is None else domain
        self.namespace, self.time = namespace, 100.0
        self._command = [*host, *node_command(parameters, ["-r", f"__ns:={namespace}", *arguments])]
        self._environment = {"ROS_DOMAIN_ID": str(self.domain), **(environment or {})}
        self._stack = contextlib.ExitStack()
        self._clients, self._inboxes, self._publishers = {}, {}, {}
        self.run()

        context = rclpy.Context()
        options = SignalHandlerOptions.NO
        rclpy.init(args=[], context=context, domain_id=self.domain, signal_handler_options=options)
        self._stack.callback(context.try_shutdown)
        self.node = rclpy.create_node(
            "probe", namespace=namespace, context=context, start_parameter_services=False
        )
        self._stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._stack.callback(self._executor.shutdown)

        self.diagnostics = self.listen("/diagnostics", DiagnosticArray)
        self.events = self.listen("~/events", String, lambda text: json.loads(text.data))
        self.states = self.listen("~/state", String, lambda text: json.loads(text.data))
        self.predicted = self.listen("~/predicted", Detection2DArray)
        self.tracks = self.listen("~/tracks", Detection2DArray)
        self.camera = self.camera_on(camera, camera_qos) if camera else None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stack.close()

    def run(self):
        """Starts the node's process; again, once it has ended."""
        self.process = self._stack.enter_context(Process(self._command, self._environment))
        self._log_start = 0

    def connect(self, picture=None):
        """Sends frames until one is answered on every topic, and all of them are dealt with."""
        if picture is None:
            is_raw = self.camera.msg_type is Image
            picture = wire.image(backdrop()) if is_raw else wire.jpeg(backdrop())
        self.wait(self.camera.get_subscription_count, "a subscriber to the camera")
        self._forget_answers()
        self.insist(lambda: self.send(picture), self._answered, "a frame's answer")
        self._forget_answers()

    def _answered(self):
        """Whether each topic's last message is about the last frame. Topics overtake each other."""
        if not (self.tracks and self.predicted and self.states):
            return False
        tracks, predicted, records = self.tracks[-1], self.predicted[-1], self.states[-1]
        stamp = wire.header(self.time).stamp
        if tracks.header.stamp != stamp or predicted.header.stamp != stamp:
            return False
        if records:
            return records[0]["time"] == wire.seconds(stamp)
        return not tracks.detections and not predicted.detections

    def _forget_answers(self):
        for inbox in (self.tracks, self.predicted, self.states):
            inbox.clear()

    def reset(self):
        """Has the node forget its targets, and forgets what it said."""
        assert self.call("~/reset").success
        self.catch_up()
        for inbox in self._inboxes.values():
            inbox.clear()
        self._log_start = len(self.process.log)

    def catch_up(self):
        """Returns once the node has done what it had taken on, and its events are here."""
        request = f"request {next(_requests)}"
        self.publish("~/add_template", Image(header=wire.header(0, request)))  # empty: refused
        self.answer_to(request)

    @property
    def log(self):
        return self.process.log[self._log_start :]

    def wait(self, condition, what="a condition"):
        return self.process.wait(condition, what, self.spin)

    def wait_briefly(self, condition, seconds):
        """As `wait`, but gives the last false value when the time is up."""
        deadline = time.monotonic() + seconds
        while not (value := condition()) and time.monotonic() < deadline:
            self.spin(POLL)
        return value

    def insist(self, act, condition, what="a condition"):
        """Repeats `act` until the condition holds: DDS drops what is sent before discovery."""
        pauses = (min(RESEND_AFTER * BACKOFF**n, RESEND_AFTER_AT_MOST) for n in itertools.count())

        def attempt():
            act()
            return self.wait_briefly(condition, next(pauses))

        return self.wait(attempt, what)

    def _be_discovered(self, name="keepsight"):
        """Returns once that node knows every endpoint that the probe has made so far.

        Seeing the node's end does not mean that it sees ours. Until it does, a reply may be lost
        and a message overtaken. Endpoints are announced in order, so a reply to a newer one tells.
        """
        client = self.node.create_client(GetParameters, f"{name}/get_parameters")
        self.wait(client.service_is_ready, f"the node {name}")
        replies = []
        self.insist(
            lambda: replies.append(client.call_async(GetParameters.Request())),
            lambda: any(reply.done() for reply in replies),
            f"a reply from {name}",
        )

    def logged(self, *words):
        """Waits for a line of the log with all these words, and returns it."""

        def line():
            lines = self.log.splitlines()
            return next((each for each in lines if all(word in each for word in words)), None)

        return self.wait(line, f"{words} in the log")

    def spin(self, seconds):
        self._executor.spin_once(timeout_sec=seconds)

    def listen(self, topic, kind, read=lambda message: message):
        """The list that this topic's messages gather in."""
        inbox = self._inboxes[topic] = []
        self.node.create_subscription(
            kind, _named(topic), lambda message: inbox.append(read(message)), 1000
        )
        return inbox

    @contextlib.contextmanager
    def listening(self, topic, kind):
        """As `listen`, for a while: the node does more work for a topic that has a subscriber."""
        inbox = []
        subscription = self.node.create_subscription(kind, _named(topic), inbox.append, 100)
        try:
            yield inbox
        finally:
            self.node.destroy_subscription(subscription)

    def health(self):
        """The values in the latest diagnostics."""
        statuses = self.diagnostics[-1].status if self.diagnostics else []
        return {pair.key: pair.value for status in statuses for pair in status.values}

    def camera_on(self, topic, qos=10):
        kind = CompressedImage if topic.endswith("compressed") else Image
        return self.node.create_publisher(kind, topic, qos)

    def publish(self, topic, message):
        """Publishes, as soon as the node subscribes."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), _named(topic), 100)
            self._be_discovered()
        publisher = self._publishers[topic]
        self.wait(publisher.get_subscription_count, f"a subscriber to {topic}")
        publisher.publish(message)

    def send(self, picture, time=None):
        """Publishes pixels or a message as the next frame."""
        self.time = self.time + STEP if time is None else time
        message = picture if hasattr(picture, "header") else wire.image(picture)
        message.header = wire.header(self.time)
        self.camera.publish(message)

    def detect(self, time, *detections):
        """Publishes as a detector. Returns once the node has them, so that no frame overtakes."""
        self.publish("detections", wire.detections(time, *detections))
        self.catch_up()

    def step(self, picture, time=None):
        """Sends a frame, and waits for the answer."""
        self._forget_answers()
        self.send(picture, time)
        self.wait(self._answered, "the frame's answer")
        return Answer(self.tracks[-1], self.predicted[-1], self.states[-1])

    def event(self, kind, **fields):
        """Waits for an event of this kind with these fields."""
        wanted = {"event": kind, **fields}.items()
        return self.wait(
            lambda: next((each for each in self.events if wanted <= each.items()), None),
            f"the event {dict(wanted)}",
        )

    def add(self, box, label="", time=0):
        """Asks for a target, and returns the answer."""
        request = f"request {next(_requests)}"
        self.publish("~/add", wire.detections(time, wire.detection(box, label, id=request)))
        return self.answer_to(request)

    def command(self, command, **fields):
        """Sends a request on `~/command`, and returns the answer."""
        request = f"request {next(_requests)}"
        text = json.dumps({"command": command, "request": request, **fields})
        self.publish("~/command", String(data=text))
        return self.answer_to(request)

    def begin(self, picture, *boxes):
        """Sends a frame and starts a target on each box; returns their ids."""
        self.step(picture)
        return [self.add(box)["id"] for box in boxes]

    def step_until(self, picture, condition, what="a condition"):
        """Sends the same picture until an answer meets the condition, and returns that answer."""

        def attempt():
            answer = self.step(picture)
            return answer if condition(answer) else None

        return self.wait(attempt, what)

    def answer_to(self, request):
        return self.wait(
            lambda: next((each for each in self.events if each.get("request") == request), None),
            f"the answer to {request}",
        )

    def client(self, service, kind):
        """A new client, once it and the node know of each other."""
        client = self.node.create_client(kind, _named(service))
        self._be_discovered(_named(service).partition("/")[0])
        self.wait(client.service_is_ready, f"the service {service}")
        return client

    def call(self, service, kind=Trigger, **fields):
        if service not in self._clients:
            self._clients[service] = self.client(service, kind)
        client = self._clients[service]
        self.wait(client.service_is_ready, f"the service {service}")
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done, f"the reply of {service}")
        return future.result()

    def set(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call("~/set_parameters", SetParameters, parameters=[parameter]).results[0]


_requests = itertools.count(1)


def _named(topic):
    return topic.replace("~", "keepsight")
