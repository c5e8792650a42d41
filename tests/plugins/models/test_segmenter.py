"""Each part of our SAM 2 computes what that of transformers does."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from staging import scene, thing, walk
from tracker_core import PluginError
from tracker_core.plugin import Frame
from tracker_plugins.models import hub, open_network, open_segmenter, sam2_graphs
from tracker_plugins.models.graph_cache import graph_file
from tracker_plugins.models.published import PUBLISHED, SEGMENTER
from tracker_plugins.models.segmenter import BOTTOM_RIGHT, INSIDE, OUTSIDE, TOP_LEFT, Memory

PATH = walk(3, step=(5.0, 3.0))
KINDS = TOP_LEFT, BOTTOM_RIGHT, INSIDE, OUTSIDE


def crops_and_points(side):
    crops = [Frame(scene((thing(), box))).crop(PATH[0].scaled(3), (side, side)) for box in PATH]
    places = side * np.array([[1, 1], [2, 2], [1.5, 1.4], [0.3, 2.5]], np.float32) / 3
    return crops, [(*place, kind) for place, kind in zip(places, KINDS, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("side", [224, 256])  # the second pads its windows
def test_each_part_equals_that_of_transformers(models, side, pytestconfig, tmp_path):
    python = pytestconfig.rootpath / ".venv-torch" / "bin" / "python"
    assert python.exists(), "needs transformers, which `make torch` installs"
    (crops, points), segmenter = crops_and_points(side), open_segmenter(side=side, bits=32)
    table = np.array(points, np.float32)
    prompt = {"points": table[:, :2] - 0.5, "labels": table[:, 2].astype(int) - 1}
    np.savez(tmp_path / "in.npz", crops=np.array(crops)[..., ::-1], **prompt)
    script, weights = (
        Path(__file__).with_name("sam2_reference.py"),
        hub.cached(PUBLISHED[SEGMENTER]),
    )
    subprocess.run([python, "-I", script, weights, "in.npz", "out"], cwd=tmp_path, check=True)
    theirs, memories = dict(np.load(tmp_path / "out.npz")), []

    def check(name, ours, rtol=0):
        print(f"{name}: {abs(ours - theirs[name]).max():.1e} apart, of {abs(ours).max():.0f}")
        np.testing.assert_allclose(ours, theirs[name], atol=2e-3, rtol=rtol, err_msg=name)

    for name, ours in segmenter.encode(crops[0])._asdict().items():
        check(name, ours)
    for index, crop in enumerate(crops):
        seen, mask = segmenter.encode(crop), theirs[f"mask {index}"]
        if index:
            masks = segmenter.followed(seen, memories[:1], memories[1:], age=index)
        else:
            masks = segmenter.prompted(seen, points)
        used = slice(1, 4) if index else slice(1)
        check(f"logits {index}", masks.logits[used])
        check(f"qualities {index}", masks.qualities[used])
        check(f"presence {index}", np.array([masks.presence]))
        pointer = masks.pointers[used][masks.qualities[used].argmax()]
        check(f"pointer {index}", pointer)
        memory = segmenter.memory(seen, expit(mask) if index else mask > 0, pointer)
        check(f"memory {index}", memory.cells, rtol=2**-8)  # theirs is kept in bfloat16
        memories.append(Memory(theirs[f"memory {index}"], pointer))


@pytest.mark.slow
def test_eight_bits_give_the_same_mask(models):
    (crop, *_), points = crops_and_points(224)
    one, other = (
        each.prompted(each.encode(crop), points).logits[0] > 0
        for each in (open_segmenter(bits=8), open_segmenter(bits=32))
    )
    assert (one & other).sum() / (one | other).sum() > 0.95


@pytest.mark.slow
@pytest.mark.parametrize("part", sam2_graphs.PARTS)
def test_the_files_that_we_write_are_valid_onnx(models, part):
    onnx, model = pytest.importorskip("onnx"), PUBLISHED[SEGMENTER]
    with graph_file(model, hub.cached(model), part, 224, 8) as path:
        onnx.checker.check_model(path)


def test_a_model_of_the_wrong_kind_is_refused_before_any_download(learned_extra):
    with pytest.raises(PluginError, match="is a segmenter"):
        open_network(SEGMENTER)
    with pytest.raises(PluginError, match="cannot segment"):
        open_segmenter("facebook/dinov2-small")
