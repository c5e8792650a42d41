"""The rate of `keepsight view` on a 720p video with three targets, in headless Chromium."""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from time import monotonic

from playwright.sync_api import sync_playwright

from benchmarks.records import RESULTS, save
from tracker_media import VideoWriter
from tracker_media.scene import demo_scene

TARGETS = 3
COUNT_PICTURES = """
    window.pictures = 0;
    const decode = createImageBitmap;
    window.createImageBitmap = (blob) => decode(blob).finally(() => window.pictures++);
"""


def measure(url: str, chromium: str, frames: int) -> dict[str, float]:
    """Plays the video once. The rates are over the time from Play until the page says Ended."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.add_init_script(COUNT_PICTURES)
        page.goto(url)
        page.locator("#status", has_text="Paused").wait_for()
        started = monotonic()
        before = page.evaluate("document.getElementById('play').click(), pictures")
        page.wait_for_function(
            "() => document.getElementById('status').textContent == 'Ended'", polling=50, timeout=0
        )
        seconds, shown = monotonic() - started, page.evaluate("pictures") - before
    return {"tracked": frames / seconds, "shown": min(shown, frames) / seconds}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.view", description=__doc__)
    parser.add_argument("--output", type=Path, default=RESULTS / "view.json")
    arguments, scene = parser.parse_args(), demo_scene()
    chromium = shutil.which("chromium") or parser.error("this needs chromium on the PATH")
    boxes = [f"--box={','.join(map(str, truth.box))}" for truth in scene.shot(0).truths[:TARGETS]]
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder, "scene.mp4")
        with VideoWriter(video, scene.size, scene.frame_rate) as writer:
            for frame in scene:
                writer.write(frame.image)
        line = [sys.executable, "-m", "tracker_app", "view", str(video), "--no-open", *boxes]
        own = os.environ | {"XDG_STATE_HOME": folder}
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=own) as server:
            try:
                (url,) = re.findall(r"http\S+", server.stdout.readline() if server.stdout else "")
                rates = measure(url, chromium, scene.frame_count)
            finally:
                server.send_signal(signal.SIGINT)
    print(f"Frames/s of 30: {rates['tracked']:.1f} tracked, {rates['shown']:.1f} shown.")
    save(arguments.output, rates)


if __name__ == "__main__":
    main()
