"""Gets weights from the Hugging Face hub, through the cache that its other clients share."""

import logging
import os
import subprocess
import sys
from pathlib import Path

from tracker_core.plugin import PluginError
from tracker_plugins.models import extra, hub_download
from tracker_plugins.models.published import WEIGHTS, Published

log = logging.getLogger(__name__)

ADVICE = "try again online, or set KEEPSIGHT_MODELS to a folder from `keepsight models export`"


def cache_folder(kind: str) -> Path:
    """Where the hub's client keeps `hub` files or `assets`. Importing it to ask would be slow."""
    caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    home = os.environ.get("HF_HOME") or f"{caches}/huggingface"
    folder = os.environ.get(f"HF_{kind.upper()}_CACHE") or f"{home}/{kind}"
    return Path(os.path.expandvars(folder)).expanduser()


def cached(model: Published) -> Path:
    """Where the weights are once they are downloaded."""
    repository = cache_folder("hub") / f"models--{model.folder_name}"
    return repository / "snapshots" / model.revision / WEIGHTS


def weights(model: Published) -> Path:
    """The checked weights. The network is used only if the cache lacks them."""
    path = cached(model)
    if model.is_in(path):
        return path
    extra.require("huggingface_hub")
    damaged = path.exists()
    _discard(path)
    if cause := _download(model):
        fault = f"{path} was damaged, and " if damaged else ""
        raise PluginError(f"{fault}{model.name} could not be downloaded ({cause}): {ADVICE}")
    if not model.is_in(path):
        _discard(path)
        cause = "its SHA-256 is not the pinned one"
        raise PluginError(f"the download of {model.name} is the wrong file ({cause}): {ADVICE}")
    if damaged:
        log.warning("%s was damaged, and has been downloaded again", path)
    return path


def _discard(path: Path) -> None:
    """Removes the link and its blob, which the client would otherwise take on trust."""
    if path.exists():
        path.resolve().unlink(missing_ok=True)
        path.unlink(missing_ok=True)


def _download(model: Published) -> str:
    """Returns the cause if it fails."""
    log.info("downloading %s (%.0f MB, %s)", model.name, model.size / 1e6, model.licence)
    wanted = [model.name, model.revision, WEIGHTS, str(cache_folder("hub"))]
    quiet = {"HF_HUB_VERBOSITY": "critical", "PYTHONWARNINGS": "ignore"}
    done = subprocess.run(
        [sys.executable, hub_download.__file__, *wanted],
        env=quiet | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
    )
    if done.returncode == 0:
        return ""
    return " ".join(done.stdout.split()) or f"the download ended with status {done.returncode}"
