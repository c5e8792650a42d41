"""Frames in, pictures out: video, image folders, drawing and the demo scene."""
