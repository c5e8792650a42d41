import functools
import importlib
import importlib.util
import os
import pkgutil
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The labelled footage, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        unavailable("needs the labelled footage in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def learned_extra():
    for package in ("huggingface_hub", "onnxruntime", "safetensors"):
        if not importlib.util.find_spec(package):
            unavailable('needs the extra: pip install ".[learned]"')


@pytest.fixture(scope="session")
def models(learned_extra):
    """The built-in models by name, ready to open. Only CI downloads them."""
    offered = importlib.import_module("tracker_plugins").keepsight_models()
    for name, model in offered.items():
        if os.environ.get("CI") != "true" and not model.ready():
            pytest.skip(f"needs {name}, which `keepsight models fetch` downloads")
        model.fetch()
    return offered


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """`keepsight view` keeps its recordings there."""
    folder = tmp_path_factory.getbasetemp() / "state" / uuid.uuid4().hex
    monkeypatch.setenv("XDG_STATE_HOME", str(folder))


def unavailable(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def same_examples_every_run(request):
    """Hypothesis also draws literals from the project's loaded modules, so all are loaded first."""
    if hasattr(request.module, "effort"):
        load_every_module()


@functools.cache
def load_every_module():
    for name in ("tracker_core", "tracker_media", "tracker_plugins", "tracker_app"):
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            if not module.name.endswith("__main__"):
                with suppress(ImportError):  # it needs ROS or an extra
                    importlib.import_module(module.name)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and os.environ.get("CI") != "true":
        pytest.skip("slow: set CI=true to run it")
