"""Runs a model in transformers or timm: `references.py NAME WEIGHTS IMAGES.npy OUTPUTS.npz`.

It runs in .venv-torch, and shares no code with keepsight. The images are RGB.
"""

import sys
from unittest import mock

import numpy as np
import torch
from safetensors.torch import load_file

TORCHVISION = ["", ".ops", ".ops.misc", ".models", ".models.feature_extraction", ".datasets"]
TORCHVISION += [".transforms", ".transforms.functional"]


def normalised(images, mean, deviation):
    pixels = (torch.from_numpy(images) / 255 - torch.tensor(mean)) / torch.tensor(deviation)
    return pixels.permute(0, 3, 1, 2)


def dinov2(weights, images):
    from transformers import Dinov2Config, Dinov2Model
    from transformers.utils.constants import IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD

    # Where the model's config.json departs from the defaults.
    config = Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518)
    model = Dinov2Model.from_pretrained(None, config=config, state_dict=weights).eval()
    pixels = normalised(images, IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD)
    tokens = model(pixels, output_hidden_states=True).hidden_states[6]
    patches = model.encoder.layer[6].norm1(tokens)[:, 1:]
    return [patches.transpose(1, 2).unflatten(2, (images.shape[1] // config.patch_size, -1))]


def resnet18(weights, images):
    # timm imports torchvision for its data loaders, which a ResNet does not use.
    sys.modules.update({f"torchvision{part}": mock.MagicMock() for part in TORCHVISION})
    import timm

    model = timm.create_model("resnet18.a1_in1k").eval()
    model.load_state_dict(weights)
    pixels = normalised(images, model.pretrained_cfg["mean"], model.pretrained_cfg["std"])
    return model.forward_intermediates(pixels, indices=[2, 3], intermediates_only=True)


def detr(weights, images):
    sys.modules.update({f"torchvision{part}": mock.MagicMock() for part in TORCHVISION})
    import timm

    for name in [name for name in sys.modules if name.startswith("torchvision")]:
        del sys.modules[name]  # or transformers would take the mock for the library
    from transformers import DetrConfig, DetrForObjectDetection
    from transformers.models.timm_backbone import modeling_timm_backbone

    vars(modeling_timm_backbone).update(timm=timm, requires_backends=lambda *_: None)
    config = DetrConfig(num_labels=91)
    model = DetrForObjectDetection.from_pretrained(None, config=config, state_dict=weights).eval()
    found = model(
        normalised(images, timm.data.IMAGENET_DEFAULT_MEAN, timm.data.IMAGENET_DEFAULT_STD)
    )
    return [torch.cat([found.pred_boxes, found.logits.softmax(-1)], -1)[:, None]]


if __name__ == "__main__":
    name, weights, images, outputs = sys.argv[1:]
    run = {
        "facebook/dinov2-small": dinov2,
        "timm/resnet18.a1_in1k": resnet18,
        "facebook/detr-resnet-50": detr,
    }[name]
    torch.set_num_threads(1)
    with torch.no_grad():
        np.savez(outputs, *(maps.numpy() for maps in run(load_file(weights), np.load(images))))
