"""Several cameras, and several machines."""

import sys

import pytest

from ros.processes import PATIENCE, ROOT, Process
from staging import scene, thing, walk


@pytest.mark.slow
def test_output_resumes_with_the_same_ids_after_a_link_between_three_hosts_is_cut():
    command = [ROOT / ".ci" / "isolated", sys.executable, "-m", "ros.three_hosts"]
    with Process(command, {"PYTHONPATH": str(ROOT / "tests")}) as consumer:
        assert consumer.exit_status(4 * PATIENCE) == 0, consumer.log


@pytest.mark.slow
def test_four_nodes_in_one_graph_each_follow_their_own_camera(start):
    nodes = [start(namespace=f"/camera{index}", domain=0, ready=False) for index in range(4)]
    walks = [walk(15, start=(30 + 60 * index, 40 + 30 * index)) for index in range(4)]
    for index, node in enumerate(nodes):
        node.connect()
        node.step(scene((thing(index + 1), walks[index][0])))
        assert node.add(walks[index][0], node.namespace)["id"] == 1
    for frame in range(1, 15):
        for index, node in enumerate(nodes):
            answer = node.step(scene((thing(index + 1), walks[index][frame])))
            assert [(each["id"], each["label"]) for each in answer.state] == [(1, node.namespace)]
            assert answer.is_on(walks[index][frame])

    def reporters():
        return {status.name for each in nodes[0].diagnostics for status in each.status}

    nodes[0].wait(
        lambda: all(any(node.namespace[1:] in name for name in reporters()) for node in nodes)
    )
