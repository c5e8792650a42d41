import os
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
    """Hypothesis also draws literals from the modules loaded so far, which earlier tests change."""
    with pytest.MonkeyPatch.context() as patch:
        if hasattr(request.module, "effort") and "KEEPSIGHT_FUZZ" not in os.environ:
            provider = "hypothesis.internal.conjecture.providers.HypothesisProvider"
            with suppress(ImportError, AttributeError):  # it has no public switch, so this may move
                patch.setattr(f"{provider}._maybe_draw_constant", lambda *_, **__: None)
        yield


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and os.environ.get("CI") != "true":
        pytest.skip("slow: set CI=true to run it")
