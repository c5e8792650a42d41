import sys

import pytest

from staging import backdrop, started
from tracker_core import InvalidInput, Tracker
from tracker_core.registry import installed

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
