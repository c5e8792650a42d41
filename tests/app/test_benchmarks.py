"""The benchmarks run from end to end. Their speeds are never asserted."""

import json
import subprocess
import sys

import pytest

from benchmarks.multi_bridge import filled
from staging import SIZE, backdrop, scene, thing
from tracker_media import VideoWriter


def run_benchmark(name, tmp_path, *arguments):
    output = tmp_path / "results.json"
    line = [sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments), "--output", output]
    # Through a shell that forks: a direct child starts with our own peak as its `ru_maxrss`.
    subprocess.run(["sh", "-c", '"$@"; exit', "sh", *line], check=True)
    return json.loads(output.read_text())


@pytest.fixture(autouse=True)
def _from_the_root(monkeypatch, pytestconfig):
    monkeypatch.chdir(pytestconfig.rootpath)


def test_accuracy_scores_keepsight_beside_its_peers(clip, tmp_path):
    (tmp_path / "video.mp4").symlink_to(clip.video)
    labels = (",".join(map(str, boxes[0])) for boxes in clip.truth)
    (tmp_path / "groundtruth.txt").write_text("\n".join(labels))

    trackers = run_benchmark("accuracy", tmp_path, tmp_path)["trackers"]

    assert list(trackers) == ["keepsight", "csrt", "kcf", "mosse"]
    assert all(trackers[name]["mean"]["success_auc"] > 0.6 for name in ("keepsight", "csrt"))


def test_accuracy_reports_absent_frames_that_were_called_visible(clip, tmp_path):
    (tmp_path / "video.mp4").symlink_to(clip.video)
    labels = [",".join(map(str, boxes[0])) for boxes in clip.truth]
    (tmp_path / "groundtruth.txt").write_text("\n".join(labels[:-4] + ["nan"] * 4))

    ours = run_benchmark("accuracy", tmp_path, tmp_path, "--trackers", "keepsight")["trackers"]

    assert ours["keepsight"]["mean"]["absent_frames"] == 4
    assert ours["keepsight"]["absent_visible_share"] == 1  # the object is really still there


def test_cutaway_plays_both_forms_of_the_long_sequences(tmp_path):
    for seed, (name, frames) in enumerate({"a": 120, "b": 120, "short": 119}.items()):
        (folder := tmp_path / name).mkdir()
        image = scene((thing(seed), (60, 90, 40, 40)), background=backdrop(seed=seed + 10))
        with VideoWriter(folder / "video.avi", SIZE, 30) as writer:
            for _ in range(frames):
                writer.write(image)
        (folder / "groundtruth.txt").write_text("60,90,40,40\n" * frames)

    figures = run_benchmark(
        "cutaway", tmp_path, tmp_path, "--sequences", "b", "--trackers", "keepsight", "mosse"
    )

    assert figures["cuts_to"] == {"b": "a"}
    for form in ("cut", "painted"):
        assert figures["trackers"]["keepsight"][form]["mean"] == {"found": 1, "ghost": 0, "held": 1}
    assert figures["trackers"]["mosse"]["cut"]["mean"]["found"] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux only")
def test_load_holds_its_targets_and_samples_memory(tmp_path):
    lengths = ["--frames=5", "--memory-frames=4", "--lost-frames=5", "--footprint-frames=8"]
    figures = run_benchmark("load", tmp_path, "--targets", 1, 3, *lengths)
    assert figures["lost"]["lost"] == 1
    assert [each["frames"] for each in figures["footprint"]] == [1, 2, 4, 8]
    assert all(0.05 < each["megabytes"] < 5 for each in figures["footprint"])
    assert [(run["targets"], run["held"]) for run in figures["speed"]] == [(1, 1), (3, 1)]
    assert len(figures["memory"]["mb_at_frame"]) == 4
    assert figures["memory"]["peak_mb"] < 400


@pytest.mark.usefixtures("peers_python")
def test_multi_scores_keepsight_beside_its_peers(mot_folder, tmp_path):
    trackers = run_benchmark("multi", tmp_path, mot_folder, "--moving", "balloons")["trackers"]
    assert list(trackers) == ["keepsight", "bytetrack", "botsort"]
    assert all(runs["every frame"]["mean"]["hota"] > 80 for runs in trackers.values())
    assert [name for name in trackers if "no detector" in trackers[name]] == list(trackers)[:2]


def test_a_peers_late_boxes_are_held_or_carried_on_from_their_own_frame():
    outputs = {1: {7: (0, 0, 5, 5)}, 3: {7: (4, 0, 5, 5)}}
    for extrapolate, lefts in ((False, [0, 0, 4, 4]), (True, [0, 0, 6, 8])):
        first, *others = filled(outputs, 5, 1, extrapolate)
        assert first == {}
        assert [boxes[7][0] for boxes in others] == lefts


def test_crowd_holds_its_targets(tmp_path):
    (run,) = run_benchmark("crowd", tmp_path, "--targets=12", "--frames=7", "--every=5")["runs"]
    assert (run["held"], run["ids"]) == (1, 12)
    assert 20 < run["peak_mb"] < 1000


def test_accuracy_explains_its_flags():
    line = [sys.executable, "-m", "benchmarks.accuracy", "--help"]
    assert "--sloppy" in subprocess.check_output(line, text=True)
