"""Subscribes to images, depth and detections on their publishers' terms."""
