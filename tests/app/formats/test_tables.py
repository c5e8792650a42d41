"""Boxes, detections and ground truth read alike however they were saved, or say why not."""

import csv
import io
import math

import pytest

from tracker_app.evaluation.multi.sequences import read_truth
from tracker_app.evaluation.single.sequences import read_labels
from tracker_app.formats.boxes import read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.formats.tables.reader import MAX_BYTES, MAX_LINE
from tracker_core import InvalidInput

BOXES = [(1010.5, 20, 30.125, 40), (11, 21.25, 31, 41)]
# For each kind: its rows, and how to get its boxes back.
KINDS = {
    "boxes": (
        [("x", "y", "width", "height", "label"), *((*box, "café mug") for box in BOXES)],
        lambda path: [each.box for each in read_boxes(path) if each.label == "café mug"],
    ),
    "detections": (
        [("frame", "x", "y", "width", "height"), *((1, *box) for box in BOXES)],
        lambda path: [each.box for each in read_detections(path)[0].detections],
    ),
    "mot": (
        [(1, id, x + 1, y + 1, w, h, 1, 1, 0.5) for id, (x, y, w, h) in enumerate(BOXES)],
        lambda path: [each.box for each in read_truth(path, "street")[1]],
    ),
    "otb": (BOXES, lambda path: list(read_labels(path))),
}


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


def written(rows, separator=",", decimal=".", newline="\n"):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline)
    writer.writerows([str(cell).replace(".", decimal) for cell in row] for row in rows)
    return text.getvalue()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("separator", ",;\t |")
@pytest.mark.parametrize("decimal", ".,")
def test_every_way_of_saving_gives_the_same_boxes(saved, kind, separator, decimal):
    rows, read = KINDS[kind]
    encodings = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
    tops = "", "Données du 3 mai, caméra 2\n\n", f"sep={separator}\n", "# by hand\n"
    for newline in ("\n", "\r\n", "\r"):
        table = written([rows[0], (), ("",) * 4, *rows[1:], ()], separator, decimal, newline)
        if separator == " ":
            table = table.replace('""', "")
        for top in tops:
            for encoding in encodings:
                content = (top.replace("\n", newline) + table).encode(encoding)
                assert read(saved(content)) == BOXES, (top, encoding, newline)


@pytest.mark.parametrize(
    "text",
    [
        "HEIGHT;Label;W;Top;X (px)\n40;mug;30;20;10",
        "# x y width height\n10   20  30 40",
        ",x,y,w,h\n0,10,20,30,40\n,x,y,w,h\n# done",
        "label,x,y,w,h\n#3,10,20,30,40",
        "10\t\t20\t30\t40",
        "10,20 30,40",
        '{"box": [10, 20, 30, 40]}',
        "bb_left,bb_top,bb_width,bb_height,x,y,z\n11,21,30,40,-1,-1,-1",
        "frame,id,state,x,y,w,h\n1,7,lost,1,1,5,5\n2,7,tracking,10,20,30,40\n3,7,tracking,9,9,9,9",
    ],
)
def test_headers_and_habits_give_one_box(saved, text):
    assert [each.box for each in read_boxes(saved(text))] == [(10, 20, 30, 40)]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_boxes, "x;y;w;h\n1,234;2;3;4", "line 2: x '1,234' may mean 1.234 or 1234"),
        (read_boxes, "x;y;w;h\n5,5;2;3;4\n1.234;2;3;4", "line 3: x '1.234' may mean"),
        (read_boxes, "x,y,w,h\n1,5,2,3,4", "line 2: .* decimal comma"),
        (read_boxes, "1,2,3,4,30", "line 1: .* a label or a frame"),
        (read_boxes, "1,,3,4,5", "line 1: .* a label or a frame"),
        (read_boxes, "u1,v1,u2,v2\n1,2,3,4", "line 1: .* a header with the columns x, y"),
        (read_boxes, "u1 v1 u2 v2\n1 2 3 4", "line 1: .* a header with the columns x, y"),
        (read_boxes, "time,x,y,w,h\n4.5,1,2,3,4", "line 2: .* by its frame"),
        (read_boxes, 'x,y,w,h,label\n1,2,3,4,"a\n1,2,3,4,b', "line 2: .* quotation mark"),
        (read_boxes, "x,y,w,h\n", "holds no boxes"),
        (read_boxes, "1,2,3,4\n" * 1001, "line 1001: over the limit of 1,000"),
        (read_boxes, b"PK\x03\x04...", "workbook"),
        (read_boxes, "1,2,3,4\n5,6".encode("utf-16")[:-1], "line 2: this is not UTF-16"),
        (read_labels, "1O,20,30,40\n1,2,3,4", "line 1: x must be a number"),
        (read_labels, "#N/A,#N/A,#N/A,#N/A\n1,2,3,4", "line 1: x must be a number"),
        (read_labels, "1,2,3,4,5,6,7,8", "line 1: .* not 8 cells"),
        (read_labels, "frame,x,y,w,h\n1,1,2,3,4\n3,1,2,3,4", "line 3: frame 3 is out of turn"),
        (read_detections, "1,-1,10,5,20,5,30,5,40,5,0,9", "line 1: .* decimal marks"),
        (read_detections, "frame x y w h score\n1 2 3 4 5", "line 2: .* which one is empty"),
        (read_detections, "1\n" + "1" * (MAX_LINE + 1), "line 2: over the limit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubtful_file_is_refused_with_its_line(saved, read, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(saved(text))


def test_grouped_thousands_are_read_where_they_can_mean_one_thing(saved):
    assert read_labels(saved("1.234,5;1 234;1,234;4")) == ((1234.5, 1234, 1.234, 4),)


def test_nan_marks_an_absent_target(saved):
    assert math.isnan(read_labels(saved("1,2,3,4\nNaN,NaN,NaN,NaN"))[1].x)


def test_a_code_page_is_never_guessed_in_silence(saved, caplog):
    assert read_boxes(saved("1,2,3,4,café".encode("cp1252")))[0].label == "café"
    assert "line 1 is not UTF-8, and was read as Windows-1252" in caplog.text
    path = saved("1,2,3,4,кружка".encode("cp1251"))
    with pytest.raises(InvalidInput, match=r"line 1: .*--encoding"):
        read_boxes(path)
    assert read_boxes(path, "cp1251")[0].label == "кружка"
    with pytest.raises(InvalidInput, match="unknown encoding"):
        read_boxes(path, "russian")


def test_a_misspelt_column_is_pointed_out(saved, caplog):
    read_boxes(saved("x,y,w,h,lable\n1,2,3,4,mug"))
    assert "'lable'; is it meant to be label?" in caplog.text


def test_a_file_past_the_limit_is_refused(saved):
    with (path := saved("")).open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InvalidInput, match="limit of 256 MiB"):
        read_detections(path)
