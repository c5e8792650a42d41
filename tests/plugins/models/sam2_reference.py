"""Runs SAM 2 in transformers: `sam2_reference.py WEIGHTS INPUTS.npz OUTPUTS.npz`.

It runs in .venv-torch, and shares no code with keepsight. The first of the RGB crops is prompted
with points, and the others are followed.
"""

import sys

import numpy as np
import torch
from safetensors.torch import load_file
from transformers import Sam2VideoConfig, Sam2VideoInferenceSession, Sam2VideoModel
from transformers.utils.constants import IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD


def model_for(side, weights):
    config = Sam2VideoConfig()
    config.image_size = config.prompt_encoder_config.image_size = side
    config.memory_attention_rope_feat_sizes = [side // 16] * 2
    config.vision_config.backbone_feature_sizes = [[side // n] * 2 for n in (4, 8, 16)]
    model = Sam2VideoModel.from_pretrained(None, config=config, state_dict=weights).eval()
    model.mask_decoder.dynamic_multimask_via_stability = False
    return model


def run(weights, crops, points, labels):
    model, outputs = model_for(crops.shape[1], weights), {}
    pixels = torch.from_numpy(crops) / 255 - torch.tensor(IMAGENET_DEFAULT_MEAN)
    pixels = (pixels / torch.tensor(IMAGENET_DEFAULT_STD)).permute(0, 3, 1, 2)
    maps = model.get_image_features(pixels[:1], return_dict=True).fpn_hidden_states
    outputs.update(zip(("finest", "finer", "features"), (m[:, 0] for m in maps), strict=True))
    decoded = []
    model.mask_decoder.register_forward_hook(lambda *call: decoded.append(call[-1]))
    session = Sam2VideoInferenceSession(video_height=1, video_width=1, dtype=torch.float32)
    prompt = {
        "point_coords": torch.from_numpy(points)[None, None],
        "point_labels": torch.from_numpy(labels)[None, None],
    }
    session.add_point_inputs(session.obj_id_to_idx(1), 0, prompt)
    session.obj_with_new_inputs = [1]
    for index, frame in enumerate(pixels):
        model(session, frame=frame)
        logits, qualities, _, presence = decoded[-1]
        kept = session.output_dict_per_obj[0][
            "non_cond_frame_outputs" if index else "cond_frame_outputs"
        ]
        outputs |= {
            f"logits {index}": logits[0, 0],
            f"qualities {index}": qualities[0, 0],
            f"presence {index}": presence.ravel(),
            f"pointer {index}": kept[index]["object_pointer"].ravel(),
            f"mask {index}": kept[index]["high_res_masks"].squeeze(),
            f"memory {index}": kept[index]["maskmem_features"][:, 0].float(),
        }
    return {name: value.numpy() for name, value in outputs.items()}


if __name__ == "__main__":
    weights, inputs, outputs = sys.argv[1:]
    torch.set_num_threads(1)
    with torch.no_grad():
        np.savez(outputs, **run(load_file(weights), **np.load(inputs)))
