"""The cut-away test's footage and scores are what docs/benchmarks.md says."""

import numpy as np
import pytest

from staging import backdrop, scene, thing, walk
from tracker_app.evaluation.single import ABSENT, UNLABELLED, Report
from tracker_core import Box

BOXES = walk(121, step=(1.0, 0.0))


@pytest.fixture(scope="module")
def benchmark():
    """Imported late, since the package sets the process up as a benchmark's."""
    from benchmarks import cutaway, cutaway_cases

    return cutaway_cases, cutaway.play


@pytest.fixture(scope="module")
def frames():
    return [scene((thing(), box)) for box in BOXES]


def inside(image, box):
    x, y, width, height = map(int, box)
    return image[y : y + height, x : x + width]


def test_the_cut_shows_another_scene_then_the_whole_target_elsewhere(benchmark, frames):
    case = benchmark[0].build_case(frames, BOXES, [backdrop((100, 50), seed=5)] * 50)

    assert (len(case.frames), case.away) == (135, range(60, 105))
    assert {image.shape for image in case.frames} == {frames[0].shape}
    assert np.array_equal(case.frames[:60], frames[:60])
    assert case.truth[60:105] == (ABSENT,) * 45
    assert case.truth[105].x == BOXES[90].x - 320 // 3
    for image, box in zip(case.frames[105:], case.truth[105:], strict=True):
        assert np.array_equal(inside(image, box), thing())


@pytest.mark.parametrize(
    ("x", "width", "shift"), [(10, 20, 100), (250, 20, -100), (30, 220, 50), (-5, 310, 0)]
)
def test_the_roll_is_as_long_as_keeps_the_target_whole(benchmark, x, width, shift):
    assert benchmark[0].roll_for([Box(x, 0, width, 9), ABSENT], 300) == shift


def test_painting_leaves_no_trace_of_the_target_even_between_sparse_labels(benchmark, frames):
    sparse = [UNLABELLED if index % 5 else box for index, box in enumerate(BOXES)]
    case = benchmark[0].build_case(frames, sparse)

    assert (len(case.frames), case.away) == (120, range(60, 90))
    assert np.array_equal(case.frames[90:], frames[90:120])
    assert np.allclose(case.truth[90:], BOXES[90:120])
    for index in case.away:
        changed = (case.frames[index] != backdrop()).any(axis=2)
        assert changed.sum() == inside(changed, BOXES[index].scaled(1.3)).sum()
        painted = inside(case.frames[index], BOXES[index]).mean(axis=(0, 1))
        assert painted == pytest.approx(backdrop().mean(axis=(0, 1)), abs=25)


class Scripted:
    """Reports the true box from one frame on, and a wrong one on some frames before."""

    def __init__(self, ghosts, back_at):
        self.ghosts, self.back_at = ghosts, back_at

    def start(self, image, box):
        self.index = 0

    def update(self, image):
        self.index += 1
        if self.index < 60 or self.index >= self.back_at:
            return Report(BOXES[self.index], True)
        return Report(Box(0, 0, 40, 40), self.index in self.ghosts)


@pytest.mark.parametrize(("back_at", "found_after"), [(90, 0), (104, 14), (105, None)])
def test_found_needs_the_right_box_within_15_frames(benchmark, frames, back_at, found_after):
    cases, play = benchmark
    outcome = play(Scripted({60, 61, 89, 90, 91}, back_at), cases.build_case(frames, BOXES))
    assert (outcome.found_after, outcome.ghost, outcome.held) == (found_after, 0.1, True)
