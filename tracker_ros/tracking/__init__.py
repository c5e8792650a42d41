"""Takes each frame, with its detections, through the tracker."""
