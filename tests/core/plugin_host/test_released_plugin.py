"""A plugin written against the first release keeps working. Never edit the copy in fixtures/."""

from pathlib import Path

import pytest

from staging import follow, is_on, leaves_and_returns, scene, thing
from tracker_core.testing import check_detector, check_motion_model, check_preset


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "fixtures" / "plugin-api-1")


def test_it_passes_the_conformance_checks():
    check_detector("correlation")
    check_motion_model("alpha-beta")
    check_preset("example")


def test_its_preset_loses_a_target_and_finds_it_again():
    path = leaves_and_returns()
    path += [path[-1]] * 30
    runs = follow(
        [scene((thing(), box)) if box else scene() for box in path], path[0], preset="example"
    )
    assert not runs[50][0].visible
    assert is_on(runs[-1][0], path[-1])
