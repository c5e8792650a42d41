"""A simulated robot follows the node's goal: how far off are the positions and the speeds?"""

import math
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import rclpy

from benchmarks.following import head
from benchmarks.following.loop import PARAMETERS, Loop, Moment
from benchmarks.following.scenes import SCENES, Scene
from benchmarks.records import RESULTS, save
from benchmarks.ros import PROFILE
from tracker_app.console.terminal import print_table

SETTLED = 1.0  # s after the start, in which the filter learns the velocity
ASTRAY = 1.0  # m from the target, at which a goal is on something else


def figures(moments: list[Moment]) -> dict[str, float]:
    """Errors are in metres, between the filtered position and the middle of the target."""
    present = [each for each in moments if each.truth]
    errors: dict[bool, list[float]] = {True: [], False: []}
    for each in present:
        if each.track and each.truth:
            errors[each.track["measured"]].append(math.dist(each.track["position"], each.truth))
    speeds = [math.hypot(*m.track["velocity"]) for m in present if m.track and m.time >= SETTLED]
    gone = [each for each in moments if not each.truth]
    back = [each for each in present if gone and each.time > gone[-1].time]
    astray = [m for m in moments if m.goal and m.truth and math.dist(m.goal, m.truth[:2]) > ASTRAY]
    return {
        "frames with a goal": sum(bool(each.goal) for each in present) / len(present),
        "frames coasted": len(errors[False]) / len(present),
        "median error": float(np.median(errors[True])),
        "worst error": max(errors[True]),
        "worst error, coasting": max(errors[False], default=0.0),
        "greatest speed": max(speeds),
        "seconds of goals after it left": max(
            (m.time - gone[0].time for m in gone if m.goal), default=0.0
        ),
        "goals over 1 m off": len(astray),
        "seconds to a goal once it turns back": next(
            (m.time - back[0].time for m in back if m.goal), math.inf if back else 0.0
        ),
    }


def _play(name: str, parameters: Mapping[str, str], rig: Callable[..., Any], *scene: Scene) -> Any:
    flags = [word for each in parameters.items() for word in ("-p", ":=".join(each))]
    command = [sys.executable, "-m", "tracker_ros", "--ros-args", "-r", f"__ns:=/{name}", *flags]
    with subprocess.Popen(command) as process:
        rclpy.init(args=[])
        try:
            node = rclpy.create_node("robot", namespace=name)
            spin = partial(rclpy.spin_once, node)
            return rig(node, lambda seconds: spin(timeout_sec=seconds)).play(*scene)
        finally:
            process.terminate()
            rclpy.try_shutdown()


def main() -> None:
    if os.environ.get("KEEPSIGHT_ISOLATED") != "1":
        sys.exit("Run it under .ci/isolated, so that its frames reach no other ROS graph.")
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(PROFILE)
    results = {name: figures(_play(name, PARAMETERS, Loop, SCENES[name])) for name in SCENES}
    rows = (
        [figure, *(f"{each[figure]:.3f}" for each in results.values())]
        for figure in results["walking"]
    )
    print_table(["", *results], rows)
    aimed = results["head"] = head.figures(_play("head", head.PARAMETERS, head.Head))
    print_table(["", "head"], ([figure, f"{value:.3f}"] for figure, value in aimed.items()))
    save(RESULTS / "following.json", results)


if __name__ == "__main__":
    main()
