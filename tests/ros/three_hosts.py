"""A camera, the node and a consumer on three hosts, with links cut and restored.

This process is the consumer. It is a program of its own, since DDS looks at a process's network
interfaces only once. It needs a network namespace to itself, where it builds a switch.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time

from ros import wire
from ros.circling import boxes_at
from ros.probe import Probe
from ros.processes import ROOT, Process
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
        try:
            yield host
        finally:
            holder.stop(signal.SIGTERM)


def add_circling(node, index):
    """Starts a target on the latest frame; on a later one, if that is gone by the time we ask."""

    def attempt():
        seen = wire.seconds(node.tracks[-1].header.stamp)
        answer = node.add(boxes_at(seen)[index], time=seen)
        return None if "no recent frame" in answer.get("reason", "") else answer

    return node.wait(attempt, "a target")["id"]


def cut_and_restore(node, camera_host):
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

    environment = {"ROS_DOMAIN_ID": str(node.domain)}
    with Process([*camera_host, sys.executable, "-m", "ros.circling"], environment):
        node.wait(lambda: node.tracks, "frames from the camera's host")
        assert [add_circling(node, index) for index in range(2)] == [1, 2]
        assert is_following()

        warnings = node.log.count("on /robot/image/compressed. ")
        ip("link set camera down")
        node.wait(lambda: node.log.count("on /robot/image/compressed. ") > warnings, "a warning")
        ip("link set camera up")
        assert is_following()

        # This cut outlasts DDS's lease, so that the hosts have to discover each other again.
        ip("link set node down")
        node.wait(lambda: not node.node.count_publishers("/robot/keepsight/tracks"), "the lease")
        ip("link set node up")
        assert is_following()
    assert "Traceback" not in node.log


if __name__ == "__main__":
    assert os.environ.get("KEEPSIGHT_ISOLATED") == "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"  # which is the switch, and no more
    ip("link add switch type bridge mcast_snooping 0")
    ip("address add 192.0.2.1/24 dev switch")
    ip("link set switch up")
    with (
        plugged_in("camera", "192.0.2.2") as camera_host,
        plugged_in("node", "192.0.2.3") as node_host,
        Probe({"compressed": True}, camera=None, host=node_host) as node,
    ):
        cut_and_restore(node, camera_host)
