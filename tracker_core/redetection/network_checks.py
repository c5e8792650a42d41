"""Decides what a network is to look at for one target, and takes in its answer."""

import math
from collections.abc import Sequence

import numpy as np

from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.recognition.job import Answer, Question
from tracker_core.recognition.network_gallery import NetworkGallery
from tracker_core.redetection.cues import Expectation
from tracker_core.redetection.pool import Tracklet
from tracker_core.redetection.redetector import Redetector
from tracker_core.redetection.tiles import sizes_to_try


class NetworkChecks:
    def __init__(
        self, network: SharedEmbedder, gallery: Gallery, redetector: Redetector, tuned: Parameters
    ) -> None:
        self._gallery, self._redetector, self._tuned = gallery, redetector, tuned
        self._embedded = NetworkGallery(network, tuned)
        self._checked_at = self._survey_due = -math.inf
        self._began: float | None = None
        self._asked: list[Tracklet] = []

    def about_own_box(self, frame: Frame, expected: Expectation, sure: bool) -> Question | None:
        """Often while it is in doubt. Otherwise now and then, at times with the whole frame."""
        tuned, time = self._tuned.network, frame.time
        if self._redetector.own is None or (sure and time < self._checked_at + tuned.check_every):
            return None
        self._began = time if self._began is None else self._began
        if survey := sure and time >= self._survey_due:
            self._survey_due = time + min(
                tuned.first_survey + time - self._began, tuned.survey_every
            )
        self._checked_at, self._asked = time, [self._redetector.own]
        question = self._question(frame, expected, survey)
        return question._replace(boxes=[expected.estimate.box], visible=True)

    def about_candidates(self, frame: Frame, expected: Expectation, search: bool) -> Question:
        self._asked = self._redetector.pool.best(self._tuned.network.candidates)
        return self._question(frame, expected, search)._replace(boxes=[e.box for e in self._asked])

    def take(
        self, answer: Answer, frames: Sequence[Frame], expected: Expectation, visible: bool
    ) -> None:
        """The answer is about the first of these frames."""
        redetector = self._redetector
        redetector.pool.note_distractors(frames[0], answer.distractors)
        for index, (box, cues) in enumerate(answer.cues):
            asked = self._asked[index] if index < len(self._asked) else None
            if asked and asked is redetector.own:
                asked.network.mean = np.array(cues)
            elif not (visible or answer.visible):
                if asked not in redetector.pool.candidates or answer.resized == index:
                    asked = redetector.pool.carried(box, frames)
                if asked:
                    redetector.take_network_cues(frames[-1], asked, cues, expected)

    def _question(self, frame: Frame, expected: Expectation, search: bool) -> Question:
        gallery, last = self._gallery, expected.estimate.box
        sizes = sizes_to_try(last, expected.placed, frame.bounds, self._tuned.search)
        distractors = [each.view for each in self._redetector.distractors.unplaced]
        known = tuple(gallery.views), gallery.given, distractors, gallery.grey
        return Question(self._embedded, *known, last, sizes if search else [])
