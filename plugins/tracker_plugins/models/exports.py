"""The folder that carries models to a machine without internet.

It holds the published weights and not our graphs, so it outlives a change to how those are built.
"""

import os
from pathlib import Path

from tracker_core.plugin import PluginError
from tracker_plugins.models import files, hub
from tracker_plugins.models.published import WEIGHTS, Published

VARIABLE = "KEEPSIGHT_MODELS"


def chosen(given: str = "") -> Path | None:
    """The export that the caller names, or else the environment."""
    folder = given or os.environ.get(VARIABLE)
    return Path(os.path.expanduser(folder)) if folder else None  # noqa: PTH111  (never raises)


def place(model: Published, export: Path) -> Path:
    return export / model.folder_name / WEIGHTS


def weights(model: Published, export: Path) -> Path:
    """The checked weights."""
    path = place(model, export)
    if model.is_in(path):
        return path
    advice = "run `keepsight models export FOLDER` online, and copy that folder"
    if path.exists():
        raise PluginError(f"{path} is damaged, or is not the pinned {model.name}: {advice}")
    origin = f" ({VARIABLE})" if export == chosen() else ""
    raise PluginError(f"{model.name} is not in the models folder {export}{origin}: {advice}")


def write(model: Published, export: Path) -> None:
    path = place(model, export)
    if not model.is_in(path):
        files.write_whole(path, files.chunks(hub.weights(model)))
    notice = (
        f"{model.credit}\n"
        f"Source: https://huggingface.co/{model.name}/tree/{model.revision}\n"
        f"Licence: {model.licence}, https://spdx.org/licenses/{model.licence}.html\n"
        f"SHA-256 of {WEIGHTS}, which is unchanged: {model.sha256}\n"
    )
    files.write_whole(path.with_name("NOTICE.txt"), [notice.encode()])
