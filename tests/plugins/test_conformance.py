"""Every built-in passes the checks that other plugins are asked to."""

import pytest

import tracker_plugins
from option_tables import built_in
from tracker_core import testing

CHECKS = {
    "detector": testing.check_detector,
    "motion": testing.check_motion_model,
    "embedder": testing.check_embedder,
    "spawner": testing.check_spawner,
}
CASES = [(check, name) for kind, check in CHECKS.items() for name in built_in(kind)]
CASES.remove((testing.check_spawner, "objects"))  # its model knows no class for the drawn things
CASES += [(testing.check_preset, name) for name in tracker_plugins.keepsight_presets()]
SLOW = ("sift", "surf", "orb", "opencv", "network", "learned", "precise")


@pytest.mark.parametrize(
    ("check", "name"),
    [
        pytest.param(check, name, id=name, marks=[pytest.mark.slow] * any(s in name for s in SLOW))
        for check, name in CASES
    ],
)
def test_a_built_in_conforms(request, check, name):
    if name in ("network", "learned", "precise"):
        request.getfixturevalue("models")
    if "surf" in name:
        pytest.importorskip("mahotas")
    check(name)
