"""CVAT, COCO, YOLO and MCAP, held to readers that others wrote."""

import json
import subprocess

import cv2
import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from media.bag_writing import raw, write_bag
from staging import backdrop, leaves_and_returns, scene, thing
from tracker_app.formats.annotations.naming import frame_numbers
from tracker_app.formats.boxes import read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.main import main
from tracker_core import Box, InvalidInput

PATH, LABEL = leaves_and_returns(), '<mug> & "é"'
OUTPUTS = {"jsonl": "t.jsonl", "cvat": "t.xml", "coco": "t.json", "yolo": "yolo"}


def frames():
    return [scene((thing(), box)) if box else backdrop() for box in PATH]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    (folder / "frames").mkdir()
    for number, image in enumerate(frames(), 1):
        cv2.imwrite(str(folder / f"frames/{number:03}.png"), image)
    for format, name in OUTPUTS.items():
        flags = f"--box=60,90,40,40,label={LABEL}", "--format", format, "-o", str(folder / name)
        assert main(["track", str(folder / "frames"), *flags]) == 0
    return folder


def expected(written, states=("tracking",)):
    rows = map(json.loads, (written / "t.jsonl").read_text().splitlines())
    return [[row["frame"], *row["box"]] for row in rows if row["state"] in states]


def answer_of(python, folder, script, **settings):
    line = [python, "-c", f"import json\n{script}\nprint(json.dumps(answer))"]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


DATUMARO = """
import datumaro, os, shutil
os.makedirs("coco/annotations")
os.makedirs("coco/images/all")
shutil.copy("t.json", "coco/annotations/instances_all.json")
def boxes(path, format):
    dataset = datumaro.Dataset.import_from(path, format)
    names = dataset.categories()[datumaro.AnnotationType.label]
    return sorted(
        [int(item.id.split("_")[-1]), *map(float, box.get_bbox()), names[box.label].name,
         box.attributes["track_id"], box.attributes.get("outside", False)]
        for item in dataset for box in item.annotations
    )
answer = boxes("t.xml", "cvat"), boxes("coco", "coco_instances")
datumaro.Dataset.import_from("coco", "coco_instances").export("theirs", "cvat")
"""


@pytest.mark.slow
def test_datumaro_reads_cvat_and_coco_and_we_read_its_cvat(written, readers_python):
    cvat, coco = answer_of(readers_python, written, DATUMARO)
    assert {(*row[5:7],) for row in cvat + coco} == {(LABEL, 1)}
    placed = [[row[0] + 1, *row[1:5]] for row in cvat if not row[7]]
    assert np.allclose(placed, expected(written, ("tracking", "occluded")), atol=0.02)
    assert sum(row[7] for row in cvat) == 1
    assert np.allclose([row[:5] for row in coco], expected(written), atol=0.02)
    (theirs,) = (written / "theirs").glob("*.xml")
    assert sum(len(run.detections) for run in read_detections(theirs)) == len(coco)


@pytest.mark.slow
def test_pycocotools_reads_coco(written, readers_python):
    script = """
from pycocotools.coco import COCO
coco = COCO("t.json")
answer = [[a["image_id"], *a["bbox"], a["track_id"]] for a in coco.loadAnns(coco.getAnnIds())]
"""
    rows = answer_of(readers_python, written, script)
    assert np.allclose(rows, [[*row, 1] for row in expected(written)], atol=0.02)


