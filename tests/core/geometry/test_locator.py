"""Positions and velocities in a fixed frame, and the goal that is made of them."""

import dataclasses
import math

import numpy as np
import pytest

from filming import CAMERA, pose_at, seen_from, track_at
from tracker_core import Box, InvalidInput, State
from tracker_core.geometry import Following, Locator
from tracker_core.geometry.filter import ConstantVelocity

STILL = pose_at(0, 0, 0)


def depth_of(distance):
    return np.full((120, 160), distance, np.float32)


def walker(time):
    return 3.0, -1.0 + 0.5 * time, 0.8


def step(locator, time, where, pose=STILL, depth=None, **fields):
    depth = depth_of(seen_from(pose, where)[2]) if depth is None else depth
    return locator.update([track_at(where, pose, **fields)], time, CAMERA, depth, pose)


@pytest.fixture
def locator():
    """It has watched the walker for a second."""
    locator = Locator()
    for frame in range(31):
        step(locator, frame / 30, walker(frame / 30))
    return locator


def test_the_filter_is_filterpys():
    kinematic = pytest.importorskip("filterpy.common")
    theirs = kinematic.kinematic_kf(3, 1, dt=0.1, dim_z=3, order_by_dim=False)
    theirs.H = np.eye(3, 6)
    theirs.Q = kinematic.Q_continuous_white_noise(2, 0.1, 0.25, 3, order_by_dim=False)
    ours, R = ConstantVelocity(np.zeros(3), np.eye(3), 1.0), np.eye(3) * 0.01 + 0.004
    for point in np.random.default_rng(0).normal(size=(10, 3)):
        ours.predict(0.1, 0.5)
        ours.correct(point, R)
        theirs.predict()
        theirs.update(point, R)
    assert ours.x == pytest.approx(theirs.x.ravel())
    assert pytest.approx(theirs.P) == ours.P


def test_a_still_target_reads_still_through_noise_while_the_camera_drives_and_turns():
    locator, rng, where, speeds = Locator(), np.random.default_rng(0), (4.5, 0.3, 0.8), []
    for time in np.arange(0, 4, 1 / 30):
        pose = pose_at(0.5 * time, 0.2 * math.sin(time), 0.3 * math.sin(2 * time))
        depth = depth_of(seen_from(pose, where)[2] * rng.normal(1, 0.005))
        (located,) = step(locator, time, where + rng.normal(0, 0.005, 3), pose, depth)
        speeds.append(math.hypot(*located.velocity))
    assert max(speeds[30:]) < 0.1
    assert located.position == pytest.approx(where, abs=0.03)


def test_it_coasts_through_an_occlusion_and_is_silent_once_lost(locator):
    (early,) = step(locator, 1.1, walker(1), depth=depth_of(1), state=State.OCCLUDED)
    (late,) = step(locator, 1.9, walker(1), depth=depth_of(1), state=State.OCCLUDED)
    assert late.position == pytest.approx(walker(1.9), abs=0.02)
    assert late.velocity == pytest.approx((0, 0.5, 0), abs=0.02)
    assert not late.measured
    assert np.trace(late.covariance) > np.trace(early.covariance)
    assert step(locator, 2.1, walker(1), state=State.LOST) == []


@pytest.mark.parametrize("hidden", [0.7, 1.0], ids=["most", "all"])
def test_an_occluders_depth_is_refused(locator, hidden):
    depth = depth_of(3.0)
    depth[np.arange(120) % 10 < 10 * hidden] = 2.0
    for time in np.arange(31, 90) / 30:
        (located,) = step(locator, time, walker(time), depth=depth)
        assert located.position == pytest.approx(walker(time), abs=0.05)
        assert located.measured == (hidden < 1)
    assert located.reading.point[2] == pytest.approx(2.0)


