"""An RTSP stream, from a real server on loopback."""

import os
import shutil
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

import numpy as np
import pytest

from tracker_media import open_source
from tracker_media.sources import decoder_opencv

PATIENCE = 60  # s; only a failing test waits this long
PROGRAMS = Path(__file__).parents[2] / ".venv-programs" / "bin"
MEDIAMTX = shutil.which("mediamtx") or shutil.which("mediamtx", path=PROGRAMS)
# By its environment, where a setting that this release does not know is no error.
ONLY_RTSP = {f"MTX_{name}": "no" for name in ("RTMP", "HLS", "WEBRTC", "SRT", "MOQ")}
ONLY_RTSP |= {"MTX_RTSPTRANSPORTS": "tcp", "MTX_PROTOCOLS": "tcp"}

pytestmark = pytest.mark.skipif(not MEDIAMTX, reason="needs mediamtx, which conda-forge has")


def publish(av, url, level, stop):
    with av.open(url, "w", "rtsp", options={"rtsp_transport": "tcp"}) as output:
        stream = output.add_stream("libx264", 100, {"tune": "zerolatency", "g": "5"})
        stream.width, stream.height = 64, 48
        while not stop.wait(0.01):
            image = np.full((48, 64, 3), level, np.uint8)
            output.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))


@contextmanager
def camera(av, folder, port, level):
    """A server, and a publisher that sends it one grey level."""
    (folder / "server.yml").write_text(f"rtspAddress: 127.0.0.1:{port}\npaths:\n  live:\n")
    line, stop = [MEDIAMTX, "server.yml"], threading.Event()
    settings = {"cwd": folder, "env": os.environ | ONLY_RTSP, "stdout": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **settings) as server:
        url = f"rtsp://127.0.0.1:{port}/live"
        publisher = threading.Thread(target=publish, args=(av, url, level, stop))
        watchdog = threading.Timer(2 * PATIENCE, server.kill)
        watchdog.start()
        try:
            assert any("[RTSP]" in each for each in server.stdout)
            publisher.start()
            assert any("is publishing" in each for each in server.stdout)
            yield url
        finally:
            stop.set()
            with suppress(RuntimeError):  # it never started
                publisher.join()
            watchdog.cancel()
            server.kill()


@pytest.fixture(scope="module")
def av():
    """Imported before the fixture `decoder` can hide it."""
    return pytest.importorskip("av")


def test_it_plays_and_reconnects_when_the_server_is_back(
    av, decoder, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(decoder_opencv, "NETWORK_TIMEOUT", PATIENCE)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with camera(av, tmp_path, port, 50) as url:
        frames = iter(open_source(url))
        first = next(frames)
    assert first.image.mean() == pytest.approx(50, abs=4)
    deadline = monotonic() + PATIENCE
    while not caplog.messages and monotonic() < deadline:
        sleep(0.01)
    with camera(av, tmp_path, port, 200):
        back = next(each for each in frames if each.image.mean() > 100 or each.time > PATIENCE)
        frames.close()
    assert back.image.mean() == pytest.approx(200, abs=4)
    assert back.time > first.time
    assert [message.split()[-1] for message in caplog.messages] == ["reconnecting", "back"]
