"""`keepsight eval` reads sequences as the data sets publish them."""

import json
import sys

import cv2
import pytest

from tracker_app.evaluation.single.plot import require_matplotlib
from tracker_core import TrackerError


@pytest.fixture
def add_sequence(clip, tmp_path):
    def add(name, labels, file="groundtruth.txt", footage="video.mp4"):
        folder = tmp_path / "set" / name
        if not folder.exists():
            folder.mkdir(parents=True)
            (folder / footage).symlink_to(clip.folder if footage == "img" else clip.video)
        (folder / file).write_text("\n".join(labels) + "\n")

    return add


def labels_of(clip, target=0, separator=","):
    return [separator.join(map(str, boxes[target])) for boxes in clip.truth]


def scored(keepsight, *folders):
    done = keepsight.succeeds("eval", *folders, "--json", "out.json")
    report = json.loads((keepsight.folder / "out.json").read_text())
    return {each["name"]: each for each in report["sequences"]}, done.stderr


def test_scores_both_layouts_as_a_table_json_and_a_plot(keepsight, clip, add_sequence, tmp_path):
    add_sequence("Film", labels_of(clip))
    add_sequence("Stills", labels_of(clip, 1, "\t"), "groundtruth_rect.txt", "img")

    done = keepsight.succeeds("eval", "set", "--json", "out.json", "--plot", "out.png")

    report = json.loads((tmp_path / "out.json").read_text())
    results = [*report["sequences"], report["mean"]]
    assert [result["name"] for result in results] == ["Film", "Stills", "Mean"]
    for result, line in zip(results, done.stdout.splitlines()[-3:], strict=True):
        assert min(result["success_auc"], result["long_term_f"]) > 0.7
        assert result["precision_20px"] == 1
        assert result["center_error"] < 5
        assert result["frames_per_second"] > 0
        assert line.split()[::2][:2] == [result["name"], f"{result['success_auc']:.3f}"]
    assert cv2.imread(str(tmp_path / "out.png")).std() > 0


def test_only_the_first_box_reaches_the_tracker(keepsight, clip, add_sequence):
    add_sequence("Swapped", labels_of(clip)[:1] + labels_of(clip, 1)[1:])
    results, _ = scored(keepsight, "set/Swapped")
    assert results["Swapped"]["precision_20px"] == pytest.approx(1 / 20)


def test_starts_where_the_target_first_shows(keepsight, clip, add_sequence):
    add_sequence("Late", ["nan,nan,nan,nan", "0,0,0,0", *labels_of(clip)[2:]])
    results, _ = scored(keepsight, "set")
    assert (results["Late"]["frames"], results["Late"]["precision_20px"]) == (18, 1)


def test_numbered_label_files_are_separate_targets(keepsight, clip, add_sequence):
    for target in range(2):
        add_sequence("Pair", labels_of(clip, target), f"groundtruth_rect.{target + 1}.txt")
    assert list(scored(keepsight, "set", "set/Pair")[0]) == ["Pair.1", "Pair.2"]


def test_one_spare_label_is_accepted_and_a_larger_mismatch_is_reported(
    keepsight, clip, add_sequence
):
    add_sequence("Spare", [*labels_of(clip), "1,1,9,9"])
    add_sequence("Short", labels_of(clip)[:10])
    results, warnings = scored(keepsight, "set")
    assert (results["Spare"]["frames"], results["Short"]["frames"]) == (20, 10)
    (warning,) = warnings.splitlines()
    assert "Short has 20 frames but 10 labels" in warning


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["1,2,30,40", "1,2,three,4"], "groundtruth.txt, line 2"),
        (["nan,nan,nan,nan"], "no box to start from"),
        (["900,900,30,40"], "Bad: "),
    ],
)
def test_bad_labels_are_named(keepsight, add_sequence, labels, cause):
    add_sequence("Bad", labels)
    assert cause in keepsight.refuses("eval", "set")


@pytest.mark.parametrize(("folder", "cause"), [(".", "groundtruth"), ("gone", "does not exist")])
def test_a_folder_without_sequences_is_refused(keepsight, folder, cause):
    assert cause in keepsight.refuses("eval", folder)


def test_a_plot_without_matplotlib_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(TrackerError, match="pip install matplotlib"):
        require_matplotlib()
