"""Our graphs compute what the models' own libraries do."""

import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from tracker_media.scene import grid_scene
from tracker_plugins.models import hub, open_network
from tracker_plugins.models.graph_cache import graph_file
from tracker_plugins.models.published import PUBLISHED, SEGMENTER

IMAGE_MODELS = [name for name in PUBLISHED if name != SEGMENTER]


@pytest.mark.slow
@pytest.mark.parametrize("name", IMAGE_MODELS)
def test_the_features_equal_those_of_transformers_or_timm(models, name, pytestconfig, tmp_path):
    python = pytestconfig.rootpath / ".venv-torch" / "bin" / "python"
    assert python.exists(), "needs transformers and timm, which `make torch` installs"
    network = open_network(name)
    size = network.size or (325, 243)  # odd, so that each stride has to round
    scene = cv2.resize(next(iter(grid_scene(4, (480, 360), 1).shots())).image, size)
    images = [scene, np.random.default_rng(0).integers(0, 256, scene.shape, np.uint8)]
    np.save(tmp_path / "rgb.npy", np.array(images)[..., ::-1])

    script, weights = Path(__file__).with_name("references.py"), hub.cached(PUBLISHED[name])
    subprocess.run(
        [python, "-I", script, name, weights, "rgb.npy", "out"], cwd=tmp_path, check=True
    )

    with np.load(tmp_path / "out.npz") as expected:
        for ours, theirs in zip(network.run(images), expected.values(), strict=True):
            assert ours.shape == theirs.shape
            print(f"{name}: {abs(ours - theirs).max():.1e} apart, of {abs(theirs).max():.0f}")
            np.testing.assert_allclose(ours, theirs, atol=1e-3, rtol=0)


@pytest.mark.parametrize("name", IMAGE_MODELS)
def test_the_files_that_we_write_are_valid_onnx(models, name):
    onnx = pytest.importorskip("onnx")
    with graph_file(PUBLISHED[name], hub.cached(PUBLISHED[name])) as path:
        onnx.checker.check_model(path, full_check=True)
