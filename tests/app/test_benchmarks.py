"""The benchmarks run from end to end. Their speeds are never asserted."""

import json
import subprocess
import sys

import pytest


def run_benchmark(name, tmp_path, *arguments):
    output = tmp_path / "results.json"
    line = [sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments), "--output", output]
    subprocess.run(line, check=True)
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


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux only")
def test_load_holds_its_targets_and_samples_memory(tmp_path):
    figures = run_benchmark(
        "load", tmp_path, "--targets", 1, 3, "--frames", 5, "--memory-frames", 4
    )
    assert [(run["targets"], run["held"]) for run in figures["speed"]] == [(1, 1), (3, 1)]
    assert len(figures["memory"]["mb_at_frame"]) == 4
    assert figures["memory"]["peak_mb"] < 400
