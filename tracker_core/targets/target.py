"""What all targets share: an estimate, a gallery, and a phase."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.gallery import Gallery
from tracker_core.identity.describer import EMBEDDER
from tracker_core.identity.identity import Identity
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.imaging.views import View
from tracker_core.parameters.appearance import GalleryParameters
from tracker_core.plugin_host.containment import log_failure
from tracker_core.plugin_host.contracts import Estimate, Observation, guess
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.shared_embedder import Request
from tracker_core.plugin_host.target_plugins import Lesson, TargetPlugins
from tracker_core.recognition.job import Answer, Question
from tracker_core.refinement.scheduler import RefinerRequest
from tracker_core.targets.phase import STATES, Phase, next_phase
from tracker_core.targets.trail import Place, Trail
from tracker_core.types.box import Box, apart, usable
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.mask import Mask
from tracker_core.types.throttle import Throttle
from tracker_core.types.track import State, Track


class Whereabouts(NamedTuple):
    """Where a target is after a frame, for another to take its place."""

    estimate: Estimate
    phase: Phase
    confidence: float
    seen_at: float | None
    detection: Detection | None
    number: int | None
    data: Any
    outline: tuple[Mask, Box] | None
    angle: float
    trail: Trail


class Target(ABC):
    """Start one with `begin`, or with `recall`. Its kinds differ in how they look and learn."""

    spawned, confirmed = False, True
    turned = False
    """Its detections have an angle."""
    refined = networked = False
    """Whether it has a refiner, and a slow network."""

    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        gallery: GalleryParameters,
    ) -> None:
        self.id, self.label, self.recipe = id, label, recipe
        self._tuned = recipe.parameters.target
        self.plugins, self._throttle = TargetPlugins(id, recipe), Throttle()
        self.gallery = Gallery(recipe.shared_embedder(), views, gallery)
        recipe.shared_network()  # so that a model which cannot be loaded fails now
        self.identity = Identity()
        self.detection: Detection | None = None
        """The one that it matched in this frame."""
        self._detection_index: int | None = None
        self._was_detected = False
        """In the frame before."""
        self._data: Any = None
        self.phase, self.state, self.confidence = Phase.UNSEEN, State.LOST, 0.0
        self.estimate = guess(Box(0.0, 0.0, *views[0].size), self._tuned.unknown_spread)
        self.bounds: Box | None = None
        """Of the frames that the estimate refers to; `None` for a photo that was never found."""
        self.candidate: Candidate | None = None
        self.crowded = False
        """Another target is partly in front of it, in this frame."""
        self.loaded = False
        """It came from a memory file."""
        self.seen_at: float | None = None
        """When it was last visible; or, if it never was, when it came to this tracker."""
        self.last_visible = -math.inf
        self._outline: tuple[Mask, Box] | None = None
        """The mask of its last detection, and its own box then."""
        self.lesson: tuple[Frame, Lesson] | None = None
        """What its detector has yet to learn from an earlier frame."""
        self.failed_at: Frame | None = None
        """The current frame, if a plugin has failed in the current step."""
        self._claim = Claim.RETURNS
        self._frame: Frame | None = None
        self._trail = Trail(self._tuned.trail)

    def recall(self) -> None:
        """Starts it lost. Its views teach its detector, so no plugin needs a file format."""
        self.gallery.recall()
        first, *others = self.gallery.views
        self._start_looking(Frame(first.image), first.box, first.mask)
        self.plugins.suspend()
        self._study(others)

    def _study(self, views: Sequence[View]) -> None:
        for view in views:
            seen = Observation(view.box, 1.0)
            self.plugins.learn(Frame(view.image), (seen, guess(view.box, self._tuned.given_spread)))

    def begin(self, frame: Frame, box: Box, embed: bool = True) -> None:
        """Starts it in sight."""
        if embed:
            self.gallery.begin(frame, box)
        self._start_looking(frame, box, None)
        self._start_motion(frame, box)
        self._move_on(accepted=True)
        self.confidence, self.bounds = 1.0, frame.bounds
        self._frame = frame
        self.identity.born_at = self.seen_at = self.last_visible = frame.time
        self._leave_trail(frame)

    def close(self) -> None:
        """Closes its plugins."""
        self.plugins.close()

    def last_seen(self, box: Box, bounds: Box) -> None:
        """Tells a remembered target where to start looking, and for what size."""
        self.estimate, self.bounds = guess(usable(box, bounds), self._tuned.unknown_spread), bounds

    @property
    def distractors(self) -> tuple[View, ...]:
        """Those that a user rejected come first."""
        return ()

    @property
    def rejected(self) -> int:
        """How many of the distractors a user rejected."""
        return 0

    def refuses(self, frame: Frame, box: Box) -> bool:
        """Whether a user has said that what is in this box is not the target."""
        return False

    def question(self, frame: Frame) -> Question | None:
        """What a slow network is to look at in this frame, if anything."""
        return None

    def take_answer(self, answer: Answer, frames: Sequence[Frame]) -> None:
        """The network's answer about the first of these frames. The last is the current one."""
        return

    @property
    def held(self) -> Box | None:
        """Its box, if it is visible."""
        return self.estimate.box if self.state is State.TRACKING else None

    def to_refine(self) -> RefinerRequest | None:
        """What a refiner is to look at in this frame, if anything."""
        return None

    def take_refined(
        self, seen: Observation | None, frames: Sequence[Frame], others: Sequence[Box]
    ) -> None:
        """The refiner's answer about the first of these frames. Other targets hold the `others`."""
        return

    def last_place(self, frame: Frame) -> Place | None:
        """Where it was on the frame before this one, if it was seen there."""
        before = self._trail.before(frame.time)
        return before if before and before.state is State.TRACKING else None

    @property
    def angle(self) -> float:
        return self.estimate.angle

    def mask_at(self, box: Box) -> Mask | None:
        """The mask of its last detection, moved to this box."""
        return self._outline and self._outline[0].moved(self._outline[1], box)

    def whereabouts(self) -> Whereabouts:
        own = self.estimate, self.phase, self.confidence, self.seen_at
        noted = self.detection, self._detection_index, self._data, self._outline
        return Whereabouts(*own, *noted, self.angle, self._trail)

    def move_to(self, frame: Frame, place: Whereabouts) -> None:
        """After a frame: it has proved to be what was there. Its plugins start afresh."""
        box, self.phase, self.state = place.estimate.box, place.phase, STATES[place.phase]
        self.confidence, self.seen_at = place.confidence, place.seen_at
        self.detection, self._detection_index, self._data = (
            place.detection,
            place.number,
            place.data,
        )
        self._outline, self._trail, self._frame = place.outline, place.trail, frame
        self.bounds, self.last_visible = frame.bounds, max(self.last_visible, place.seen_at or 0.0)
        try:
            self._start_motion(frame, box, place.estimate.angle, place.estimate.velocity)
            if self.state is State.TRACKING:
                self._settle_at(frame, box)
        except PluginError as error:
            self.report(frame, error)
            self._move_on(accepted=False, unseen=math.inf)

    def relabel(self, label: str | None) -> None:
        self.label = label

    def answers_to(self, label: str | None) -> bool:
        """A user's label is a name, not a class, so it rules out no detection."""
        return True

    @abstractmethod
    def expired(self, frame: Frame) -> bool:
        """Whether it has been unseen for so long that it is to be removed."""

    @abstractmethod
    def likeness(self, frame: Frame, box: Box) -> float:
        """Of what is in a box to itself; 0 if its embedder fails."""

    def place_in(self, frame: Frame) -> Place:
        """Where it was in a recent frame; in the current one, as far as is known yet."""
        if frame is not self._frame and self._trail:
            return self._trail.nearest(frame.time)
        box, state, covariance = self.estimate.box, self.state, self.estimate.covariance
        if self.candidate and self.candidate.holds:
            box, state = self.candidate.observation.box, State.TRACKING
        elif state is State.TRACKING and self.seen_at != frame.time:
            state = State.OCCLUDED
        across, down = float(covariance[0, 0]), float(covariance[1, 1])
        return Place(frame.time, box, state, across if across > down else down)

    def report(self, frame: Frame, error: PluginError) -> None:
        log_failure(error, f"target {self.id}", frame, self._throttle)

    def fail(self, frame: Frame, error: PluginError) -> None:
        """A plugin has failed, so the rest of the step is left out."""
        self.failed_at = frame
        self.report(frame, error)

    # `Steps` calls what follows, in this order.

    def turn_to(self, frame: Frame) -> float | None:
        """Moves on to the next frame. It returns the seconds to predict over, unless it is lost."""
        previous, self._frame, self.candidate, self.crowded = self._frame, frame, None, False
        self._was_detected, self._claim = self.detection is not None, Claim.RETURNS
        self.detection = self._detection_index = self.failed_at = None
        if self.seen_at is None:
            self.seen_at = frame.time
        if (previous.bounds if previous else self.bounds) not in (None, frame.bounds):
            self._stretch(previous, frame.bounds)
        if frame.jump < 0:
            self._forget_places()
            self._move_on(accepted=False, unseen=math.inf)
        self._turn_to(frame)
        if previous is None or self.state is State.LOST:
            return None
        continues = self.phase is not Phase.OCCLUDED and not frame.jump
        self._claim = Claim.CONTINUES if continues else Claim.REAPPEARS
        dt, longest = frame.time - previous.time, self.recipe.settings.coast_time
        return dt if dt < longest else longest

    @abstractmethod
    def where_to_look(self, frame: Frame, detections_due: bool) -> Estimate | None:
        """`None` if its detector is not to be asked. It may then take a candidate on trust."""

    def due_lesson(self) -> tuple[Frame, Lesson] | None:
        """Hands over its `lesson`, if that can be put off no longer."""
        return None

    @abstractmethod
    def take_look(self, frame: Frame, seen: Observation | None) -> None:
        """Makes a candidate of what its detector saw."""

    def requests(self, frame: Frame) -> list[Request]:
        """What `verify` will embed."""
        if (candidate := self.candidate) is None:
            return []
        return self.gallery.requests(frame, candidate.observation.box, candidate.angle)

    def verify(self, frame: Frame) -> None:
        """Compares its candidate with what it remembers."""
        candidate, self.candidate = self.candidate, None
        self.candidate = candidate and self._verify(frame, candidate)

    def note(self, detection: Detection, index: int | None) -> None:
        """Records its detection in this frame, and where that stood in the caller's list."""
        self.detection, self._detection_index, self._data = detection, index, detection.data
        self._outline = (detection.mask, detection.box) if detection.mask else None

    def take(self, detection: Detection) -> None:
        """An outside detection of it outweighs whatever its own detector saw."""
        seen = Observation(
            detection.box, min(max(detection.score, self._tuned.min_detection_confidence), 1.0)
        )
        odds = self._tuned.sure_odds * seen.confidence
        self.candidate = Candidate(seen, self.estimate.angle, Claim.CONTINUES, odds, detected=True)

    def requests_if_undetected(self, frame: Frame) -> list[Request]:
        """What `go_undetected` would embed."""
        return []

    def vote(self, detection: Detection) -> None:
        """A user's label is a name, not a class, so no detection changes it."""
        return

    def offer_view(self, frame: Frame, detection: Detection) -> None:
        """A clear detection of it, now and then."""
        return

    def go_undetected(self, covered: float) -> None:
        """The detector has missed it, and this share of it lies under a detected target.

        That detector need not know the kind of thing that a user pointed at.
        """
        return

    def correction(self, frame: Frame) -> Observation | None:
        """What its motion model is to take in, of a candidate that holds; or it starts afresh."""
        if (candidate := self.candidate) is None:
            return None
        seen = candidate.observation
        if candidate.claim is Claim.RETURNS:
            # The old motion says nothing about a target that turns up elsewhere.
            self._start_motion(frame, seen.box, candidate.angle)
        elif candidate.detected and self._was_detected and (speed := self._swerve(frame, seen.box)):
            self._start_motion(frame, seen.box, candidate.angle, speed)
        else:
            return seen
        return None

    def accept(self, frame: Frame) -> Lesson | None:
        """It is visible. It returns what its detector is to learn now."""
        if (candidate := self.candidate) is None:
            return None
        if self.recipe.stand_in:
            self.plugins.resume(frame, candidate.observation)
        self.phase, self.state = Phase.VISIBLE, State.TRACKING
        self.bounds, self.seen_at = frame.bounds, frame.time
        self.last_visible = frame.time
        seen = self._accept(frame, candidate)
        return (seen, self.estimate) if seen else None

    def remember(self, frame: Frame) -> Callable[[Any, Frame], None] | None:
        """Adds to its gallery. It may return a longer step of its own, for a thread to take."""
        return self.candidate and self._remember(frame, self.candidate)

    def finish(self, frame: Frame) -> None:
        """Ends the frame, which it has missed unless it was accepted."""
        candidate, self.candidate, self.failed_at = self.candidate, None, None
        self.confidence = candidate.confidence if candidate else 0.0
        if self.phase is not Phase.VISIBLE or self.seen_at != frame.time:
            self._miss(frame)
        self._leave_trail(frame)

    def track(self) -> Track:
        estimate, confidence, visible = self.estimate, self.confidence, self.state is State.TRACKING
        judged = visible or (self.state is State.OCCLUDED and not self.spawned)
        in_doubt = judged and self.identity.in_doubt
        return Track(
            self.id,
            self.label,
            self.state,
            estimate.box,
            self.angle,
            estimate.velocity,
            tuple(map(tuple, estimate.covariance.tolist())),
            0.5 + (confidence - 0.5) * self._tuned.doubted if in_doubt and visible else confidence,
            estimate.occlusion,
            self._detection_index,
            self._data,
            self.spawned,
            self.mask_at(estimate.box) if visible and self._outline else None,
            in_doubt,
        )

    @abstractmethod
    def _settle_at(self, frame: Frame, box: Box) -> None:
        """Has its detector go on from a box that it did not find itself."""

    @abstractmethod
    def _verify(self, frame: Frame, candidate: Candidate) -> Candidate | None:
        """The candidate with the odds that its appearance leaves it."""

    @abstractmethod
    def _accept(self, frame: Frame, candidate: Candidate) -> Observation | None:
        """What its detector is to learn from the candidate that was accepted."""

    @abstractmethod
    def _remember(self, frame: Frame, candidate: Candidate) -> Callable[[Any, Frame], None] | None:
        """Takes what it may of that candidate into its gallery."""

    def _believed(self, seen: Observation, claim: Claim) -> Candidate:
        """A candidate that rests on its confidence alone."""
        return Candidate(seen, self.estimate.angle, claim, self._tuned.sure_odds * seen.confidence)

    def _trusted(self, seen: Observation, claim: Claim) -> Candidate:
        """A candidate whose probability is its detector's confidence."""
        sure = seen.confidence
        odds = math.log(sure / (1 - sure)) if 0 < sure < 1 else math.copysign(math.inf, sure - 0.5)
        angle = self.estimate.angle if seen.angle is None else seen.angle
        return Candidate(seen, angle, claim, odds)

    def _leave_trail(self, frame: Frame) -> None:
        covariance = self.estimate.covariance
        variance = max(covariance.item(0), covariance.item(5))
        self._trail.add(frame.time, self.estimate.box, self.state, variance)

    def _move_on(self, accepted: bool, unseen: float = 0.0) -> None:
        limits = self._tuned.blink, self.recipe.settings.coast_time
        self.phase = next_phase(self.phase, accepted, unseen, *limits)
        self.state = STATES[self.phase]

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        self.plugins.start_detector(frame, box, mask)

    def _turn_to(self, frame: Frame) -> None:
        if self.gallery.match_colours(frame):
            self.identity.descriptions.pop(EMBEDDER, None)

    def _miss(self, frame: Frame) -> None:
        self.gallery.drop_waiting()
        self.confidence = min(self.confidence, 0.5)
        self._move_on(accepted=False, unseen=self._unseen_for(frame))

    def _swerve(self, frame: Frame, detected: Box) -> tuple[float, float] | None:
        """Its new velocity, if it has stopped, started or bounced: no filter foresees those."""
        surprise = apart(detected, self.estimate.box)
        if surprise < self._tuned.swerve or (before := self.last_place(frame)) is None:
            return None
        step = detected.center - frame.camera_motion @ (*before.box.center, 1)
        across, down = (step / (frame.time - before.time)).tolist()
        return across, down

    def _start_motion(
        self, frame: Frame, box: Box, angle: float = 0.0, velocity: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        self.plugins.start_motion(frame, box, angle, velocity)
        start = guess(box, self._tuned.given_spread)
        self.estimate = dataclasses.replace(start, angle=angle, velocity=velocity)

    def _unseen_for(self, frame: Frame) -> float:
        return 0.0 if self.seen_at is None else frame.time - self.seen_at

    def _forget_places(self) -> None:
        """The frames so far say nothing of where things are in the next."""
        self.plugins.suspend()
        self._trail.clear()

    def _stretch(self, previous: Frame | None, bounds: Box) -> None:
        """Carries on in frames of another size."""
        self._forget_places()
        if self.bounds is None:
            return
        stretch = np.tile(np.divide(bounds[2:], self.bounds[2:]), 2)
        box = usable(Box(*(stretch * self.estimate.box).tolist()), bounds)
        self.estimate, self.bounds = dataclasses.replace(self.estimate, box=box), bounds
        if previous and self.state is not State.LOST:
            size = int(bounds.width), int(bounds.height)
            stretched = previous.shared(
                ("stretched", size),
                lambda: Frame(read_only(cv2.resize(previous.image, size)), previous.time),
            )
            self.plugins.start_motion(stretched, box, self.estimate.angle)
            if self.state is State.TRACKING:
                self.plugins.start_detector(stretched, box)
