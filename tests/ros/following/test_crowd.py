"""Following one person of a real crowd, from its published detections, through the node."""

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import CameraInfo

from ros import wire
from tracker_core import Box

PERSON, LAST_FRAME, CROSSING = 7, 260, range(190, 231)
ON = 0.5  # IoU with a label, as MOTChallenge has it
K = np.float64([1500, 0, 959.5, 0, 1500, 539.5, 0, 0, 1])  # any will do, to have aims


@pytest.mark.slow
def test_no_goal_lies_on_a_neighbour_who_crosses_the_followed_person(start, shared_data):
    folder = shared_data / "multi/MOT17-09"
    labels, found = (np.loadtxt(folder / f"{n}/{n}.txt", delimiter=",") for n in ("gt", "det"))
    labels = labels[labels[:, 7] == 1]  # pedestrians
    video = cv2.VideoCapture(str(folder / "video.mp4"))
    node = start({"compressed": True}, camera="image/compressed")
    node.publish("camera_info", CameraInfo(width=1920, height=1080, k=K))
    aims = node.listen("~/aim", Vector3Stamped)
    node.reset()

    id, followed = None, {}
    for frame in range(1, LAST_FRAME + 1):
        time = 200 + frame / 30
        rows = found[found[:, 0] == frame]
        node.detect(time, *(wire.detection(row[2:6], "person", float(row[6])) for row in rows))
        answer = node.step(wire.jpeg(video.read()[1]), time)
        people = {int(row[1]): Box(*row[2:6]) for row in labels[labels[:, 0] == frame]}
        boxes = {each["id"]: Box(*each["box"]) for each in answer.state}
        if id in boxes:
            followed[frame] = {who: box.iou(boxes[id]) for who, box in people.items()}
        elif id is None and PERSON in people:
            id = next((i for i in answer.ids if boxes[i].iou(people[PERSON]) > ON), None)
            assert id is None or node.set("follow", id).successful
    node.catch_up()

    led = {round((wire.seconds(each.header.stamp) - 200) * 30) for each in aims} & followed.keys()
    right = {frame for frame in led if followed[frame].get(PERSON, 0) >= ON}
    wrong = {frame for frame in led - right if max(followed[frame].values()) >= ON}
    in_view = set(labels[(labels[:, 1] == PERSON) & (labels[:, 8] > 0.5), 0]) & followed.keys()
    print(f"{len(led)} goals, {len(wrong)} wrong; {len(right & in_view)} of {len(in_view)} in view")
    assert not wrong & set(CROSSING)
    assert len(right & in_view) > 0.8 * len(in_view) > 0
