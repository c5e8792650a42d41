"""The calls in docs/ros.md do what it says. rclpy sends them, since ros2cli has no wheel."""

import importlib
import re
import shlex

import cv2
import pytest
import yaml

from ros.processes import ROOT
from staging import backdrop, scene, thing

WIDE = cv2.resize(backdrop(), (640, 480))
PICTURE = scene((thing(), (60, 90, 40, 40)), (thing(2), (310, 140, 60, 80)), background=WIDE)


def commands_under(heading):
    """The words of each command in the section's first shell block."""
    section = (ROOT / "docs/ros.md").read_text(encoding="utf-8").partition(f"# {heading}\n")[2]
    block = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1].replace("\\\n", "")
    return [shlex.split(each, comments=True) for each in re.split(r"\n(?=ros2 )", block)]


def type_named(name):
    package, kind, type = name.split("/")
    return getattr(importlib.import_module(f"{package}.{kind}"), type)


def filled(message, values):
    for name, value in values.items():
        kind, old = message.get_fields_and_field_types()[name], getattr(message, name)
        if item := re.fullmatch(r"sequence<(\w+)/(\w+)>", kind):
            value = [filled(type_named(f"{item[1]}/msg/{item[2]}")(), each) for each in value]
        else:
            value = filled(old, value) if isinstance(value, dict) else type(old)(value)
        setattr(message, name, value)
    return message


def run(node, words):
    """What the command would print, if anything."""
    match [word.replace("/keepsight", "~") for word in words]:
        case ["ros2", "service", "call", service, type, text]:
            request = filled(type_named(type).Request(), yaml.safe_load(text))
            fields = {name: getattr(request, name) for name in request.get_fields_and_field_types()}
            return node.call(service, type_named(type), **fields)
        case ["ros2", "topic", "pub", "--once", topic, type, text]:
            return node.publish(topic, filled(type_named(type)(), yaml.safe_load(text)))
        case ["ros2", "param", "set", "~", name, text]:
            return node.set(name, yaml.safe_load(text))
        case ["ros2", "topic", "echo", topic]:
            graph = dict(node.node.get_topic_names_and_types())
            (type,) = graph[topic.replace("~", f"{node.namespace}/keepsight")]
            with node.listening(topic, type_named(type)) as inbox:
                node.step_until(PICTURE, lambda _: inbox)
            return inbox[-1]
    return pytest.fail(f"this test cannot run {words}")


def test_the_typed_calls_add_show_relabel_list_and_remove_a_target(node):
    node.step(PICTURE)
    added, shown, _, listed, removed = (run(node, c) for c in commands_under("Typed interfaces"))
    assert (added.success, added.target.label) == (True, "mug")
    assert shown.targets[0].box.center.position.x == pytest.approx(80, abs=2)
    assert [each.label for each in listed.targets] == ["cup"]
    assert removed.success
    assert node.step(PICTURE).state == []


@pytest.mark.parametrize("heading", ["Adding a target", "Requests with their own settings"])
def test_a_published_request_starts_a_target(node, heading):
    node.step(PICTURE)
    for command in commands_under(heading):
        run(node, command)
    assert node.event("added")["id"] == 1
    assert node.step(PICTURE).is_on((310, 140, 60, 80))


@pytest.mark.slow
def test_the_zones_are_taken_and_counted(start):
    node = start({"target_frame": "odom"})
    node.step(PICTURE)
    setting, _, counts = commands_under("Zones and lines")
    assert run(node, setting).successful
    assert '"region": "door"' in run(node, counts).data
