"""Keeps the graphs that were built from weights, and builds one again if it is damaged.

A graph's folder is named for what it was built from and by, and its file for its own checksum.
"""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tracker_plugins.models import extra, files, graphs, hub, onnx_writer, published, sam2_graphs
from tracker_plugins.models.published import Published

log = logging.getLogger(__name__)

BUILDERS = (graphs, sam2_graphs, onnx_writer, published)  # any change to these makes another graph
DIGITS = 16  # of a checksum, in a name


@contextmanager
def graph_file(model: Published, weights: Path, *variant: object) -> Iterator[Path]:
    """The model's ONNX file, from weights that are already checked. `variant` is for `build`."""
    folder = hub.cache_folder("assets") / "keepsight" / model.folder_name / _key(model, variant)
    try:
        path = _intact(folder) or _build(model, weights, folder, variant)
    except OSError as error:  # a robot's disk may well be read-only
        with tempfile.TemporaryDirectory(prefix="keepsight-") as scratch:
            path = _build(model, weights, Path(scratch), variant)
            log.warning("%s is converted at each start: %s: %s", model.name, folder, error.strerror)
            yield path
    else:
        yield path


def _key(model: Published, variant: object) -> str:
    sources = [Path(str(module.__file__)).read_bytes() for module in BUILDERS]
    return files.sha256([f"{model.sha256}{variant}".encode(), *sources])[:DIGITS]


def _intact(folder: Path) -> Path | None:
    for path in sorted(folder.glob("*.onnx")):
        if files.sha256(files.chunks(path))[:DIGITS] == path.stem:
            return path
        log.warning("%s is damaged, so it is built again", path)
    return None


def _build(model: Published, weights: Path, folder: Path, variant: Sequence[object]) -> Path:
    graph = model.build(extra.imported("safetensors.numpy").load_file(weights), *variant)
    path = folder / f"{files.sha256(graph)[:DIGITS]}.onnx"
    files.write_whole(path, graph)
    return path