@pytest.mark.slow
def test_supervision_reads_yolo_and_takes_tracks(written, peers_python, pytestconfig):
    script = """
import supervision
from tracker_core import Box, State, Track
dataset = supervision.DetectionDataset.from_yolo(
    "yolo/images/train", "yolo/labels/train", "yolo/data.yaml")
rows = sorted([int(path[-7:-4]), *box] for path, _, seen in dataset for box in seen.xyxy.tolist())
tracks = [Track(id, label, state, Box(1, 2, 3, 4), 0, (0, 0), (), 0.5, None)
          for id, label, state in [(7, "b", State.TRACKING), (8, "a", State.LOST)]]
seen = Track.to_supervision(tracks, ["a", "b"])
supervision.LabelAnnotator().annotate(next(iter(dataset))[1], seen)
fields = seen.xyxy, seen.tracker_id, seen.class_id, seen.confidence, seen["class_name"]
answer = dataset.classes, rows, [f.tolist() for f in fields], len(Track.to_supervision([]))
"""
    environment = {"PYTHONPATH": str(pytestconfig.rootpath), "PYTHONUTF8": "1"}
    classes, rows, fields, none = answer_of(peers_python, written, script, env=environment)
    corners = [[n, x, y, x + w, y + h] for n, x, y, w, h in expected(written)]
    assert classes == [LABEL]
    assert np.allclose(rows, corners, atol=0.02)
    assert (fields, none) == ([[[1, 2, 4, 6]], [7], [1], [0.5], ["b"]], 0)


def test_rosbags_reads_the_nodes_topics_under_the_images_stamps(tmp_path):
    entries = [raw("/cam", image, 100 + n / 30) for n, image in enumerate(frames())]
    write_bag(tmp_path / "in.bag", entries)
    flags = "--box=60,90,40,40,label=mug", "-o", str(tmp_path / "out.mcap")
    assert main(["track", str(tmp_path / "in.bag"), *flags]) == 0

    def read(name, topic):
        with AnyReader([tmp_path / name]) as bag:
            records = (each for each in bag.messages() if each[0].topic == topic)
            return [(time, bag.deserialize(data, on.msgtype)) for on, time, data in records]

    def stamps(messages):
        return [
            (t, m.header.stamp.sec, m.header.stamp.nanosec, m.header.frame_id) for t, m in messages
        ]

    tracks = read("out.mcap", "/keepsight/tracks")
    assert stamps(tracks) == stamps(read("in.bag", "/cam"))
    (seen,) = tracks[-1][1].detections
    centre = seen.bbox.center.position
    assert (seen.id, seen.results[0].hypothesis.class_id) == ("1", "mug")
    assert (centre.x, centre.y) == pytest.approx(PATH[-1].center, abs=3)
    events = [json.loads(each.data)["event"] for _, each in read("out.mcap", "/keepsight/events")]
    assert events == ["started", "lost", "found"]


@pytest.mark.parametrize("format", ["cvat", "coco", "yolo"])
def test_each_format_is_read_back_as_detections_and_as_boxes(written, format, tmp_path):
    path, sides = written / OUTPUTS[format], (320, 240) * 2 if format == "yolo" else 1
    rows = [
        [run.frame, *np.multiply(seen.box, sides)]
        for run in read_detections(path)
        for seen in run.detections
        if seen.label == LABEL
    ]
    states = ("tracking", "occluded") if format == "cvat" else ("tracking",)
    assert np.allclose(rows, expected(written, states), atol=0.02)
    flags = "--boxes", str(path), "--end", "1", "-o", str(tmp_path / "t.jsonl")
    assert main(["track", str(written / "frames"), *flags]) == 0
    assert np.allclose(expected(tmp_path), [[1, *PATH[0]]], atol=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "frame,x1,y1,x2,y2\n1,10,20,40,60",
        "Frame;XMin;YMin;XMax;YMax\n1;10;20;40;60",
        "frame,width,height,class,xmin,ymin,xmax,ymax\n1,640,480,a,10,20,40,60",
        '{"frame": 1, "left": 10, "top": 20, "right": 40, "bottom": 60}',
        '[{"image_id": 0, "category_id": 1, "bbox": [10, 20, 30, 40], "score": 0.9}]',
        '<annotations><image name="a.png">'
        '<box xtl="10" ytl="20" xbr="40" ybr="60"/></image></annotations>',
    ],
)
def test_corners_and_other_tools_forms_are_read(text, tmp_path):
    (path := tmp_path / "given").write_text(text)
    ((frame, (seen,), _),) = read_detections(path)
    assert (frame, seen.box, read_boxes(path)[0].box) == (1, *[Box(10, 20, 30, 40)] * 2)


