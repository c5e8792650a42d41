"""Compressed image messages."""

import gzip
import struct
from itertools import groupby
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tracker_core import InvalidInput
from tracker_media.messages import decode_depth, decode_image

RED = np.full((24, 33, 3), (10, 40, 230), np.uint8)
GREY = np.full((24, 33), 90, np.uint8)
MOSAIC = np.tile(np.array([[230, 40], [40, 10]], np.uint8), (12, 17))[:, :33]
NOISE = np.random.default_rng(3).integers(0, 256, (48, 64, 3), np.uint8)
MILLIMETRES = np.random.default_rng(4).integers(-30_000, 65_536, (24, 33)).clip(0).astype("u2")


def packed(pixels, codec):
    return cv2.imencode(f".{codec}", np.ascontiguousarray(pixels))[1].tobytes()


def message(format, data):
    return SimpleNamespace(format=format, data=data)


def rvl(depth):
    """The paper's encoder, a pixel at a time."""
    numbers, previous = [0] if depth.flat[0] else [], 0
    for measured, group in groupby(depth.ravel().tolist(), bool):
        run = list(group)
        numbers.append(len(run))
        for value in run if measured else []:
            change, previous = value - previous, value
            numbers.append(2 * change if change >= 0 else -2 * change - 1)
    nibbles = ""
    for number in numbers if depth.flat[-1] else [*numbers, 0]:
        *low, high = (int(digit) for digit in reversed(f"{number:o}"))
        nibbles += "".join(f"{digit + 8:x}" for digit in low) + str(high)
    words = [int(nibbles[at : at + 8].ljust(8, "0"), 16) for at in range(0, len(nibbles), 8)]
    return struct.pack(f"<{2 + len(words)}I", *depth.shape[::-1], *words)


def depth_data(values, codec, scale=0.0, offset=0.0):
    body = rvl(values) if codec == "rvl" else packed(values, "png")
    return struct.pack("<iff", 0, scale, offset) + body


@pytest.mark.parametrize(
    ("format", "codec", "stored", "expected"),
    [
        ("jpg", "jpg", RED, RED),
        ("jpeg", "jpg", RED, RED),
        ("", "png", RED, RED),
        ("rgb8; jpeg compressed bgr8", "jpg", RED, RED),
        ("bgr8; jpeg compressed bgr8", "jpg", RED, RED),
        ("bgr8; jpeg compressed rgb8", "jpg", RED[..., ::-1], RED),
        ("rgb8; jpeg compressed ", "jpg", RED[..., ::-1], RED),
        ("bgr8; jpeg compressed ", "jpg", RED[..., ::-1], RED),
        ("rgb8; tiff compressed ", "tiff", RED[..., ::-1], RED),
        ("bgr8; tiff compressed ", "tiff", RED, RED),
        ("rgba16; png compressed bgr16", "png", RED * np.uint16(257), RED * np.uint16(257)),
        ("mono8; jpeg compressed ", "jpg", GREY, GREY),
        ("yuv422_yuy2; jpeg compressed mono8", "jpg", GREY, GREY),
        ("yuv422; jpeg compressed bgr8", "jpg", RED, RED),
        ("bayer_rggb8; jpeg compressed mono8", "jpg", GREY, GREY),
        ("bayer_rggb8; png compressed ", "png", MOSAIC, RED),
        ("16UC1; png compressed ", "png", MILLIMETRES, MILLIMETRES),
    ],
)
def test_each_format_gives_the_colours_that_the_camera_saw(format, codec, stored, expected):
    image = decode_image(message(format, packed(stored, codec)))
    assert (image.shape, image.dtype) == (expected.shape, expected.dtype)
    assert cv2.absdiff(image, expected).max() <= (2 if codec == "jpg" else 0)


@pytest.mark.parametrize("codec", ["", "png", "rvl"])
@pytest.mark.parametrize("depth", [MILLIMETRES, MILLIMETRES * 0, MILLIMETRES | 1])
def test_compressed_millimetres_come_back_exactly(codec, depth):
    sent = message(f"16UC1; compressedDepth {codec}".strip(), depth_data(depth, codec))
    np.testing.assert_array_equal(decode_image(sent), depth)
    np.testing.assert_allclose(decode_depth(sent), np.where(depth, depth / 1000, np.nan), 1e-6)


def test_compressed_millimetres_need_no_header():
    sent = message("16UC1; compressedDepth", packed(MILLIMETRES, "png"))
    np.testing.assert_array_equal(decode_image(sent), MILLIMETRES)


@pytest.mark.parametrize("codec", ["png", "rvl"])
def test_quantised_metres_come_back_within_a_step(codec):
    metres = np.array([[0.3, 1.0, np.nan, 2.5, 9.0]])
    scale, offset = 10_100, -1009  # image_transport's defaults
    values = np.nan_to_num(scale / metres + offset).astype(np.uint16)
    sent = message(f"32FC1; compressedDepth {codec}", depth_data(values, codec, scale, offset))
    assert decode_depth(sent).dtype == np.float32
    np.testing.assert_allclose(decode_depth(sent), metres, rtol=1e-3)
    np.testing.assert_allclose(decode_image(sent), [[300, 1000, 0, 2500, 9000]], rtol=1e-3)


