"""Whatever the damage, our parsers read it or raise `TrackerError`, in little time and memory."""

import codecs
import json
import math
import struct
import zipfile
import zlib
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from fuzzing import EDGES, MAX_BYTES, chances, check_read_or_refused, mutated
from staging import is_sound, scene, started, thing
from tracker_app.cli.config_files import read_config
from tracker_app.evaluation.multi.sequences import read_truth
from tracker_app.evaluation.single.sequences import read_labels
from tracker_app.formats.boxes import read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.formats.track_files import FORMATS, TrackWriter
from tracker_core import Detection, InvalidInput, Tracker
from tracker_core.archive.container import MANIFEST
from tracker_core.plugin_host.registry import installed
from tracker_media.messages import decode_depth, decode_image, raw, yuv
from tracker_media.messages.layout import MAX_PIXELS
from tracker_media.photos import decode_photo
from tracker_media.shapes import chip

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = [
    *(bytes([mark]) for mark in b"\0\t\n\r ,;.:\"'#-+[]{}&*!|>%?\\\xff"),
    *rb"nan -inf 1e999 1e308 1e15 -1 0 1,234 1.234,5 1_0 null true [] {} [[1]] --- <<: *a".split(),
    *rb'"\ud800" "\UFFFFFFFF" "\U00110000" !!binary !<%ff> sep= %YAML'.split(),
    *(text.encode() for text in ("\u00b2", "\u0663", "\u2212", "\u2028", "\x85", "\u0130")),
    *(codecs.BOM_UTF8, codecs.BOM_UTF16_LE, b"9" * 400),
]
LONG_WORDS = [b"9" * 5000, b"[" * 2000]  # past the limits of int() and of recursion
TABLES = [
    b"10,20,30,40\n11\t21\t31\t41\nNaN,NaN,NaN,NaN\n",
    b"1,1,10.5,20,30,40,1,1,1\n2,1,11,21,30,40,1,1,0.5\n",
    b'frame,x,y,width,height,score,label,delay\n1,10,20,30,40,0.9,"a, b",0\n2,1,2,3,4,1,c,1\n',
    b"sep=;\nMy boxes\nFrame;X;Y;Width;Height\r\n1;10,5;1.020,5;30;40\r\n",
    b"# note\nframe id x y w h\n1 1 10 20 30 40\n",
    b'{"frame": 1, "id": 1, "box": [10, 20, 30, 40], "label": "mug", "score": 1}\n{"frame": 2}\n',
    "x\ty\twidth\theight\tlabel\n1\t2\t30\t40\tcaf\u00e9\n".encode("utf-16"),
]
CONFIGS = [
    b'preset: "sift-kalman"\nthreads: 2\ntracker.coast_time: 1,5\nsift.background: no\n',
    b"%YAML 1.1\n---\n<<: &a {threads: 9}\noptions: {dcf: {window: 3}, mblbp.points: 40}\n",
    b"/**:\n  ros__parameters: &a\n    motion: 'kalman'\n    boxes: [1]\n"
    b"/keepsight:\n  ros__parameters: *a\n",
]
TABLE_READERS = [read_boxes, read_detections, read_labels, lambda path: read_truth(path, "clip")]


def through(path, read):
    def read_bytes(data):
        path.write_bytes(data)
        read(path)

    return read_bytes


def damaged(samples, count, words=EDGES):
    return (mutated(rng, rng.choice(samples), words) for rng in chances(count))


@pytest.mark.parametrize("read", TABLE_READERS, ids=["boxes", "detections", "labels", "truth"])
def test_a_damaged_table(tmp_path, read):
    tables = damaged(TABLES, 300, WORDS + LONG_WORDS)
    check_read_or_refused(through(tmp_path / "table", read), tables)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_label_that_is_not_unicode_is_still_written(tmp_path, suffix):
    track = started(IMAGE).add((60, 90, 40, 40), label="mug\ud800")
    with (path := tmp_path / "tracks").open("w", encoding="utf-8") as file:
        TrackWriter(file, suffix).write(1, 0.0, [track])
    assert read_detections(path)[0].detections[0].box == track.box


