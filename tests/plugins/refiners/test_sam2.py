"""SAM 2 as a refiner, on drawn scenes whose masks are known and on real video."""

import pickle

import numpy as np
import pytest

from benchmarks.masks import true_mask
from tracker_app.evaluation.single import KeepsightFollower, evaluate, find_sequences
from tracker_core import PluginError, Tracker
from tracker_core.testing import check_refiner
from tracker_media.scene import grid_scene

SCENE = grid_scene(2, (480, 360), 14)


def overlap(mask, index, actor=0):
    ours, true = mask.to_array(*SCENE.size), true_mask(SCENE, index, actor)
    return (ours & true).sum() / (ours | true).sum()


@pytest.fixture
def tracker(models):
    with Tracker("precise") as tracker:
        tracker.update(SCENE.shot(0).image)
        yield tracker


def test_one_click_gives_a_mask_that_follows_and_survives_a_copy_and_a_save(tracker, tmp_path):
    assert overlap(tracker.add_point(SCENE.shot(0).truths[0].box.center).mask, 0) > 0.8
    twin = pickle.loads(pickle.dumps(tracker))
    for shot in list(SCENE.shots())[1:]:
        (track,) = tracker.update(shot.image)
        assert twin.update(shot.image) == [track]
    assert overlap(track.mask, 13) > 0.8
    tracker.save(tmp_path / "memory")
    loaded = Tracker.load(tmp_path / "memory")
    (track,) = [loaded.update(shot.image) for _ in range(8)][-1]
    assert overlap(track.mask, 13) > 0.8


@pytest.mark.slow
def test_further_clicks_add_to_an_outline_and_take_from_it(tracker):
    one, other = (truth.box.center for truth in SCENE.shot(0).truths)
    both, first = tracker.outline([one, other]), tracker.outline([one], [other])
    pixels = np.array([one, other], int)[:, ::-1].T
    assert both.to_array(*SCENE.size)[tuple(pixels)].tolist() == [True, True]
    assert first.to_array(*SCENE.size)[tuple(pixels)].tolist() == [True, False]


def test_a_loose_box_snaps_to_its_object(tracker):
    true = SCENE.shot(0).truths[1].box
    assert tracker.add(true.scaled(1.3), snap=True).box.iou(true) > 0.8


@pytest.mark.slow
def test_it_conforms(models):
    check_refiner("sam2")


def test_a_side_that_the_network_cannot_take_is_refused():
    with pytest.raises(PluginError, match="multiple of 32"):
        Tracker("precise", options={"sam2.side": 200})


@pytest.mark.slow
def test_it_holds_targets_that_turn_and_shrink(models, shared_data):
    sequences = find_sequences(shared_data / "single" / n for n in ("MotorRolling", "Human8"))
    results = [evaluate(KeepsightFollower(Tracker("precise")), each) for each in sequences]
    assert np.mean([each.scores.success_auc for each in results]) > 0.52  # the default has 0.33
