"""What a second worker gains `keepsight batch`, and what ten times the files cost in memory."""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_media import VideoWriter
from tracker_media.scene import demo_scene


def measure(video: Path, files: int, *flags: str) -> dict[str, float]:
    """The whole command's wall time, and the peak of its processes' memory."""
    with tempfile.TemporaryDirectory() as folder:
        for number in range(files):
            Path(folder, f"{number}.mp4").symlink_to(video)
        line = [sys.executable, "-m", "tracker_app", "batch", folder, "-o", f"{folder}/out", *flags]
        started, peak = time.perf_counter(), 0
        with subprocess.Popen(line) as batch:
            while batch.poll() is None:
                with suppress(psutil.Error):
                    own = psutil.Process(batch.pid)
                    family = own, *own.children(recursive=True)
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.2)
        if batch.returncode:
            sys.exit(batch.returncode)
    return {"seconds": time.perf_counter() - started, "megabytes": peak / 1e6}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.batch", description=__doc__)
    parser.add_argument("--files", type=int, default=40)
    parser.add_argument("--output", type=Path, default=RESULTS / "batch.json")
    arguments, scene = parser.parse_args(), demo_scene()
    boxes = [f"--box={','.join(map(str, truth.box))}" for truth in scene.shot(0).truths]
    cases = [(arguments.files, 1), (arguments.files, 2), (max(arguments.files // 10, 2), 2)]
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder, "scene.mp4")
        with VideoWriter(video, scene.size, scene.frame_rate) as writer:
            for frame in itertools.islice(scene, 300):
                writer.write(frame.image)
        runs = {
            f"{files} files, {workers} at a time": measure(
                video, files, f"--workers={workers}", *boxes
            )
            for files, workers in cases
        }
    rows = ([name, *(f"{value:.1f}" for value in run.values())] for name, run in runs.items())
    print_table(["Batch", "Seconds", "Peak MB"], rows)
    save(arguments.output, runs)


if __name__ == "__main__":
    main()
