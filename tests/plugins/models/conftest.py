"""A tiny published model, and a hub on loopback that serves it well or badly."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from tracker_core import PluginError
from tracker_plugins.models import open_network
from tracker_plugins.models.onnx_writer import INPUT, Graph
from tracker_plugins.models.published import PUBLISHED, Published


def scaled(weights):
    node = Graph()
    return node.model(["height", "width"], [node("Mul", INPUT, weights["gain"])])


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.server.asked.append(self.path)
        self.send_response(self.server.status)
        self.send_header("X-Repo-Commit", self.server.model.revision)
        self.send_header("ETag", f'"{self.server.model.sha256}"')
        self.send_header("Content-Length", str(len(self.server.content)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(self.server.content[: self.server.cut_at])

    def log_message(self, *_):
        pass


@pytest.fixture
def mock_hub(learned_extra, monkeypatch, tmp_path):
    """It serves `test/tiny`, which doubles its input, to a user whose caches are empty."""
    from safetensors.numpy import save

    content = save({"gain": np.full((1, 3, 1, 1), 2, np.float32)})
    digest = hashlib.sha256(content).hexdigest()
    model = Published("test/tiny", "Tiny", "MIT", "c0ffee" + "0" * 34, len(content), digest, scaled)
    monkeypatch.setitem(PUBLISHED, model.name, model)
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.model, server.content, server.asked = model, content, []
        server.status, server.cut_at = 200, None
        for name in [name for name in os.environ if name.startswith(("HF_", "KEEPSIGHT_MODELS"))]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("HF_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def refusal(capfd):
    """Opens a model that must not open, and returns the one line that is all the user sees."""

    def refusal(model, **settings):
        with pytest.raises(PluginError) as caught:
            open_network(str(model), **settings)
        assert "\n" not in str(caught.value)
        assert capfd.readouterr() == ("", "")
        return str(caught.value)

    return refusal
