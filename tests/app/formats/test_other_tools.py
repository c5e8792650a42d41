"""Files as other tools write them, and as users leave them."""

import csv
import json

import cv2
import pytest

from staging import backdrop, scene, thing
from tracker_app.formats.boxes import read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.main import main
from tracker_core import InvalidInput


def box_at(number):
    return 40 + 6 * number, 90, 40, 40


def yolo_line(box, tail=""):
    x, y, width, height = box
    return (
        f"0 {(x + width / 2) / 320} {(y + height / 2) / 240} {width / 320} {height / 240}{tail}\n"
    )


def coco(numbers, zoom=1, **changes):
    size = {"width": 320 * zoom, "height": 240 * zoom}
    return {
        "images": [{"id": n, "file_name": f"img_{n:04}.png", **size} for n in numbers],
        "categories": [{"id": 1, "name": "mug"}],
        "annotations": [
            {"image_id": n, "category_id": 1, "bbox": [zoom * x for x in box_at(n)], **changes}
            for n in numbers
        ],
    }


@pytest.fixture
def track(tmp_path, monkeypatch):
    """Tracks drawn frames with a file's detections, and gives the visible rows by frame."""
    monkeypatch.chdir(tmp_path)

    def run(numbers, detections, shown=lambda number: True):
        (tmp_path / "in").mkdir(exist_ok=True)
        for n in numbers:
            image = scene((thing(), box_at(n))) if shown(n) else backdrop()
            cv2.imwrite(f"in/img_{n:04}.png", image)
        assert main(["track", "in", "--detections", detections, "-o", "t.csv"]) == 0
        with (tmp_path / "t.csv").open() as file:
            return {int(r["frame"]): r for r in csv.DictReader(file) if r["state"] == "tracking"}

    return run


def write_labels(folder, numbers):
    folder.mkdir()
    for n in numbers:
        (folder / f"img_{n:04}.txt").write_text(yolo_line(box_at(n)))


@pytest.mark.parametrize("name", ["coco.json", "labels"])
def test_names_decide_after_images_were_deleted(track, tmp_path, caplog, name):
    (tmp_path / "coco.json").write_text(json.dumps(coco(range(1, 11))))
    write_labels(tmp_path / "labels", range(1, 11))
    rows = track(range(4, 11), name)
    assert float(rows[7]["x"]) == pytest.approx(box_at(10)[0], abs=2)
    assert "3 images that the source lacks" in caplog.text


@pytest.mark.parametrize("name", ["coco.json", "cvat.xml"])
def test_boxes_of_a_larger_copy_are_scaled_with_a_warning(track, tmp_path, caplog, name):
    (tmp_path / "coco.json").write_text(json.dumps(coco(range(1, 7), zoom=2)))
    images = (
        f'<image id="{n - 1}" name="img_{n:04}.png" width="640" height="480"><box label="mug" '
        f'xtl="{2 * box_at(n)[0]}" ytl="180" xbr="{2 * box_at(n)[0] + 80}" ybr="260"/></image>'
        for n in range(1, 7)
    )
    (tmp_path / "cvat.xml").write_text(f"<annotations>{''.join(images)}</annotations>")
    row = track(range(1, 7), name)[6]
    assert [float(row[key]) for key in ("x", "y", "width")] == pytest.approx((76, 90, 40), abs=2)
    assert caplog.text.count("scaled to fit") == 1


def test_a_missing_yolo_file_means_that_nothing_was_seen(track, tmp_path):
    write_labels(tmp_path / "labels", range(1, 9))
    assert max(track(range(1, 21), "labels")) <= 9  # though its pixels stay


def test_yolo_files_at_a_steady_stride_mean_that_the_detector_skipped_frames(track, tmp_path):
    write_labels(tmp_path / "labels", range(1, 22, 4))
    assert {*track(range(1, 22), "labels")} >= {*range(6, 22)}


def test_yolo_ids_are_read_though_a_frame_without_tracks_has_none(tmp_path):
    lines = yolo_line(box_at(1), " 1"), yolo_line(box_at(2)), yolo_line(box_at(9), " 2")
    for number, line in enumerate(lines, 1):
        (tmp_path / f"{number}.txt").write_text(line)
    assert [box.frame for box in read_boxes(tmp_path)] == [1, 3]
    assert {x.score for run in read_detections(tmp_path) for x in run.detections} == {1}


SINK = "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id,class_name,frame_index\n"
KITTI_TAIL = "1.5 1.6 3.9 -4.5 1.8 13.4 -2.1"


@pytest.mark.parametrize(
    "text",
    [
        SINK + "10,20,50,80,2,0.9,7,Car,0\n12,20,52,80,2,0.8,7,Car,1\n",
        "frame,x,y,width,height,class,name\n1,10,20,40,60,2,Car\n",
        f"0 -1 DontCare -1 -1 -10 1 2 30 40 {KITTI_TAIL}\n"
        f"0 7 Car 0 0 -1.7 10 20 50 80 {KITTI_TAIL}",
    ],
    ids=["supervision", "class and name", "KITTI"],
)
def test_a_table_is_read_with_its_names(tmp_path, text):
    (path := tmp_path / "table.txt").write_text(text)
    first, (box,) = read_detections(path)[0], read_boxes(path)
    assert [(first.frame, x.box, x.label) for x in first.detections] == [
        (1, (10, 20, 40, 60), "Car")
    ]
    assert (box.frame, box.box, box.label) == (1, (10, 20, 40, 60), "Car")


@pytest.mark.parametrize(
    ("content", "label"),
    [
        (coco([1], iscrowd="0"), "mug"),
        (coco([1], bbox=["46", "90", "40.0", "40"], image_id="1", category_id="1"), "mug"),
        (coco([1]) | {"categories": [{"id": 1}]}, "1"),
        ([{"segmentation": [[1, 2, 3, 4]], **coco([1])["annotations"][0], "score": 0.9}], "1"),
    ],
)
def test_untidy_coco_is_read(tmp_path, content, label):
    (path := tmp_path / "coco.json").write_text(json.dumps(content))
    ((detection,),) = (run.detections for run in read_detections(path))
    assert (detection.box, detection.label) == (box_at(1), label)


def test_coco_that_cannot_be_read_names_the_cause(tmp_path):
    (path := tmp_path / "coco.json").write_text(json.dumps(coco([1], iscrowd="maybe")))
    with pytest.raises(InvalidInput, match="iscrowd"):
        read_detections(path)


def test_our_coco_marks_key_frames_so_that_cvat_makes_tracks(track, tmp_path):
    (tmp_path / "coco.json").write_text(json.dumps(coco([1, 2, 3])))
    track([1, 2, 3], "coco.json")
    assert main(["track", "in", "--boxes", "coco.json", "-o", "t.json"]) == 0
    written = json.loads((tmp_path / "t.json").read_text())["annotations"]
    assert [each["attributes"]["keyframe"] for each in written] == [True] * 3
