"""`keepsight models`: lists, fetches and exports the pretrained models that plugins offer."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tracker_app.console.terminal import print_table
from tracker_core import InvalidInput, TrackerError
from tracker_core.host import installed, one_line, unknown
from tracker_core.plugin import Model, PluginError

log = logging.getLogger(__name__)

REVISION_DIGITS = 12  # enough to name a commit


def show() -> int:
    """Print a row for each model."""
    rows = []
    for name, model in _chosen(()).items():
        with _faults_named(name):
            ready = "yes" if model.ready() else "no"
            revision, size = model.revision[:REVISION_DIGITS], f"{model.size / 1e6:.0f} MB"
        rows.append([name, model.licence, revision, ready, size])
    print_table(["Model", "Licence", "Revision", "Ready", "Size"], rows, text_columns=4)
    return 0


def fetch(names: Sequence[str]) -> int:
    """Make the named models ready, or all of them."""
    for name, model in _chosen(names).items():
        with _faults_named(name):
            model.fetch()
        print(f"{name} is ready ({model.licence})", flush=True)
    return 0


def export(folder: Path, names: Sequence[str]) -> int:
    """Write the named models into a folder, or all of them."""
    models = _chosen(names)
    if folder.exists() and not folder.is_dir():
        raise InvalidInput(f"{folder} is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, model in models.items():
        with _faults_named(name):
            model.export(folder)
        print(f"{name} is exported ({model.licence})", flush=True)
    print(f"To use the folder or a copy: KEEPSIGHT_MODELS={shlex.quote(str(folder.absolute()))}")
    return 0


def _chosen(names: Sequence[str]) -> dict[str, Model]:
    catalog = installed()
    for source, cause in catalog.failures.items():
        log.warning("%s failed to load, so any models that it has are left out: %s", source, cause)
    for name in names:
        if name not in catalog.models:
            raise unknown("model", name, catalog.models)
    return {name: catalog.models[name] for name in names or sorted(catalog.models)}


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    try:
        yield
    except TrackerError:
        raise
    except Exception as error:  # anyone's code
        raise PluginError(f"model {name!r} failed: {one_line(error)}") from error
