"""Finds a model by its hub name or its path, and readies or exports the published ones."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker_core.plugin import PluginError
from tracker_plugins.models import extra, files, hub
from tracker_plugins.models.graph_cache import graph_file
from tracker_plugins.models.network import Network
from tracker_plugins.models.providers import chosen
from tracker_plugins.models.published import PUBLISHED, WEIGHTS, Published

FOLDER_VARIABLE = "KEEPSIGHT_MODELS"


def open_network(model: str, *, folder: str = "", providers: str = "") -> Network:
    """Opens a known hub name, an `.onnx` file, or a folder that holds a known model's weights.

    With `folder`, or else `KEEPSIGHT_MODELS`, a hub name is looked for in that export and nowhere
    else. `providers` is a comma-separated list; empty is the CPU.
    """
    # This goes first, so that no download is wasted.
    asked = chosen(providers, extra.imported("onnxruntime").get_available_providers())
    with _disk_errors_named(model):
        path = Path(os.path.expanduser(model))  # noqa: PTH111  (it never raises)
        if model in MODELS:
            published, weights = MODELS[model].published, MODELS[model].weights(folder)
        elif model and path.is_dir():
            published, weights = _recognised(path), path / WEIGHTS
        else:
            return Network(_own_file(model, path), model, asked)
        with graph_file(published, weights) as graph:
            return Network(graph, published.name, asked)


class StoredModel:
    """A published model, as `keepsight models` sees it."""

    def __init__(self, published: Published) -> None:
        self.published = published
        self.summary, self.licence = published.summary, published.licence
        self.revision, self.size = published.revision, published.size

    def ready(self) -> bool:
        export = _export_folder()
        return self.published.is_in(self._within(export) if export else hub.cached(self.published))

    def fetch(self) -> None:
        open_network(self.published.name)

    def export(self, folder: Path) -> None:
        with _disk_errors_named(self.published.name):
            path = self._within(folder)
            path.parent.mkdir(parents=True, exist_ok=True)
            if not self.published.is_in(path):
                files.write_whole(path, files.chunks(hub.weights(self.published)))
            files.write_whole(path.with_name("NOTICE.txt"), [self._notice().encode()])

    def weights(self, folder: str) -> Path:
        """The checked weights: from an export if one is named, and otherwise from the hub."""
        extra.require("safetensors")
        if not (export := _export_folder(folder)):
            return hub.weights(self.published)
        path, name = self._within(export), self.published.name
        if self.published.is_in(path):
            return path
        advice = "run `keepsight models export FOLDER` online, and copy that folder"
        if path.exists():
            raise PluginError(f"{path} is damaged, or is not the pinned {name}: {advice}")
        origin = "" if folder else f" ({FOLDER_VARIABLE})"
        raise PluginError(f"{name} is not in the models folder {export}{origin}: {advice}")

    def _within(self, export: Path) -> Path:
        return export / self.published.folder_name / WEIGHTS

    def _notice(self) -> str:
        return (
            f"{self.summary}\n"
            f"Source: https://huggingface.co/{self.published.name}/tree/{self.revision}\n"
            f"Licence: {self.licence}, https://spdx.org/licenses/{self.licence}.html\n"
            f"SHA-256 of {WEIGHTS}, which is unchanged: {self.published.sha256}\n"
        )


MODELS = {each.name: StoredModel(each) for each in PUBLISHED}


def _export_folder(given: str = "") -> Path | None:
    folder = given or os.environ.get(FOLDER_VARIABLE)
    return Path(os.path.expanduser(folder)) if folder else None  # noqa: PTH111


def _recognised(folder: Path) -> Published:
    path = folder / WEIGHTS
    if not path.is_file():
        advice = "name one model's folder, or an .onnx file"
        raise PluginError(f"{folder} holds no {WEIGHTS}: {advice}")
    for model in MODELS.values():
        if model.published.is_in(path):
            return model.published
    raise PluginError(f"{path} is damaged, or is not the pinned {' or '.join(MODELS)}")


def _own_file(model: str, path: Path) -> Path:
    is_onnx = path.suffix.lower() == ".onnx"
    if path.is_file():
        if is_onnx:
            return path
        advice = "name its folder" if path.name == WEIGHTS else "export the model to ONNX"
        raise PluginError(f"{model} is not an .onnx file: {advice}")
    if is_onnx:
        raise PluginError(f"the model {model} does not exist")
    raise PluginError(
        f"unknown model {model!r}: choose {' or '.join(MODELS)}, or give the path of an .onnx "
        "file or of a model's folder"
    )


@contextmanager
def _disk_errors_named(model: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PluginError(f"{error.filename or model}: {error.strerror or error}") from error