def test_a_label_that_is_not_unicode_is_still_drawn():
    pictures = IMAGE.copy(), IMAGE.copy()
    for picture, label in zip(pictures, ("mug\ud800", "mug?"), strict=True):
        chip(picture, label, (10, 10), 20, fill=(0, 0, 0), ink=(255, 255, 255))
    assert np.array_equal(*pictures)


def test_a_damaged_config_file(tmp_path, monkeypatch):
    catalog = installed()  # once, since finding the plugins takes far longer than parsing
    monkeypatch.setattr("tracker_app.cli.config_files.installed", lambda: catalog)
    check_read_or_refused(through(tmp_path / "config", read_config), damaged(CONFIGS, 200, WORDS))


@pytest.mark.parametrize(
    "text",
    [r'preset: "\UFFFFFFFF"', r'preset: "\U00110000"', f"%YAML 1.{'1' * 5000}\n---\na"],
    ids=lambda text: text[:20],
)
def test_yaml_that_trips_the_scanner_is_refused(tmp_path, text):
    (path := tmp_path / "config").write_text(text)
    with pytest.raises(InvalidInput):
        read_config(path)


IMAGE = scene((thing(), (60, 90, 40, 40)), (thing(2), (200, 50, 20, 20)))[:160]
VALUES = [None, True, "", "sift", "opencv", "\udcff", [], {}, [1, 1], [0, 0, 1e-3, 1e-3]]
NUMBERS = [0, -1, 1, 2, 1e-3, 0.01, 0.5, 30, 640, 16384, 1e6, -1e6, 2**53, 10**30, math.nan]


@pytest.fixture
def memory(tmp_path):
    tracker = started(IMAGE, (60, 90, 40, 40), options={"tracker.coast_time": 2})
    tracker.update(IMAGE, detections=[Detection((200, 50, 20, 20))])
    tracker.add_template(thing(3, (16, 16)), label="photo")
    tracker.save(path := tmp_path / "memory")
    return path


def test_a_memory_file_with_damaged_bytes(memory):
    data = memory.read_bytes()
    directory = data.index(b"PK\x01\x02")
    cases = (
        data[:at] + mutated(rng, data[at:])
        for rng in chances(150)
        for at in [rng.choice([0, directory, directory, len(data) - 22])]
    )
    check_read_or_refused(through(memory, Tracker.load), cases)


def places(node, above=()):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield (*above, key)
        if isinstance(node[key], dict | list):
            yield from places(node[key], (*above, key))


def test_a_memory_file_with_an_edited_manifest_is_refused_or_tracks(memory, caplog):
    with zipfile.ZipFile(memory) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    everywhere = list(places(json.loads(members[MANIFEST])))

    def read(edit):
        (*above, key), value = edit
        document = node = json.loads(members[MANIFEST])
        for step in above:
            node = node[step]
        node[key] = value
        with zipfile.ZipFile(memory, "w") as archive:
            for name, data in (members | {MANIFEST: json.dumps(document)}).items():
                archive.writestr(name, data)
        tracker = Tracker.load(memory, threads=1)
        assert all(map(is_sound, tracker.update(IMAGE)))
        assert [record.message for record in caplog.records if record.levelname == "ERROR"] == []

    edits = ((rng.choice(everywhere), rng.choice(VALUES + 2 * NUMBERS)) for rng in chances(80))
    speck = (("targets", 2, "views", 0, "zoom"), 640)  # a photo of a fortieth of a pixel
    check_read_or_refused(read, [speck, *edits])


