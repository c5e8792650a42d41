"""One turn of the networks in the background lane: questions about one frame, and the answers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.shared_embedder import SharedEmbedder, embed_together
from tracker_core.recognition.dense_search import DenseSearch, Peak
from tracker_core.recognition.network_gallery import NetworkCues, NetworkGallery
from tracker_core.types.box import Box, shared_share


class Question(NamedTuple):
    """About one target. It holds nothing that tracking will change."""

    gallery: NetworkGallery
    views: Sequence[View]
    given: int
    distractors: Sequence[View]
    grey: bool
    last: Box
    sizes: Sequence[tuple[float, float]]
    """To search the frame at, as `(factor, odds)`: for the target, or for its distractors if it is
    visible. If there are none, there is no search."""
    boxes: Sequence[Box] = ()
    """To measure the cues of."""
    visible: bool = False


class Answer(NamedTuple):
    visible: bool
    cues: list[tuple[Box, NetworkCues]]
    """Of the boxes that were asked about, and then of any that the search found."""
    distractors: Sequence[Box] = ()
    resized: int | None = None
    """Which of the boxes was given another size."""


def answer(frame: Frame, questions: Sequence[Question], tuned: Parameters) -> list[Answer]:
    limits = tuned.network
    for each in questions:
        if each.sizes or not each.visible:
            each.gallery.network.measure_scale(frame, each.last)
        most = limits.new_distractors if each.visible else limits.urgent_distractors
        each.gallery.update(each.views, each.given, each.distractors, each.grey, most)
    searches = _searches(frame, questions, tuned)
    found = [_search(each, searches.get(each.gallery.network), tuned) for each in questions]
    judged = [_to_judge(*pair, tuned) for pair in zip(questions, found, strict=True)]
    embed_together(
        (question.gallery.network, question.gallery.as_compared(frame), 0.0, each.box)
        for question, peaks in zip(questions, judged, strict=True)
        for each in peaks
    )
    return [_answer(frame, *each, tuned) for each in zip(questions, found, judged, strict=True)]


def _searches(
    frame: Frame, questions: Sequence[Question], tuned: Parameters
) -> dict[SharedEmbedder, DenseSearch]:
    """One pass of each network serves all the targets."""
    sizes = defaultdict(list)
    for question in questions:
        if question.sizes and question.gallery.network.maps_frames:
            size = min(question.last.area, frame.bounds.area / 9)  # a photo may be larger
            sizes[question.gallery.network].append(math.sqrt(size))
    return {each: DenseSearch(each, frame, sizes[each], tuned.dense_search) for each in sizes}


def _search(question: Question, search: DenseSearch | None, tuned: Parameters) -> list[Peak]:
    if not (search and question.sizes):
        return []
    count = tuned.dense_search.distractors if question.visible else tuned.dense_search.proposals
    return search.propose(question.gallery.signature(), question.last, question.sizes, count)


def _to_judge(question: Question, found: Sequence[Peak], tuned: Parameters) -> list[Peak]:
    """The boxes that were asked about, each with the search's peak there; then the other finds."""
    found = () if question.visible else found
    on = [[p for p in found if p.box.iou(box) > tuned.pool.same] for box in question.boxes]
    heights = (max((each.height for each in peaks), default=0.0) for peaks in on)
    rest = [each for each in found if not any(each in peaks for peaks in on)]
    return [*map(Peak, heights, question.boxes), *rest]


def _answer(
    frame: Frame,
    question: Question,
    found: Sequence[Peak],
    judged: Sequence[Peak],
    tuned: Parameters,
) -> Answer:
    gallery, boxes, visible = question.gallery, [each.box for each in judged], question.visible
    if not boxes:
        return Answer(visible, [])
    rows, peaks = gallery.embed(frame, boxes), [each.height for each in judged]
    cues = gallery.cues(rows, peaks)
    if visible:
        apart = [box for _, box in found if shared_share(box, question.last) < tuned.search.apart]
        return Answer(True, [(boxes[0], cues[0])], apart)
    best, resized = max(range(len(cues)), key=lambda index: cues[index].contrast), None
    if cues[best].contrast > tuned.network.to_resize:
        # The search is coarse, and often proposes a part of a target that has grown.
        sized = [boxes[best].scaled(tuned.network.resize**step) for step in (0, 1, -1)]
        tried: Embeddings = gallery.embed(frame, sized)
        if chosen := int(gallery.classifier.compare(tried)[:, 0].argmax()):
            boxes[best], rows[best], resized = sized[chosen], tried[chosen], best
            cues = gallery.cues(rows, peaks)
    return Answer(False, list(zip(boxes, cues, strict=True)), resized=resized)
