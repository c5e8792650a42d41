import numpy as np
import pytest

from staging import backdrop
from tracker_core.plugin import Box, Frame, Matches, Observation, Start
from tracker_plugins.motion.particle import Particle, resample

BOX, FRAME, DT = Box(100, 100, 40, 40), Frame(backdrop()), 1 / 30


def started(**options):
    return Particle(Start(FRAME, BOX, np.random.default_rng(0)), Particle.Options(**options))


def overlap_with(truth):
    return lambda boxes: np.array([truth.iou(Box(*box)) for box in boxes])


@pytest.mark.parametrize("scored", [True, False])
@pytest.mark.parametrize("resampling", ["systematic", "multinomial"])
def test_it_follows_position_scale_and_velocity(scored, resampling):
    model = started(resampling=resampling)
    for step in range(1, 41):
        truth = Box(100 + 2 * step, 100 - step, 40, 40).scaled(1.008**step)
        model.predict(FRAME, DT)
        seen = Observation(truth, 1.0, score=overlap_with(truth) if scored else None)
        estimate = model.correct(FRAME, seen)
    assert estimate.box.iou(truth) > 0.9
    assert estimate.velocity == pytest.approx((60, -30), abs=12)


def test_matches_carry_particles_over_a_leap_that_the_walk_cannot_make():
    truth, points = BOX._replace(x=160), np.random.default_rng(1).uniform(100, 140, (6, 2))
    after = points + np.array([60, 0])
    after[:3] = points[:3] - 50  # half of the matches are false
    matches = Matches(np.arange(6), points, after, np.ones(6))
    seen = Observation(BOX, 1.0, matches, score=overlap_with(truth))
    seeded, plain = started(), started(seeded=0.0)
    seeded.predict(FRAME, DT)
    plain.predict(FRAME, DT)
    assert seeded.correct(FRAME, seen).box.iou(truth) > 0.85
    assert plain.correct(FRAME, seen).box.iou(truth) < 0.2


def test_uncertainty_grows_as_a_random_walk_while_unseen():
    model = started(jitter=0.5, particles=4000)
    for _ in range(30):
        estimate = model.predict(FRAME, DT)
    assert np.sqrt(estimate.covariance[0, 0]) == pytest.approx(0.5 * 40, rel=0.1)


@pytest.mark.parametrize("dt", [0.0, DT])
@pytest.mark.parametrize("score", [None, lambda boxes: np.zeros(len(boxes))])
def test_a_useless_observation_leaves_it_finite(dt, score):
    model = started()
    model.predict(FRAME, dt)
    estimate = model.correct(FRAME, Observation(Box(9000, 0, 2, 900), 0.0, score=score))
    assert np.isfinite([*estimate.box, *estimate.velocity, *estimate.covariance.ravel()]).all()


def test_systematic_resampling_keeps_each_share_to_within_one_particle():
    rng = np.random.default_rng(0)
    weights = rng.dirichlet(np.ones(300))
    counts = np.bincount(resample(weights, "systematic", rng), minlength=300)
    assert np.abs(counts - 300 * weights).max() < 1
