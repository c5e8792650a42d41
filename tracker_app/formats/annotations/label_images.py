"""A folder with a 16-bit PNG for each frame, whose pixels are the ids of the targets on them."""

from collections.abc import Iterable
from pathlib import Path

import cv2

from tracker_app.formats.annotations.naming import image_name
from tracker_app.formats.shots import Clip, Shot
from tracker_media.masks import label_image


def write(folder: Path, clip: Clip, shots: Iterable[Shot]) -> None:
    folder.mkdir(exist_ok=True)
    for shot in shots:
        size = clip.size if shot.picture is None else shot.picture.shape[1::-1]
        encoded = cv2.imencode(".png", label_image(shot.tracks, *size))[1]
        (folder / f"{Path(image_name(clip, shot.number)).stem}.png").write_bytes(encoded.tobytes())
