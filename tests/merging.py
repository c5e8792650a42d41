"""A scene in which a young track proves to be an old one."""

from core.association.test_identities import pasted, person
from tracker_core import Box


def returns_in_shade():
    """Each frame at 30 a second, with its detections' boxes. Id 2 is merged into id 1."""
    for n in range(120):
        boxes = [Box(100 + n, 200, 60, 150)] * (n < 30)
        yield pasted(*((person(1), box) for box in boxes)), boxes
    for n in range(70):
        box = Box(400 + n, 200, 60, 150)
        yield pasted((person(1) // 4 if n < 10 else person(1), box)), [box]
