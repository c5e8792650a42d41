"""What would fail later, or run for hours, is refused at once with its limit."""

import pytest

from staging import scene, thing
from tracker_core import Detection, InvalidInput, Tracker

BOX = (60, 90, 40, 40)


def test_a_long_label_is_refused_and_the_tracker_can_still_be_saved(tmp_path, caplog):
    tracker, image, long = Tracker(), scene((thing(), BOX)), "x" * 20_000_000
    for _ in range(5):
        assert tracker.update(image, None, [Detection(BOX, 1, long)]) == []
    assert "the limit is 1,000" in caplog.text
    tracker.add(BOX, label="x" * 1000)
    for call in (
        lambda: tracker.add(BOX, label=long),
        lambda: tracker.add_template(thing(), label=long),
        lambda: tracker.relabel(1, long),
    ):
        with pytest.raises(InvalidInput, match="20,000,000 characters, and the limit is 1,000"):
            call()
    tracker.save(tmp_path / "memory")
    assert [len(each.label) for each in Tracker.load(tmp_path / "memory").tracks] == [1000]


def test_added_targets_have_a_limit(monkeypatch):
    monkeypatch.setattr("tracker_core.targets.roster.MAX_ADDED_TARGETS", 2)
    (tracker := Tracker()).update(scene((thing(), BOX)))
    tracker.add(BOX)
    tracker.add_template(thing())
    with pytest.raises(InvalidInput, match="limit of 2 added targets"):
        tracker.add(BOX)
    tracker.remove(1)
    assert tracker.add(BOX).id == 3
