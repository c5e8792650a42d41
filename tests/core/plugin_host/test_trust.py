"""The engine gives way to a detector that is trusted, or that has proved itself."""

import pytest

from benchmarks.perfect import believed
from staging import Stay, backdrop, follow, is_on, scene, started, thing, walk
from tracker_app.evaluation.single import find_sequences
from tracker_core import Box, State, Tracker
from tracker_core.plugin import Observation

RED, BLUE = thing(), thing(2, tint=(190, 90, 50))
HERE, FAR = Box(60, 90, 40, 40), Box(250, 170, 40, 40)


def scripted(answers, **flags):
    """A detector that gives one of these `(box, confidence)` on each frame."""

    class Scripted(Stay):
        stateful, calls = True, 0

        def look(self, frame, prediction):
            type(self).calls += 1
            answer = answers[round(frame.time * 30) - 1]
            return answer and Observation(*answer)

    return type("Scripted", (Scripted,), flags)


def test_a_trusted_detector_is_believed_on_its_own_confidence():
    detector = scripted([(HERE, 0.8), (HERE, 0.6), (HERE, 0.3)], trusted=True)
    images = [scene((RED, HERE)), *[scene((BLUE, HERE))] * 3]
    tracks = [each[0] for each in follow(images, HERE, detector=detector)]
    assert [each.confidence for each in tracks] == pytest.approx([0.8, 0.6, 0.3])
    assert [each.visible for each in tracks] == [True, True, False]


def test_it_is_asked_on_every_frame_and_finds_its_lost_target():
    detector = scripted([*[None] * 50, (FAR, 0.9)], trusted=True)
    images = [scene((RED, HERE)), *[backdrop()] * 50, scene((BLUE, FAR))]
    *_, (before,), (after,) = follow(images, HERE, detector=detector)
    assert (before.state, detector.calls) == (State.LOST, 51)
    assert after.id == 1
    assert is_on(after, FAR)


def test_two_trusted_targets_never_share_an_object():
    detector = scripted([(HERE, 0.99)] * 5, trusted=True)
    tracks = follow([scene((RED, HERE), (BLUE, FAR))] * 6, HERE, FAR, detector=detector)[-1]
    assert [each.visible for each in tracks] == [True, False]


def test_a_rejection_outweighs_a_trusted_detector():
    image, detector = scene((RED, HERE)), scripted([(HERE, 0.99)] * 20, trusted=True)
    tracker = started(image, HERE, detector=detector)
    tracker.update(image)
    tracker.reject(1)
    assert not any(tracker.update(image)[0].visible for _ in range(15))


def test_a_detector_that_was_sure_and_steady_is_believed_through_a_change_of_appearance():
    path = walk(40, step=(4.0, 0.0))
    shares = [min(max(index - 20, 0) / 4, 1) for index in range(40)]
    images = [scene((RED * (1 - s) + BLUE * s, box)) for s, box in zip(shares, path, strict=True)]
    sure, unsure = (
        follow(images, path[0], detector=scripted([(box, confidence) for box in path[1:]]))
        for confidence in (0.99, 0.9)
    )
    assert all(tracks[0].confidence > 0.9 for tracks in sure)
    assert min(tracks[0].confidence for tracks in unsure) < 0.9


def test_a_detector_that_only_claims_to_be_sure_earns_nothing():
    images = [*[scene((RED, HERE))] * 40, *[backdrop()] * 10]
    assert not follow(images, HERE, detector=Stay)[-1][0].visible


@pytest.mark.parametrize(("trusted", "floor"), [(False, 0.95), (True, 0.99)])
def test_a_perfect_detector_is_believed_on_real_video(shared_data, trusted, floor):
    (sequence,) = find_sequences([shared_data / "single" / "MotorRolling"])
    assert believed(sequence, trusted) >= floor


@pytest.mark.parametrize("flag", [{"slow": True}, {"every": 5}])
def test_a_flag_that_detectors_do_not_have_is_named_once(flag, caplog):
    tracker = Tracker(detector=type("Big", (Stay,), flag))
    tracker.update(backdrop())
    tracker.add(HERE, options={"tracker.coast_time": 2})
    assert caplog.text.count(f"detector 'big' sets `{next(iter(flag))}`, which has no effect") == 1
