"""Starting, stopping, and remembering across both."""

import signal

import pytest
from bond.msg import Status
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState

from ros import wire
from staging import scene, thing
from tracker_core import Tracker

BOX, OTHER = (60, 90, 40, 40), (200, 40, 40, 40)
BLUE = thing(2, tint=(190, 90, 50))
PICTURE = scene((thing(), BOX), (BLUE, OTHER))


def state_of(node):
    return node.call("~/get_state", GetState).current_state.label


def change(node, name):
    transition = Transition(label=name)
    return node.call("~/change_state", ChangeState, transition=transition).success


def saved_ids(path):
    return [track.id for track in Tracker.load(path).tracks] if path.exists() else []


def test_the_node_starts_itself(node):
    assert state_of(node) == "active"


def test_a_managed_node_works_only_while_active_and_can_be_configured_again(start, tmp_path):
    memory = tmp_path / "memory"
    node = start({"autostart": False}, ready=False)
    assert state_of(node) == "unconfigured"
    assert node.camera.get_subscription_count() == 0
    assert node.set("memory_file", str(memory)).successful
    assert change(node, "configure")
    assert state_of(node) == "inactive"
    assert change(node, "activate")
    node.connect()
    node.begin(PICTURE, BOX)

    assert change(node, "deactivate")
    node.send(PICTURE, 200.0)
    node.wait(lambda: node.camera.get_subscription_count() == 0, "the camera to be let go")
    assert all(each.header != wire.header(200.0) for each in node.tracks)
    assert change(node, "activate")
    node.connect(wire.image(PICTURE))
    assert node.step_until(PICTURE, lambda answer: answer.ids).ids == [1]

    assert change(node, "deactivate")
    assert change(node, "cleanup")
    assert saved_ids(memory) == [1]
    assert node.set("memory_file", "").successful
    assert change(node, "configure")
    assert change(node, "activate")
    node.connect()
    assert node.step(PICTURE).state == []

    assert change(node, "shutdown")
    assert state_of(node) == "finalized"
    assert node.process.stop() == 0
    assert "Traceback" not in node.log


def test_a_transition_by_id_that_does_not_fit_the_state_is_refused(node):
    for id in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE, 99):
        assert not node.call("~/change_state", ChangeState, transition=Transition(id=id)).success
    assert state_of(node) == "active"


def test_a_managed_node_keeps_a_bond_while_it_is_active(start):
    node = start({"autostart": False}, ready=False)
    beats = node.listen("bond", Status)
    assert change(node, "configure")
    assert beats == []
    assert change(node, "activate")
    node.wait(lambda: len(beats) > 3, "heartbeats")
    assert len({(each.id, each.instance_id, each.active) for each in beats}) == 1
    assert (beats[0].id, beats[0].active) == ("keepsight", True)
    assert change(node, "deactivate")
    node.wait(lambda: not beats[-1].active, "the bond's end")


def test_a_failed_configuration_gives_the_reason_and_can_be_mended(start, tmp_path):
    node = start({"autostart": False, "templates": f"[{tmp_path}/absent.png]"}, ready=False)
    assert not change(node, "configure")
    node.logged("absent.png")
    assert state_of(node) == "unconfigured"
    assert node.set("templates", []).successful
    assert change(node, "configure")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_a_signal_saves_the_memory_and_ends_the_node_cleanly(start, tmp_path, how):
    node = start({"memory_file": tmp_path / "memory", "save_period": 3600})
    node.begin(PICTURE, BOX, OTHER)
    node.send(PICTURE)
    assert node.process.stop(how) == 0
    assert saved_ids(tmp_path / "memory") == [1, 2]
    assert "Traceback" not in node.log
    assert "ERROR" not in node.log


@pytest.mark.slow
def test_targets_return_under_their_ids_after_sigkill_and_starting_boxes_are_not_added_again(
    start, tmp_path
):
    memory = tmp_path / "memory"
    parameters = {"memory_file": memory, "save_period": 0.2, "boxes": list(BOX), "labels": "[mug]"}
    node = start(parameters, ready=False)
    node.connect(wire.image(PICTURE))
    node.add(OTHER, "cup")
    node.step_until(PICTURE, lambda _: saved_ids(memory) == [1, 2], "a periodic save")
    node.process.stop(signal.SIGKILL)

    node = start(parameters)
    swapped = scene((thing(), OTHER), (BLUE, BOX))
    answer = node.step_until(swapped, lambda answer: len(answer.ids) == 2)
    assert [(each["id"], each["label"]) for each in answer.state] == [(1, "mug"), (2, "cup")]
    assert answer.state[0]["box"] == pytest.approx(OTHER, abs=5)
    assert node.add((130, 160, 40, 40))["id"] == 3


def test_memory_is_saved_on_request_and_a_failure_is_reported(start, tmp_path):
    memory = tmp_path / "folder" / "memory"
    memory.parent.mkdir()
    node = start({"memory_file": memory, "save_period": 3600})
    node.begin(PICTURE, BOX)
    assert node.call("~/save_memory").success
    assert saved_ids(memory) == [1]

    memory.unlink()
    memory.mkdir()
    reply = node.call("~/save_memory")
    assert not reply.success
    assert str(memory) in reply.message
    assert node.step(PICTURE).ids == [1]


def test_saving_without_a_file_names_the_parameter(node):
    reply = node.call("~/save_memory")
    assert not reply.success
    assert "memory_file" in reply.message


def test_a_damaged_memory_file_stops_the_start_and_is_left_as_it_was(start, tmp_path):
    memory = tmp_path / "memory"
    memory.write_text("notes")
    node = start({"memory_file": memory}, ready=False)
    assert node.process.exit_status() == 2
    assert str(memory) in node.log
    assert memory.read_text() == "notes"
