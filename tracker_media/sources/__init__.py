"""Footage as a stream of timed frames, whatever holds it."""

import os
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media.sources.bags.images import Bag
from tracker_media.sources.bags.parts import is_bag
from tracker_media.sources.bags.ranged import RangedBag
from tracker_media.sources.bags.topics import Topics
from tracker_media.sources.camera import is_camera, open_camera
from tracker_media.sources.contract import Source, TimedImage, check_frame_rate
from tracker_media.sources.folder import ImageFiles, images_in, images_matching, is_glob, is_image
from tracker_media.sources.live import LiveSource
from tracker_media.sources.stream import is_url, open_stream, without_secrets
from tracker_media.sources.video import VideoFile

__all__ = ["Source", "TimedImage", "is_live", "open_source"]


def open_source(
    source: str | os.PathLike[str] | int | None = None,
    *,
    frame_rate: float | None = None,
    threads: int | None = None,
    topic: str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> Source:
    """Open footage, or raise `InvalidInput` with the cause.

    `source` is a video, an image, a folder or glob of images, a ROS bag, a camera's index or
    device, or a stream's URL; `path` is another name for it. A name that exists is a file.
    `frame_rate` overrides the footage's own times. `threads` limits a video decoder's threads.
    `topic` chooses among a bag's image topics.
    """
    check_frame_rate(frame_rate)
    source = path if source is None else source
    if isinstance(source, bool) or not isinstance(source, str | os.PathLike | int):
        raise InvalidInput(f"a source is a path, a URL or a camera's index, not {source!r}")
    name = str(source) if isinstance(source, int) else os.fspath(source)
    # Unlike Path.exists, this never raises on a name that is too long to be a file's.
    exists = not isinstance(source, int) and os.path.exists(Path(name))  # noqa: PTH110
    try:
        if exists and not os.access(Path(name), os.R_OK):
            raise InvalidInput(f"{name} cannot be read: permission denied")
        if exists and is_bag(Path(name)):
            return Bag(Topics(Path(name)), topic, frame_rate)
        live = is_url(name) or is_camera(name)
        if not (exists or live or is_glob(name) or isinstance(source, int)):
            raise InvalidInput(f"{name} does not exist")
        if topic is not None:
            raise InvalidInput(f"{without_secrets(name)} is not a bag, so it has no topics")
        if exists:
            return _open_existing(Path(name), frame_rate, threads)
        if is_url(name):
            return open_stream(name, frame_rate, threads)
        if is_glob(name):
            return ImageFiles(images_matching(name), frame_rate)
        return open_camera(name, frame_rate)
    except OSError as error:
        raise InvalidInput(f"{without_secrets(name)} cannot be read: {error.strerror}") from error


def open_ranged(
    name: str,
    depth_topic: str,
    info_topic: str | None = None,
    *,
    frame_rate: float | None = None,
    topic: str | None = None,
) -> RangedBag:
    """Open a bag whose frames come with their depth and calibration, or raise `InvalidInput`."""
    check_frame_rate(frame_rate)
    if not names_bag(name):
        there = os.path.exists(name) or names_live_source(name) or is_glob(name)  # noqa: PTH110
        problem = "is not a bag, so it has no depth topic" if there else "does not exist"
        raise InvalidInput(f"{without_secrets(name)} {problem}")
    if not os.access(name, os.R_OK):
        raise InvalidInput(f"{name} cannot be read: permission denied")
    return RangedBag(Topics(Path(name)), topic, depth_topic, info_topic, frame_rate)


def is_live(source: Source) -> bool:
    """Whether `source` is a camera or a stream: it cannot be replayed, and it has `close()`."""
    return isinstance(source, LiveSource)


def names_live_source(name: str) -> bool:
    """Whether `open_source` would give a live source, without waiting for it to open."""
    if os.path.exists(name):  # noqa: PTH110  (it never raises on a name that is too long)
        return is_camera(str(Path(name).resolve()))
    return is_url(name) or is_camera(name)


def names_bag(name: str) -> bool:
    """Whether `open_source` would take this for a bag."""
    try:
        return is_bag(Path(name)) if name else False
    except (OSError, ValueError):  # opening it will name the cause
        return False


def _open_existing(path: Path, frame_rate: float | None, threads: int | None) -> Source:
    if path.is_dir():
        return ImageFiles(images_in(path), frame_rate)
    if is_image(path):
        return ImageFiles([path], frame_rate)
    if is_camera(str(path.resolve())):  # /dev/v4l/by-id holds links
        return open_camera(str(path.resolve()), frame_rate)
    return VideoFile(path, frame_rate, threads)
