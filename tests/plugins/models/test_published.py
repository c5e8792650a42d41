"""The real models, as a user meets them."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tracker_media.scene import grid_scene
from tracker_plugins.models import hub, open_network
from tracker_plugins.models.published import PUBLISHED

CROPS, SEARCH = "facebook/dinov2-small", "timm/resnet18.a1_in1k"
BOTH = f"""
import numpy as np
from tracker_plugins.models import open_network
crops, search = open_network({CROPS!r}), open_network({SEARCH!r})
crops.run([np.zeros((*crops.size, 3), np.uint8)] * 20)
search.run([np.zeros((480, 640, 3), np.uint8)])
"""


def noise(size, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (size[1], size[0], 3), np.uint8)


def last_line_of(program, **variables):
    line, env = [sys.executable, "-c", program], os.environ | variables
    output = subprocess.run(line, env=env, stdout=subprocess.PIPE, text=True, check=True).stdout
    return output.splitlines()[-1]


def test_eight_bit_weights_give_nearly_the_features_of_float32(models):
    crop = next(grid_scene(1, (98, 98), 1).shots()).image
    exact, rough = (open_network(CROPS, bits=bits).run([crop])[0].ravel() for bits in (32, 8))
    assert 0.97 < np.corrcoef(exact, rough)[0, 1] < 0.999999


@pytest.mark.parametrize("bits", [8, 32])
def test_a_crops_features_do_not_depend_on_its_batch(models, bits):
    network = open_network(CROPS, bits=bits)
    first, second = noise(network.size, 1), noise(network.size, 2)
    (together,), (alone,) = network.run([first, second]), network.run([second])
    np.testing.assert_allclose(together[1:], alone, atol=1e-4)
    assert abs(together[0] - together[1]).max() > 1


def test_a_name_a_hub_download_and_an_export_give_the_same_network(models, tmp_path):
    models[SEARCH].export(tmp_path)
    (exported,) = tmp_path.iterdir()
    images = [noise((96, 64))]
    expected = open_network(SEARCH).run(images)
    assert [maps.shape for maps in expected] == [(1, 128, 8, 12), (1, 256, 4, 6)]
    for network in (
        open_network(SEARCH, folder=str(tmp_path)),
        open_network(str(exported)),
        open_network(str(hub.cached(PUBLISHED[SEARCH]).parent)),
    ):
        np.testing.assert_equal(network.run(images), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_first_run_is_light_and_leaves_nothing_but_its_graphs(models, tmp_path):
    report = """
import os, re, sys
peak = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
print(peak, *sys.modules, *os.environ)
"""
    fresh = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    caches = {"HF_HUB_CACHE": str(hub.cache_folder("hub")), "HF_ASSETS_CACHE": str(tmp_path)}
    peak_kib, *names = last_line_of(BOTH + report, **fresh, **caches).split()
    assert int(peak_kib) * 1024 < 450e6  # which leaves the tracker 150 of its 600 MB
    assert not {"torch", "onnx", "huggingface_hub"} & set(names)
    assert ("ORT_DISABLE_TELEMETRY" in names) == ("ORT_DISABLE_TELEMETRY" in os.environ)
    # With telemetry on, ONNX Runtime would have left a device id here.
    assert [path.suffix for path in tmp_path.rglob("*") if path.is_file()] == [".onnx"] * 2


def test_the_default_tracker_loads_nothing_of_the_extra():
    program = "import sys, tracker_core; tracker_core.Tracker(); print(*sys.modules)"
    loaded = set(last_line_of(program).split())
    assert "tracker_plugins.models" in loaded
    assert not {"huggingface_hub", "onnx", "onnxruntime", "safetensors"} & loaded
