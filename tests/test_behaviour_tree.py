"""The shipped behaviour tree is one that Nav2 loads, and that no failure ends.

The facts are from the `humble` and `jazzy` branches of Nav2, and from BehaviorTree.CPP 3.8 and 4.6.
"""

import math
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

TREE = Path(__file__).parents[1] / "config" / "follow_target.xml"
ROOT = ElementTree.parse(TREE).getroot()
((TOP,),) = ROOT


class Kind(NamedTuple):
    """Its ports are those that both releases have, each with the type that both take."""

    children: tuple
    inputs: tuple = ()
    outputs: tuple = ()


LEAF, DECORATOR, CONTROL = (0, 0), (1, 1), (1, math.inf)
KINDS = {
    "Fallback": Kind(CONTROL),
    "Sequence": Kind(CONTROL),
    "PipelineSequence": Kind(CONTROL),
    "ForceSuccess": Kind(DECORATOR),
    "KeepRunningUntilFailure": Kind(DECORATOR),
    "RateController": Kind(DECORATOR, (("hz", float),)),
    "GoalUpdater": Kind(DECORATOR, (("input_goal", "pose"),), (("output_goal", "pose"),)),
    "ComputePathToPose": Kind(LEAF, (("goal", "pose"), ("planner_id", str)), (("path", "path"),)),
    "TruncatePath": Kind(
        LEAF, (("input_path", "path"), ("distance", float)), (("output_path", "path"),)
    ),
    "FollowPath": Kind(LEAF, (("path", "path"), ("controller_id", str))),
    "Wait": Kind(LEAF, (("wait_duration", int),)),
}


def endings(node):
    """How a node can end, if each of Nav2's servers may succeed or fail at any time."""
    each = [endings(child) for child in node]
    if node.tag == "KeepRunningUntilFailure":
        return each[0] - {"success"}
    if node.tag == "ForceSuccess":
        return {"success"} if each[0] else set()
    if node.tag == "Fallback":
        by_all, by_any = "failure", "success"
    else:
        by_all, by_any = "success", "failure"
    if not each:
        return {by_all, by_any}
    return set.intersection(*each) - {by_any} | set.union(*each) - {by_all}


def test_both_formats_find_the_tree():
    assert ROOT.attrib == {"BTCPP_format": "4", "main_tree_to_execute": ROOT[0].get("ID")}
    assert (ROOT.tag, ROOT[0].tag) == ("root", "BehaviorTree")


@pytest.mark.parametrize("node", [*TOP.iter()], ids=lambda node: node.get("name", node.tag))
def test_each_node_has_the_children_and_ports_that_nav2_defines(node):
    kind = KINDS[node.tag]
    assert kind.children[0] <= len(node) <= kind.children[1]
    assert node.attrib.keys() <= {"name", *dict(kind.inputs + kind.outputs)}


def test_each_input_is_a_valid_value_or_was_written_before():
    written = {}
    for node in TOP.iter():
        kind = KINDS[node.tag]
        for port, wanted in kind.inputs:
            if (node.tag, port) == ("GoalUpdater", "input_goal"):
                assert port not in node.attrib, "the robot would drive to the pose that starts it"
            elif isinstance(wanted, str):
                assert written[node.attrib[port]] == wanted
            else:
                assert wanted(node.attrib[port])
        written |= {node.attrib[port]: given for port, given in kind.outputs}
    assert all(key == "{" + key[1:-1] + "}" for key in written)
    assert written["{path}"] == "path", "Nav2 reads it for its feedback"


def test_neither_a_stale_goal_nor_an_arrival_ends_the_tree():
    assert endings(TOP.find(".//PipelineSequence")) == {"failure"}
    assert endings(TOP) == set()


def test_a_new_round_plans_to_the_newest_goal_and_stops_short_of_it():
    updater, truncation = TOP.find(".//GoalUpdater"), TOP.find(".//TruncatePath")
    assert updater.find("ComputePathToPose").get("goal") == updater.get("output_goal")
    assert TOP.find(".//FollowPath").get("path") == truncation.get("output_path")
