"""What CVAT is told of a target that leaves the picture."""

import math
from xml.etree import ElementTree

import pytest

from tracker_app.formats.annotations import cvat
from tracker_app.formats.shots import Clip, Shot
from tracker_core import Box, State, Track


def outside_by_frame(corners, angle=0.0):
    tracks = (
        Track(1, None, State.OCCLUDED, Box(*corner, 20, 60), angle, (0, 0), (), 0.5, None)
        for corner in corners
    )
    shots = (Shot(n, n / 30, [track]) for n, track in enumerate(tracks, 1))
    root = ElementTree.fromstring("".join(cvat.text(Clip("walk", (320, 240)), shots)))
    return {int(box.get("frame")): box.get("outside") for box in root.iter("box")}


@pytest.mark.parametrize("beyond", [(320, 90), (-20, 90), (90, 240), (90, -75)])
def test_a_box_wholly_beyond_the_edge_is_outside_until_it_returns(beyond):
    corners = [(310, 90), beyond, beyond, (-10, 90), beyond]
    assert outside_by_frame(corners) == {0: "0", 1: "1", 3: "0", 4: "1"}


def test_a_turned_box_that_reaches_into_the_picture_is_not_outside():
    assert outside_by_frame([(325, 90), (345, 90)], math.pi / 2) == {0: "0", 1: "1"}
