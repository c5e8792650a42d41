"""The compiled steps equal their reference implementations, and those equal closed forms."""

import copy
import os
import pickle
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compiled import LAYOUTS, extension, wild, wild_boxes
from fuzzing import effort
from staging import backdrop, noise, scene, thing
from tracker_core.plugin import Box, Frame
from tracker_plugins.detectors.dcf import Dcf
from tracker_plugins.detectors.dcf.model import DcfModel
from tracker_plugins.detectors.dcf.parameters import DcfSettings
from tracker_plugins.detectors.flow import FlowModel
from tracker_plugins.embedders import handcrafted
from tracker_plugins.kernels import reference, reference_motion

quick = effort(40)
layouts = st.sampled_from(list(LAYOUTS.values()))
SETTINGS = DcfSettings(**vars(Dcf.Options()), **vars(Dcf.parameters))
MODELS = {DcfModel: [SETTINGS], FlowModel: []}
SHARES = 0.4, 0.15, 0.45, 0.25, 0.25
BOX = Box(140, 100, 40, 40)


@pytest.fixture(scope="module")
def native():
    return extension("tracker_plugins")


def filmed(first, layout=LAYOUTS["packed"], count=9):
    """A thing that moves and grows under a panning camera."""
    frames, world = [], backdrop((400, 240))
    for n in range(count):
        box = first._replace(x=first.x + 1.3 * n, y=first.y - 0.6 * n).scaled(1.01**n)
        image = scene((thing(), box), background=world[:, 2 * n : 2 * n + 320])
        frames.append(Frame(layout(image), n / 30, frames[-1] if frames else None))
    return frames


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize(
    ("box", "layout"),
    zip(
        [BOX, Box(-8, 60, 50, 130), Box(60, 100, 190, 31), Box(200.4, 30.2, 21, 17)],
        LAYOUTS.values(),
        strict=True,
    ),
)
def test_a_model_looks_and_learns_as_its_reference_does(native, kind, box, layout):
    first, *frames = filmed(box, layout)
    models = [each(first, box, *MODELS[kind]) for each in (getattr(native, kind.__name__), kind)]
    for n, frame in enumerate(frames):
        ours, theirs = (model.look((model,), frame, [box])[0] for model in models)
        # The flow in the reference is OpenCV's, which rounds its pixels.
        assert ours[0] == pytest.approx(theirs[0], abs=0.003 * max(box[2:]))
        assert ours[1] == pytest.approx(theirs[1], abs=2e-3)
        box = Box(*ours[0])
        for model, (_, _, evidence) in zip(models, (ours, theirs), strict=True):
            model.learn((model,), frame, [box], (None if n == 4 else evidence,))


@pytest.mark.parametrize("size", [(40, 40), (25, 90), (130, 20)])
def test_a_search_proposes_what_its_reference_does(native, size):
    box = Box(100, 80, *size)
    first, later = Frame(scene((thing(), box))), Frame(scene((thing(), box._replace(x=150))))
    tiles = [later.bounds, Box(120, 60, 133, 77)], [size, (size[0] * 1.2, size[1] * 1.2)]
    ours, theirs = (
        each(first, box, SETTINGS).search(later, *tiles) for each in (native.DcfModel, DcfModel)
    )
    np.testing.assert_allclose(ours, theirs, atol=0.01)
    assert Box(*ours[0]).iou(box._replace(x=150)) > 0.7


@quick
@given(st.integers(0, 99), st.sampled_from([0, 0.4]), st.booleans(), layouts)
def test_embeddings_are_those_of_the_reference(native, seed, angle, masked, layout):
    rng = np.random.default_rng(seed)
    image = noise(rng) if seed % 3 else backdrop() * np.uint8(seed % 2)
    boxes = [Box(*each) for each in rng.uniform(2, 250, (3, 4))]
    weights = handcrafted._on(noise(rng)[..., 0]) if masked else handcrafted._UNMASKED
    given = Frame(layout(image)), boxes, angle, weights, SHARES
    np.testing.assert_allclose(native.embed(*given), handcrafted.embed(*given), atol=5e-4)


@pytest.mark.parametrize("kind", MODELS)
def test_a_batch_and_a_copy_answer_as_single_calls_do(native, kind):
    (first, frame), compiled = filmed(BOX, count=2), getattr(native, kind.__name__)
    boxes = [BOX, BOX.scaled(0.7), Box(10, 10, 60, 30)]
    models = [compiled(first, box, *MODELS[kind]) for box in boxes]
    alone = [
        compiled.look((model,), frame, [box])[0] for model, box in zip(models, boxes, strict=True)
    ]
    for each in (models, copy.deepcopy(models), pickle.loads(pickle.dumps(models))):
        together = compiled.look(tuple(each), frame, np.array(boxes))
        assert [look[:2] for look in together] == [look[:2] for look in alone]


@effort(60)
@given(
    st.sampled_from(list(MODELS)), wild_boxes | st.just(BOX), wild_boxes, wild, st.integers(1, 99)
)
def test_any_box_gets_a_finite_answer_or_is_refused(native, kind, start, box, angle, side):
    compiled, rng = getattr(native, kind.__name__), np.random.default_rng(side)
    first = Frame(noise(rng, (side, 60)))
    frame = Frame(noise(rng, (side, 60)), 0.03, first)
    with suppress(ValueError):
        model = compiled(first, start, *MODELS[kind])
        for _ in range(3):
            (look,) = compiled.look((model,), frame, [box])
            assert look is None or np.isfinite([*look[0], look[1]]).all()
            compiled.learn((model,), frame, [box], (look and look[2],))
    with suppress(ValueError):
        assert np.isfinite(native.embed(frame, [box], angle, handcrafted._UNMASKED, SHARES)).all()
    with suppress(ValueError):
        found = native.DcfModel(first, BOX, SETTINGS).search(frame, [box], [start[2:]])
        assert np.isfinite(found).all()


