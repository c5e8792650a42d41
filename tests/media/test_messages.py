"""Raw image messages."""

import array
from types import SimpleNamespace

import numpy as np
import pytest

from tracker_core import InvalidInput, Tracker
from tracker_media.messages import UnknownEncoding, decode_depth, decode_image
from tracker_media.pixels import copy_as_bgr8

RED, BLUE = (0, 0, 255), (255, 0, 0)
YUV = {RED: (81, 90, 240), BLUE: (41, 240, 110)}  # BT.601, limited range
PACKED = ["yuv422", "uyvy", "yuv422_yuy2", "yuyv"]
PLANAR = ["nv12", "nv21", "nv24"]
BAYER = [f"bayer_{p}{bits}" for p in ("rggb", "bggr", "gbrg", "grbg") for bits in (8, 16)]


def noise(shape, dtype):
    return np.random.default_rng(1).integers(0, np.iinfo(dtype).max, shape, dtype)


def padded(pixels, step):
    return b"".join(row.tobytes().ljust(step, b"\xa5") for row in pixels)


def message(pixels, encoding, align=1, **changes):
    step = -(-pixels[0].nbytes // align) * align
    fields = {"encoding": encoding, "height": pixels.shape[0], "width": pixels.shape[1]}
    fields |= {"step": step, "is_bigendian": pixels.dtype.byteorder == ">"}
    return SimpleNamespace(**{**fields, "data": padded(pixels, step), **changes})


def red_patch(encoding, width, height, align=1):
    """Blue, with red from (8, 8) to the far corner, as a camera would send it."""
    red = np.zeros((height, width, 1), bool)
    red[8:, 8:] = True
    if encoding in BAYER:
        bgr = np.where(red, RED, BLUE).astype(np.uint8)
        mosaic = np.empty((height, width), np.uint8)
        for index, colour in enumerate(encoding[6:10]):
            cells = np.s_[index // 2 :: 2, index % 2 :: 2]
            mosaic[cells] = bgr[..., "bgr".index(colour)][cells]
        return message(mosaic if encoding[-1] == "8" else mosaic.astype("u2") << 8, encoding, align)
    y, u, v = np.where(red, YUV[RED], YUV[BLUE]).astype(np.uint8).transpose(2, 0, 1)
    if encoding in PACKED:
        chroma = np.where(np.arange(width) % 2, v, u)
        return message(
            np.dstack([y, chroma] if "yuy" in encoding else [chroma, y]), encoding, align
        )
    result = message(y, encoding, align)
    chroma = np.dstack([v, u] if encoding == "nv21" else [u, v])
    full = encoding == "nv24"
    result.data += (
        padded(chroma, 2 * result.step) if full else padded(chroma[::2, ::2], result.step)
    )
    return result


@pytest.mark.parametrize("align", [64, 643])
@pytest.mark.parametrize(
    ("encoding", "channels", "dtype"),
    [("mono8", (), "u1"), ("bgr8", (3,), "u1"), ("mono16", (), "u2"), ("bgra16", (4,), "u2")],
)
def test_padded_rows_of_odd_width_give_the_plain_picture(encoding, channels, dtype, align):
    pixels = noise((9, 641, *channels), dtype)
    for order in "<>":
        sent = message(pixels.astype(order + dtype), encoding, align)
        image = decode_image(sent)
        assert image.dtype == pixels.dtype
        np.testing.assert_array_equal(image, pixels)
        if channels == (3,):
            sent.encoding = "rgb8"
            np.testing.assert_array_equal(decode_image(sent), pixels[..., ::-1])


def test_the_last_row_needs_no_padding():
    pixels = noise((4, 5), "u1")
    sent = message(pixels, "mono8", 8)
    sent.data = sent.data[:-3]
    np.testing.assert_array_equal(decode_image(sent), pixels)


@pytest.mark.parametrize(("width", "height", "align"), [(32, 24, 1), (33, 25, 1), (641, 23, 64)])
@pytest.mark.parametrize("encoding", PACKED + PLANAR + BAYER)
def test_a_red_patch_stays_red_and_in_place(encoding, width, height, align):
    image = decode_image(red_patch(encoding, width, height, align))
    assert image.shape == (height, width, 3)
    assert Tracker().update(image) == []
    picture = copy_as_bgr8(image).astype(int)
    assert np.abs(picture[9:, 9:] - RED).max() <= 2
    assert np.abs(picture[:7] - BLUE).max() <= 2
    assert np.abs(picture[:, :7] - BLUE).max() <= 2


@pytest.mark.parametrize("encoding", PLANAR)
def test_a_step_that_counts_the_chroma_plane_gives_the_same_picture(encoding):
    sent = red_patch(encoding, 32, 24)
    expected = decode_image(sent)
    sent.step = len(sent.data) // sent.height
    np.testing.assert_array_equal(decode_image(sent), expected)


@pytest.mark.parametrize(
    "container",
    [bytes, lambda data: array.array("B", data), lambda data: np.frombuffer(data, "u1")],
)
@pytest.mark.parametrize(
    ("encoding", "shape", "dtype"),
    [("mono8", (4, 5), "u1"), ("bgr8", (4, 5, 3), "u1"), ("16UC1", (4, 5), "u2")],
)
def test_pixels_in_the_trackers_layout_are_not_copied(container, encoding, shape, dtype):
    sent = message(noise(shape, dtype), encoding, 64)
    sent.data = container(sent.data)
    image = decode_image(sent)
    np.testing.assert_array_equal(image, noise(shape, dtype))
    assert np.shares_memory(image, np.frombuffer(sent.data, np.uint8))


@pytest.mark.parametrize("order", "<>")
def test_depth_is_metres_with_nan_where_nothing_was_measured(order):
    metres = np.array([[1.5, 0.0016, 70, 3e38, np.nan, np.inf, -np.inf, 0, -1]], order + "f4")
    sent = message(metres, "32FC1", 64)
    assert decode_depth(sent).dtype == np.float32
    np.testing.assert_array_equal(decode_depth(sent)[0], [*metres[0, :4], *[np.nan] * 5])
    assert decode_image(sent).dtype == np.uint16
    assert decode_image(sent).tolist() == [[1500, 2, 65535, 65535, 0, 0, 0, 0, 0]]

    for encoding in ("16UC1", "mono16"):
        depth = decode_depth(message(np.array([[1500, 0, 65535]], order + "u2"), encoding))
        assert depth.dtype == np.float32
        np.testing.assert_allclose(depth, [[1.5, np.nan, 65.535]], rtol=1e-6)


@pytest.mark.parametrize(
    ("encoding", "cause"), [("rgb8", "colour"), ("bayer_rggb16", "colour"), ("mono8", "8-bit")]
)
def test_a_picture_is_refused_as_depth(encoding, cause):
    with pytest.raises(InvalidInput, match=f"{encoding}.*{cause}.*not depth"):
        decode_depth(message(noise((4, 4, 3), "u1"), encoding))


@pytest.mark.parametrize("encoding", ["64FC1", "8UC2", "16SC1", ""])
def test_another_encoding_is_told_apart_from_a_malformed_message(encoding):
    with pytest.raises(UnknownEncoding, match=repr(encoding)):
        decode_image(message(np.zeros((4, 4)), encoding))


@pytest.mark.parametrize("encoding", ["mono8", "yuyv", "nv21", "nv24", "bayer_rggb8", "32FC1"])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"data": b""}, "too short: 0 bytes"),
        ({"data": bytes(40)}, "too short: 40 bytes"),
        ({"data": None}, "must be bytes"),
        ({"step": 7}, "step is too small: 7"),
        ({"step": 0}, "step is too small: 0"),
        ({"step": np.uint32(2**32 - 1)}, "too short"),
        ({"width": 0}, "empty.*0x8"),
        ({"height": 2**32 - 1}, "too large.*8x4294967295"),
    ],
)
def test_a_malformed_message_is_refused_with_the_cause(encoding, changes, cause):
    with pytest.raises(InvalidInput, match=cause) as caught:
        decode_image(message(np.zeros((8, 8), "f4"), encoding, **changes))
    assert not isinstance(caught.value, UnknownEncoding)