def test_metres_in_a_tiff_come_back_exactly():
    metres = np.array([[0.3, np.nan, 80]], np.float32)
    sent = message("32FC1; tiff compressed ", packed(metres, "tiff"))
    np.testing.assert_array_equal(decode_depth(sent), metres)


@pytest.mark.parametrize(("format", "pixels"), [("jpg", RED), ("16UC1; jpeg compressed ", GREY)])
def test_a_jpeg_is_refused_as_depth(format, pixels):
    with pytest.raises(InvalidInput, match="not depth"):
        decode_depth(message(format, packed(pixels, "jpg")))


def claiming(codec, side):
    """A small file whose header says that it is a square of `side` pixels."""
    size = {"jpg": ">HH", "png": ">II", "rvl": "<II"}.get(codec)
    data = bytearray(rvl(MILLIMETRES) if codec == "rvl" else packed(GREY, codec))
    at = {"jpg": data.find(b"\xff\xc0") + 5, "png": 16, "rvl": 0}.get(codec)
    if at is None:
        at = struct.unpack_from("<I", data, 4)[0] + 10
        data[at : at + 2] = data[at + 12 : at + 14] = struct.pack("<H", side)
    else:
        struct.pack_into(size, data, at, side, side)
    return bytes(data)


MALFORMED = [
    ("jpg", b"", "is empty"),
    ("h264", b"\0\0\0\1junk", "not JPEG, PNG or TIFF"),
    ("jpg", b"\xff\xd8junk", "header is damaged"),
    ("jpg", packed(NOISE, "jpg")[:2000], "cut short"),
    ("png", packed(NOISE, "png")[:2000], "cut short"),
    ("tiff", packed(NOISE, "tiff")[:2000], "cut short"),
    ("tiff", packed(GREY.astype("f8"), "tiff"), "float64"),
    *[(codec, claiming(codec, 16_000), "large.*16000x16000") for codec in ("jpg", "png", "tiff")],
    ("png", claiming("png", 0), "empty.*0x0"),
    ("16UC1; compressedDepth", bytes(12), "too short"),
    ("16UC1; compressedDepth", depth_data(RED, "png"), "not one channel of 16 bits"),
    ("32FC1; compressedDepth", depth_data(MILLIMETRES, "png", np.nan), "quantisation"),
    ("16UC1; compressedDepth rvl", depth_data(MILLIMETRES, "rvl")[:-40], "cut short"),
    ("16UC1; compressedDepth rvl", bytes(12) + claiming("rvl", 16_000), "too large"),
    ("16UC1; compressedDepth rvl", bytes(12) + claiming("rvl", 5), "damaged"),
]


@pytest.mark.parametrize(("format", "data", "cause"), MALFORMED, ids=[row[2] for row in MALFORMED])
def test_malformed_data_is_refused_with_the_format_and_the_cause(format, data, cause):
    with pytest.raises(InvalidInput, match=f"{format}.*{cause}"):
        decode_image(message(format, data))


@pytest.mark.parametrize("codec", ["jpg", "png", "tiff", "rvl"])
def test_damaged_bytes_give_a_picture_or_a_refusal(codec):
    random = np.random.default_rng(5)
    format = "32FC1; compressedDepth rvl" if codec == "rvl" else codec
    sound = depth_data(MILLIMETRES, codec, 10_100) if codec == "rvl" else packed(RED, codec)
    refused = 0
    for _ in range(300):
        data = np.frombuffer(sound, np.uint8).copy()
        data[random.integers(0, data.size, 3)] = random.integers(0, 256, 3)
        try:
            assert decode_image(message(format, data)).dtype in (np.uint8, np.uint16)
        except InvalidInput:
            refused += 1
    assert refused


def zstd_transport(pixels, encoding, codec, height=None):
    """As zstd_image_transport writes it. Despite the name, its earlier releases use gzip."""
    compress = gzip.compress if codec == "gzip" else pytest.importorskip("zstandard").compress
    sizes = height or len(pixels), pixels.shape[1], 0, pixels[0].nbytes, len(encoding)
    head = struct.pack("<IIBII", *sizes) + encoding.encode()
    return message("zstd", head + compress(pixels.tobytes()))


@pytest.mark.parametrize("codec", ["gzip", "zstd"])
def test_the_zstd_transport_gives_back_pictures_and_depth(codec):
    colour = decode_image(zstd_transport(NOISE, "rgb8", codec))
    np.testing.assert_array_equal(colour, NOISE[..., ::-1])
    metres = decode_depth(zstd_transport(MILLIMETRES, "16UC1", codec))
    np.testing.assert_allclose(np.nan_to_num(metres), MILLIMETRES / 1000, rtol=1e-6)


@pytest.mark.parametrize("codec", ["gzip", "zstd"])
def test_a_damaged_message_of_the_zstd_transport_is_refused(codec):
    data = zstd_transport(NOISE, "rgb8", codec).data
    for damaged in (data[:9], data[:21], data[:-900], data[:25] + bytes(range(200))):
        with pytest.raises(InvalidInput, match="cannot decode 'zstd'"):
            decode_image(message("zstd", damaged))
    with pytest.raises(InvalidInput, match="unpacks to more than"):
        decode_image(zstd_transport(NOISE, "rgb8", codec, height=1))
