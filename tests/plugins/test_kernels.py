"""The compiled kernels equal their reference implementations, and those equal closed forms."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzing import effort
from tracker_plugins.kernels import reference

quick = effort(40)
shapes = st.tuples(st.integers(1, 3), st.integers(1, 11), st.integers(1, 11))


# The same values, lying differently in memory. Each ends where its buffer does, or starts there,
# so that under .ci/sanitizers a read beyond it is caught.
LAYOUTS = {
    "packed": lambda array: array.copy(order="C"),
    "transposed": lambda array: array.copy(order="F"),
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "gapped": lambda array: np.repeat(array, 3, axis=-1)[..., 2::3],
}


@pytest.fixture(scope="module")
def compiled():
    if os.environ.get("CI") != "true":
        pytest.importorskip("tracker_plugins.kernels._native", reason="needs a C++ compiler")
    from tracker_plugins.kernels import _native

    return {name: kernel for name, kernel in vars(_native).items() if callable(kernel)}


@pytest.fixture(scope="module", params=LAYOUTS)
def native(request, compiled):
    """Every compiled kernel, with its arrays passed in one of the layouts."""

    def laid_out(value):
        return LAYOUTS[request.param](value) if isinstance(value, np.ndarray) else value

    def calling(kernel):
        return lambda *arguments: kernel(*map(laid_out, arguments))

    return SimpleNamespace(**{name: calling(kernel) for name, kernel in compiled.items()})


def test_every_kernel_has_a_reference_implementation(compiled):
    assert compiled
    assert compiled.keys() <= vars(reference).keys()


def spectra(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


@quick
@given(shapes, st.sampled_from([1, 3, 256]))
def test_describe_and_balance(native, shape, levels):
    rng, (count, rows, columns) = np.random.default_rng(shape), shape
    images = rng.integers(0, levels, (count, rows * 4, columns * 8, 3), np.uint8)[:, :, ::2]
    features = native.describe(images)
    np.testing.assert_allclose(features, reference.describe(images), atol=3e-4)
    window = rng.random((rows, columns), np.float32)
    np.testing.assert_allclose(
        native.balance(features, window, 0.3), reference.balance(features, window, 0.3), atol=1e-4
    )


@quick
@given(shapes)
def test_rescale(native, shape):
    features = np.random.default_rng(shape).random(shape, "f") + 0.1
    rows = native.rescale(features, 0.3, 1e-8)
    np.testing.assert_allclose(np.square(rows).sum(axis=1), 0.3, rtol=1e-4)
    expected = reference.rescale(features, 0.3, 2)
    np.testing.assert_allclose(native.rescale(features, 0.3, 2), expected, atol=1e-6)


@quick
@given(shapes)
def test_palette(native, shape):
    rng = np.random.default_rng(shape)
    images, weights = rng.integers(0, 256, (*shape, 3), np.uint8), rng.random(shape[1:], "f")
    images[:, 0, 0] = 255
    counts = native.palette(images, weights) ** 2
    np.testing.assert_allclose(counts, reference.palette(images, weights) ** 2, atol=1e-4)
    np.testing.assert_allclose(counts.sum(axis=1), weights.sum(), rtol=1e-4)


@quick
@given(shapes, shapes)
def test_slide(native, size, room):
    rng = np.random.default_rng(size)
    pattern = rng.normal(size=(*size[1:], 16)).astype(np.float32)
    features = rng.normal(size=(size[1] + room[0] - 1, size[2] + room[1] - 1, 16)).astype("f")
    np.testing.assert_allclose(
        native.slide(features, pattern), reference.slide(features, pattern), atol=1e-3
    )


@quick
@given(shapes)
def test_correlate_and_fit(native, shape):
    rng = np.random.default_rng(shape)
    a, b, label = spectra(rng, shape), spectra(rng, shape)[::-1], spectra(rng, shape[:-1])
    np.testing.assert_allclose(native.correlate(a, b), reference.correlate(a, b), atol=1e-4)
    np.testing.assert_allclose(native.fit(a, b, label, 2), reference.fit(a, b, label, 2), atol=1e-4)


def test_the_fourier_transform_and_its_inverse(native):
    rng = np.random.default_rng(0)
    features, spectrum = rng.normal(size=(36, 36, 16)).astype("f"), spectra(rng, (36, 19, 16))
    np.testing.assert_allclose(
        native.to_spectrum(features), reference.to_spectrum(features), atol=1e-4
    )
    expected = reference.from_spectrum(spectrum)
    np.testing.assert_allclose(native.from_spectrum(spectrum), expected, atol=1e-6)


@quick
@given(shapes)
def test_colour_bins_and_chances(native, shape):
    rng = np.random.default_rng(shape)
    image = rng.integers(0, 256, (shape[1], shape[0] * shape[2], 3), np.uint8)
    image[0, 0] = 255
    bins, histograms = native.colour_bins(image), rng.random((reference.COLOUR_BINS, 2), "f")
    np.testing.assert_array_equal(bins, reference.colour_bins(image))
    expected = reference.colour_chances(bins, histograms, 0.1)
    np.testing.assert_allclose(native.colour_chances(bins, histograms, 0.1), expected, atol=1e-6)


@pytest.mark.parametrize("size", [(1, 67), (67, 1), (17, 33)])
def test_sizes_that_leave_a_tail_after_the_vector_loops(native, size):
    rng = np.random.default_rng(size)
    images = rng.integers(0, 256, (1, size[0] * 4, size[1] * 4, 3), np.uint8)
    features = native.describe(images)
    np.testing.assert_allclose(features, reference.describe(images), atol=3e-4)
    whole, pattern = features[0], features[0, :3, :5]
    np.testing.assert_allclose(
        native.slide(whole, pattern), reference.slide(whole, pattern), atol=1e-3
    )
    a, b = spectra(rng, size), spectra(rng, size)
    np.testing.assert_allclose(native.correlate(a, b), reference.correlate(a, b), atol=1e-4)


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


def test_wrong_shapes_are_refused(native):
    two, three = np.zeros((2, 2), np.complex64), np.zeros((3, 2), np.complex64)
    for call in (
        lambda: native.describe(np.zeros((1, 6, 8, 3), np.uint8)),
        lambda: native.balance(np.zeros((1, 2, 2, 16)), np.zeros((2, 3)), 1),
        lambda: native.slide(np.zeros((2, 2, 16)), np.zeros((3, 2, 16))),
        lambda: native.correlate(two, three),
        lambda: native.fit(two, two, three[:, 0], 1),
        lambda: native.rescale(np.zeros(3), 1, 1),
        lambda: native.to_spectrum(np.zeros((36, 35, 16))),
        lambda: native.from_spectrum(two),
        lambda: native.colour_bins(np.zeros((2, 2), np.uint8)),
        lambda: native.colour_chances(np.zeros(2, np.uint16), np.zeros((8, 2)), 1),
    ):
        with pytest.raises(ValueError, match="must"):
            call()


def test_without_the_extension_it_tracks_with_one_warning():
    program = """
