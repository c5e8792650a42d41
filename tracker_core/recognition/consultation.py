"""Decides what to ask the networks about the targets, and hands their answers on."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.parameters import Parameters
from tracker_core.recognition.dossier import Dossier
from tracker_core.recognition.job import Answer, Question, answer
from tracker_core.recognition.reunion import Pair, Reunions
from tracker_core.redetection.leads import Lead
from tracker_core.redetection.tiles import sizes_to_try
from tracker_core.scheduling.lane import Clock, Lane
from tracker_core.targets.added import AddedTarget, Advice
from tracker_core.targets.roster import Roster
from tracker_core.types.errors import PluginError
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)


@dataclass
class _Case:
    """The dealings with a network about one target."""

    dossier: Dossier
    checked_at: float = -math.inf
    fitted_at: float = -math.inf
    survey_due: float = -math.inf
    surveys: int = 0
    in_view: bool = False
    """When the question now in the lane was put."""
    leads: list[Lead] = field(default_factory=list)
    """That it asks about."""


class Consultation:
    def __init__(self, stream: Stream, roster: Roster, clock: Clock, tuned: Parameters) -> None:
        self._stream, self._roster, self._tuned = stream, roster, tuned
        self._lane: Lane[tuple[list[Answer], list[Pair]]] = Lane(clock)
        self._reunions = Reunions(roster, tuned.reunion)
        self._cases: dict[AddedTarget, _Case] = {}
        self._asked: list[AddedTarget] = []
        self._recognised: list[Pair] = []
        self._throttle = Throttle()

    def ask(self, frame: Frame) -> None:
        """After a frame: puts the next questions, if the lane is free."""
        if not self._lane.idle:
            return
        self._cases = {
            target: self._cases.get(target)
            or _Case(Dossier(network, target.gallery.given, self._tuned))
            for target in self._roster.targets
            if isinstance(target, AddedTarget) and (network := target.recipe.shared_network())
        }
        asked = {t: q for t, case in self._cases.items() if (q := self._question(frame, t, case))}
        self._asked, questions = list(asked), list(asked.values())
        inquiries, reunions, tuned = self._reunions.inquiries(frame), self._reunions, self._tuned
        if questions or inquiries:
            self._lane.submit(
                frame, lambda own: (answer(own, questions, tuned), reunions.answer(own, inquiries))
            )

    def listen(self, frame: Frame) -> None:
        """During a frame: hands on the answers, if they are due."""
        due = self._lane.collect()
        if due is None:
            return
        asked_in, job = due
        try:
            answers, self._recognised = job.result()
            for target, own in zip(self._asked, answers, strict=True):
                if target in self._roster.targets and asked_in.bounds == frame.bounds:
                    self._hand_on(target, own, self._stream.onwards(asked_in))
        except PluginError as error:
            if self._throttle.allows("network", frame.time):
                log.error("%s", error, exc_info=log.isEnabledFor(logging.DEBUG))

    def reunite(self, frame: Frame) -> None:
        """Once the targets have moved on: gives the recognised newcomers their old ids."""
        pairs, self._recognised = self._recognised, []
        self._reunions.reunite(frame, pairs)

    def clear(self) -> None:
        self._lane.clear()
        self._cases, self._asked, self._recognised = {}, [], []

    def wait(self) -> None:
        self._lane.wait()

    def close(self) -> None:
        self.clear()
        self._lane.close()

    def _question(self, frame: Frame, target: AddedTarget, case: _Case) -> Question | None:
        tuned, box, time = self._tuned.consultation, target.estimate.box, frame.time
        case.in_view = target.in_view
        to_fit = False
        if case.in_view:
            doubtful = target.confidence < tuned.doubtful
            check = doubtful or time >= case.checked_at + tuned.check_every
            survey = not doubtful and time >= case.survey_due
            if not (check or survey):
                return None
            if survey:
                case.survey_due = time + tuned.surveys[min(case.surveys, len(tuned.surveys) - 1)]
                case.surveys += 1
            if case.dossier.network.maps_frames and time >= case.fitted_at + tuned.fit_every:
                case.fitted_at, to_fit = time, True
            case.checked_at, boxes, search = time, [box], survey
        else:
            case.leads = target.leads.best_first[: tuned.leads]
            boxes = [lead.box for lead in case.leads]
            search = target.recipe.settings.search_budget > 0
        placed = target.bounds is not None
        sizes = sizes_to_try(box, placed, frame.bounds, self._tuned.search) if search else []
        gallery, distractors = target.gallery, target.known_distractors.views_at_large
        views = tuple(gallery.views)
        return Question(
            case.dossier, views, distractors, gallery.grey, box, case.in_view, boxes, sizes, to_fit
        )

    def _hand_on(self, target: AddedTarget, answer: Answer, since: Sequence[Frame]) -> None:
        case, then = self._cases[target], since[0]
        if case.in_view:
            target.known_distractors.note(then, answer.distractors)
            if target.found_at <= then.time:
                target.advice = Advice(answer.opinions[0][1], since[-1].time)
                if answer.misfit is not None:
                    target.fit.take(answer.misfit)
        elif not target.in_view:
            for index, (box, opinion) in enumerate(answer.opinions):
                lead = case.leads[index] if index < len(case.leads) else None
                target.leads.advise(lead, box, opinion, since)
