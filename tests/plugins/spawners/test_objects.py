"""Finding things by name: the pinned DETR, YOLO's layouts, and transformers."""

import itertools
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tracker_app.evaluation import single
from tracker_app.evaluation.multi import find_sequences
from tracker_core import Box, PluginError, Tracker
from tracker_core.plugin import Frame
from tracker_plugins.spawners.objects import Objects
from tracker_plugins.spawners.objects.finder import Found
from tracker_plugins.spawners.objects.yolo import Yolo
from tracker_plugins.spawners.objects.zero_shot import relative

# In the pixels of a 64x64 input: a cat twice over, a dog in the same place, and a faint dog.
CENTRED = np.float32([(32, 32, 16, 8), (32.5, 32, 16, 8), (32, 32, 16, 8), (10, 30, 4, 4)])
SCORES = np.float32([(0.9, 0), (0.8, 0), (0, 0.6), (0, 0.1)])
CORNERS = np.c_[CENTRED[:, :2] - CENTRED[:, 2:] / 2, CENTRED[:, :2] + CENTRED[:, 2:] / 2]
NAMES = {"names": "{0: 'cat', 1: 'hot dog'}"}
LAYOUTS = {
    "v5": (np.c_[CENTRED, np.full(4, 0.5), 2 * SCORES], NAMES),
    "v8": (np.c_[CENTRED, SCORES].T, NAMES | {"task": "detect"}),
    "end to end": (
        np.c_[CORNERS, SCORES.max(1), SCORES.argmax(1)][[0, 2, 3]],
        NAMES | {"task": "detect"},
    ),
}
FRAME = Frame(np.zeros((320, 640, 3), np.uint8))


def export(path, rows, metadata, prototypes=None):
    """A model that gives these rows, whatever it is shown."""
    onnx = pytest.importorskip("onnx")
    make, arrays = onnx.helper, [rows] if prototypes is None else [rows, prototypes]
    tensors = {
        f"output{n}": onnx.numpy_helper.from_array(np.float32(a)[None])
        for n, a in enumerate(arrays)
    }
    graph = make.make_graph(
        [make.make_node("Constant", [], [name], value=each) for name, each in tensors.items()],
        "yolo",
        [make.make_tensor_value_info("images", onnx.TensorProto.FLOAT, [1, 3, 64, 64])],
        [make.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in tensors],
    )
    model = make.make_model(graph, opset_imports=[make.make_opsetid("", 17)], ir_version=8)
    make.set_model_props(model, metadata)
    onnx.save(model, path)
    return str(path)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_segmenting_export_gives_masks(learned_extra, tmp_path, layout):
    rows, metadata = LAYOUTS[layout]
    rows = np.r_[rows, np.ones((3, 4))] if layout == "v8" else np.c_[rows, np.ones((len(rows), 3))]
    left_half = np.tile(np.where(np.arange(16) < 8, 1, -1), (3, 16, 1))
    task = {"task": "segment"} if "task" in metadata else {}
    model = export(tmp_path / "yolo.onnx", rows, metadata | task, left_half)
    cat, _ = Objects(Objects.Options(model=model)).propose(FRAME)
    assert cat.box == pytest.approx((240, 120, 160, 80))
    assert cat.mask.box == pytest.approx((240, 120, 80, 80))


@pytest.mark.parametrize("end_to_end", [False, True])
def test_an_export_for_turned_boxes_gives_angles(learned_extra, tmp_path, end_to_end):
    # Two that lie across each other, and a second box on the first.
    boxes, angles = [(32, 32, 16, 4)] * 3, [0.7, -0.7, 0.72]
    rows = np.c_[boxes, [0.9, 0.8, 0.5], [0] * 3, angles]
    metadata = NAMES | {"task": "obb", "end2end": str(end_to_end)}
    model = export(tmp_path / "yolo.onnx", rows[:2] if end_to_end else rows.T, metadata)
    found = Objects(Objects.Options(model=model)).propose(FRAME)
    assert [each.angle for each in found] == pytest.approx([-0.7, 0.7])
    assert found[0].box == pytest.approx((240, 140, 160, 40))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_yolo_layout_gives_boxes_in_the_frames_pixels(learned_extra, tmp_path, layout):
    model = export(tmp_path / "yolo.onnx", *LAYOUTS[layout])
    found = Objects(Objects.Options(model=model)).propose(FRAME)
    assert [(each.label, round(each.score, 3)) for each in found] == [
        ("cat", 0.9),
        ("hot dog", 0.6),
    ]
    assert found[0].box == pytest.approx((240, 120, 160, 80))
    (dog,) = Objects(Objects.Options(model=model, labels=" Hot_Dog,")).propose(FRAME)
    assert dog.label == "hot dog"


