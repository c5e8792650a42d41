import numpy as np
import pytest

from staging import backdrop, follow, is_on, scene, thing
from tracker_core.plugin import Box, Estimate, Frame, Start
from tracker_plugins.detectors.dcf import Dcf
from tracker_plugins.detectors.dcf.movement import movement
from tracker_plugins.detectors.dcf.zoom import Zoom

BOX = Box(140, 100, 40, 40)
HERE = Estimate(BOX, np.eye(4))


@pytest.fixture
def dcf():
    start = Start(Frame(scene((thing(), BOX))), BOX, np.random.default_rng(0))
    return Dcf(start, Dcf.Options())


@pytest.mark.parametrize("shift", [(0, 0), (0.4, -0.3), (2.5, 1.25), (-7.7, 5.1), (20.2, -13.6)])
def test_it_locates_to_a_fraction_of_a_pixel(dcf, shift):
    box = Box(BOX.x + shift[0], BOX.y + shift[1], 40, 40)
    seen = dcf.look(Frame(scene((thing(), box))), HERE)
    assert seen.box.center == pytest.approx(box.center, abs=0.5)


@pytest.mark.parametrize("growth", [0.99, 1.01])
def test_it_follows_a_change_of_scale(growth):
    path = [Box.around(160, 120, 60, 60).scaled(growth**i) for i in range(60)]
    (track,) = follow((scene((thing(), box)) for box in path), path[0])[-1]
    assert is_on(track, path[-1], 0.85)


@pytest.mark.parametrize("growth", [0.95, 1.05])
def test_flow_measures_a_sudden_growth(growth):
    zoom = Zoom(Frame(scene((thing(), BOX))), BOX, max_gap=0.25)
    later = Frame(scene((thing(), BOX.scaled(growth))), time=1 / 30)
    assert zoom.growth(zoom.patch(later, BOX)) == pytest.approx(np.log(growth), abs=0.015)


def test_only_what_moves_against_the_scene_counts_as_movement():
    wide = backdrop((400, 240))
    before = Frame(scene((thing(), BOX), background=wide[:, :320]))
    now = Frame(scene((thing(), BOX), background=wide[:, 8:328]), 1 / 30, before)
    moving = movement(now, BOX.scaled(4), 72)
    assert moving[27:45, 27:45].mean() > 0.6
    assert moving[:20].mean() < 0.2
    assert not movement(before, BOX, 72).any()


def test_confidence_falls_as_the_target_is_covered(dcf):
    def confidence(covered):
        image = scene((thing(), BOX))
        image[:, 140 : 140 + covered] = backdrop()[:, 140 : 140 + covered]
        return dcf.look(Frame(image), HERE).confidence

    assert confidence(0) > 0.9
    assert confidence(0) > confidence(24) > confidence(40)
    assert confidence(40) < 0.2


def test_looking_changes_nothing(dcf):
    frame = Frame(scene((thing(), (143, 98, 40, 40))))
    first = dcf.look(frame, HERE)
    dcf.look(Frame(backdrop(seed=5)), Estimate(Box(10, 10, 90, 70), np.eye(4)))
    again = dcf.look(frame, HERE)
    assert (again.box, again.confidence) == (first.box, first.confidence)


@pytest.mark.parametrize("last", [(72, 36), (30, 70), (70, 50)])
def test_width_and_height_follow_the_object(last):
    sizes = np.linspace((48, 48), last, 75)
    boxes = [Box.around(120 + n, 120, *size) for n, size in enumerate([*sizes, *[last] * 15])]
    (track,) = follow((scene((thing(size=(48, 48)), box)) for box in boxes), boxes[0])[-1]
    assert track.box[2:] == pytest.approx(last, rel=0.1)
