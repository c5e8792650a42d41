"""How long a new process takes to import keepsight, give its help and make a first tracker."""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table

BASELINE = "import cv2"
CASES = {
    BASELINE: ["-c", BASELINE],
    "import tracker_core": ["-c", "import tracker_core"],
    "keepsight --help": ["-m", "tracker_app", "--help"],
    "import, and the first Tracker()": ["-c", "import tracker_core; tracker_core.Tracker()"],
}


def seconds(arguments: list[str]) -> float:
    """From the start of a Python process to its end."""
    started = perf_counter()
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)
    return perf_counter() - started


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.startup", description=__doc__)
    parser.add_argument("--runs", type=int, default=9, help="of each case; the median is given")
    parser.add_argument("--output", type=Path, default=RESULTS / "startup.json")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    # The cases take turns, so that other load falls on all alike. The first round fills caches.
    _, *rounds = (
        {case: seconds(line) for case, line in CASES.items()} for _ in range(arguments.runs + 1)
    )
    times = {case: median(each[case] for each in rounds) for case in CASES}
    print_table(
        ["Case", "Seconds", f"Over {BASELINE}"],
        ([case, f"{time:.2f}", f"{time - times[BASELINE]:+.2f}"] for case, time in times.items()),
    )
    save(arguments.output, {"runs": arguments.runs, "seconds": times})


if __name__ == "__main__":
    main()
