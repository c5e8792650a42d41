"""A photo is read as a viewer shows it, and `--template` finds its object."""

import csv
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from staging import backdrop, scene, thing
from tracker_core import Box
from tracker_media.photos import Photo, read_photo


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("suffix", "mode"), [("jpg", "RGB"), ("png", "RGBA"), ("webp", "RGBA")])
def test_a_photo_is_upright_and_keeps_its_alpha(tmp_path, suffix, mode, orientation):
    pixels = np.dstack([thing(1, (48, 32)), thing(2, (48, 32))[..., 2] | 1])
    exif = Image.Exif()
    exif[0x010F], exif[0x0112] = "maker", orientation
    Image.fromarray(pixels).convert(mode).save(path := tmp_path / f"杯.{suffix}", exif=exif)

    with Image.open(path) as stored:
        shown = np.array(ImageOps.exif_transpose(stored))[..., [2, 1, 0, 3][: len(mode)]]
    image = read_photo(path).image
    assert image.shape == shown.shape
    assert np.abs(image.astype(int) - shown).mean() < 2


def test_a_deep_photo_keeps_its_depth(tmp_path):
    pixels = thing().astype(np.uint16) * 257
    cv2.imwrite(str(tmp_path / "deep.png"), pixels)
    assert np.array_equal(read_photo(tmp_path / "deep.png").image, pixels)


def test_a_name_that_is_not_text_still_gives_a_label():
    assert Photo(Path(os.fsdecode(b"caf\xe9.png")), thing()).label == "caf\ufffd"


@pytest.mark.parametrize("kept", [0, 5, 900])
def test_a_damaged_photo_is_named(keepsight, clip, tmp_path, kept):
    (tmp_path / "mug.png").write_bytes(cv2.imencode(".png", thing())[1].tobytes()[:kept])
    error = keepsight.refuses("track", clip.video, "--template", "mug.png")
    assert "mug.png is not a readable image" in error


def test_a_photo_that_is_all_transparent_is_named(keepsight, clip, tmp_path):
    cv2.imwrite(str(tmp_path / "mug.png"), np.zeros((40, 40, 4), np.uint8))
    assert "mug.png: " in keepsight.refuses("track", clip.video, "--template", "mug.png")


def test_each_photo_finds_its_object_once_it_appears(keepsight, tmp_path):
    mug, cap = thing(1), thing(2, tint=(190, 90, 50))
    boxes = {"tasse à thé": Box(220, 150, 40, 40), "cap": Box(40, 30, 40, 40)}
    (tmp_path / "frames").mkdir()
    both = scene(*zip((mug, cap), boxes.values(), strict=True))
    for number in range(45):
        cv2.imwrite(str(tmp_path / f"frames/{number}.bmp"), backdrop() if number < 5 else both)
    cut_out = np.pad(cv2.cvtColor(mug, cv2.COLOR_BGR2BGRA), ((30, 30), (30, 30), (0, 0)))
    (tmp_path / "tasse à thé.png").write_bytes(cv2.imencode(".png", cut_out)[1].tobytes())
    cv2.imwrite(str(tmp_path / "cap.jpg"), cv2.resize(cap, (80, 80)))

    done = keepsight.succeeds("track", "frames", "--template=tasse à thé.png", "--template=cap.jpg")

    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert {row["state"] for row in rows[:10]} == {"lost"}
    for row, (label, box) in zip(rows[-2:], boxes.items(), strict=True):
        assert (row["label"], row["state"]) == (label, "tracking")
        assert Box(*(float(row[name]) for name in Box._fields)).iou(box) > 0.6
