"""Two cameras' nodes share their added targets."""

import array
import signal

import pytest
from std_msgs.msg import String, UInt8MultiArray

from staging import backdrop, scene, thing

BOX, ELSEWHERE = (60, 90, 40, 40), (220, 150, 40, 40)
FRONT = scene((thing(), BOX))
REAR = scene((thing(), ELSEWHERE), background=backdrop(seed=7))


@pytest.mark.slow
def test_a_target_keeps_its_id_on_a_camera_that_starts_late_and_restarts(start):
    front = start({"share": True, "share_slot": 1}, namespace="/front")
    front.step(FRONT)
    assert front.add(BOX, "mug")["id"] == 1
    rear = start({"share": True, "share_slot": 2}, namespace="/rear", domain=front.domain)
    answer = rear.step_until(REAR, lambda answer: answer.ids)
    assert answer.is_on(ELSEWHERE)
    assert [(each["id"], each["label"]) for each in answer.state] == [(1, "mug")]
    assert rear.add((20, 20, 40, 40), "patch")["id"] == 2
    front.event("started", id=2, label="patch")

    rear.process.stop(signal.SIGKILL)
    rear.run()
    rear.connect()
    rear.step_until(REAR, lambda answer: len(answer.state) == 2 and 1 in answer.ids)
    front.publish("~/remove", String(data="1"))
    rear.event("removed", id=1)


@pytest.mark.parametrize("data", [b"hello", b"{" * 9_000_000], ids=["malformed", "oversized"])
def test_a_bad_shared_message_is_refused(start, data):
    node = start({"share": True})
    (id,) = node.begin(FRONT, BOX)
    node.publish("/shared_targets", UInt8MultiArray(data=array.array("B", data)))
    node.logged("WARN", "refused")
    assert node.step(FRONT).ids == [id]
    assert "Traceback" not in node.log
