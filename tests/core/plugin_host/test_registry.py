import os
import subprocess
import sys

import pytest

from staging import Stay, backdrop, started
from tracker_core import InvalidInput, PluginError, Tracker
from tracker_core.plugin import API_VERSION
from tracker_core.plugin_host.registry import installed
from tracker_core.testing import check_preset

HEADER = "from tracker_core.plugin import *\nfrom staging import Stay\n"
GOOD = """
@hookimpl
def keepsight_detectors(): return {"stay": Stay}
@hookimpl
def keepsight_presets(): return {"lazy": Preset("Stays.", "stay", "kalman", {"kalman.noise": 1})}
"""


@pytest.fixture
def install(tmp_path):
    """Installs a one-module package with a real entry point."""
    names = []

    def install(name, source, target=""):
        (tmp_path / f"{name}.py").write_text(HEADER + source)
        info = tmp_path / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[keepsight]\n{name} = {name}{target}\n")
        names.append(name)

    yield install
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture(autouse=True)
def on_the_path(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)


def test_an_installed_plugin_and_its_preset_work_by_name(install):
    install("good", GOOD)
    for choice in ({"detector": "stay"}, {"preset": "lazy"}):
        (track,) = started(backdrop(), (50, 50, 40, 40), **choice).update(backdrop())
        assert track.visible


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("import no_such_module", "", "no_such_module"),
        ("raise SystemExit(3)", "", "SystemExit"),
        ("@hookimpl\ndef keepsight_detectors(extra): ...", "", "extra"),
        ("@hookimpl\ndef keepsight_detector(): ...", "", "keepsight_detector"),
        ("@hookimpl\ndef keepsight_detectors(): return [Stay]", "", "must return a dict"),
        ("@hookimpl\ndef keepsight_detectors(): return {'x': int}", "", "lacks the method look"),
        ("@hookimpl\ndef keepsight_detectors(): return {'dcf': Stay}", "", "already taken"),
        ("", "", "no hooks"),
        ("", ":Stay", "names a class"),
    ],
)
def test_a_broken_package_is_reported_and_the_rest_work(install, source, target, cause):
    install("a_broken", source, target)
    install("good", GOOD)
    catalog = installed()
    assert list(catalog.failures) == [f"a_broken = a_broken{target}"]
    assert cause in catalog.failures[f"a_broken = a_broken{target}"]
    assert {"dcf", "stay"} <= set(catalog.plugins["detector"])


def test_asking_for_a_plugin_whose_package_failed_gives_the_cause(install):
    install("fancy", "import no_such_module")
    with pytest.raises(InvalidInput, match=r"'fancy'.*no_such_module"):
        Tracker(detector="fancy")


def test_an_installed_plugin_hears_events(install):
    install("ears", "heard = []\n@hookimpl\ndef keepsight_event(event): heard.append(event.kind)")
    started(backdrop(), (50, 50, 40, 40)).remove(1)
    assert sys.modules["ears"].heard == ["started", "removed"]


def test_the_listing_shows_each_failure_with_its_cause_and_the_good_plugin(install, tmp_path):
    pytest.importorskip("typer")  # the engine's tests also run where the command is not installed
    install("raises", "raise RuntimeError('no_licence')")
    install("missigned", "@hookimpl\ndef keepsight_detectors(surplus): ...")
    install("good", GOOD)
    path = os.pathsep.join([str(tmp_path), *sys.path])
    listing = subprocess.check_output(
        [sys.executable, "-m", "tracker_app", "plugins"],
        env={**os.environ, "PYTHONPATH": path},
        text=True,
    )
    working, failed = listing.split("Failed to load")
    assert "detector stay, motion kalman" in working
    missigned, raises = failed.split("raises = raises")
    assert "missigned = missigned" in missigned
    assert "surplus" in missigned
    assert raises.split() == ["RuntimeError:", "no_licence"]


def test_a_chosen_plugin_that_lacks_a_module_is_named_and_nothing_stands_in(install):
    needy = "class Needy(Stay):\n    def __init__(self, *_): import no_such_module\n"
    install("needs", needy + "@hookimpl\ndef keepsight_detectors(): return {'needy': Needy}")
    tracker = started(backdrop(), detector="needy")
    with pytest.raises(PluginError, match=r"'needy'.*no_such_module"):
        tracker.add((50, 50, 40, 40))
    assert tracker.tracks == []


NEWER = API_VERSION + 1


@pytest.mark.parametrize(
    ("source", "named"),
    [
        # Its version is the cause to give, not the hook that this keepsight does not know.
        (f"keepsight_api = {NEWER}\n@hookimpl\ndef keepsight_novelty(): ...", "package 'future'"),
        (f"class Stay(Stay): keepsight_api = {NEWER}", "detector 'stay'"),
    ],
)
def test_an_installed_plugin_for_a_newer_api_is_refused_by_name(install, source, named):
    install("future", source + GOOD)
    with pytest.raises(InvalidInput, match=f"{named} was written for plugin API {NEWER}"):
        Tracker(detector="stay")
    assert started(backdrop(), (50, 50, 40, 40)).tracks


@pytest.mark.parametrize("kind", ["detector", "motion", "embedder", "spawner"])
def test_a_class_for_a_newer_api_is_refused_by_name(kind):
    with pytest.raises(PluginError, match=f"'future'.* API {NEWER}.* API {API_VERSION}: upgrade"):
        Tracker(**{kind: type("Future", (), {"keepsight_api": NEWER})})


@pytest.mark.parametrize("version", ["1", 1.5, 0, True, None])
def test_a_version_that_is_not_a_whole_number_is_refused(version):
    with pytest.raises(PluginError, match="'odd' must set keepsight_api to a whole number"):
        Tracker(detector=type("Odd", (Stay,), {"keepsight_api": version}))


@pytest.mark.parametrize("declaration", ["", "keepsight_api = 1"])
def test_a_plugin_for_the_first_api_works_whether_or_not_it_says_so(install, declaration):
    install("good", declaration + GOOD)
    assert started(backdrop(), (50, 50, 40, 40), detector="stay").update(backdrop())[0].visible


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("'dfc', 'kalman'", "unknown detector 'dfc'"),
        ("'dcf', 'kalman', {'kalman.nose': 1}", "the nearest is 'kalman.noise'"),
        ("'stay', 'kalman'", "accuracy: .* Check its detector and motion model alone"),
        ("'sulk', 'kalman'", r"detector 'sulk' failed in look\(\): ZeroDivisionError"),
    ],
)
def test_a_broken_preset_fails_its_conformance_check(install, arguments, advice):
    source = f"""
class Sulk(Stay):
    def look(self, *_): 1 / 0
@hookimpl
def keepsight_detectors(): return {{"stay": Stay, "sulk": Sulk}}
@hookimpl
def keepsight_presets(): return {{"broken": Preset("Broken.", {arguments})}}
"""
    install("presets", source)
    with pytest.raises(AssertionError, match=advice):
        check_preset("broken")
