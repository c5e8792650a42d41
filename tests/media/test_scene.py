"""The drawn scenes do what they say, and their truth matches their pixels."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from tracker_media.scene import demo_scene, grid_scene


@pytest.fixture(scope="module")
def scene():
    return demo_scene()


@pytest.fixture(scope="module")
def shares(scene):
    truths = [scene.shot(index).truths for index in range(0, scene.frame_count, 4)]
    return {row[0].label: [t.visible_share for t in row] for row in zip(*truths, strict=True)}


def changed_by(scene, actor, index):
    """The pixels of a frame that differ when the actor is left out."""
    others = replace(scene, actors=tuple(other for other in scene.actors if other is not actor))
    return (scene.shot(index).image != others.shot(index).image).any(axis=2)


def test_everything_starts_and_ends_in_full_view(shares):
    assert min(min(series[0], series[-1]) for series in shares.values()) > 0.99


@pytest.mark.parametrize(
    ("label", "under"), [("rainbow", 0.01), ("checks", 0.01), ("chevrons", 0.6)]
)
def test_objects_hide_once_and_come_back(shares, label, under):
    hidden = [key for key, _ in groupby(share < under for share in shares[label])]
    assert hidden == [False, True, False]


def test_a_truth_box_bounds_the_objects_pixels(scene):
    for actor, truth in zip(scene.actors, scene.shot(45).truths, strict=True):
        rows, columns = np.nonzero(changed_by(scene, actor, 45))
        bounds = (columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1)
        assert bounds == pytest.approx(truth.box, abs=2.5)


@pytest.mark.parametrize(("actor", "index"), [(0, 112), (1, 110), (2, 180)])
def test_the_visible_share_is_the_share_of_pixels_that_show(scene, actor, index):
    whole, partial = scene.shot(45).truths[actor], scene.shot(index).truths[actor]
    density = changed_by(scene, scene.actors[actor], 45).sum() / whole.box.area
    showing = changed_by(scene, scene.actors[actor], index).sum() / (density * partial.box.area)
    assert 0.1 < partial.visible_share < 0.9
    assert partial.visible_share == pytest.approx(showing, abs=0.05)


def test_the_grid_keeps_every_target_in_full_view():
    scene = grid_scene(10, (640, 360), 10_000)
    truths = [truth for index in range(0, 10_000, 211) for truth in scene.shot(index).truths]
    assert min(truth.visible_share for truth in truths) > 0.99
