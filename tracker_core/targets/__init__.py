"""The targets that users add and those that detections spawn, and their states."""
