"""Images and detections as other libraries hand them out."""

from types import SimpleNamespace

import numpy as np
import pytest

from staging import scene, thing
from tracker_core import Box, Detection, InvalidInput, Tracker
from tracker_core.host import frame_of

BOX = Box(80, 60, 40, 48)
IMAGE = scene((thing(), BOX))
ROW = [80, 60, 120, 108, 0.9, 2]


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "CMYK", "P", "L", "LA"])
def test_a_pil_image_keeps_its_colours(mode):
    pillow = pytest.importorskip("PIL.Image")
    image = pillow.fromarray(IMAGE[..., ::-1]).convert(mode)
    assert (frame_of(image).image == np.asarray(image.convert("RGB"))[..., ::-1]).all()
    tracker = Tracker()
    tracker.update(image)
    assert tracker.add(BOX).visible
    assert tracker.add_template(image.crop((80, 60, 120, 108))).id == 2


@pytest.mark.parametrize(("columns", "label"), [(4, None), (5, None), (6, "2")])
def test_a_bare_array_holds_corners(columns, label):
    tracker = Tracker()
    (track,) = tracker.update(IMAGE, detections=np.array([ROW[:columns]]))
    assert (track.box, track.label, track.detection) == (BOX, label, 0)
    for _ in range(2):
        (track,) = tracker.update(IMAGE, detections=np.empty((0, columns)))
    assert not track.visible


def test_an_array_of_another_shape_is_refused():
    with pytest.raises(InvalidInput, match=r"\(1, 7\)"):
        Tracker().update(IMAGE, detections=np.ones((1, 7)))


class OnGpu:
    def __init__(self, values):
        self.cpu = lambda: np.array(values, np.float32)


@pytest.mark.parametrize("kind", ["boxes", "obb"])
def test_an_ultralytics_result_is_labelled_by_class_name(kind):
    found = SimpleNamespace(xyxy=OnGpu([ROW[:4]]), conf=OnGpu([0.5]), cls=OnGpu([2]))
    result = SimpleNamespace(names={2: "car"}, **{"boxes": None, "obb": None, kind: found})
    assert Detection.from_ultralytics([result]) == [Detection(BOX, 0.5, "car")]
    with pytest.raises(InvalidInput, match="one image"):
        Detection.from_ultralytics([result, result])


def test_normalised_detections_are_named_and_taken_once_they_are_declared(caplog):
    shares = 0.25, 0.25, 0.125, 0.2
    assert Tracker().update(IMAGE, detections=[Detection(shares)]) == []
    assert "normalised=True" in caplog.text
    corners = Detection.from_xyxy([[0.25, 0.25, 0.375, 0.45]], normalised=True)
    for detections in ([Detection(shares, normalised=True)], corners):
        assert Tracker().update(IMAGE, detections=detections)[0].box == pytest.approx(BOX)
