"""The executable `tracker_node`."""

import os
import sys
from typing import Any


def main() -> int:
    """Runs the node until SIGINT or SIGTERM, and returns the exit status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # read as NumPy loads
    try:
        from tracker_ros.runtime.process import run
    except ModuleNotFoundError as error:
        print(f"keepsight: {error}. Source your ROS 2 install first.", file=sys.stderr)
        return 2
    return run(_tracker_node)


def _tracker_node() -> Any:
    # Imported only now, so that a signal during these slow imports is caught too.
    from tracker_ros.node import TrackerNode

    return TrackerNode()
