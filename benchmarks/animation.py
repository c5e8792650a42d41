"""Draws the README's animation: the demo scene, as the preset `precise` follows it."""

from pathlib import Path

import cv2
from PIL import Image

from tracker_core import Tracker
from tracker_media import Annotator
from tracker_media.scene import demo_scene

OUTPUT = Path(__file__).parents[1] / "docs" / "images" / "demo.webp"
SIZE = (640, 360)
EVERY = 3  # frames


def main() -> None:
    """Run from the command line."""
    scene, tracker, annotator, pictures = demo_scene(), Tracker("precise"), Annotator(), []
    for index, shot in enumerate(scene.shots()):
        image = cv2.resize(shot.image, SIZE, interpolation=cv2.INTER_AREA)
        tracker.update(image, shot.time)
        for truth in shot.truths if index == 0 else ():
            tracker.add([value * SIZE[0] / scene.size[0] for value in truth.box], label=truth.label)
        drawn = annotator.draw(image, tracker.tracks)
        if index % EVERY == 0:
            pictures.append(Image.fromarray(drawn[..., ::-1]))
    duration = round(1000 * EVERY / scene.frame_rate)
    pictures[0].save(
        OUTPUT, save_all=True, append_images=pictures[1:], duration=duration, quality=45
    )
    print(f"Wrote {OUTPUT}.")


if __name__ == "__main__":
    main()