def test_bad_arguments_are_refused_and_change_nothing(native):
    frame, state = Frame(backdrop()), np.zeros((1, 9, 8))
    dcf, flow = native.DcfModel(frame, BOX, SETTINGS), native.FlowModel(frame, BOX)
    before, ((_, _, foreign),) = pickle.dumps(dcf), flow.look((flow,), frame, [BOX])
    for call in (
        lambda: native.DcfModel(frame, (0, 0, 0, 9), SETTINGS),
        lambda: native.DcfModel(frame, BOX, SETTINGS._replace(window=0)),
        lambda: native.FlowModel(Frame(backdrop()[..., 0]), BOX),
        lambda: dcf.look((dcf, flow), frame, [BOX, BOX]),
        lambda: dcf.look((None,), frame, [BOX]),
        lambda: dcf.look((dcf,), frame, [BOX, BOX]),
        lambda: dcf.learn((dcf, dcf), frame, [BOX, (0, 0, np.nan, 4)], (None, None)),
        lambda: dcf.learn((dcf,), frame, [BOX], (foreign,)),
        lambda: dcf.learn((dcf,), frame, [BOX], ()),
        lambda: dcf.search(frame, [BOX], []),
        lambda: dcf.search(frame, [(0, 0, 1e9, 1e9)], [(2, 2)]),
        lambda: native.DcfModel.__new__(native.DcfModel).__setstate__(b"short"),
        lambda: native.embed(frame, [BOX[:3]], 0, handcrafted._UNMASKED, SHARES),
        lambda: native.embed(frame, [BOX], 0, handcrafted._UNMASKED[::-1], SHARES),
        lambda: native.kalman_predict(state[0], np.eye(2, 3), 1, (1, 1, 1, 1), 1),
        lambda: native.kalman_predict(state, np.eye(3), 1, (1, 1, 1, 1), 1),
        lambda: native.kalman_update(state, np.ones((1, 9)), np.ones((1, 9))),
        lambda: native.kalman_update(state, np.ones((2, 4)), np.ones((2, 4))),
    ):
        with pytest.raises(ValueError, match="must"):
            call()
    assert pickle.dumps(dcf) == before


@quick
@given(st.integers(0, 1000), st.sampled_from([2, 4]), layouts)
def test_the_kalman_steps(native, seed, measured, layout):
    rng = np.random.default_rng(seed)
    roots, camera = rng.normal(size=(3, 8, 8)), rng.normal(size=(2, 3))
    states = layout(np.hstack([rng.normal(0, 30, (3, 1, 8)), roots @ roots.swapaxes(1, 2)]))
    for name, arguments in {
        "kalman_predict": (camera, rng.random(), tuple(rng.random(4)), 0.2),
        "kalman_update": (rng.normal(size=(3, measured)), rng.random((3, measured)) + 0.01),
    }.items():
        both = (getattr(each, name)(states, *arguments) for each in (native, reference_motion))
        np.testing.assert_allclose(*both, atol=1e-8)


@quick
@given(st.integers(1, 16))
def test_consensus_finds_a_shift_and_a_growth_among_outliers(count):
    places = np.random.default_rng(count).uniform(-9, 9, (count, 2)).astype(np.float32)
    moves = 0.02 * places + np.float32([3, -1])
    moves[4::5] += 20
    found = reference_motion.consensus(places, moves, 1.5)
    assert found[:3] == pytest.approx((3, -1, count - count // 5), abs=0.2)
    assert found[3] == pytest.approx(0.02 * (count > 1), abs=1e-4)


def spectra(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def test_fit_solves_its_least_squares_problem():
    rng = np.random.default_rng(0)
    prior, sample, label = spectra(rng, (1, 5)), spectra(rng, (1, 5)), spectra(rng, (1,))
    system = np.vstack([sample.conj(), 2 * np.eye(5)])
    best = np.linalg.lstsq(system, np.append(label.conj(), 2 * prior), rcond=None)[0]
    np.testing.assert_allclose(reference.fit(prior, sample, label, 4)[0], best, atol=1e-5)


@pytest.mark.parametrize("orientation", range(9))
def test_a_ramp_votes_for_its_own_orientation(orientation):
    y, x = np.mgrid[-10:10, -10:10]
    angle = np.pi * orientation / 9
    ramp = (128 + 8 * (x * np.cos(angle) + y * np.sin(angle))).astype(np.uint8)
    assert reference.describe(np.dstack([ramp] * 3)[None])[0, 2, 2, :9].argmax() == orientation


def test_without_the_extension_it_tracks_with_one_warning():
    program = """
import sys
sys.modules["tracker_plugins.kernels._native"] = sys.modules["tracker_core.kernels._native"] = None
from staging import follow, is_on, scene, thing, walk
path = walk(6)
for _ in range(2):
    assert is_on(follow([scene((thing(), box)) for box in path], path[0])[-1][0], path[-1], 0.9)
"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("compiled kernels are missing") == 1
