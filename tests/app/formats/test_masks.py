"""Masks as COCO, YOLO segments, PNGs and video, held to readers that others wrote."""

import json
import subprocess

import cv2
import numpy as np
import pytest
from PIL import Image

from tracker_app.main import main
from tracker_core import Mask
from tracker_media import open_source
from tracker_media.masks import joined, polygons

OUTPUTS = {"png": "png", "coco": "t.json", "yolo-seg": "yolo"}


@pytest.fixture(scope="module")
def written(tmp_path_factory, clip, models):
    folder = tmp_path_factory.mktemp("masks")
    x, y = clip.truth[0][0].center
    flags = "--preset=precise", "--end=7", f"--point={x},{y},label=ball", f"--video={folder}/v.mp4"
    for format, name in OUTPUTS.items():
        assert (
            main(["track", str(clip.folder), *flags, f"--format={format}", f"-o{folder / name}"])
            == 0
        )
    return folder


def labels(written):
    return np.array([Image.open(written / f"png/{number}.png") for number in range(1, 8)])


def read_by(python, written, script, **settings):
    line = [python, "-c", f"import numpy\n{script}\nnumpy.save('answer', answer)"]
    subprocess.run(line, cwd=written, check=True, **settings)
    return np.load(written / "answer.npy")


@pytest.mark.slow
def test_pillow_reads_the_ids_and_the_video_is_tinted_there(written, clip):
    pictures = labels(written)
    for picture, boxes in zip(pictures, clip.truth, strict=False):
        assert set(np.unique(picture)) == {0, 1}
        assert Mask(picture == 1).box.iou(boxes[0]) > 0.75
    drawn = next(iter(open_source(written / "v.mp4"))).image
    change = cv2.absdiff(drawn, cv2.imread(str(clip.folder / "1.jpg"))).max(axis=2)
    assert np.median(change[pictures[0] == 1]) > 15 > np.median(change[pictures[0] == 0])


@pytest.mark.slow
def test_pycocotools_reads_the_same_masks(written, readers_python):
    script = """
from pycocotools.coco import COCO
coco = COCO("t.json")
answer = [coco.annToMask(each) for each in coco.loadAnns(coco.getAnnIds())]
"""
    assert np.array_equal(read_by(readers_python, written, script), labels(written))
    areas = [each["area"] for each in json.loads((written / "t.json").read_text())["annotations"]]
    assert areas == labels(written).sum(axis=(1, 2)).tolist()


@pytest.mark.slow
def test_supervision_reads_the_segments_and_takes_masks(written, peers_python, pytestconfig):
    script = """
import supervision
from tracker_core import Box, Mask, State, Track
dataset = supervision.DetectionDataset.from_yolo(
    "yolo/images/train", "yolo/labels/train", "yolo/data.yaml")
answer = [numpy.asarray(seen.mask)[0] for _, _, seen in sorted(dataset, key=lambda each: each[0])]
track = Track(1, None, State.TRACKING, Box(1, 2, 3, 4), 0, (0, 0), (), 0.5, 0, mask=Mask(answer[0]))
seen = Track.to_supervision([track], size=(480, 360))
supervision.MaskAnnotator().annotate(next(iter(dataset))[1], seen)
assert (seen.mask[0] == answer[0]).all()
"""
    theirs = read_by(peers_python, written, script, env={"PYTHONPATH": str(pytestconfig.rootpath)})
    ours = labels(written) == 1
    assert (theirs & ours).sum() / (theirs | ours).sum() > 0.93


def test_one_polygon_holds_several_parts_and_a_hole():
    picture = np.zeros((100, 200), np.uint8)
    picture[10:90, 10:90] = picture[30:80, 120:180] = 1
    picture[35:65, 35:65] = 0
    polygon = joined(polygons(Mask(picture))).astype(np.int32)
    assert (cv2.fillPoly(np.zeros_like(picture), [polygon], 1) != picture).sum() < 80


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--point=50,50"], "use the preset precise"),
        (["--box=50,50,20,20", "--snap"], "use the preset precise"),
        (["--point=50,50,20,20"], "not two numbers"),
        (
            ["--preset=precise", "--point=500,50,frame=9"],
            "--point 500,50: it is outside the 480x360",
        ),
    ],
)
def test_a_point_that_cannot_be_taken_is_refused_in_a_line(keepsight, clip, models, flags, cause):
    assert cause in keepsight.refuses("track", clip.video, *flags)


def test_a_format_of_masks_warns_where_there_are_none(keepsight, clip):
    done = keepsight.succeeds("track", clip.video, *clip.box_arguments, "--format=png", "-o=masks")
    assert "no track had a mask" in done.stderr
