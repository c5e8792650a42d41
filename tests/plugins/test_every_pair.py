"""Every detector works with every motion model."""

import functools
import itertools

import cv2
import numpy as np
import pytest

from staging import backdrop, follow, is_sound, scene, thing, walk
from tracker_app.evaluation.single import find_sequences, score
from tracker_core.plugin_host.registry import installed
from tracker_media import open_source

CATALOG = installed()
PAIRS = list(itertools.product(*(sorted(CATALOG.plugins[kind]) for kind in ("detector", "motion"))))
EASY = ("Dancer2", "Man")
FRAMES = 100


@functools.cache
def footage(folder):
    (sequence,) = find_sequences([folder])
    images = [frame.image for frame in itertools.islice(open_source(sequence.footage), FRAMES)]
    return images, sequence.truth[:FRAMES]


@pytest.mark.parametrize(("detector", "motion"), PAIRS)
@pytest.mark.slow
def test_each_pair_follows_easy_real_footage(shared_data, caplog, detector, motion):
    aucs = []
    for name in EASY:
        images, truth = footage(shared_data / "single" / name)
        frames = follow(images, truth[0], detector=detector, motion=motion)
        boxes, visible = zip(*((track.box, track.visible) for (track,) in frames), strict=True)
        aucs.append(score(truth[1:], boxes, visible).success_auc)
    assert np.mean(aucs) >= 0.45, aucs
    assert not caplog.messages


@pytest.mark.parametrize("preset", sorted(CATALOG.presets))
@pytest.mark.parametrize("kind", ["blank", "grey"])
def test_each_preset_ends_honestly_without_features_or_colour(request, caplog, preset, kind):
    if preset in ("learned", "precise"):
        request.getfixturevalue("models")
    path, blank = walk(8), np.full_like(backdrop(), 90)
    images = [scene((thing(), box)) for box in path] + [backdrop()] * 8
    if kind == "blank":
        images = [blank] * 8 + images[8:]
    images = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images]
    frames = follow(images, path[0], preset=preset)
    assert all(is_sound(track) for (track,) in frames)
    assert not frames[-1][0].visible
    assert not caplog.messages
