"""Detection scores that are not probabilities are used as they are, with one warning."""

import shutil

import pytest

from tracker_app.formats.detection_files import DetectorRun
from tracker_app.formats.detection_scores import warn_of_score_scale
from tracker_core import Detection


def rescored(path, *scores):
    rows = [line.split(",")[:6] for line in path.read_text().splitlines()]
    lines = (",".join([*row, str(scores[i % len(scores)])]) for i, row in enumerate(rows))
    path.write_text("\n".join(lines))
    return path


def test_track_warns_once_and_takes_the_scores_as_they_are(keepsight, clip, mot_folder):
    path = rescored(mot_folder / "det/det.txt", -0.4, 2.3)
    done = keepsight.succeeds("track", clip.video, "--detections", path)
    (warning,) = [line for line in done.stderr.splitlines() if "warning" in line]
    assert all(words in warning for words in ("det.txt", "-0.4 to 2.3", "tracker.spawn_score"))
    assert {line.split(",")[2] for line in done.stdout.splitlines()[1:]} == {"1"}


def test_eval_warns_once_for_all_its_sequences(keepsight, mot_folder):
    for name, scores in {"first": (-0.4, 1.5), "second": (0.2, 2.3)}.items():
        copy = shutil.copytree(mot_folder, mot_folder.with_name(name), symlinks=True)
        rescored(copy / "det/det.txt", *scores)
    (warning,) = keepsight.succeeds("eval", mot_folder.parent).stderr.splitlines()
    assert all(words in warning for words in ("first", "-0.4 to 2.3", "tracker.spawn_score"))
    assert "balloons" not in warning


@pytest.mark.parametrize(
    ("scores", "warned"),
    [
        ([], False),
        ([1, 1], False),
        ([0, 0.3, 1], False),
        ([0.9, float("nan"), float("inf")], False),
        ([35, 99], True),
        ([-0.1, 0.9], True),
        ([0, 1, 0], True),
    ],
)
def test_only_another_scale_is_warned_of(caplog, scores, warned):
    runs = [DetectorRun(1, [Detection((0, 0, 9, 9), score) for score in scores])]
    warn_of_score_scale({"det.txt": runs})
    assert len(caplog.messages) == warned
