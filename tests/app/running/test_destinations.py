"""No output of any command may be, or lie inside, an input or another output."""

import os
import shutil

import pytest

from media.bag_writing import raw, write_bag
from staging import backdrop
from tracker_app.main import main

BOX = "--box=60,90,40,40"


@pytest.fixture
def inputs(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(clip.video, "in.mp4")
    shutil.copytree(clip.folder, "frames")
    write_bag(tmp_path / "bag", [raw("/image", backdrop(), time) for time in (1, 2)], "mcap")
    (tmp_path / "yolo/labels").mkdir(parents=True)
    for name in ("yolo/labels/1.txt", "yolo/classes.txt", "config.yaml", "model.onnx"):
        (tmp_path / name).write_text("" if name == "config.yaml" else "0 .5 .5 .1 .1")
    (tmp_path / "link.csv").symlink_to("yolo/labels/1.txt")
    (tmp_path / "door").symlink_to("bag")
    os.link("yolo/labels/1.txt", "hard.csv")
    return lambda: {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        f"track bag {BOX} -o bag/new.mcap",
        f"track bag {BOX} -o door/new.mcap",
        f"track door {BOX} --memory bag/metadata.yaml",
        f"track frames {BOX} --video frames/out.mp4",
        f"track frames/*.jpg {BOX} --format csv -o frames/2.jpg",
        "track in.mp4 --detections yolo -o yolo/labels/1.txt",
        "track in.mp4 --detections yolo/labels -o yolo/classes.txt",
        "track in.mp4 --boxes yolo -o link.csv",
        "track in.mp4 --boxes yolo -o hard.csv",
        f"track in.mp4 {BOX} --format csv -o both.mp4 --video both.mp4",
        f"track in.mp4 {BOX} --config config.yaml --format csv -o config.yaml",
        f"track in.mp4 {BOX} --option network.model=model.onnx --format csv -o model.onnx",
        "view in.mp4 --no-open --detections yolo --memory yolo/memory.zip",
        "batch bag --moving -o bag/results",
    ],
)
def test_it_is_refused_and_nothing_changes(inputs, capsys, line):
    before = inputs()
    assert main(line.split()) == 1
    assert "cannot write" in capsys.readouterr().err
    assert inputs() == before


def test_a_bags_own_file_is_not_replaced_by_its_tracks(inputs, tmp_path):
    before, (own,) = inputs(), (x for x in tmp_path.glob("bag/*") if x.suffix != ".yaml")
    assert main(["track", "bag", BOX, "--format", "mcap", "-o", str(own)]) == 1
    assert inputs() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"track in.mp4 {BOX} --fps 1e-9 -o t.mcap", "from 0.00001 to 1,000,000"),
        (f"track in.mp4 {BOX},label={'x' * 1001}", "the limit is 1,000"),
        ("track none:640x480 --detections stamps.csv", "10,000,000"),
    ],
    ids=["fps", "label", "frames"],
)
def test_a_limit_is_stated(inputs, tmp_path, capsys, line, cause):
    (tmp_path / "stamps.csv").write_text("frame,x,y,width,height\n1700000000,10,10,40,40\n")
    assert main(line.split()) in (1, 2)
    assert cause in capsys.readouterr().err
