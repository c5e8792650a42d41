"""The published weights that keepsight can run, each pinned to one revision."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tracker_plugins.models import files, graphs, sam2_graphs
from tracker_plugins.models.onnx_writer import Message

WEIGHTS = "model.safetensors"  # plain arrays: unlike a pickle, it cannot run code
SEGMENTER = "facebook/sam2.1-hiera-tiny"


@dataclass(frozen=True)
class Published:
    name: str
    """On the Hugging Face hub."""
    credit: str
    licence: str
    revision: str
    size: int
    """Of the weights, in bytes."""
    sha256: str
    build: Callable[..., Message]
    """It takes the weights, and what tells one of the model's graphs from another."""
    classes: tuple[str, ...] = ()
    """A detector's, by index."""
    quantises: bool = False
    """`build` also takes the bits of a weight: 8 or 32."""

    @property
    def folder_name(self) -> str:
        return self.name.replace("/", "--")

    def is_in(self, path: Path) -> bool:
        """Whether that file holds exactly these weights."""
        if not path.is_file() or path.stat().st_size != self.size:
            return False
        return files.sha256(files.chunks(path)) == self.sha256


# COCO's 91 categories. The eleven that its images were never labelled with are left empty.
_COCO = (
    ",person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,,"
    "stop sign,parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,,"
    "backpack,umbrella,,,handbag,tie,suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,"
    "baseball glove,skateboard,surfboard,tennis racket,bottle,,wine glass,cup,fork,knife,spoon,"
    "bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,couch,"
    "potted plant,bed,,dining table,,,toilet,,tv,laptop,mouse,remote,keyboard,cell phone,microwave,"
    "oven,toaster,sink,refrigerator,,book,clock,vase,scissors,teddy bear,hair drier,toothbrush"
)

_MODELS = (
    Published(
        name="facebook/detr-resnet-50",
        credit="DETR with ResNet-50, trained on COCO by Carion and others at Facebook AI",
        licence="Apache-2.0",
        revision="1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
        size=166_587_896,
        sha256="830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
        build=graphs.detr,
        classes=tuple(_COCO.split(",")),
    ),
    Published(
        name="facebook/dinov2-small",
        credit="DINOv2 ViT-S/14, by Oquab and others at Meta AI",
        licence="Apache-2.0",
        revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
        size=88_249_960,
        sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
        build=graphs.dinov2,
        quantises=True,
    ),
    Published(
        name=SEGMENTER,
        credit="SAM 2.1 with Hiera-T, by Ravi and others at Meta AI",
        licence="Apache-2.0",
        revision="de431c4043854a71d8101e17995dfe596bf101a5",
        size=155_908_064,
        sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
        build=sam2_graphs.build,
    ),
    Published(
        name="timm/resnet18.a1_in1k",
        credit="ResNet-18, trained on ImageNet-1k in timm by Wightman and others",
        licence="Apache-2.0",
        revision="491b427b45c94c7fb0e78b5474cc919aff584bbf",
        size=46_807_446,
        sha256="80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612",
        build=graphs.resnet18,
    ),
)
PUBLISHED = {model.name: model for model in _MODELS}
