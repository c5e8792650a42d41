"""A detector's boxes read alike from every format, and drive `keepsight track`."""

import csv
import io
import json
import math
import subprocess
import sys

import cv2
import pytest

from staging import scene, thing, walk
from tracker_app.formats.detection_files import DetectorRun, read_detections
from tracker_app.running.feed import Feed
from tracker_core import Box, Detection, InvalidInput
from tracker_media import TimedImage

HEADER = "frame,x,y,width,height"


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "detections.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_detections(path)

    return read


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def box_in(row):
    return Box(*(float(row[name]) for name in Box._fields))


@pytest.mark.parametrize(
    "text",
    [
        "1,-1,11,21,30,40,0.5,-1,-1,-1\n6\n",
        "6\n1 -1 11 21 30 40 0.5",
        "\ufeff\r\n1.0, -1, 11, 21, 30, 40, 0.5\r\n\r\n6,,,,,\r\n",
        "\ufeffScore,H,W,Top,LEFT,Frame\r\n\r\n0.5,40,30,20,10,1\r\n,,,,,\r\n,,,,,6\r\n",
        '{"frame": 1, "box": [10, 20, 30, 40], "confidence": 0.5}\n\n{"frame": 6, "box": null}',
        '\ufeff{"frame":1,"x":10,"y":20,"width":30,"height":40,"score":0.5}\r\n{"Frame":6}\r\n',
    ],
)
def test_every_format_gives_the_same_runs(read, text):
    assert read(text) == [DetectorRun(1, [Detection((10, 20, 30, 40), 0.5)]), DetectorRun(6, [])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,-1,1,1,5,5\n\n2,-1,1,1,wide,5", "line 3: width must be a number, not 'wide'"),
        ("1,-1,1,1,5", "line 1: height is missing"),
        ("0,-1,1,1,5,5", "line 1: frame must be a whole number from 1"),
        ("x,y,width,height\n1,1,5,5", "line 1: .* column named frame"),
        ("frame,x,X\n", "line 1: two columns are named x"),
        ("frame,cx,cy,w,h\n1,1,1,5,5", "line 2: x is missing"),
        (f"{HEADER}\n1,1,5,1,5,5,5", "line 2: 7 cells under a header of 5"),
        (f"{HEADER},delay\n1,1,1,5,5,2\n1,1,1,5,5,3", "line 3: .* a delay of 2"),
        ('{"frame": 1}\n{"frame": 2', "line 2: not JSON"),
        ('{"frame": 1, "box": [1, 2]}', "line 1: box must be"),
        ("[1, 2]", "line 1: expected one JSON object"),
        (b"1\n\xff", "line 2: this is not UTF-8"),
    ],
)
def test_an_error_names_the_line_and_the_cause(read, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)


def test_senseless_boxes_are_left_for_the_tracker_to_skip(read):
    ((_, (undefined, inverted), _),) = read(f"{HEADER}\n1,nan,1,5,5\n1,9,9,-5,5")
    assert math.isnan(undefined.box.x)
    assert inverted.box.width == -5


def test_a_feed_tells_no_detector_from_nothing_seen_and_from_late(read):
    class Echo:
        def update(self, image, time, detections=None, detected_at=None):
            return detections, detected_at

    feed = Feed(read(f"{HEADER},delay\n1\n2,1,1,5,5,2\n9"))
    given = [feed.update(Echo(), TimedImage(None, time)) for time in (0.0, 0.1, 0.2, 0.3)]
    assert given == [([], None), (None, None), (None, None), ([Detection((1, 1, 5, 5))], 0.1)]
    assert feed.unreached == 1


def test_sparse_detections_give_a_box_on_every_frame_and_read_back(keepsight, clip, tmp_path):
    labels = ["=1+1", '\'@cat, "Tom"']
    lines = [
        json.dumps({"frame": index + 1, "box": box, "label": label})
        for index in range(0, len(clip.truth), 5)
        for box, label in zip(clip.truth[index], labels, strict=True)
    ]
    (tmp_path / "in.jsonl").write_text("\n".join([*lines, '{"frame": 6, "box": [9, 9, -5, 5]}']))

    done = keepsight.succeeds("track", clip.video, "--detections=in.jsonl", "-o", "out.csv")

    rows = rows_of((tmp_path / "out.csv").read_text())
    truth = [box for boxes in clip.truth for box in boxes]
    assert "skipping a detection" in done.stderr
    assert {(row["id"], row["label"]) for row in rows} == {("1", "'=1+1"), ("2", f"'{labels[1]}")}
    assert all(box_in(row).iou(box) > 0.6 for row, box in zip(rows, truth, strict=True))
    read_back = read_detections(tmp_path / "out.csv")[0].detections
    assert [each.label for each in read_back] == labels
    assert read_back[0].box == box_in(rows[0])


def test_a_bad_file_costs_no_output_and_is_never_overwritten(keepsight, clip, tmp_path):
    (tmp_path / "in.csv").write_text(f"{HEADER}\n1,1,1,5,5\n19,1,1,5,tall")
    (tmp_path / "out.csv").write_text("kept")
    track = ("track", clip.video, "--detections", "in.csv", "-o")
    assert "in.csv, line 3" in keepsight.refuses(*track, "out.csv")
    assert "would overwrite" in keepsight.refuses(*track, "in.csv")
    assert (tmp_path / "out.csv").read_text() == "kept"


def test_moving_starts_a_target_on_what_walks_in(keepsight, tmp_path):
    boxes = walk(25, step=(4, 0))
    images = [scene()] * 10 + [scene((thing(), box)) for box in boxes]
    for number, image in enumerate(images):
        cv2.imwrite(str(tmp_path / f"{number}.bmp"), image)
    last = rows_of(keepsight.succeeds("track", ".", "--moving").stdout)[-1]
    assert (last["id"], last["state"]) == ("1", "tracking")
    assert box_in(last).iou(boxes[-1]) > 0.5


def test_a_preset_with_a_spawner_needs_no_box(keepsight, clip):
    assert "spawner background" in keepsight.succeeds("plugins").stdout
    assert "20 frames" in keepsight.succeeds("track", clip.video, "--preset=sift-particle").stderr


def test_the_example_keeps_three_ids_on_every_frame(pytestconfig):
    example = pytestconfig.rootpath / "examples" / "any_detector.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    expected = [[str(frame), id, "tracking"] for frame in range(30) for id in "123"]
    assert [line.split()[:3] for line in lines] == expected