def test_any_fields_give_a_picture_of_that_size_or_a_refusal():
    random = np.random.default_rng(2)
    encodings = [*PACKED, *PLANAR, *BAYER, "mono8", "mono16", "rgb8", "rgba16", "32FC1"]
    decoded = set()
    for _ in range(5000):
        width, height, step, size, big = random.integers(0, [7, 7, 30, 200, 2])
        sent = SimpleNamespace(width=width, height=height, step=step, is_bigendian=big)
        sent.encoding, sent.data = str(random.choice(encodings)), random.bytes(size)
        try:
            image = decode_image(sent)
        except InvalidInput:
            continue
        assert image.shape[:2] == (height, width)
        assert image.dtype in (np.uint8, np.uint16)
        decoded.add(sent.encoding)
    assert decoded == set(encodings)


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_a_deep_picture_is_drawn_as_bright_as_its_8_bit_copy(bits):
    picture = noise((8, 8, 3), "u1")
    deep = picture.astype(np.uint16) << (bits - 8)
    opaque = np.dstack([deep, np.full((8, 8), 65535, np.uint16)])
    np.testing.assert_array_equal(copy_as_bgr8(deep), picture)
    np.testing.assert_array_equal(copy_as_bgr8(opaque), picture)
    np.testing.assert_array_equal(copy_as_bgr8(deep[..., 0])[..., 2], picture[..., 0])
