"""The values that cross every boundary: boxes, detections, tracks, events and errors."""
