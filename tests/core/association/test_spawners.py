from staging import backdrop, is_on, scene, thing, walk
from tracker_core import Detection, Tracker

PATH = walk(40, (20, 100), (4, 0))
VIDEO = [backdrop()] * 15 + [scene((thing(), box)) for box in PATH]


def test_whatever_moves_becomes_one_target():
    tracker = Tracker(spawner="background")
    frames = [tracker.update(image) for image in VIDEO]
    assert not any(frames[:15])
    assert [track.id for track in frames[-1]] == [1]
    assert is_on(frames[-1][0], PATH[-1])


def test_a_presets_spawner_runs_only_until_the_user_adds_a_target():
    alone, guided = Tracker("sift-particle"), Tracker("sift-particle")
    guided.update(VIDEO[0])
    guided.add((250, 20, 40, 40))
    assert [len(alone.update(image)) for image in VIDEO[:30]][-1] == 1
    assert {len(guided.update(image)) for image in VIDEO[:30]} == {1}


def test_a_spawner_that_raises_is_logged_once_and_stops_nothing(caplog):
    class Broken:
        def __init__(self, options):
            pass

        def propose(self, frame):
            raise RuntimeError("no")

    tracker = Tracker(spawner=Broken)
    for image, box in zip(VIDEO[15:20], PATH, strict=False):
        assert is_on(tracker.update(image, detections=[Detection(box)])[0], box)
    assert caplog.messages == ["spawner 'broken' failed in propose(): RuntimeError: no"]


def test_a_detected_target_does_not_stay_on_the_wall_that_it_went_behind():
    tracker, wall, seen = Tracker(), thing(5, tint=(60, 200, 60)), []
    for number in range(90):
        box, share = (60, 90, 40, 40), min(max(number - 10, 0) / 20, 1)
        image = scene((thing() * (1 - share) + wall * share, box))
        tracks = tracker.update(image, number / 30, [Detection(box)] if number < 10 else None)
        seen.append(any(track.visible for track in tracks))
    assert all(seen[5:14])
    assert not any(seen[50:])
