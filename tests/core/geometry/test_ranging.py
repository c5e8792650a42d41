"""A box gives a metric position, with a depth image, a real height or the ground."""

from dataclasses import replace

import numpy as np
import pytest

from filming import CAMERA, pose_at, track_at, track_of
from tracker_core import Box, InvalidInput, Mask
from tracker_core.geometry import Camera, Locator

SMALL = Camera(400, 400, 160, 120, (320, 240))
TRACK = track_of(Box(200, 60, 40, 40))


def wall(shape=(240, 320), distance=2.0):
    return np.full(shape, distance, np.float32)


def reading(depth, track=TRACK):
    located = Locator().update([track], 0.0, SMALL, depth)
    return located[0].reading if located else None


@pytest.mark.parametrize("shape", [(240, 320), (120, 160)])
def test_the_position_is_the_pinhole_models_at_any_depth_resolution(shape):
    found = reading(wall(shape))
    assert found.point == pytest.approx((0.3, -0.2, 2.0))
    assert found.size == pytest.approx((0.2, 0.2))


def test_holes_and_background_in_the_box_do_not_move_it():
    depth = wall(distance=9.0)
    depth[60:100, 215:240], depth[::3] = 2.0, np.nan
    assert reading(depth).point[2] == pytest.approx(2.0)


def test_there_is_no_position_without_depth():
    assert reading(wall(distance=np.nan)) is None
    assert reading(wall(), track_of(Box(-39, 60, 40, 40))) is None


def test_the_covariance_is_that_of_simulated_errors():
    rng = np.random.default_rng(0)
    u, v = rng.multivariate_normal(TRACK.box.center, np.array(TRACK.covariance)[:2, :2], 50_000).T
    z = rng.normal(2.0, 0.02, u.size)
    simulated = np.cov([(u - 160) / 400 * z, (v - 120) / 400 * z, z])
    assert reading(wall()).covariance == pytest.approx(simulated, rel=0.1)


@pytest.mark.parametrize("pitch", [0.0, 0.25])
@pytest.mark.parametrize("known", [{"heights": {"person": 1.7}}, {"ground": 0.0}])
def test_a_real_height_or_the_ground_gives_the_range(known, pitch):
    pose, where = pose_at(1.0, -1.0, 0.3, altitude=1.5, pitch=pitch), (6.0, 1.0, 0.85)
    track = track_at(where, pose, size=(0.5, 1.7), label="person")
    (located,) = Locator(**known).update([track], 0.0, CAMERA, pose=pose)
    assert located.position == pytest.approx(where, abs=0.06)


@pytest.mark.parametrize(
    ("known", "box"),
    [
        ({"heights": {"dog": 0.5}}, Box(300, 200, 40, 100)),
        ({"heights": {"person": 1.7}}, Box(300, 0, 40, 400)),
        ({"ground": 0.0}, Box(300, 200, 40, 280)),
        ({"ground": 0.0}, Box(300, 100, 40, 100)),
    ],
    ids=["another label", "head cut off", "feet cut off", "above the horizon"],
)
def test_no_range_is_made_up(known, box):
    track = track_of(box, label="person")
    assert Locator(**known).update([track], 0.0, CAMERA, pose=pose_at(0, 0, 0)) == []


@pytest.mark.parametrize(
    ("settings", "given", "cause"),
    [
        ({"heights": {"mug": 0}}, {}, "height of 'mug'"),
        ({"ground": 0.0}, {}, "camera's pose"),
        ({}, {"depth": np.ones((4, 4), np.uint16)}, "in metres"),
        ({}, {"pose": np.eye(3)}, "4x4"),
    ],
)
def test_bad_input_is_named(settings, given, cause):
    with pytest.raises(InvalidInput, match=cause):
        Locator(**settings).update([TRACK], 0.0, SMALL, **given)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("other", [1.0, 9.0], ids=["an occluder", "the wall"])
def test_depth_is_read_inside_the_mask(other, step):
    rim = np.zeros((240, 320), bool)
    rim[60:100, 200:212] = rim[60:68, 200:240] = True
    depth = np.where(rim, 2.0, other).astype(np.float32)[::step, ::step]
    assert reading(depth).point[2] == pytest.approx(other)
    assert reading(depth, replace(TRACK, mask=Mask(rim))).point[2] == pytest.approx(2.0)
