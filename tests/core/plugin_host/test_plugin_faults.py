import numpy as np
import pytest

from staging import Stay, follow, is_on, is_sound, scene, started, thing, walk
from tracker_core import Box, PluginError, Tracker
from tracker_core.plugin import Estimate, Observation

PATH, STILL = walk(10), Box(220, 30, 40, 40)
VIDEO = [scene((thing(), box), (thing(2), STILL)) for box in PATH]


class Hold:
    def __init__(self, start, options):
        self.estimate = Estimate(start.box, np.eye(4))

    def predict(self, frame, dt):
        return self.estimate

    def correct(self, frame, observation):
        return self.estimate


def failing(base, method, fault, frames=(4,)):
    def call(self, frame, *arguments):
        if round(frame.time * 30) in frames:
            return fault()
        return getattr(base, method)(self, frame, *arguments)

    return type("Flaky", (base,), {method: call})


def explode():
    raise RuntimeError("out of\ncheese")


def run(**plugins):
    tracker = started(VIDEO[0], PATH[0], threads=2)
    tracker.add(STILL, **plugins)
    frames = [tracker.update(image) for image in VIDEO[1:]]
    assert [[healthy] for healthy, _ in frames] == follow(VIDEO, PATH[0])
    assert all(is_sound(track) for _, track in frames)
    return [track for _, track in frames]


@pytest.mark.parametrize(
    ("kind", "base", "method"),
    [("detector", Stay, "look"), ("motion", Hold, "predict"), ("motion", Hold, "correct")],
)
def test_a_plugin_that_raises_costs_its_own_target_that_frame(caplog, kind, base, method):
    tracks = run(**{kind: failing(base, method, explode)})
    assert [track.visible for track in tracks] == [i != 4 for i in range(1, 10)]
    assert caplog.messages == [
        f"target 2: {kind} 'flaky' failed in {method}(): RuntimeError: out of cheese"
    ]


def test_a_fault_that_goes_on_does_not_flood_the_log(caplog):
    tracks = run(detector=failing(Stay, "learn", explode, range(10)))
    assert is_on(tracks[-1], STILL)
    assert len(caplog.messages) == 1


@pytest.mark.parametrize(
    ("kind", "base", "method", "answer", "cause"),
    [
        ("detector", Stay, "look", STILL, "not an Observation"),
        ("detector", Stay, "look", Observation(Box(np.nan, 0, 9, 9), 1), "not finite"),
        ("detector", Stay, "look", Observation(STILL, 7), "confidence is 7"),
        ("motion", Hold, "predict", None, "not an Estimate"),
        ("motion", Hold, "predict", Estimate(STILL, np.eye(2)), "shape (2, 2)"),
        ("motion", Hold, "correct", Estimate(STILL, np.eye(4), (np.inf, 0)), "not finite"),
    ],
)
def test_a_nonsense_answer_never_reaches_the_user(caplog, kind, base, method, answer, cause):
    assert not run(**{kind: failing(base, method, lambda: answer)})[3].visible
    (message,) = caplog.messages
    assert cause in message


def test_a_plugin_cannot_draw_on_the_frame(caplog):
    class Vandal(Stay):
        def look(self, frame, prediction):
            frame.image[:] = 0

    run(detector=Vandal)
    assert "read-only" in caplog.text


def test_a_plugin_that_cannot_start_is_named_and_takes_no_id():
    class Needy(Stay):
        def __init__(self, start, options):
            import no_such_module  # noqa: F401

    tracker = started(VIDEO[0])
    with pytest.raises(PluginError, match=r"'needy'.*no_such_module"):
        tracker.add(STILL, detector=Needy)
    assert tracker.add(STILL).id == 1


def test_a_class_of_the_wrong_kind_is_refused():
    with pytest.raises(PluginError, match=r"lacks the method look\(\)"):
        Tracker(detector=Hold)
