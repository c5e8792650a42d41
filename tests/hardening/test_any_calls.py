"""Any calls in any order, with odd frames, boxes and times, leave a tracker sound.

`KEEPSIGHT_FUZZ=N` makes N times as many calls, from a fresh seed.
"""

import logging
import math
import tempfile
from contextlib import suppress
from logging.handlers import BufferingHandler
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from fuzzing import effort
from staging import backdrop, is_sound, scene, thing
from tracker_core import Detection, InvalidInput, Tracker
from tracker_core.plugin_host.registry import installed

PRESETS = sorted(installed().presets.keys() - {"learned", "precise"})  # which need models
SIZE, BOX = (128, 96), (30, 25, 40, 40)
MAX_TARGETS = 4  # keeps the steps quick


def shot(shift):
    return scene((thing(), (BOX[0] + shift, *BOX[1:])), background=backdrop(SIZE))


LOOKS = {
    "colour": lambda image: image,
    "grey": lambda image: image[..., 0],
    "16 bits": lambda image: image.astype(np.uint16) * 257,
    "alpha": lambda image: np.dstack([image, image[..., 2]]),
    "strided": lambda image: image[::-1, ::2, ::-1],
    "black": np.zeros_like,
    "white": lambda image: np.full_like(image, 255),
    "two tones": lambda image: (image > 128).astype(np.uint8) * 255,
    "float": lambda image: image / 255,
    "empty": lambda image: image[:0],
}
SIZES = [SIZE] * 4 + [(1, 1), (2, 2), (3, 200), (400, 2), (9, 7), (17, 33), (201, 151)]


def drawn(shift, size, look):
    return LOOKS[look](cv2.resize(shot(shift), size))


odd_numbers = st.sampled_from([0, -1, 1e-300, 1e9, 1e308, -1e308, math.inf, math.nan])
images = st.builds(drawn, st.integers(0, 9), st.sampled_from(SIZES), st.sampled_from(list(LOOKS)))
corners = st.sampled_from([0, -0.5, -30, 30, 94, 126]) | st.floats(-20, 120)
sides = st.sampled_from([2, 2.5, 3, 40, 128, 512]) | st.floats(2, 150)
boxes = st.one_of(
    st.just(BOX),
    st.tuples(st.just(0), st.just(0), sides, sides),
    st.tuples(corners, corners, sides, sides),
    st.tuples(*[sides | odd_numbers] * 4),
)
labels = st.sampled_from([None, "", "mug", "\0\n", "\udcff"])
scores = st.sampled_from([1.0, 0.9, 0.3]) | odd_numbers
detections = st.lists(st.builds(Detection, boxes, scores, labels), max_size=3)
steps = st.sampled_from([1 / 30, 0.3, 0, 2e-6, -5, 3, 1e7]) | odd_numbers
presets = st.none() | st.sampled_from(PRESETS)


class Calls(RuleBasedStateMachine):
    """Only `InvalidInput` is forgiven: a `PluginError` here is a built-in plugin's fault."""

    def __init__(self, preset):
        super().__init__()
        self.tracker = Tracker(preset, threads=1)
        self.tracker.watch(self.hear)
        self.events, self.live, self.used = [], set(), set()
        self.image, self.time, self.times = shot(0), 0.0, [0.0]
        self.folder = tempfile.TemporaryDirectory()
        self.faults = BufferingHandler(math.inf)
        self.faults.setLevel(logging.ERROR)
        logging.getLogger().addHandler(self.faults)

    def teardown(self):
        logging.getLogger().removeHandler(self.faults)
        self.folder.cleanup()

    def hear(self, event):
        self.events.append(event)

    def attempt(self, call, *args, **kwargs):
        before = self.tracker.tracks
        with suppress(InvalidInput):
            call(*args, **kwargs)
            return True
        assert self.tracker.tracks == before, "a refused call changed the tracks"
        return False

    def past(self, back):
        return None if back is None else self.times[-min(back, len(self.times))]

    @initialize(box=boxes)
    def start(self, box):
        self.tracker.update(self.image, self.time)
        self.attempt(self.tracker.add, box)

    @rule(image=images, step=st.none() | steps, seen=st.none() | detections)
    def update(self, image, step, seen):
        time = None if step is None else self.time + step
        if self.attempt(self.tracker.update, image, time, seen):
            self.image, self.time = image, self.time + 1 / 30 if time is None else time
            self.times.append(self.time)

    @rule(frames=st.integers(1, 4), step=steps, seen=st.none() | detections)
    def dwell(self, frames, step, seen):
        for _ in range(frames):
            self.update(np.roll(self.image, 1, axis=1), step, seen)

    @rule(image=st.none() | images, seen=detections, back=st.integers(1, 5))
    def update_with_late_detections(self, image, seen, back):
        image = self.image if image is None else image
        if self.attempt(self.tracker.update, image, self.time + 0.03, seen, self.past(back)):
            self.image, self.time = image, self.time + 0.03
            self.times.append(self.time)

    @precondition(lambda self: len(self.live) < MAX_TARGETS)
    @rule(box=boxes, label=labels, back=st.none() | st.integers(1, 5), preset=presets)
    def add(self, box, label, back, preset):
        self.attempt(self.tracker.add, box, label=label, time=self.past(back), preset=preset)

    @precondition(lambda self: len(self.live) < MAX_TARGETS)
    @rule(photo=st.just(thing()) | images, preset=presets)
    def add_template(self, photo, preset):
        self.attempt(self.tracker.add_template, photo, preset=preset)

    @rule(id=st.integers(0, 5))
    def remove(self, id):
        assert self.attempt(self.tracker.remove, id) == (id in self.live)

    @precondition(lambda self: len(self.times) > 3)
    @rule()
    def reset(self):
        self.tracker.reset()
        assert self.tracker.tracks == []
        self.used, self.times = set(), [self.time]

    @rule(load=st.booleans())
    def save(self, load):
        self.tracker.save(path := Path(self.folder.name, "memory"))
        if load:
            names = [(track.id, track.label) for track in self.tracker.tracks]
            self.tracker = Tracker.load(path, threads=1)
            self.tracker.watch(self.hear)
            assert [(track.id, track.label) for track in self.tracker.tracks] == names

    @invariant()
    def ids_are_unique_and_never_reused(self):
        for event in self.events:
            id = event.track.id
            if event.kind == "started":
                assert id not in self.used
                self.used.add(id)
                self.live.add(id)
            assert id in self.live
            if event.kind == "removed":
                self.live.remove(id)
        self.events.clear()
        assert sorted(track.id for track in self.tracker.tracks) == sorted(self.live)

    @invariant()
    def tracks_are_finite_and_covariances_positive_definite(self):
        for track in self.tracker.tracks:
            covariance = np.array(track.covariance)
            assert is_sound(track), track
            assert track.occlusion is None or 0 <= track.occlusion <= 1
            assert np.allclose(covariance, covariance.T)
            assert np.linalg.eigvalsh(covariance).min() > 0, track

    @invariant()
    def no_plugin_fault_is_logged(self):
        assert [record.getMessage() for record in self.faults.buffer] == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("preset", PRESETS)
def test_any_calls_leave_a_tracker_sound(preset):
    run_state_machine_as_test(lambda: Calls(preset), settings=effort(5, stateful_step_count=20))