def test_a_box_on_a_part_of_the_target_moves_its_middle_little(locator):
    for time in np.arange(31, 46) / 30:
        whole = track_at(walker(time), STILL)
        x, y, width, height = whole.box
        part = dataclasses.replace(whole, box=Box(x, y + height / 2, width / 2, height / 2))
        (located,) = locator.update([part], time, CAMERA, depth_of(3.0), STILL)
    box_says = STILL[:3, :3] @ located.reading.point + STILL[:3, 3]
    assert math.dist(located.position, walker(time)) < math.dist(box_says, walker(time)) / 2


def test_a_target_that_stays_smaller_is_believed(locator):
    for time in np.arange(31, 400) / 30:
        whole = track_at(walker(1), STILL)
        x, y, width, height = whole.box
        seated = dataclasses.replace(whole, box=Box(x, y + height / 2, width, height / 2))
        (located,) = locator.update([seated], time, CAMERA, depth_of(3.0), STILL)
    box_says = STILL[:3, :3] @ located.reading.point + STILL[:3, 3]
    assert located.position == pytest.approx(box_says, abs=0.01)


def test_a_first_depth_that_was_wrong_is_given_up():
    locator = Locator()
    for time in np.arange(0, 4.5, 1 / 30):
        (located,) = step(locator, time, walker(2), depth=depth_of(3 if time > 1 else 1))
    assert located.position == pytest.approx(walker(2), abs=0.02)


def test_it_keeps_up_with_a_walker_who_turns_towards_the_camera(locator):
    for time in np.arange(31, 70) / 30:
        where = np.add(walker(1), (1.2 * (1 - time), 0, 0))
        (located,) = step(locator, time, where)
        assert located.position == pytest.approx(where, abs=0.1)


@pytest.mark.parametrize("time", [1.1, 0.0], ids=["found elsewhere", "a recording starts over"])
def test_a_jump_is_not_taken_for_speed(locator, time):
    (located,) = step(locator, time, (3.0, 1.2, 0.8))
    assert located.position == pytest.approx((3.0, 1.2, 0.8), abs=0.1)
    assert located.velocity == (0, 0, 0)


def test_following_chooses_once_and_never_moves_to_another(locator):
    (seen,) = step(locator, 1.1, walker(1.1))
    far, near, dog = (
        dataclasses.replace(seen, id=id, label=label, offset=offset)
        for id, label, offset in [
            (1, "man", (0, 4, 0)),
            (2, "man", (3, 0, 0)),
            (3, "dog", (1, 0, 0)),
        ]
    )
    assert Following().update([far, near, dog]).id == 3
    assert Following(id=1).update([far, near, dog]).heading == pytest.approx(math.pi / 2)
    following = Following(label="man")
    assert following.update([dog]) is None
    assert following.update([far, near, dog]).id == 2
    assert following.update([far, dog]) is None
    assert following.update([far, near]).position == near.position


def test_following_stops_when_the_box_has_gone_over_to_an_occluder(locator):
    following, goals = Following(id=1), []
    for time in np.arange(31, 150) / 30:
        goals.append(following.update(step(locator, time, (2.0, -0.3, 0.8))))
    assert all(goal.position[0] == pytest.approx(3, abs=0.05) for goal in goals if goal)
    assert goals[0]
    assert not goals[-1]
    assert Following(id=1).update(step(locator, 5.0, (2.0, -0.3, 0.8)))

    step(locator, 5.1, walker(5), state=State.LOST)
    assert following.update(step(locator, 9.0, walker(2))).position == pytest.approx(
        walker(2), abs=0.05
    )


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        (pose_at(1, 2, 0.3).T, "transposed"),
        (np.zeros((4, 4)), "last row"),
        (np.diag([1000, 1000, 1000, 1]), "rotation"),
        (np.diag([1, 1, -1, 1]), "rotation"),
    ],
)
def test_a_matrix_that_is_no_pose_is_refused(pose, cause):
    with pytest.raises(InvalidInput, match=cause):
        Locator().update([], 0, CAMERA, None, pose)
