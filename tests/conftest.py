import functools
import importlib
import os
import pkgutil
from contextlib import suppress
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The labelled footage, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        reason = "needs the labelled footage in ../shared/data"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA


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