@pytest.mark.parametrize(
    ("rows", "metadata", "cause"),
    [
        (np.zeros((6, 9)), {}, "no class names"),
        (np.zeros((6, 9)), NAMES | {"task": "pose"}, "task 'pose'"),
        (np.zeros((40, 9)), NAMES, "no YOLO layout for 2 classes"),
    ],
)
def test_an_export_that_cannot_be_read_is_named(learned_extra, tmp_path, rows, metadata, cause):
    model = export(tmp_path / "yolo.onnx", rows, metadata)
    with pytest.raises(PluginError, match=cause):
        Tracker(spawner="objects", options={"objects.model": model})


def test_an_unknown_label_lists_the_nearest_before_any_download(monkeypatch, tmp_path):
    monkeypatch.setenv("KEEPSIGHT_MODELS", str(tmp_path))
    with pytest.raises(
        PluginError, match="start: the model has no class 'persn': the nearest are person"
    ):
        Tracker(spawner="objects", options={"objects.labels": "car,persn"})


def test_on_a_recording_it_runs_on_every_nth_frame_and_is_not_late(learned_extra, tmp_path):
    ran, model = [], export(tmp_path / "yolo.onnx", *LAYOUTS["v8"])
    counted = type(
        "Objects", (Objects,), {"propose": lambda s, f: ran.append(f.time) or Objects.propose(s, f)}
    )
    tracker = Tracker(spawner=counted, options={"objects.model": model, "objects.every": 3})
    assert [track.label for track in tracker.update(FRAME.image, 0)][:1] == ["cat"]
    for time in range(1, 7):
        tracker.update(FRAME.image, time)
    assert ran == [0, 3, 6]


@pytest.mark.slow
def test_the_default_model_finds_and_follows_real_people(models, shared_data):
    (sequence,) = find_sequences([shared_data / "multi" / "TUD-Campus"])
    with Tracker(spawner="objects", options={"objects.labels": "person"}) as tracker:
        for frame in itertools.islice(sequence.open(), 8):
            tracks = tracker.update(*frame)
    assert {track.label for track in tracks} == {"person"}
    held = [max(t.box.iou(Box(*each.box)) for t in tracks) > 0.5 for each in sequence.truth[8]]
    assert sum(held) >= 4


TINY_MODEL = """
import json, os, sys, numpy as np, torch, transformers as hf
from tracker_core.plugin import Frame
from tracker_plugins.spawners.objects import Objects
sizes = dict(hidden_size=32, num_hidden_layers=1, num_attention_heads=2, intermediate_size=32)
sizes |= dict(image_size=[64, 64], num_detection_tokens=1)
config = hf.YolosConfig(**sizes, id2label={0: "cat", 1: "dog"})
model = hf.YolosForObjectDetection(config)
for head, bias in ((model.class_labels_classifier, [0, 9, 0]), (model.bbox_predictor, [0] * 4)):
    head.layers[-1].weight.data.zero_()
    head.layers[-1].bias.data = torch.tensor(bias).float()
model.save_pretrained(sys.argv[1])
hf.YolosImageProcessor(size={"shortest_edge": 64, "longest_edge": 128}).save_pretrained(sys.argv[1])
frame = Frame(np.zeros((100, 200, 3), np.uint8))
(found,) = Objects(Objects.Options(model=sys.argv[1])).propose(frame)
backbone = hf.RTDetrResNetConfig(depths=[1] * 4, out_indices=[2, 3, 4])
config = hf.RTDetrConfig(backbone_config=backbone, decoder_layers=1, num_queries=5)
hf.RTDetrForObjectDetection(config).save_pretrained(sys.argv[1] + "/rt")
hf.RTDetrImageProcessor().save_pretrained(sys.argv[1] + "/rt")
for model in (sys.argv[1], sys.argv[1] + "/rt"):  # any size suits 16:9 video
    Objects(Objects.Options(model=model, size=100)).propose(Frame(np.zeros((90, 160, 3), np.uint8)))
assert os.environ["DISABLE_SAFETENSORS_CONVERSION"] == "true"
print(json.dumps([found.label, *found.box]))
"""


