import cv2
import numpy as np
import pytest

from staging import backdrop, follow, is_on, is_sound, scene, thing, walk
from tracker_core.plugin import Box, Estimate, Frame, PluginError, Start
from tracker_plugins.detectors.opencv import OpenCv

contrib = pytest.mark.skipif(not hasattr(cv2, "TrackerCSRT_create"), reason="needs opencv-contrib")
nano = pytest.mark.skipif(not hasattr(cv2, "TrackerNano_create"), reason="needs OpenCV 4.7")
each_algorithm = pytest.mark.parametrize("algorithm", ["csrt", "kcf"])
BOX = Box(60, 90, 40, 40)


def adapter(image, box=BOX, **options):
    return OpenCv(Start(Frame(image), box, np.random.default_rng(0)), OpenCv.Options(**options))


def tracks(images, box, algorithm):
    return follow(images, box, detector="opencv", options={"opencv.algorithm": algorithm})


@contrib
@each_algorithm
def test_it_reports_what_opencv_itself_does(algorithm):
    first, *images = (scene((thing(), box)) for box in walk(8))
    ours = adapter(first, algorithm=algorithm)
    theirs = getattr(cv2, f"Tracker{algorithm.upper()}_create")()
    theirs.init(first, tuple(BOX))
    for image in images:
        seen = ours.look(Frame(image), Estimate(BOX, np.eye(4)))
        assert seen.box == pytest.approx(theirs.update(image)[1])


@contrib
@each_algorithm
def test_its_target_is_missed_when_gone_and_found_again_elsewhere(algorithm):
    there = walk(25, start=(220, 40), step=(-1, 1))
    images = [scene((thing(), box)) for box in walk(10)] + [backdrop()] * 10
    history = tracks(images + [scene((thing(), box)) for box in there], BOX, algorithm)
    assert not history[17][0].visible
    assert is_on(history[-1][0], there[-1])


@contrib
@each_algorithm
@pytest.mark.parametrize(
    "box", [(9, 9, 2, 2), (-30, -30, 40, 40), (0, 0, 320, 240), (0, 9, 320, 2)]
)
def test_awkward_boxes_on_a_grey_stream_are_no_fault(algorithm, box, caplog):
    grey = cv2.cvtColor(backdrop(), cv2.COLOR_BGR2GRAY)
    assert all(is_sound(track) for (track,) in tracks([grey] * 3, box, algorithm))
    assert not caplog.records


def test_a_build_without_the_tracker_says_what_to_install(monkeypatch):
    monkeypatch.delattr(cv2, "TrackerCSRT_create", raising=False)
    with pytest.raises(PluginError, match="opencv-contrib-python"):
        adapter(backdrop())


@nano
def test_nanotrack_says_what_is_wrong_with_its_folder(tmp_path):
    def refused(folder, message):
        with pytest.raises(PluginError, match=message):
            adapter(backdrop(), algorithm="nano", models=str(folder))

    refused("", "set opencv.models")
    refused(tmp_path / "absent", "must be a folder")
    refused(tmp_path, "must hold one")
    for name in ("backbone.onnx", "head.onnx"):
        (tmp_path / name).write_text("not a model")
    refused(tmp_path, "cannot read")
