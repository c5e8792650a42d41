"""`--find`, and detections without footage."""

import csv

import pytest


@pytest.mark.slow
def test_people_are_found_by_name_and_a_run_repeats(keepsight, models, shared_data):
    video = shared_data / "multi" / "TUD-Campus" / "video.mp4"
    first, again = (
        keepsight.succeeds(
            "track", video, "--find", "person,car", "--end", 12, "--threads", n
        ).stdout
        for n in (1, 2)
    )
    rows = list(csv.DictReader(first.splitlines()))
    assert first == again
    assert {"person"} <= {row["label"] for row in rows} <= {"person", "car"}
    assert {row["frame"] for row in rows} == set(map(str, range(1, 13)))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--find", "pesron"], "the nearest are person"),
        (["--find", ""], "name a class"),
        (["--find", "person", "--moving"], "cannot go with"),
    ],
)
def test_a_bad_find_is_named(keepsight, clip, flags, cause):
    assert cause in keepsight.refuses("track", clip.video, *flags)


def test_detections_are_tracked_without_their_footage(keepsight, mot_folder):
    flags = "--detections", mot_folder / "det" / "det.txt"
    rows = list(
        csv.DictReader(keepsight.succeeds("track", "none:480x360", *flags).stdout.splitlines())
    )
    assert [row["id"] for row in rows] == ["1", "2"] * 20
    assert "none:1920x1080" in keepsight.refuses("track", "none:big", *flags)
    assert "only --detections" in keepsight.refuses("track", "none:480x360", "--box", "1,1,9,9")
