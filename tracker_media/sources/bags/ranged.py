"""A bag's frames, each with its camera's calibration and its depth image."""

import itertools
import logging
from collections.abc import Generator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker_core import InvalidInput
from tracker_core.geometry import Camera, is_rectified
from tracker_media.messages import decode_depth
from tracker_media.sources.bags.containers import Kind, Topic
from tracker_media.sources.bags.images import Bag, image_topic
from tracker_media.sources.bags.pairing import Match, Pairing
from tracker_media.sources.bags.topics import Topics
from tracker_media.sources.contract import TimedImage

log = logging.getLogger(__name__)

MAX_GAP = 0.05  # s between a frame's stamp and its depth's
DEPTH_SAMPLE = 8  # messages, of which one must be depth for the topic to be accepted
TRANSPORTS = ("compressed", "compressedDepth", "zstd")  # each adds its name to the image's topic


class RangedImage(TimedImage):
    """A frame that can be measured. It unpacks to an image and a time, as any other does."""

    camera: Camera
    depth: NDArray[np.float32] | None  # metres, with NaN where invalid


class RangedBag:
    """A `Source` of `RangedImage`s. Each iteration starts from the first."""

    def __init__(
        self,
        topics: Topics,
        topic: str | None,
        depth_topic: str,
        info_topic: str | None = None,
        frame_rate: float | None = None,
    ) -> None:
        self._topics = topics
        try:
            self._depth = image_topic(topics, depth_topic)
            others = [each for each in topics.of_kind(Kind.IMAGE) if each != self._depth]
            if topic is None and len(others) == 1:
                topic = others[0].name
            self._bag = Bag(topics, topic, frame_rate)
            self._check_depth()
            self._info = self._find_info(info_topic)
        except InvalidInput:
            topics.release()
            raise
        self.frame_count, self.frame_rate = self._bag.frame_count, self._bag.frame_rate

    def __iter__(self) -> Generator[RangedImage, None, None]:
        camera, count, unpaired, cause = None, 0, 0, ""
        with (
            closing(self._bag.frames()) as frames,
            closing(self._topics.messages(self._depth, [])) as depth_messages,
            closing(self._topics.messages(self._info, [])) as info_messages,
        ):
            depths, infos = Pairing(depth_messages), Pairing(info_messages)
            try:
                for frame, message in frames:
                    ranged, count = RangedImage(*frame), count + 1
                    ranged.camera = camera = self._camera(infos.nearest(message), frame, camera)
                    try:
                        ranged.depth = _metres(depths.nearest(message))
                    except InvalidInput as error:
                        ranged.depth, unpaired, cause = None, unpaired + 1, cause or str(error)
                    yield ranged
            finally:
                # A run that is refused at its first frame says only why.
                if unpaired and count >= min(2, self.frame_count):
                    warning = "%s: %d of %d frames had no depth on %s (%s)"
                    log.warning(
                        warning, self._topics.path, unpaired, count, self._depth.name, cause
                    )

    def _camera(self, info: Match | None, frame: TimedImage, last: Camera | None) -> Camera:
        """A calibration may change, as with a zoom. A later one that is unusable is passed over."""
        height, width = frame.image.shape[:2]
        try:
            if info is None:
                raise InvalidInput("none of its messages can be read")
            rectified = is_rectified(self._bag.topic.name)
            return Camera.from_info(info.content, (width, height), rectified=rectified)
        except InvalidInput as error:
            if last and last.size == (width, height):
                return last
            raise InvalidInput(f"{self._topics.path}, {self._info.name}: {error}") from error

    def _check_depth(self) -> None:
        cause = "its messages are missing"
        with closing(self._topics.messages(self._depth, [])) as messages:
            for message in itertools.islice(messages, DEPTH_SAMPLE):
                try:
                    _decoded(message.content)
                    return
                except InvalidInput as error:
                    cause = str(error)
        raise InvalidInput(f"{self._topics.path} has no depth on {self._depth.name}: {cause}")

    def _find_info(self, given: str | None) -> Topic:
        name = _sibling_info(self._bag.topic.name) if given is None else given
        if topic := self._topics.find(name, Kind.CAMERA_INFO):
            return topic
        listing = self._topics.listing(Kind.CAMERA_INFO)
        choice = (
            f"name one with --camera-info-topic: {listing}" if listing else "it has none at all"
        )
        raise InvalidInput(
            f"{self._topics.path} has no CameraInfo on {name}, which positions need; {choice}"
        )


def _sibling_info(topic: str) -> str:
    """Where image_transport puts the calibration of an image topic."""
    *base, last = topic.split("/")
    return "/".join([*(base[:-1] if last in TRANSPORTS else base), "camera_info"])


def _metres(depth: Match | None) -> NDArray[np.float32]:
    if depth is None or depth.gap > MAX_GAP:
        raise InvalidInput(f"no image is stamped within {MAX_GAP} s")
    return _decoded(depth.content)


def _decoded(content: Any) -> NDArray[np.float32]:
    if isinstance(content, InvalidInput):
        raise content
    return decode_depth(content)
