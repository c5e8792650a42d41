"""The docs have everything that a plugin's author or user can reach."""

import dataclasses
import inspect
import re

import pytest

import option_tables
from staging import Patch
from tracker_core import plugin, testing
from tracker_core.plugin_host import hooks

ROOT = option_tables.PAGE.parents[1]
REFERENCE = (ROOT / "docs/plugins.md").read_text(encoding="utf-8").partition("\n## Reference\n")[2]
PROTOCOLS = {
    plugin.Refiner: "Refiner",
    plugin.Detector: "Detector",
    plugin.MotionModel: "Motion model",
    plugin.Embedder: "Embedder",
    plugin.Spawner: "Spawner",
}


def call(function):
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    return f"`{function.__name__}({', '.join(names)})`"


def test_every_hook_is_documented_with_its_arguments_and_no_other():
    specs = [each for each in vars(hooks).values() if hasattr(each, "keepsight_spec")]
    assert set(re.findall(r"^\| (`keepsight_.*?`)", REFERENCE, re.M)) == set(map(call, specs))


def test_every_protocol_method_is_documented_with_its_arguments():
    exported = [getattr(plugin, name) for name in plugin.__all__]
    assert {each for each in exported if getattr(each, "_is_protocol", False)} == set(PROTOCOLS)
    for protocol, title in PROTOCOLS.items():
        for name, method in vars(protocol).items():
            if not name.startswith("_"):
                assert f"| {title}: {call(method)} |" in REFERENCE


@pytest.mark.parametrize(
    "name", ["Start", "Observation", "Matches", "Estimate", "Event", "Preset", "Model"]
)
def test_every_field_of_a_value_is_documented(name):
    (row,) = re.findall(rf"^\| `{name}` \|.*|`{name}\(.*", REFERENCE, re.M)
    fields = {field.name for field in dataclasses.fields(getattr(plugin, name))}
    assert fields <= set(re.findall(r"\w+", row))


def test_the_api_version_and_every_conformance_check_are_documented():
    assert f"API is at version {plugin.API_VERSION}:" in REFERENCE
    assert set(re.findall(r"^\| `(check_\w+)`", REFERENCE, re.M)) == set(testing.__all__)


def test_every_built_in_option_is_documented_with_its_default():
    written = option_tables.PAGE.read_text(encoding="utf-8")
    assert written == option_tables.page(), f"run `{option_tables.COMMAND}`"


def test_the_tutorials_detector_conforms():
    testing.check_detector(Patch)


def test_the_examples_detector_is_under_60_lines():
    source = ROOT / "plugins/example_plugin/keepsight_example/correlation.py"
    assert len(source.read_text(encoding="utf-8").splitlines()) < 60
