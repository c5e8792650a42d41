"""One turn of the networks in the background lane: questions about one frame, and the answers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.appearance.cues import Opinion
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.contracts import Embeddings, Floats
from tracker_core.plugin_host.shared_embedder import Request, SharedEmbedder, embed_together
from tracker_core.recognition.dense_search import DenseSearch, Proposal
from tracker_core.recognition.dossier import Dossier
from tracker_core.types.box import Box, shared_share


class Question(NamedTuple):
    """About one target. It holds nothing that tracking will change."""

    dossier: Dossier
    views: Sequence[View]
    distractors: Sequence[View]
    grey: bool
    last: Box
    in_view: bool
    boxes: Sequence[Box]
    """To give an opinion of."""
    sizes: Sequence[tuple[float, float]]
    """To search the frame at, as `(factor, odds)`: for the target, or for its distractors if it is
    in view. None means no search."""
    to_fit: bool = False
    """Whether to measure how `last` lies on the target."""


class Answer(NamedTuple):
    opinions: list[tuple[Box, Opinion]]
    """Of the boxes that were asked about, and then of any that the search found."""
    distractors: list[Box]
    misfit: Floats | None = None


def answer(frame: Frame, questions: Sequence[Question], tuned: Parameters) -> list[Answer]:
    limits = tuned.consultation
    for question in questions:
        if question.sizes or not question.in_view:
            question.dossier.network.measure_scale(frame, question.last)
        most = limits.new_distractors if question.in_view else limits.urgent_distractors
        question.dossier.update(question.views, question.distractors, question.grey, most)
    searches = _searches(frame, questions, tuned)
    found = [_search(each, searches.get(each.dossier.network), tuned) for each in questions]
    judged = [_to_judge(*pair, tuned) for pair in zip(questions, found, strict=True)]
    embed_together(
        Request(question.dossier.network, question.dossier.as_compared(frame), 0.0, each.box)
        for question, proposals in zip(questions, judged, strict=True)
        for each in proposals
    )
    return [_answer(frame, *each, tuned) for each in zip(questions, found, judged, strict=True)]


def _searches(
    frame: Frame, questions: Sequence[Question], tuned: Parameters
) -> dict[SharedEmbedder, DenseSearch]:
    """One pass of each network serves all the targets."""
    sizes = defaultdict(list)
    for question in questions:
        if question.sizes and question.dossier.network.maps_frames:
            size = min(question.last.area, frame.bounds.area / 9)  # a photo may be larger
            sizes[question.dossier.network].append(math.sqrt(size))
    return {each: DenseSearch(each, frame, sizes[each], tuned.dense_search) for each in sizes}


def _search(question: Question, search: DenseSearch | None, tuned: Parameters) -> list[Proposal]:
    if not (search and question.sizes):
        return []
    count = tuned.dense_search.distractors if question.in_view else tuned.dense_search.proposals
    return search.propose(question.dossier.signature(), question.last, question.sizes, count)


def _to_judge(question: Question, found: Sequence[Proposal], tuned: Parameters) -> list[Proposal]:
    """The boxes that were asked about, each with the search's peak there; then the other finds."""
    found = () if question.in_view else found
    on = [[p for p in found if p.box.iou(box) > tuned.leads.same] for box in question.boxes]
    peaks = (max((each.peak for each in proposals), default=0.0) for proposals in on)
    rest = [each for each in found if not any(each in proposals for proposals in on)]
    return [*map(Proposal, peaks, question.boxes), *rest]


def _answer(
    frame: Frame,
    question: Question,
    found: Sequence[Proposal],
    judged: Sequence[Proposal],
    tuned: Parameters,
) -> Answer:
    dossier, boxes = question.dossier, [each.box for each in judged]
    if not boxes:
        return Answer([], [])
    rows, peaks = dossier.embed(frame, boxes), [each.peak for each in judged]
    opinions = dossier.opinions(rows, peaks)
    contrasts = [each.net_contrast for each in opinions]
    best = contrasts.index(max(contrasts))
    if not question.in_view and contrasts[best] > tuned.consultation.to_resize:
        boxes[best], rows[best] = _best_size(frame, dossier, boxes[best], tuned.consultation.resize)
        opinions = dossier.opinions(rows, peaks)
    apart = [box for _, box in found if shared_share(box, question.last) < tuned.dense_search.apart]
    misfit = dossier.misfit(frame, question.last) if question.to_fit else None
    return Answer(
        list(zip(boxes, opinions, strict=True)), apart if question.in_view else [], misfit
    )


def _best_size(frame: Frame, dossier: Dossier, box: Box, step: float) -> tuple[Box, Embeddings]:
    """The search is coarse, and often proposes a part of a target that has grown."""
    boxes = [box, box.scaled(step), box.scaled(1 / step)]
    rows = dossier.embed(frame, boxes)
    best = int(dossier.network.scale.similarities(rows, dossier.rows).max(axis=1).argmax())
    return boxes[best], rows[best]