@pytest.mark.parametrize("decode", [decode_image, decode_depth])
def test_a_raw_image_message_whose_fields_disagree(decode):
    def message(rng):
        width, height = rng.randint(1, 9), rng.randint(1, 9)
        step = width * rng.choice([1, 2, 3, 4, 6, 8]) + rng.choice([0, 0, 1])
        fields = {"width": width, "height": height, "step": step}
        fields[rng.choice([*fields, "seq", "seq"])] = rng.choice([0, 1, 3, 8192, 2**31, 2**32 - 1])
        return SimpleNamespace(
            **fields,
            encoding=rng.choice([*raw.SAMPLES, *yuv.PACKED, *yuv.PLANAR, "32FC1", "", "8SC9"]),
            is_bigendian=rng.randrange(2),
            data=rng.randbytes(int(step * height * rng.choice([0, 0.9, 1, 1, 1.5, 3]))),
        )

    check_read_or_refused(decode, map(message, chances(1000)))


def packed(pixels, codec):
    return cv2.imencode(f".{codec}", pixels)[1].tobytes()


PICTURE = thing(size=(12, 10))
DEPTH = PICTURE[..., 0] * np.uint16(40)
QUANTISATION = struct.pack("<iff", 0, 10100.0, -1009.0)
RVL = struct.pack("<4I", 4, 2, 0x13C12422, 0x46000000)  # 1 empty pixel, 3 measured, 2 and 2
COMPRESSED = [
    ("rgb8; jpeg compressed bgr8", packed(PICTURE, "jpg")),
    ("bayer_rggb8; png compressed ", packed(PICTURE[..., 0].copy(), "png")),
    ("rgb8; tiff compressed ", packed(PICTURE, "tiff")),
    ("32FC1; tiff compressed ", packed(DEPTH.astype(np.float32), "tiff")),
    ("32FC1; compressedDepth png", QUANTISATION + packed(DEPTH, "png")),
    ("16UC1; compressedDepth rvl", QUANTISATION + RVL),
    ("32FC1; compressedDepth rvl", QUANTISATION + RVL),
]
LARGEST_IMAGE = 8 * MAX_PIXELS + MAX_BYTES  # a header may claim any size within the limit


@pytest.mark.parametrize(("format", "data"), COMPRESSED, ids=[name for name, _ in COMPRESSED])
def test_a_damaged_compressed_image_message(format, data):
    assert decode_image(SimpleNamespace(format=format, data=data)).size
    formats = [format] * 20 + [name for name, _ in COMPRESSED] + ["", ";", "; compressed"]
    messages = (
        SimpleNamespace(format=rng.choice(formats), data=mutated(rng, data)) for rng in chances(300)
    )
    check_read_or_refused(decode_image, messages, LARGEST_IMAGE)


EXIF = b"II*\0" + struct.pack("<IHHHIII", 8, 1, 0x0112, 3, 1, 6, 0)  # a quarter turn


def with_exif(codec, exif):
    data = packed(PICTURE, codec)
    if codec == "jpg":
        segment = b"Exif\0\0" + exif
        return data[:2] + b"\xff\xe1" + struct.pack(">H", len(segment) + 2) + segment + data[2:]
    if codec == "png":
        chunk = b"eXIf" + exif
        chunk = struct.pack(">I", len(exif)) + chunk + struct.pack(">I", zlib.crc32(chunk))
        return data[:33] + chunk + data[33:]
    body = data[8:] + b"EXIF" + struct.pack("<I", len(exif)) + exif + bytes(len(exif) % 2)
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize("codec", ["jpg", "png", "webp"])
def test_a_photo_with_damaged_exif_or_bytes(codec):
    whole = with_exif(codec, EXIF)
    assert decode_photo(whole, "photo").shape == (12, 10, 3)
    photos = (
        with_exif(codec, mutated(rng, EXIF)[:60_000]) if rng.randrange(2) else mutated(rng, whole)
        for rng in chances(300)
    )
    check_read_or_refused(lambda data: decode_photo(data, "photo"), photos, LARGEST_IMAGE)