import sys
sys.modules["tracker_plugins.kernels._native"] = None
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


@quick
@given(st.integers(0, 1000), st.sampled_from([2, 4]))
def test_the_kalman_steps(native, seed, measured):
    rng = np.random.default_rng(seed)
    x, root, camera = rng.normal(0, 30, 8), rng.normal(size=(8, 8)), rng.normal(size=(2, 3))
    state = x, root @ root.T
    for name, arguments in {
        "kalman_predict": (camera, rng.random(), tuple(rng.random(4)), 0.2),
        "kalman_update": (rng.normal(size=measured), rng.random(measured) + 0.01),
    }.items():
        both = (getattr(each, name)(*state, *arguments) for each in (native, reference))
        for ours, theirs in zip(*both, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-8)


@quick
@given(st.integers(1, 16))
def test_consensus_finds_a_shift_and_a_growth_among_outliers(native, count):
    places = np.random.default_rng(count).uniform(-9, 9, (count, 2)).astype(np.float32)
    moves = 0.02 * places + np.float32([3, -1])
    moves[4::5] += 20
    found = native.consensus(places, moves, 1.5)
    assert found == pytest.approx(reference.consensus(places, moves, 1.5), abs=1e-6)
    assert found[:3] == pytest.approx((3, -1, count - count // 5), abs=0.2)
    assert found[3] == pytest.approx(0.02 * (count > 1), abs=1e-4)