@pytest.mark.slow
def test_any_other_model_runs_in_transformers(pytestconfig, tmp_path):
    (packages,) = pytestconfig.rootpath.glob(".venv-torch/lib/*/site-packages")
    program = f"import sys; sys.path.append({str(packages)!r})\n{TINY_MODEL}"
    line, offline = [sys.executable, "-c", program, tmp_path], os.environ | {"HF_HUB_OFFLINE": "1"}
    output = subprocess.run(line, env=offline, stdout=subprocess.PIPE, check=True).stdout
    assert json.loads(output) == ["dog", 50, 25, 100, 50]


BY_WORDS = """
import json, sys
from tracker_core import Tracker
from tracker_media import open_source
options = {"objects.model": "google/owlvit-base-patch32", "objects.labels": "a soda can"}
tracker = Tracker(spawner="objects", options=options)
image = next(iter(open_source(sys.argv[1]))).image
print(json.dumps([[t.label, *t.box] for t in [tracker.update(image) for _ in range(12)][-1]]))
"""


@pytest.mark.slow
def test_words_find_a_thing_on_real_video(pytestconfig, shared_data):
    (packages,) = pytestconfig.rootpath.glob(".venv-torch/lib/*/site-packages")
    (coke,) = single.find_sequences([shared_data / "single" / "Coke"])
    line = [sys.executable, "-c", f"import sys; sys.path.append({str(packages)!r})\n{BY_WORDS}"]
    output = subprocess.run([*line, coke.footage], stdout=subprocess.PIPE, check=True).stdout
    ((label, *box),) = json.loads(output)
    assert label == "a soda can"
    assert Box(*box).iou(coke.truth[0]) > 0.5


def test_each_phrases_best_box_can_start_a_target_however_low_its_score():
    corners = np.array([[0, 0, 9, 9], [1, 0, 9, 9], [20, 0, 29, 9], [0, 0, 9, 9]], float)
    found = relative(Found(corners, np.array([0.6, 0.5, 0.1, 0.07]), np.array([0, 0, 0, 1])), 0.25)
    assert (found.classes.tolist(), found.scores.tolist()) == ([0, 1], [0.8, 0.535])


def test_an_unknown_class_suggests_words():
    with pytest.raises(PluginError, match=r"objects\.model=google/owlvit-base-patch32"):
        Objects(Objects.Options(labels="a soda can"))


def test_without_transformers_another_model_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(PluginError, match=r'pip install "\.\[transformers\]"'):
        Objects(Objects.Options(model="someone/detector"))


@pytest.mark.parametrize("tail", [(0.9, 1), (0.1, 0.9)], ids=["score and class", "class scores"])
def test_an_rt_detr_export_gives_centres_in_shares(learned_extra, tmp_path, tail):
    rows = [(0.5, 0.5, 0.25, 0.25, *tail), (0.1, 0.1, 0.1, 0.1, 0.01, 0)]
    model = export(tmp_path / "detr.onnx", rows, NAMES | {"head": "RTDETRDecoder"})
    (found,) = Objects(Objects.Options(model=model)).propose(FRAME)
    assert (found.label, found.box) == ("hot dog", pytest.approx((240, 120, 160, 80)))


def test_a_frame_is_padded_to_the_models_own_stride():
    shapes, metadata = [], NAMES | {"stride": "64"}
    network = SimpleNamespace(size=None, metadata=metadata)
    network.outputs = lambda planes: shapes.append(planes.shape[2:]) or [np.zeros((1, 6, 9))]
    Yolo(network, "p6", 0).find(np.zeros((480, 640, 3), np.uint8), 0.5)
    assert shapes[-1] == (512, 640)
