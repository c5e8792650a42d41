"""A short drawn clip, and the command run as a user runs it."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import cv2
import pytest

from tracker_core import Box
from tracker_media import VideoWriter
from tracker_media.scene import grid_scene


class Clip(NamedTuple):
    video: Path  # at 20 frames/s
    folder: Path
    truth: list[list[Box]]  # for each frame, for each of two targets

    @property
    def box_arguments(self):
        return [f"--box={','.join(map(str, box))}" for box in self.truth[0]]


class Command:
    """Runs `keepsight` in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, **settings):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        line = [sys.executable, "-m", "tracker_app", *map(str, arguments)]
        return subprocess.Popen(line, cwd=self.folder, text=True, **pipes | settings)

    def run(self, *arguments, **settings):
        with self.start(*arguments, **settings) as process:
            output = process.communicate()
        return subprocess.CompletedProcess(process.args, process.returncode, *output)

    def succeeds(self, *arguments, **settings):
        done = self.run(*arguments, **settings)
        assert done.returncode == 0, done.stderr
        return done

    def refuses(self, *arguments, **settings):
        """The one line of error that a failed run must give."""
        done = self.run(*arguments, **settings)
        assert done.returncode in (1, 2)
        assert done.stdout == ""
        assert done.stderr.startswith("keepsight: error: "), done.stderr
        assert done.stderr.count("\n") == 1, done.stderr
        return done.stderr


@pytest.fixture
def keepsight(tmp_path):
    return Command(tmp_path)


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    root = tmp_path_factory.mktemp("clip")
    clip = Clip(root / "clip.mp4", root / "frames", [])
    clip.folder.mkdir()
    scene = grid_scene(2, (480, 360), 20)
    with VideoWriter(clip.video, scene.size, 20) as writer:
        for number, shot in enumerate(scene.shots(), 1):
            writer.write(shot.image)
            cv2.imwrite(str(clip.folder / f"{number}.jpg"), shot.image)
            clip.truth.append([truth.box for truth in shot.truths])
    return clip


@pytest.fixture
def mot_folder(clip, tmp_path):
    """The clip as a MOTChallenge sequence, with a perfect detector."""
    folder = tmp_path / "sequences" / "balloons"
    rows = "".join(
        f"{frame},{id},{x + 1},{y + 1},{width},{height},1,-1,-1,-1\n"
        for frame, boxes in enumerate(clip.truth, 1)
        for id, (x, y, width, height) in enumerate(boxes, 1)
    )
    for name in ("gt", "det"):
        (folder / name).mkdir(parents=True)
        (folder / name / f"{name}.txt").write_text(rows)
    (folder / "video.mp4").symlink_to(clip.video)
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=30\n")
    return folder


def python_of(root, name):
    if not (root / f".venv-{name}" / ".ready").exists():
        reason = f"needs the packages that `make {name}` installs"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return root / f".venv-{name}" / "bin" / "python"


@pytest.fixture(scope="session")
def peers_python(pytestconfig):
    """The interpreter that has TrackEval, supervision and the peers."""
    return python_of(pytestconfig.rootpath, "peers")


@pytest.fixture(scope="session")
def readers_python(pytestconfig):
    """The one that has Datumaro and pycocotools."""
    return python_of(pytestconfig.rootpath, "readers")
