"""The executable `camera_node`."""

from tracker_ros.runtime.process import run
from tracker_ros.tools.camera import CameraNode


def main() -> int:
    return run(CameraNode)


if __name__ == "__main__":
    raise SystemExit(main())
