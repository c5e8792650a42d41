"""Finds a model by its hub name or its path, and readies or exports the published ones."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tracker_core.plugin import Model, PluginError
from tracker_plugins.models import exports, extra, hub
from tracker_plugins.models.graph_cache import graph_file
from tracker_plugins.models.network import Network
from tracker_plugins.models.providers import chosen
from tracker_plugins.models.published import PUBLISHED, WEIGHTS, Published


def open_network(model: str, *, folder: str = "", providers: str = "") -> Network:
    """Opens a known hub name, an `.onnx` file, or a folder that holds a known model's weights.

    With `folder`, or else `KEEPSIGHT_MODELS`, a hub name is looked for in that export and nowhere
    else. `providers` is a comma-separated list; empty is the CPU.
    """
    network = _opened(model, folder, providers)
    network.reopen = partial(open_network, model, folder=folder, providers=providers)
    return network


def _opened(model: str, folder: str, providers: str) -> Network:
    # What is installed is checked first, so that no download is wasted.
    asked = chosen(providers, extra.onnxruntime().get_available_providers())
    with _disk_errors_named(model):
        path = Path(os.path.expanduser(model))  # noqa: PTH111  (pathlib's may raise)
        if published := PUBLISHED.get(model):
            extra.require("safetensors")
            export = exports.chosen(folder)
            weights = exports.weights(published, export) if export else hub.weights(published)
        elif model and path.is_dir():
            published, weights = _recognised(path), path / WEIGHTS
        else:
            return Network(_own_file(model, path), model, asked)
        with graph_file(published, weights) as graph:
            return Network(graph, published.name, asked)


def published_model(model: str) -> Published | None:
    """The pinned model that has this hub name, or whose weights are in this folder."""
    weights = Path(os.path.expanduser(model), WEIGHTS)  # noqa: PTH111  (as above)
    with _disk_errors_named(model):
        in_folder = (each for each in PUBLISHED.values() if each.is_in(weights))
        return PUBLISHED.get(model) or next(in_folder, None)


def offered() -> dict[str, Model]:
    """The published models, as `keepsight models` sees them."""
    return {
        name: Model(
            model.licence,
            model.revision,
            model.size,
            ready=partial(_is_ready, model),
            fetch=partial(open_network, name),
            export=partial(_export, model),
        )
        for name, model in PUBLISHED.items()
    }


def _is_ready(model: Published) -> bool:
    if not (extra.has("onnxruntime") and extra.has("safetensors")):
        return False
    export = exports.chosen()
    with _disk_errors_named(model.name):
        return model.is_in(exports.place(model, export) if export else hub.cached(model))


def _export(model: Published, folder: Path) -> None:
    with _disk_errors_named(model.name):
        exports.write(model, folder)


def _recognised(folder: Path) -> Published:
    path = folder / WEIGHTS
    if not path.is_file():
        advice = "name one model's folder, or an .onnx file"
        raise PluginError(f"{folder} holds no {WEIGHTS}: {advice}")
    for model in PUBLISHED.values():
        if model.is_in(path):
            return model
    raise PluginError(f"{path} is damaged, or is not the pinned {' or '.join(PUBLISHED)}")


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
        f"unknown model {model!r}: choose {' or '.join(PUBLISHED)}, or give the path of an .onnx "
        "file or of a model's folder"
    )


@contextmanager
def _disk_errors_named(model: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PluginError(f"{error.filename or model}: {error.strerror or error}") from error
