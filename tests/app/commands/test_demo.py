"""`keepsight demo` works with no data and no screen."""

import dataclasses
import re

from staging import backdrop, started
from tracker_app.evaluation.absences import Moment, describe_losses
from tracker_core import Box, State
from tracker_media import open_source
from tracker_media.scene import demo_scene


def test_tracks_the_scene_writes_the_video_and_prints_its_accuracy(keepsight, tmp_path):
    done = keepsight.succeeds("demo", "--seconds", 1.5)

    images = [frame.image for frame in open_source(tmp_path / "keepsight-demo.mp4")]
    assert [image.shape for image in images] == [(720, 1280, 3)] * 45
    (mean,) = (line.split() for line in done.stdout.splitlines() if line.startswith("Mean"))
    assert float(mean[1]) > 0.7
    assert 0.7 < float(mean[2]) < 1  # an F-score of 1 would be the truth echoed back
    assert "keepsight-demo.mp4" in done.stdout


def test_shows_a_target_leaving_and_coming_back_under_its_own_id(keepsight):
    printed = keepsight.succeeds("demo").stdout

    story = re.search(r"\(rainbow\).* lost at (\S+) s, and found again .* id at (\S+) s", printed)
    assert story, printed
    scene = demo_scene()
    lost, found = (scene.shot(round(float(time) * 30)).truths[0] for time in story.groups())
    assert lost.visible_share < 0.1 < found.visible_share


def test_only_a_return_to_the_right_object_is_told_as_found():
    box, elsewhere = Box(10, 10, 30, 30), Box(200, 10, 30, 30)
    track = dataclasses.replace(started(backdrop(), box).tracks[0], label="mug")
    states = {"t": State.TRACKING, "o": State.OCCLUDED, "l": State.LOST}
    moments = [
        Moment(time, dataclasses.replace(track, state=states[key]), box if time < 7 else elsewhere)
        for time, key in enumerate("totolltltl")
    ]
    assert [line.removeprefix("Target 1 (mug) was ") for line in describe_losses(moments)] == [
        "unseen from 3.0 s, lost at 4.0 s, and found again under its own id at 6.0 s.",
        "unseen from 7.0 s, lost at 7.0 s, and mistaken for something else at 8.0 s.",
        "unseen from 9.0 s, lost at 9.0 s, and not found again.",
    ]


def test_an_impossible_length_is_refused(keepsight):
    assert "--seconds" in keepsight.refuses("demo", "--seconds", 0)
