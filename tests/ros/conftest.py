"""These tests need real ROS, and a network of their own: `make test-ros` provides both."""

import contextlib
import importlib.util
import os
import sys
from pathlib import Path

import pytest

# Humble has pytest 6, which lacks the setting `pythonpath`.
OLD_PYTEST = pytest.__version__.startswith("6.")
if OLD_PYTEST:
    sys.path[:0] = map(str, Path(__file__).parents[1:3])


def _lacking():
    if importlib.util.find_spec("rclpy") is None:
        return "needs ROS 2: rclpy cannot be imported"
    if os.environ.get("KEEPSIGHT_ISOLATED") != "1":
        return "needs a network of its own: run it under .ci/isolated"
    return None


class Unrunnable(pytest.Module):
    def collect(self):
        if os.environ.get("CI") == "true":
            pytest.fail(_lacking(), pytrace=False)
        pytest.skip(_lacking())


# Test modules import ROS at their top, so they are stopped before they are imported.
if OLD_PYTEST:

    def pytest_pycollect_makemodule(path, parent):
        return Unrunnable.from_parent(parent, fspath=path) if _lacking() else None

else:

    def pytest_pycollect_makemodule(module_path, parent):
        return Unrunnable.from_parent(parent, path=module_path) if _lacking() else None


@pytest.fixture(scope="session", autouse=True)
def _room_for_frames():
    from ros.processes import DDS_PROFILE

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(DDS_PROFILE, str(Path(__file__).with_name("roomy.xml")))
        yield


@contextlib.contextmanager
def _starter():
    from ros.probe import Probe

    with contextlib.ExitStack() as stack:

        def start(*arguments, ready=True, **settings):
            probe = stack.enter_context(Probe(*arguments, **settings))
            if ready:
                probe.connect()
            return probe

        yield start


@pytest.fixture
def start():
    """`start(parameters, ...)` runs a node for this test and returns its connected `Probe`."""
    with _starter() as start:
        yield start


@pytest.fixture(scope="module")
def start_for_module():
    with _starter() as start:
        yield start


@pytest.fixture(scope="session")
def shared_node():
    with _starter() as start:
        yield start()


@pytest.fixture
def node(shared_node):
    """The `Probe` of a node with default settings, which tests share. It has just been reset."""
    shared_node.reset()
    yield shared_node
    assert "Traceback" not in shared_node.log
