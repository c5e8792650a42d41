"""`keepsight eval` scores MOTChallenge folders, and its figures are TrackEval's."""

import json
import subprocess
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from tracker_app.evaluation.multi import Schedule, find_sequences, score
from tracker_app.evaluation.multi.metrics import Label
from tracker_app.evaluation.multi.sequences import read_truth
from tracker_core import InvalidInput

FRAMES = 40
CLASSES = [1, 1, 1, 1, 1, 1, 2, 3, 6, 7, 8, 12]

SUPERVISION_CHECK = """
import numpy as np, supervision as sv
from tracker_core import Detection

corners, ids = np.array([[10, 20, 40, 60]], np.float32), np.array([3])
box, read = (10, 20, 30, 40), Detection.from_supervision
named = sv.Detections(
    corners, confidence=np.array([0.5]), class_id=ids, data={"class_name": np.array(["cat"])}
)
assert read(named) == [Detection(box, 0.5, "cat")]
assert read(sv.Detections(corners, class_id=ids)) == [Detection(box, 1, "3")]
assert read(sv.Detections(corners)) == [Detection(box)]
assert read(sv.Detections.empty()) == []
"""


def jumble(seed, classed):
    """The rows of a crowd's labels, and a poor tracker's boxes: misses, swaps, doubles, gaps."""
    random = np.random.default_rng(seed)
    boxes = random.uniform((0, 0, 20, 30), (120, 60, 40, 60), (len(CLASSES), 4))
    ids = np.arange(1, len(CLASSES) + 1)
    rows, reported = [], []
    for frame in range(1, FRAMES + 1):
        boxes[:, :2] += random.normal(0, 3, (len(CLASSES), 2))
        if random.random() < 0.3:
            pair = random.choice(len(ids), 2, replace=False)
            ids[pair] = ids[pair[::-1]]
        tracks = {}
        for index, (kind, box) in enumerate(zip(CLASSES, boxes.round(), strict=True)):
            if frame % 17 and random.random() < 0.9:
                considered = int(random.random() < 0.9 and (kind == 1 or not classed))
                rest = (kind, 1) if classed else (kind, -1, -1)
                rows.append((frame, index + 1, *box, considered, *rest))
            for id, chance in ((int(ids[index]), 0.8), (100 + index, 0.1)):
                if frame % 13 and random.random() < chance:
                    tracks[id] = box + random.normal(0, 3, 4)
        reported.append(tracks)
    return rows, reported


def write_rows(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def test_the_scores_equal_trackevals(peers_python, tmp_path):
    ours = {}
    for year in (15, 16, 17, 20):
        for seed in range(5):
            name = f"MOT{year}-{seed}"
            rows, reported = jumble((year, seed), classed=year > 15)
            if seed == 0:
                reported = [{}] * FRAMES
            if seed == 1 and year > 15:  # as a converter pads them
                rows = [(*row, -1) for row in rows]
            write_rows(tmp_path / name / "gt/gt.txt", rows)
            tracks = (
                (frame, id, x + 1, y + 1, width, height, 1, -1, -1, -1)
                for frame, boxes in enumerate(reported, 1)
                for id, (x, y, width, height) in boxes.items()
            )
            write_rows(tmp_path / "tracks" / f"{name}.txt", tracks)
            truth = read_truth(tmp_path / name / "gt/gt.txt", name)
            ours[name] = score([truth.get(n, ()) for n in range(1, FRAMES + 1)], reported)

    oracle = Path(__file__).with_name("trackeval_oracle.py")
    output = subprocess.check_output([peers_python, "-I", oracle, tmp_path, str(FRAMES)], text=True)
    theirs = json.loads(output.splitlines()[-1])

    assert max(scores.id_switches for scores in ours.values()) > 10
    for name, scores in ours.items():
        assert asdict(scores) == pytest.approx(theirs[name], abs=1e-9), name


def test_detections_come_from_real_supervision(peers_python, pytestconfig):
    subprocess.run([peers_python, "-c", SUPERVISION_CHECK], cwd=pytestconfig.rootpath, check=True)


@pytest.mark.parametrize(
    ("ends", "scored"),
    [(["1,1,-1", "7,1,-1"], [True, False]), (["1,4,0", "7.5,2,0"], [True, True])],
    ids=["classes", "world positions"],
)
def test_ten_columns_have_classes_if_every_eighth_is_one(tmp_path, ends, scored):
    write_rows(tmp_path / "gt.txt", [(1, id, 5, 5, 9, 9, 1, end) for id, end in enumerate(ends)])
    assert [label.scored for label in read_truth(tmp_path / "gt.txt", "street")[1]] == scored


def test_a_new_id_halfway_halves_the_association():
    box = (0, 0, 10, 10)
    scores = score([[Label(1, box, True, False)]] * 10, [{1: box}] * 5 + [{2: box}] * 5)
    assert list(asdict(scores).values()) == pytest.approx([100 * 0.5**0.5, 100, 50, 50, 90, 1])


def test_a_public_detector_with_no_rows_on_its_frame_saw_nothing(mot_folder):
    (mot_folder / "det/det.txt").write_text("1,-1,5,5,20,20,1\n2,-1,5,5,20,20,1\n")
    (sequence,) = find_sequences([mot_folder.parent, mot_folder])
    runs = [(run.frame, len(run.detections), run.delay) for run in Schedule(8, 3).runs(sequence)]
    assert runs == [(1, 1, 3), (9, 0, 3), (17, 0, 3)]
    assert sequence.open().frame_rate == 30


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("gt/gt.txt", "", "holds no labels"),
        ("gt/gt.txt", "1,1,5,5,9,9\n1,1,7,7,9,9", "line 2: id 1 is on frame 1 twice"),
        ("gt/gt.txt", "1,1,nan,5,9,9", "line 1: the box must be"),
        ("seqinfo.ini", "[Sequence]\nframeRate=0", "frameRate must be above 0"),
        ("seqinfo.ini", "frameRate=7", "seqinfo.ini cannot be read"),
    ],
)
def test_a_bad_sequence_is_named(mot_folder, name, text, cause):
    (mot_folder / name).write_text(text)
    with pytest.raises(InvalidInput, match=cause):
        find_sequences([mot_folder])


def test_eval_scores_every_frame_from_sparse_and_late_detections(keepsight, mot_folder, tmp_path):
    done = keepsight.succeeds("eval", mot_folder.parent, "--every=5", "--late=2", "--json=s.json")
    (scores,) = json.loads((tmp_path / "s.json").read_text())["sequences"]
    assert "HOTA" in done.stdout
    assert scores["frames"] == 20
    assert scores["mota"] == pytest.approx(90)  # only the frames before the first result are missed


def test_eval_needs_detections_unless_it_looks_for_movement(keepsight, mot_folder):
    (mot_folder / "det/det.txt").unlink()
    assert "det.txt does not exist" in keepsight.refuses("eval", mot_folder)
    assert "balloons" in keepsight.succeeds("eval", mot_folder, "--moving").stdout
