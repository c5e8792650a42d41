"""What a user's word does to a target: each function gives the target that takes its place."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.targets.added import AddedTarget
from tracker_core.targets.target import Target
from tracker_core.types.box import Box, shared_share
from tracker_core.types.track import State


def corrected(target: Target, usual: Recipe, frame: Frame, box: Box) -> AddedTarget:
    """It is in this box of this frame. `usual` is the recipe for one that a detection started."""
    recipe = usual if target.spawned else target.recipe
    tuned, place = recipe.parameters.corrections, target.place_in(frame)
    astray = place.state is State.TRACKING and shared_share(place.box, box) < tuned.apart
    right = cut(frame, box, recipe.parameters.gallery.first_detail)
    wrong = place.box if place.state is State.TRACKING else None
    if target.spawned or (wrong and _began_wrong(target, frame, wrong, right)):
        successor = AddedTarget.at(target.id, target.label, recipe, frame, box)
    else:
        first, *later = _untainted(target, frame, wrong, right)
        # While its box was elsewhere, the target itself may have been noted as a distractor.
        kept = [not _alike(target, view, right) for view in target.distractors]
        others, rejected = list(compress(target.distractors, kept)), sum(kept[: target.rejected])
        views = [first, right, *later]
        successor = AddedTarget(target.id, target.label, recipe, views, others, rejected)
        successor.gallery.given = 2
        successor.gallery.trim()
        successor.resume(frame, box)
    if target.spawned and wrong and not astray:  # it is kept, and what its detections showed holds
        successor.identity = target.identity
    if astray:
        successor.redetector.pool.note_distractors(frame, [place.box], rejected=True)
    return successor


def rejected(target: Target, usual: Recipe, frame: Frame | None) -> AddedTarget:
    """It is not where it is reported, and is to be searched for."""
    recipe = usual if target.spawned else target.recipe
    wrong = target.estimate.box if target.state is State.TRACKING else None
    views = _untainted(target, frame, wrong) if frame else target.gallery.views
    successor = AddedTarget(
        target.id, target.label, recipe, views, target.distractors, target.rejected
    )
    successor.gallery.given = target.gallery.given
    successor.recall()
    if target.bounds:
        successor.last_seen(target.estimate.box, target.bounds)
    if frame and wrong:
        successor.redetector.pool.note_distractors(frame, [wrong], rejected=True)
    return successor


def _began_wrong(target: Target, frame: Frame, wrong: Box, right: View) -> bool:
    """Whether the first box had the same fault, so that nothing that it has learned is of use."""
    gallery = target.gallery
    rows = np.vstack([gallery.embed(frame, [wrong]), gallery.embed_view(right)])
    to_wrong, to_right = gallery.similarities(rows, gallery.embeddings[:1])[:, 0]
    tuned = target.recipe.parameters.corrections
    return target.identity.born_at == frame.time or bool(
        to_wrong > max(tuned.itself, to_right + tuned.nearer)
    )


def _untainted(
    target: Target, frame: Frame, wrong: Box | None, right: View | None = None
) -> Sequence[View]:
    """Its views, less those that are more like the wrong place than like any that a user gave."""
    gallery = target.gallery
    if wrong is None:
        return gallery.views
    rows, given = gallery.embeddings, gallery.given
    to_right = gallery.first_likeness(rows)
    if right:
        to_right = to_right.clip(gallery.similarities(rows, gallery.embed_view(right)[None])[:, 0])
    to_wrong = gallery.similarities(rows, gallery.embed(frame, [wrong]))[:, 0]
    kept = zip(gallery.views[given:], (to_right >= to_wrong)[given:], strict=True)
    return [*gallery.views[:given], *(view for view, untainted in kept if untainted)]


def _alike(target: Target, one: View, other: View) -> bool:
    rows = (target.gallery.embed_view(view)[None] for view in (one, other))
    return bool(target.gallery.similarities(*rows) > target.recipe.parameters.corrections.itself)
