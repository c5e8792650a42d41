from pathlib import Path

import pytest

from staging import Patch, backdrop, is_on, scene, started, thing, walk
from tracker_core import Box, InvalidInput, State, Tracker, archive

RED, BLUE, YELLOW = thing(1), thing(2, tint=(190, 90, 50)), thing(3, tint=(40, 190, 200))
PLACES = [Box(250, 30, 40, 40), Box(30, 170, 50, 50), Box(150, 120, 40, 40)]
ANOTHER_ROOM = scene(*zip((RED, BLUE, YELLOW), PLACES, strict=True), background=backdrop(seed=9))


def experienced(**choice):
    """Ids 1 and 3 from boxes, 4 from a photo; 2 and 5 were removed."""
    path, still = walk(30), Box(220, 150, 40, 40)
    images = [scene((RED, box), (BLUE, still)) for box in path]
    tracker = started(images[0], **choice)
    tracker.add(path[0], label="mug, «red»")
    tracker.remove(tracker.add((5, 5, 30, 30)).id)
    tracker.add(still, options={"kalman.noise": 0.03})
    tracker.add_template(YELLOW, label="photo")
    tracker.remove(tracker.add((5, 5, 30, 30)).id)
    for image in images[1:]:
        tracker.update(image)
    return tracker


def check_remembers(tracker):
    assert [(track.id, track.label, track.state) for track in tracker.tracks] == [
        (1, "mug, «red»", State.LOST),
        (3, None, State.LOST),
        (4, "photo", State.LOST),
    ]
    assert not any(t.visible for _ in range(10) for t in tracker.update(backdrop(seed=9)))
    for _ in range(300):
        if all(track.visible for track in tracker.update(ANOTHER_ROOM)):
            break
    assert all(is_on(t, box) for t, box in zip(tracker.tracks, PLACES, strict=True))
    assert tracker.add((100, 10, 30, 30)).id == 6


def test_loaded_targets_are_lost_until_seen_and_keep_their_ids(tmp_path):
    experienced().save(tmp_path / "memory")
    check_remembers(Tracker.load(tmp_path / "memory"))


def test_a_version_1_file_opens():
    check_remembers(Tracker.load(Path(__file__).parents[1] / "fixtures" / "version-1.keepsight"))


def test_a_version_1_file_opens_under_learned_and_back(models, tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "version-1.keepsight"
    check_remembers(Tracker.load(fixture, "learned"))
    experienced(preset="learned").save(tmp_path / "memory")
    check_remembers(Tracker.load(tmp_path / "memory", "default"))


def test_loading_and_saving_loses_nothing(tmp_path):
    experienced(options={"dcf.window": 5}).save(tmp_path / "one")
    Tracker.load(tmp_path / "one").save(tmp_path / "two")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "two").read_bytes()


def test_arguments_override_what_was_saved(tmp_path):
    experienced(options={"dcf.window": 5, "kalman.jitter": 1}).save(tmp_path / "memory")
    Tracker.load(tmp_path / "memory", options={"dcf.window": 6}).save(tmp_path / "memory")
    options = archive.read(tmp_path / "memory").choice.options
    assert options == {"dcf.window": "6", "kalman.jitter": "1"}


def test_a_third_partys_detector_is_saved_without_writing_any_code_for_it(tmp_path):
    experienced(detector=Patch, options={"patch.reach": 20}).save(tmp_path / "memory")
    with pytest.raises(InvalidInput, match="unknown detector 'patch'"):
        Tracker.load(tmp_path / "memory")
    check_remembers(Tracker.load(tmp_path / "memory", detector=Patch))


def test_loading_can_leave_out_the_saved_trackers_options(tmp_path):
    path, image = tmp_path / "memory.keepsight", scene((thing(), (60, 90, 40, 40)))
    started(image, (60, 90, 40, 40), options={"tracker.search_budget": 0}).save(path)

    def finds_it(tracker):
        return any(tracker.update(image)[0].visible for _ in range(10))

    assert not finds_it(Tracker.load(path))
    assert finds_it(Tracker.load(path, inherit=False))
