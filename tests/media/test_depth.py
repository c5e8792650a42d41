"""A box and a depth image give a metric position."""

import dataclasses

import numpy as np
import pytest

from staging import backdrop, started
from tracker_core import InvalidInput
from tracker_media.depth import Pinhole, locate

K = [400, 0, 159.5, 0, 400, 119.5, 0, 0, 1]
CAMERA = Pinhole.of(K, (320, 240), (320, 240))


@pytest.fixture(scope="module")
def track():
    return started(backdrop(), (200, 60, 40, 40)).tracks[0]


def wall(shape=(240, 320), distance=2.0):
    return np.full(shape, distance, np.float32)


@pytest.mark.parametrize("shape", [(240, 320), (120, 160)])
def test_the_position_is_the_pinhole_models_at_any_depth_resolution(track, shape):
    position = locate(track, wall(shape), CAMERA)
    assert position.point == pytest.approx((0.3, -0.2, 2.0))
    assert position.size == pytest.approx((0.2, 0.2))


def test_a_calibration_for_another_picture_size_is_scaled():
    double = [800, 0, 319.5, 0, 800, 239.5, 0, 0, 1]
    assert Pinhole.of(double, (640, 480), (320, 240)) == CAMERA


def test_holes_and_background_in_the_box_do_not_move_it(track):
    depth = wall(distance=9.0)
    depth[60:100, 215:240], depth[::3] = 2.0, np.nan
    assert locate(track, depth, CAMERA).point[2] == 2.0


def test_there_is_no_position_without_depth(track):
    assert locate(track, wall(distance=np.nan), CAMERA) is None
    outside = dataclasses.replace(track, box=track.box._replace(x=-39.0))
    assert locate(outside, wall(), CAMERA) is None


def test_the_covariance_is_that_of_simulated_errors(track):
    rng = np.random.default_rng(0)
    u, v = rng.multivariate_normal(track.box.center, np.array(track.covariance)[:2, :2], 50_000).T
    z = rng.normal(2.0, 0.02, u.size)
    simulated = np.cov([(u - 160) / 400 * z, (v - 120) / 400 * z, z])
    assert locate(track, wall(), CAMERA).covariance == pytest.approx(simulated, rel=0.1)


def test_an_uncalibrated_camera_is_refused():
    with pytest.raises(InvalidInput, match="not calibrated"):
        Pinhole.of([0] * 9, (320, 240), (320, 240))
