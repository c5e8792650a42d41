"""The time and memory that `keepsight report` takes for a million rows, in several shapes."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.formats.track_files import FORMATS
from tracker_core import Box, State, Track

CASES = {
    "1 target, CSV": (1, ".csv"),
    "10 targets, CSV": (10, ".csv"),
    "5,000 targets, CSV": (5000, ".csv"),
    "200 targets, MOTChallenge": (200, ".txt"),
    "200 targets, JSON Lines": (200, ".jsonl"),
}
REGIONS = (
    "--zone=left=100,100,800,100,800,900,100,900",
    "--zone=right=1100,200,1800,200,1500,900",
    "--line=middle=960,0,960,1080",
    "--line=across=0,540,1920,540",
    "--scale=0,0,100,0=1",
)
COVARIANCE = tuple(tuple(math.pi / (1 + a + b) for a in range(4)) for b in range(4))
MEASURED = """
import sys
from benchmarks.resident import megabytes
from tracker_app.main import main
status = main(sys.argv[1:])
print(megabytes("VmHWM"))
sys.exit(status)
"""


def write_tracks(path: Path, targets: int, rows: int) -> None:
    """Each target wanders over a 1920x1080 frame at a walking pace."""
    format = FORMATS[path.suffix]
    with path.open("w", encoding="utf-8") as file:
        file.write(format.header)
        for row in range(rows):
            frame, id = divmod(row, targets)
            x, y = math.sin(frame / 200 + id), math.sin(frame / 170 + id * id)
            box = Box(940 + 900 * x, 490 + 450 * y, 40.0, 100.0)
            track = Track(id + 1, "person", State.TRACKING, box, 0.0, (x, y), COVARIANCE, 0.9, None)
            file.write(format.line(frame + 1, frame / 30, track))


def measure(targets: int, suffix: str, rows: int) -> dict[str, float]:
    """The whole command's wall time and peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        write_tracks(path := Path(folder, f"tracks{suffix}"), targets, rows)
        arguments = "report", str(path), "none:1920x1080", "-o", f"{folder}/report", *REGIONS
        started = time.perf_counter()
        peak = subprocess.check_output([sys.executable, "-c", MEASURED, *arguments])
        return {"seconds": time.perf_counter() - started, "megabytes": json.loads(peak)}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--output", type=Path, default=RESULTS / "report.json")
    arguments = parser.parse_args()
    runs = {name: measure(*case, arguments.rows) for name, case in CASES.items()}
    rows = ([name, *(f"{value:.1f}" for value in run.values())] for name, run in runs.items())
    print_table(["Tracks", "Seconds", "Peak MB"], rows)
    save(arguments.output, runs)


if __name__ == "__main__":
    main()
