"""Several cameras, and several machines."""

import contextlib
import subprocess
import sys
import time

import pytest

from ros import wire
from ros.circling import boxes_at
from ros.processes import ROOT, Process
from staging import scene, thing, walk
from tracker_core import Box


def ip(words, host=()):
    subprocess.run([*host, "ip", *words.split()], check=True)


@contextlib.contextmanager
def plugged_in(name, address):
    """A host on the switch, with its own shared memory. Gives the words to run a program there."""
    script = "mount -t tmpfs tmpfs /dev/shm && echo ready && exec sleep infinity"
    with Process(["unshare", "--net", "--mount", "sh", "-c", script]) as holder:
        holder.wait(lambda: "ready" in holder.log)
        host = ["nsenter", f"--target={holder.pid}", "--net", "--mount", f"--wd={ROOT}"]
        ip(f"link add {name} type veth peer name eth0 netns {holder.pid}")
        ip(f"link set {name} master switch up")
        for words in ("link set lo up", f"address add {address}/24 dev eth0", "link set eth0 up"):
            ip(words, host)
        yield host


@pytest.fixture
def hosts(monkeypatch):
    """The camera's host and the node's. The consumer's is the tests' own, closed network."""
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    ip("link add switch type bridge mcast_snooping 0")
    try:
        ip("address add 192.0.2.1/24 dev switch")
        ip("link set switch up")
        with plugged_in("camera", "192.0.2.2") as camera, plugged_in("node", "192.0.2.3") as node:
            yield camera, node
    finally:
        ip("link delete switch")


@pytest.mark.slow
def test_output_resumes_with_the_same_ids_after_a_link_between_three_hosts_is_cut(hosts, start):
    camera_host, node_host = hosts
    node = start({"compressed": True}, camera=None, host=node_host, ready=False)

    def is_following():
        """Whether a frame from now on has each id on its own object."""
        since = time.time()

        def check():
            now = wire.seconds(node.tracks[-1].header.stamp) if node.tracks else 0
            found = node.tracks[-1].detections if now > since else []
            return [each.id for each in found] == ["1", "2"] and all(
                Box(*wire.box_of(each)).iou(Box(*box)) > 0.6
                for each, box in zip(found, boxes_at(now), strict=True)
            )

        return node.wait(check, "both targets")

    environment = {"ROS_DOMAIN_ID": str(node.domain), "PYTHONPATH": str(ROOT / "tests")}
    with Process([*camera_host, sys.executable, "-m", "ros.circling"], environment):
        node.wait(lambda: node.tracks, "frames from the camera's host")
        node.catch_up()  # discovery takes a while, and the frame must still be recent
        seen = wire.seconds(node.tracks[-1].header.stamp)
        assert [node.add(box, time=seen)["id"] for box in boxes_at(seen)] == [1, 2]
        assert is_following()

        ip("link set camera down")
        node.logged("WARN", "/robot/image/compressed")
        ip("link set camera up")
        assert is_following()

        # This cut outlasts DDS's lease, so that the hosts have to discover each other again.
        ip("link set node down")
        node.wait(lambda: not node.node.count_publishers("/robot/keepsight/tracks"), "the lease")
        ip("link set node up")
        assert is_following()
    assert "Traceback" not in node.log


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
