"""A plugin with one fault fails the check for that fault, and is told what to mend."""

import dataclasses
import itertools
import subprocess
import sys

import numpy as np
import pytest

from staging import Patch, Stay
from tracker_core.plugin import Box, Detection, Observation
from tracker_core.plugin_host.registry import installed
from tracker_core.testing import check_detector, check_embedder, check_motion_model, check_spawner

PLUGINS = installed().plugins
Kalman = PLUGINS["motion"]["kalman"]
Handcrafted = PLUGINS["embedder"]["handcrafted"]
Background = PLUGINS["spawner"]["background"]
CHECKS = {
    Patch: check_detector,
    Kalman: check_motion_model,
    Handcrafted: check_embedder,
    Background: check_spawner,
}
METHODS = {Patch: "look", Kalman: "predict", Handcrafted: "embed", Background: "propose"}
every_kind = pytest.mark.parametrize("base", CHECKS, ids=lambda base: base.__name__)


def spoiled(base, spoil):
    """A good plugin, whose answers go through `spoil(answer, self, frame, ...)`."""

    def method(self, *arguments):
        return spoil(getattr(base, METHODS[base])(self, *arguments), self, *arguments)

    return type("Broken", (base,), {METHODS[base]: method})


def nudged(answer, amount):
    """Any kind's answer, changed by too little to make it inaccurate."""
    if isinstance(answer, np.ndarray):
        return answer * (1 - amount / 20)
    if isinstance(answer, list):
        return [Detection(nudged(each.box, amount)) for each in answer]
    if isinstance(answer, Box):
        return answer._replace(x=answer.x + amount)
    return dataclasses.replace(answer, box=nudged(answer.box, amount))


def report(check, plugin):
    """What is said about each failed check, by its name."""
    with pytest.raises(AssertionError, match=f"'{plugin.__name__.lower()}' does not") as caught:
        check(plugin)
    return dict(line[2:].split(": ", 1) for line in str(caught.value).splitlines()[1:])


def faults(base, spoil):
    return report(CHECKS[base], spoiled(base, spoil))


@every_kind
def test_one_that_draws_its_own_random_numbers_is_told_to_use_a_seed(base):
    rng = np.random.default_rng(0)  # it outlives each instance, as a global one does
    found = faults(base, lambda answer, *_: nudged(answer, rng.random()))
    assert "start.rng" in found["determinism"]
    assert "no shared state" not in found


@every_kind
def test_one_that_draws_on_the_frame_is_told_to_copy_it(base):
    def scribble(answer, self, frame, *_):
        frame.image[0, 0] = 0
        return answer

    assert "copy its pixels" in faults(base, scribble)["plain scene"]


@every_kind
def test_one_that_gets_round_the_read_only_flag_is_caught_too(base):
    def scribble(answer, self, frame, *_):
        if frame.image.flags.writeable:
            frame.image[0, 0] = 0
        return answer

    assert list(faults(base, scribble)) == ["frame unchanged"]


@every_kind
def test_one_that_keeps_state_in_its_class_is_told_to_keep_it_in_self(base):
    class Broken(spoiled(base, lambda answer, self, *_: nudged(answer, next(self.calls) % 7 / 7))):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            Broken.calls = itertools.count()

    assert "Keep state in self" in report(CHECKS[base], Broken)["no shared state"]


@every_kind
def test_one_that_needs_colour_is_told_about_grey_cameras(base):
    found = faults(base, lambda answer, self, frame, *_: 1 / 0 if frame.monochrome else answer)
    assert list(found) == ["grey input"]
    assert "frame.monochrome" in found["grey input"]


def test_a_detector_that_shares_its_own_answer_through_the_frame_is_caught():
    found = faults(Patch, lambda seen, self, frame, _: frame.shared("seen", lambda: seen))
    assert "frame.shared()" in found["no shared state"]


def test_a_detector_that_slices_the_frame_is_told_to_crop():
    def sliced(seen, self, frame, prediction):
        x, y, width, height = map(int, prediction.box)
        frame.image[y : y + height, x : x + width].max()
        return seen

    assert "frame.crop()" in faults(Patch, sliced)["frame edges"]


def test_a_detector_that_does_not_look_fails_on_accuracy_and_confidence():
    found = report(check_detector, Stay)
    assert "of 11 frames" in found["accuracy"]
    assert "lower confidence" in found["confidence"]


def test_a_detector_that_learns_as_it_looks_must_say_so():
    def learning(seen, self, frame, _):
        self.patch = frame.crop(seen.box, (32, 32))
        return seen

    assert "stateful = True" in faults(Patch, learning)["looking changes nothing"]
    check_detector(type("Honest", (spoiled(Patch, learning),), {"stateful": True}))


def test_a_detector_that_can_only_learn_its_own_observations_is_told_about_saved_views():
    class Broken(spoiled(Patch, lambda seen, *_: dataclasses.replace(seen, angle=0.0))):
        def learn(self, frame, observation, estimate):
            self.turn = -observation.angle

    assert "plain Observation" in report(check_detector, Broken)["saved views"]


def test_a_search_that_misses_is_caught():
    lost = type("Lost", (Patch,), {"search": lambda self, frame, region, size: [Box(0, 0, *size)]})
    assert list(report(check_detector, lost)) == ["search"]


@pytest.mark.parametrize(
    ("base", "spoil", "check", "advice"),
    [
        (Patch, lambda seen: seen.box, "plain scene", "not an Observation"),
        (Patch, lambda seen: Observation(seen.box, 90), "plain scene", "not from 0 to 1"),
        (Kalman, lambda e: nudged(e, 40), "accuracy", "towards observation.box"),
        (Kalman, lambda e: type(e)(e.box, np.zeros((4, 4))), "covariance", "positive definite"),
        (Kalman, lambda e: type(e)(e.box, np.eye(4) * 1e-6), "covariance", "did not grow"),
        (Handcrafted, lambda rows: rows * 3, "rows", "at most unit length"),
        (Handcrafted, lambda rows: rows / len(rows), "rows", "depends on the boxes"),
        (Handcrafted, lambda rows: np.full((len(rows), 4), 0.5), "accuracy", "two things 1.00"),
        (Background, lambda found: [], "accuracy", "in 0 of 12 frames"),
        (Background, lambda found: [d.box for d in found], "plain scene", "list of Detections"),
    ],
)
def test_a_wrong_answer_is_explained(base, spoil, check, advice):
    assert advice in faults(base, lambda answer, *_: spoil(answer))[check]


def test_a_motion_model_that_assumes_a_frame_rate_is_caught():
    found = faults(Kalman, lambda answer, self, frame, dt: nudged(answer, 1 / round(dt * 30)))
    assert "microsecond" in found["uneven time"]


def test_a_class_of_another_kind_is_told_what_it_lacks():
    assert "lacks the method look()" in report(check_detector, Kalman)["declaration"]


def test_options_reach_the_plugin():
    with pytest.raises(AssertionError, match="accuracy"):
        check_spawner("background", {"background.min_area": 0.9})


def test_the_checks_need_no_pytest_and_the_engine_does_not_load_them():
    script = (
        "import sys; sys.modules['pytest'] = None; import tracker_core;"
        "assert 'tracker_core.testing' not in sys.modules; import tracker_core.testing"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
