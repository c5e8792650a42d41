"""Frames in, pictures out: video, images, bags, cameras, drawing and the demo scene."""

from tracker_media.drawing import Annotator
from tracker_media.recording import VideoWriter
from tracker_media.sources import Source, TimedImage, open_source

__all__ = ["Annotator", "Source", "TimedImage", "VideoWriter", "open_source"]
