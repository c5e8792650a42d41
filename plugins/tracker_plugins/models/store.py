"""Finds a model by its hub name or its path, and readies or exports the published ones."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tracker_core.plugin import Model, PluginError
from tracker_plugins.models import exports, extra, hub, sam2_graphs
from tracker_plugins.models.graph_cache import graph_file
from tracker_plugins.models.network import Network
from tracker_plugins.models.providers import CPU, chosen
from tracker_plugins.models.published import PUBLISHED, SEGMENTER, WEIGHTS, Published
from tracker_plugins.models.segmenter import Segmenter
from tracker_plugins.models.session import Session


def open_network(model: str, *, bits: int = 32, folder: str = "", providers: str = "") -> Network:
    """Opens a known hub name, an `.onnx` file, or a folder that holds a known model's weights.

    With `folder`, or else `KEEPSIGHT_MODELS`, a hub name is looked for in that export and nowhere
    else. `providers` is a comma-separated list; empty is the CPU. `bits` are those of a weight,
    where the model and the providers allow 8.
    """
    network = _opened(model, bits, folder, providers)
    network.reopen = partial(open_network, model, bits=bits, folder=folder, providers=providers)
    return network


def open_segmenter(
    model: str = SEGMENTER, *, side: int = 224, bits: int = 8, folder: str = "", providers: str = ""
) -> Segmenter:
    """Opens SAM 2 for crops of this side, by its hub name or its folder, as `open_network` does."""
    asked, sessions = _providers(providers), {}
    with _disk_errors_named(model):
        found = _weights(model, folder) if model == SEGMENTER or model not in PUBLISHED else None
        if found is None or found[0].name != SEGMENTER:
            raise PluginError(f"{model!r} cannot segment: name {SEGMENTER}, or a folder with it")
        for part in sam2_graphs.PARTS:
            with graph_file(*found, part, side, bits if asked == [CPU] else 32) as graph:
                sessions[part] = Session(graph, SEGMENTER, asked, arena=True)
    segmenter = Segmenter(sessions, side)
    where = {"folder": folder, "providers": providers}
    segmenter.reopen = partial(open_segmenter, model, side=side, bits=bits, **where)
    return segmenter


def _opened(model: str, bits: int, folder: str, providers: str) -> Network:
    asked = _providers(providers)
    with _disk_errors_named(model):
        found = None if model == SEGMENTER else _weights(model, folder)
        if model == SEGMENTER or (found and found[0].name == SEGMENTER):
            raise PluginError(f"{model} is a segmenter, which only the refiner sam2 can run")
        if found is None:
            return Network(_own_file(model, _path(model)), model, asked)
        variant = [8] if bits == 8 and found[0].quantises and asked == [CPU] else []
        with graph_file(*found, *variant) as graph:
            return Network(graph, found[0].name, asked)


def _providers(providers: str) -> list[str]:
    # What is installed is checked first, so that no download is wasted.
    return chosen(providers, extra.onnxruntime().get_available_providers())


def _weights(model: str, folder: str) -> tuple[Published, Path] | None:
    """For a known hub name, or a folder."""
    if published := PUBLISHED.get(model):
        extra.require("safetensors")
        export = exports.chosen(folder)
        return published, exports.weights(published, export) if export else hub.weights(published)
    path = _path(model)
    return (_recognised(path), path / WEIGHTS) if model and path.is_dir() else None


def _path(model: str) -> Path:
    return Path(os.path.expanduser(model))  # noqa: PTH111  (pathlib's may raise)


def published_model(model: str) -> Published | None:
    """The pinned model that has this hub name, or whose weights are in this folder."""
    weights = _path(model) / WEIGHTS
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
            fetch=partial(open_segmenter if name == SEGMENTER else open_network, name, bits=8),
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
    names = " or ".join(name for name in PUBLISHED if name != SEGMENTER)
    raise PluginError(
        f"unknown model {model!r}: choose {names}, or give the path of an .onnx file or of a "
        "model's folder"
    )


@contextmanager
def _disk_errors_named(model: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PluginError(f"{error.filename or model}: {error.strerror or error}") from error
