import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter
from scipy.linalg import block_diag

from staging import backdrop
from tracker_core.plugin import Box, Frame, Observation, Start
from tracker_plugins.motion.kalman import GROWTH_MEMORY, RESHAPING, Kalman

FRAME, BOX = Frame(backdrop()), Box(100, 100, 40, 40)


def kalman(**options):
    return Kalman(Start(FRAME, BOX, np.random.default_rng(0)), Kalman.Options(**options))


def test_it_equals_filterpy_over_uneven_steps_and_gaps():
    rng, options, ours = np.random.default_rng(1), Kalman.Options(), kalman()
    theirs = KalmanFilter(dim_x=8, dim_z=4)
    theirs.x, theirs.P, theirs.H = ours.x.copy(), ours.P.copy(), np.eye(4, 8)
    time = 0.0
    for step in range(200):
        dt = rng.uniform(0.01, 0.2)
        time += dt
        fade = np.exp(-dt / GROWTH_MEMORY)
        F = np.diag([1, 1, 1, 1, 1, 1, fade, fade])
        F += np.diag([dt, dt] + [GROWTH_MEMORY * (1 - fade)] * 2, 4)
        size = theirs.x[2:4]
        centre = np.eye(2) * size.prod()
        growth = options.growth**2 * (np.outer(size, size) + RESHAPING * centre)
        densities = block_diag(options.acceleration**2 * centre, growth)
        Q = np.kron(Q_continuous_white_noise(2, dt), densities)
        Q[:4, :4] += block_diag(options.jitter**2 * centre, growth) * dt
        theirs.predict(F=F, Q=Q)
        estimate = ours.predict(FRAME, dt)
        if step % 7:
            z = np.array([120 + 30 * time, 120 - 5 * time, 40 + time, 40]) + rng.normal(size=4)
            confidence = rng.uniform(0.3, 1)
            theirs.update(z, R=(options.noise / confidence) ** 2 * theirs.x[2] * theirs.x[3])
            estimate = ours.correct(FRAME, Observation(Box.around(*z), confidence))
        assert [*estimate.box.center, *estimate.box[2:]] == pytest.approx(theirs.x[:4])
        assert estimate.velocity == pytest.approx(theirs.x[4:6])
        assert estimate.covariance == pytest.approx(theirs.P[:4, :4])


def test_a_doubtful_observation_moves_it_less():
    def moved(confidence):
        model = kalman()
        model.predict(FRAME, 1 / 30)
        return model.correct(FRAME, Observation(BOX._replace(x=110), confidence)).box.x - 100

    assert 0 < moved(0.1) < moved(0.4) < moved(1.0) < 10


def test_coasting_grows_the_covariance_and_keeps_the_size_in_bounds():
    model = kalman()
    for i in range(20):
        model.predict(FRAME, 1 / 30)
        last = model.correct(FRAME, Observation(BOX.scaled(0.97**i), 1.0))
    coasted = [model.predict(FRAME, 1 / 30) for _ in range(300)]
    assert np.all(np.diff([np.trace(each.covariance) for each in coasted]) > 0)
    assert coasted[-1].box.width > 0.8 * last.box.width


@pytest.mark.parametrize(("compensated", "x"), [(True, 88), (False, 100)])
def test_a_pan_moves_the_box_and_not_its_velocity(compensated, x):
    world = backdrop((400, 240))
    panned = Frame(world[:, 12:332], previous=Frame(world[:, :320]))
    estimate = kalman(camera_motion=compensated).predict(panned, 1 / 30)
    assert estimate.box == pytest.approx((x, 100, 40, 40), abs=0.5)
    assert estimate.velocity == (0, 0)


def step(model, box):
    model.predict(FRAME, 1 / 30)
    return model.correct(FRAME, Observation(box, 1.0))


def test_without_size_it_filters_the_position_alike_and_passes_the_size_through():
    full, position_only = kalman(), kalman(size=False)
    for i in range(10):
        box = BOX._replace(x=100 + 3 * i)
        assert step(position_only, box).box == pytest.approx(step(full, box).box)
    assert step(position_only, BOX.scaled(1.5, 0.5)).box[2:] == pytest.approx((60, 20))
    assert position_only.predict(FRAME, 1.0).box[2:] == pytest.approx((60, 20))


def test_the_mixture_shrugs_off_one_mismatch_and_follows_a_real_jump():
    def pulls(**options):
        model = kalman(**options)
        for _ in range(20):
            step(model, BOX)
        return [step(model, BOX._replace(x=130)).box.x - 100 for _ in range(6)]

    fixed, mixture = pulls(), pulls(noise_model="mixture")
    assert mixture[0] < 3 < 20 < pulls(noise_model="mixture", reweigh=False)[0] < fixed[0]
    assert mixture[-1] == pytest.approx(30, abs=3)


@pytest.mark.parametrize("deviation", [1.0, 4.0])
def test_the_residuals_teach_it_the_true_noise(deviation):
    rng, learned = np.random.default_rng(0), []
    model = kalman(noise_model="residuals", size=False, jitter=0.01, acceleration=0.05)
    for dx, dy in rng.normal(0, deviation, (400, 2)):
        step(model, BOX._replace(x=100 + dx, y=100 + dy))
        learned.append(np.diag(model.measurement_noise(1.0)))
    assert np.sqrt(np.mean(learned[100:])) == pytest.approx(deviation, rel=0.15)


def test_it_holds_the_last_position_until_its_prediction_comes_true():
    model, leads = kalman(hold=True), []
    last = BOX
    for i in range(1, 10):
        leads.append(model.predict(FRAME, 1 / 30).box.x - last.x)
        last = model.correct(FRAME, Observation(BOX._replace(x=100 + 10 * i), 1.0)).box
    assert leads[:2] == [0, 0]
    assert leads[-1] == pytest.approx(10, abs=1)
