"""A user's own ONNX model, and the providers that run it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tracker_core import PluginError
from tracker_plugins.models import extra, open_network, providers

IMAGES = list(np.random.default_rng(0).integers(0, 256, (37, 8, 4, 3), np.uint8))
RGB = np.array(IMAGES)[..., ::-1] / 255
NORMALISED = ((RGB - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]).transpose(0, 3, 1, 2)


@pytest.fixture
def own_model(learned_extra, tmp_path):
    """Writes a model that gives its input back, as maps and as vectors."""
    onnx = pytest.importorskip("onnx")
    make = onnx.helper

    def own_model(shape=("N", 3, 8, 4), kind="FLOAT", operators=("Identity", "Flatten")):
        kind = getattr(onnx.TensorProto, kind)
        nodes = [make.make_node(name, ["x"], [name]) for name in operators]
        outputs = [make.make_tensor_value_info(name, kind, None) for name in operators]
        graph = make.make_graph(
            nodes, "g", [make.make_tensor_value_info("x", kind, shape)], outputs
        )
        model = make.make_model(graph, opset_imports=[make.make_opsetid("", 13)], ir_version=8)
        onnx.save(model, tmp_path / "own.onnx")
        return str(tmp_path / "own.onnx")

    return own_model


@pytest.mark.parametrize("batch", ["N", None, 1, 5, 64])
@pytest.mark.parametrize(("kind", "tolerance"), [("FLOAT", 1e-5), ("FLOAT16", 2e-3)])
def test_a_model_gets_normalised_rgb_whatever_its_batch_size(own_model, batch, kind, tolerance):
    maps, vectors = open_network(own_model((batch, 3, 8, 4), kind)).run(IMAGES)
    assert maps.dtype == vectors.dtype == np.float32
    np.testing.assert_allclose(maps, NORMALISED, atol=tolerance)
    np.testing.assert_allclose(vectors, NORMALISED.reshape(len(IMAGES), -1), atol=tolerance)


def test_the_size_is_width_then_height_if_it_is_fixed(own_model):
    assert open_network(own_model()).size == (4, 8)
    assert open_network(own_model(("N", 3, "H", "W"))).size is None


def test_threads_may_share_a_network(own_model):
    network = open_network(own_model())
    with ThreadPoolExecutor(4) as pool:
        maps = list(pool.map(lambda image: network.run([image])[0][0], IMAGES * 10))
    np.testing.assert_allclose(maps, np.tile(NORMALISED, (10, 1, 1, 1)), atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "kind"), [((1, 8, 4, 3), "FLOAT"), ((1, 96), "FLOAT"), ((1, 3, 8, 4), "UINT8")]
)
def test_another_kind_of_input_is_refused(own_model, refusal, shape, kind):
    line = refusal(own_model(shape, kind))
    assert "(N, 3, height, width)" in line
    assert str(list(shape)) in line


@pytest.mark.parametrize("operator", ["Squeeze", "Transpose"])
def test_another_kind_of_output_is_refused(own_model, operator):
    with pytest.raises(PluginError, match=r"own.onnx gave an output .* must be \(N, D\)"):
        open_network(own_model((1, 3, 8, 4), operators=[operator])).run(IMAGES)


def test_a_failed_run_is_one_line(own_model, capfd):
    with pytest.raises(PluginError, match=r"own.onnx failed on 5x9 images: .*\Z"):
        open_network(own_model()).run([np.zeros((9, 5, 3), np.uint8)])
    assert capfd.readouterr() == ("", "")


def test_providers_go_by_either_name_in_the_order_given():
    cuda, tensorrt, cpu = (f"{name}ExecutionProvider" for name in ("CUDA", "Tensorrt", "CPU"))
    available = [cuda, tensorrt, cpu]
    assert providers.chosen("", available) == [cpu]
    assert providers.chosen(f"TensorRT, {cuda},cuda,cpu", available) == [tensorrt, cuda, cpu]


@pytest.mark.parametrize(
    ("asked", "advice"),
    [("cuda,cpu", "onnxruntime-gpu"), ("openvino", "onnxruntime-openvino"), ("gpu", "cpu, cuda")],
)
def test_a_provider_that_is_not_there_is_refused(asked, advice):
    with pytest.raises(PluginError, match=f"is not available.*{advice}"):
        providers.chosen(asked, [providers.CPU])


@pytest.mark.filterwarnings("ignore:Specified provider")
def test_a_provider_that_the_runtime_drops_is_refused(own_model, monkeypatch, refusal):
    runtime, cuda = extra.onnxruntime(), providers.FRIENDLY["cuda"]
    if cuda in runtime.get_available_providers():
        pytest.skip("needs a build of ONNX Runtime without CUDA")
    monkeypatch.setattr(runtime, "get_available_providers", lambda: [cuda, providers.CPU])
    assert f"{cuda!r} is installed but did not start" in refusal(own_model(), providers="cuda")