def test_a_folders_own_names_outrank_their_numbers(tmp_path):
    (tmp_path / "frame_000007.txt").write_text("0 0.5 0.5 0.1 0.1 0.8\n")
    assert read_detections(tmp_path)[0].frame == 8
    (run,) = read_detections(tmp_path, images=["frame_000006.png", "frame_000007.png"])
    assert (run.frame, run.detections[0].score) == (2, 0.8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<annotations><track>", "not CVAT's XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><annotations/>', "DOCTYPE"),
        ('<annotations><track id="3"><box frame="0"  xtl="a"/></track></annotations>', "track 3"),
        ('{"images": [], "annotations": [{"image_id": 4}]}', "no image has the id 4"),
        ('{"images": [{"id": 1}], "annotations": [{"image_id": 1}]}', "bbox must be"),
        ('{"images": [1]}', "list of objects"),
        ('{"images": [{"id": 1', "not JSON"),
        ("frame,x1,y1,x2,y2,x3,y3,x4,y4\n1,1,1,5,1,5,5,1,5", "polygon"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(text, cause, tmp_path):
    (tmp_path / "given").write_text(text)
    with pytest.raises(InvalidInput, match=cause):
        read_detections(tmp_path / "given")


def test_a_damaged_frame_leaves_a_whole_file_and_a_used_folder_is_refused(keepsight, tmp_path):
    (tmp_path / "in").mkdir()
    cv2.imwrite(str(tmp_path / "in/1.png"), frames()[0])
    (tmp_path / "in/2.png").write_text("words")
    assert "2.png" in keepsight.refuses("track", "in", "--box=60,90,40,40", "-o", "t.json")
    assert len(json.loads((tmp_path / "t.json").read_text())["annotations"]) == 1
    assert "empty folder" in keepsight.refuses(
        "track", "in", "--moving", "--format=yolo", "-o", "."
    )


def test_a_correction_before_its_targets_start_leaves_a_namesake_alone(written, tmp_path, caplog):
    (tmp_path / "boxes.csv").write_text(
        "id,frame,x,y,width,height,correction\n1,2,,,,,reject\n1,3,200,30,40,40,\n"
    )
    flags = "--box=60,90,40,40", "--boxes", str(tmp_path / "boxes.csv"), "--end", "3"
    assert main(["track", str(written / "frames"), *flags, "-o", str(tmp_path / "t.csv")]) == 0
    assert "lost" not in (tmp_path / "t.csv").read_text()
    assert "line 2 changes nothing" in caplog.text


def test_images_that_can_only_be_taken_in_order_are_warned_of(caplog):
    assert frame_numbers(["left.jpg", "right.jpg"], ["1.png", "2.png"]) == [1, 2]
    assert "in order" in caplog.text


def test_a_file_of_boxes_corrects_rejects_and_renames(written, tmp_path, caplog):
    (tmp_path / "boxes.csv").write_text(
        "id,frame,x,y,width,height,label,correction\n"
        "a,1,200,30,40,40,,\n"
        f"a,5,{','.join(map(str, PATH[4]))},,correct\n"
        "1,8,,,,,mug,relabel\n"
        "b,9,,,,,,reject\n"
        "a,12,,,,,,Reject\n"
    )
    flags = "--boxes", str(tmp_path / "boxes.csv"), "--end", "12", "-o", str(tmp_path / "t.jsonl")
    assert main(["track", str(written / "frames"), *flags]) == 0
    rows = [*map(json.loads, (tmp_path / "t.jsonl").read_text().splitlines())]
    assert [Box(*rows[n]["box"]).iou(PATH[n]) > 0.7 for n in (3, 4, 10)] == [False, True, True]
    assert [row["label"] for row in rows[6:8]] == [None, "mug"]
    assert rows[11]["state"] == "lost"
    assert "line 5 changes nothing: there is no target b" in caplog.text
