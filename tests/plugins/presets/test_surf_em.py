import math

import numpy as np
import pytest

from benchmarks.claims.surf_em import turning
from staging import backdrop, follow, is_on, scene, thing, walk
from tracker_core import Box

pytest.importorskip("mahotas")


def test_it_keeps_angle_and_scale_through_a_full_turn():
    shots = list(turning(thing(size=(90, 70)), [backdrop((480, 400))] * 37))
    history = follow((shot.image for shot in shots), shots[0].box, preset="surf-em")
    for shot, (track,) in zip(shots[1:], history, strict=True):
        assert track.visible
        assert abs(math.remainder(track.angle - shot.angle, math.tau)) < math.radians(3)
        assert track.box.width == pytest.approx(shot.box.width, rel=0.05)


def test_it_reports_an_occluder_and_does_not_leave_with_it():
    boxes = walk(40, start=(30, 80), step=(2, 0), size=(80, 80))
    reaches = 60 * np.sin(np.linspace(0, math.pi, len(boxes))) - 24
    covers = [Box(b.x + 80 - r, 60, 90, 120) for b, r in zip(boxes, reaches, strict=True)]
    target, occluder = thing(size=(80, 80)), thing(2, (90, 120), (170, 120, 60))
    images = (scene((target, b), (occluder, c)) for b, c in zip(boxes, covers, strict=True))
    tracks = [track for (track,) in follow(images, boxes[0], preset="surf-em")]
    truth = [b.share_inside(c) for b, c in zip(boxes[1:], covers[1:], strict=True)]
    assert np.corrcoef(truth, [track.occlusion or 0 for track in tracks])[0, 1] > 0.8
    assert is_on(tracks[-1], boxes[-1], 0.9)
