"""An outside witness: Debian's cv_bridge."""

import os
import pickle
import subprocess
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tracker_media.messages import decode_image

SYSTEM_PYTHON = ["/usr/bin/python3", "-I"]
ORACLE = Path(__file__).with_name("cv_bridge_oracle.py")


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


# Each encoding's bytes a pixel, and what to ask cv_bridge for.
RAW = {
    "mono8": (1, "mono8"),
    "mono16": (2, "mono16"),
    "yuv422": (2, "bgr8"),
    **{
        f"{order}{bits}": (len(order) * bits // 8, f"bgr{order[3:]}{bits}")
        for order in ("rgb", "bgr", "rgba", "bgra")
        for bits in (8, 16)
    },
    **{f"{bits}UC{n}": (n * bits // 8, "passthrough") for n in (1, 3, 4) for bits in (8, 16)},
    **{
        f"bayer_{pattern}{bits}": (bits // 8, f"bgr{bits}")
        for pattern in ("rggb", "bggr", "gbrg", "grbg")
        for bits in (8, 16)
    },
}


def noise_messages():
    random = np.random.default_rng(6)
    for encoding, (size, wanted) in RAW.items():
        width = 38 if encoding == "yuv422" else 37
        for big in (0, 1):
            fields = {"encoding": encoding, "width": width, "height": 21, "step": width * size}
            fields |= {"is_bigendian": big, "data": random.bytes(21 * width * size)}
            yield f"{encoding}-{'big' if big else 'little'}", (fields, wanted)
    for codec in ("png", "tiff"):
        data = cv2.imencode(f".{codec}", random.integers(0, 256, (21, 37, 3), np.uint8))[1]
        yield codec, ({"format": codec, "data": data.tobytes()}, "bgr8")


CASES = dict(noise_messages())


@pytest.fixture(scope="module")
def bridged(tmp_path_factory):
    probe = [*SYSTEM_PYTHON, "-c", "import cv_bridge"]
    found = Path(probe[0]).exists() and not subprocess.run(probe, capture_output=True).returncode
    require(found, "needs Debian's python3-cv-bridge under /usr/bin/python3")
    folder = tmp_path_factory.mktemp("cv_bridge")
    (folder / "in").write_bytes(pickle.dumps(list(CASES.values())))
    subprocess.run([*SYSTEM_PYTHON, ORACLE, folder / "in", folder / "out.npz"], check=True)
    with np.load(folder / "out.npz") as pictures:
        return {name: pictures[f"arr_{index}"] for index, name in enumerate(CASES)}


@pytest.mark.parametrize("name", CASES)
def test_every_pixel_equals_that_of_cv_bridge(bridged, name):
    image = decode_image(SimpleNamespace(**CASES[name][0]))
    assert image.dtype == bridged[name].dtype
    np.testing.assert_array_equal(image, bridged[name])
