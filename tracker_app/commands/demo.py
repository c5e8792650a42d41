"""`keepsight demo`: tracks a drawn scene from its first boxes, and scores it against the truth."""

import itertools
import logging
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

from tracker_app.console.process import StopRequest
from tracker_app.console.terminal import counted, print_table, progress_bar
from tracker_app.evaluation.absences import Moment, describe_losses
from tracker_app.evaluation.single import ABSENT, UNLABELLED, score
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Output, check_outputs
from tracker_app.running.inputs import choice_inputs
from tracker_core import Box, InvalidInput, Track
from tracker_media import Annotator, VideoWriter
from tracker_media.scene import DEMO_SECONDS, Scene, Truth, demo_scene

# Visible shares. Between the two, neither "seen" nor "unseen" is wrong, so the frame is unscored.
PRESENT_FROM, ABSENT_UNDER = 0.5, 0.1

LEARNED_HINT = (
    'For real targets that come back changed: pip install ".[learned]", then add --preset learned.'
)

logger = logging.getLogger(__name__)


def run(choices: TrackerChoices, video: Path, seconds: float | None) -> int:
    """Track the scene, write the annotated video and print the scores."""
    if seconds is not None and not seconds > 0:
        raise InvalidInput(f"--seconds must be above 0, not {seconds:g}")
    if choices.spawner:
        logger.warning("ignoring the spawner %s: the demo starts its own targets", choices.spawner)
    tracker = replace(choices, spawner=None).build()
    check_outputs([Output(video)], choice_inputs(choices))
    scene = demo_scene()
    frames = max(round(min(seconds or DEMO_SECONDS, DEMO_SECONDS) * scene.frame_rate), 1)

    annotator = Annotator()
    latest: dict[int, Track] = {}
    history: list[list[tuple[Truth, Track]]] = []
    spent = 0.0
    with (
        tracker,
        StopRequest() as stop,
        VideoWriter(video, scene.size, scene.frame_rate) as recorder,
        progress_bar("demo", frames) as advance,
    ):
        for shot in itertools.islice(scene.shots(), frames):
            started = perf_counter()
            tracks = tracker.update(shot.image, shot.time)
            if not history:  # the only time that the tracker is told the truth
                tracks = [tracker.add(truth.box, label=truth.label) for truth in shot.truths]
            spent += perf_counter() - started

            latest.update((track.id, track) for track in tracks)
            history.append(list(zip(shot.truths, latest.values(), strict=True)))
            recorder.write(annotator.draw(shot.image, tracks))
            advance()
            if stop.made:
                break

    _print_scores(scene, history)
    _print_losses(scene, history)
    width, height = scene.size
    print(
        f"\nTracked {counted(len(scene.actors), 'target')} through {counted(len(history), 'frame')}"
        f" of {width}x{height} at {len(history) / spent:.0f} frames/s. Wrote {video}."
    )
    if choices.preset != "learned":
        print(LEARNED_HINT)
    return stop.exit_status


def _print_scores(scene: Scene, history: list[list[tuple[Truth, Track]]]) -> None:
    rows, figures = [], []
    for actor, pairs in zip(scene.actors, zip(*history, strict=True), strict=True):
        tracks = [track for _, track in pairs]
        scores = score(
            [_label(truth) for truth, _ in pairs],
            [track.box for track in tracks],
            [track.visible for track in tracks],
        )
        figures.append((scores.success_auc, scores.long_term_f))
        name = f"{tracks[-1].id} {actor.label}"
        rows.append([name, actor.role, tracks[-1].state.value, *(f"{x:.3f}" for x in figures[-1])])
    print_table(
        ["Target", "What it does", "At the end", "Success AUC", "F-score"],
        rows,
        footer=["Mean", "", "", *(f"{x:.3f}" for x in np.mean(figures, axis=0))],
        text_columns=3,
    )


def _print_losses(scene: Scene, history: list[list[tuple[Truth, Track]]]) -> None:
    losses = [
        loss
        for pairs in zip(*history, strict=True)
        for loss in describe_losses(
            Moment(index / scene.frame_rate, track, truth.box)
            for index, (truth, track) in enumerate(pairs)
        )
    ]
    if losses:
        print("", *losses, sep="\n")


def _label(truth: Truth) -> Box:
    if truth.visible_share >= PRESENT_FROM:
        return truth.box
    return ABSENT if truth.visible_share < ABSENT_UNDER else UNLABELLED
