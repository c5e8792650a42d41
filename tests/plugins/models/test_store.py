"""Downloads, caches and exports, and each way in which they fail."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tracker_plugins.models import files, graph_cache, graphs, hub, offered, open_network

TINY = "test/tiny"


def works(model=TINY, **settings):
    (maps,) = open_network(str(model), **settings).run([np.zeros((2, 2, 3), np.uint8)])
    return maps[0, 0, 0, 0] == pytest.approx(2 * -0.485 / 0.229)


def graphs_in(folder):
    return sorted(folder.rglob("*.onnx"))


def flip_last_byte(path):
    content = path.read_bytes()
    path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


@pytest.fixture
def export(mock_hub, monkeypatch, tmp_path):
    """An export, on a robot that has cached nothing."""
    offered()[TINY].export(tmp_path / "export")
    monkeypatch.setenv("HF_HOME", str(tmp_path / "robot"))
    mock_hub.asked.clear()
    return tmp_path / "export"


def test_the_pinned_revision_is_downloaded_and_converted_once(mock_hub, tmp_path):
    assert not offered()[TINY].ready()
    assert works()
    assert f"/{TINY}/resolve/{mock_hub.model.revision}/model.safetensors" in mock_hub.asked
    mock_hub.asked.clear()
    (graph,) = graphs_in(tmp_path)
    written = graph.stat().st_ino
    assert offered()[TINY].ready()
    assert works()
    assert mock_hub.asked == []
    assert graph.stat().st_ino == written


def test_trackers_may_start_together_on_an_empty_cache(mock_hub):
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(works, [TINY] * 3))


def test_no_network_is_one_line(mock_hub, monkeypatch, refusal):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        line = refusal(TINY)
    assert f"{TINY} could not be downloaded" in line
    assert "refused" in line
    assert "keepsight models export" in line


def test_the_hubs_refusal_is_one_line(mock_hub, refusal):
    mock_hub.status = 403
    assert "403" in refusal(TINY)


@pytest.mark.slow  # the client tries again for some seconds
def test_a_cut_off_download_is_one_line_and_the_next_try_works(mock_hub, refusal):
    mock_hub.cut_at = 0
    assert "cut off" in refusal(TINY)
    assert not offered()[TINY].ready()
    mock_hub.cut_at = None
    assert works()


def test_a_wrong_download_is_refused_and_not_kept(mock_hub, refusal):
    right, mock_hub.content = mock_hub.content, mock_hub.content[:-1] + b"!"
    assert "wrong file" in refusal(TINY)
    mock_hub.content = right
    assert works()


def test_damaged_weights_are_named_and_downloaded_again(mock_hub, caplog, refusal):
    assert works()
    path = hub.cached(mock_hub.model)
    flip_last_byte(path)
    assert not offered()[TINY].ready()
    assert works()
    assert f"{path} was damaged" in caplog.text
    flip_last_byte(path)
    mock_hub.status = 403
    assert f"{path} was damaged" in refusal(TINY)


def test_a_damaged_graph_is_named_and_built_again(export, caplog, tmp_path):
    assert works(folder=str(export))
    (graph,) = graphs_in(tmp_path)
    whole = graph.read_bytes()
    flip_last_byte(graph)
    assert works(folder=str(export))
    assert f"{graph} is damaged" in caplog.text
    assert graph.read_bytes() == whole


def test_a_change_to_the_builder_builds_another_graph(export, monkeypatch, tmp_path):
    assert works(folder=str(export))
    edited = tmp_path / "graphs.py"
    edited.write_text(Path(graphs.__file__).read_text().replace("side: int = ", "side: int = 1"))
    stand_in = SimpleNamespace(__file__=edited)
    builders = [stand_in if each is graphs else each for each in graph_cache.BUILDERS]
    monkeypatch.setattr(graph_cache, "BUILDERS", builders)
    assert works(folder=str(export))
    assert len(graphs_in(tmp_path)) == 2


def test_an_export_works_without_the_hub_or_its_client(export, mock_hub, monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert works(folder=str(export))
    assert works(export / "test--tiny")
    assert not offered()[TINY].ready()
    monkeypatch.setenv("KEEPSIGHT_MODELS", str(export))
    assert offered()[TINY].ready()
    assert works()
    assert mock_hub.asked == []
    assert not any(path.is_symlink() for path in export.rglob("*"))
    assert "Licence: MIT" in (export / "test--tiny/NOTICE.txt").read_text()


def test_an_export_works_where_no_cache_can_be_written(export, caplog, tmp_path):
    (tmp_path / "robot").write_text("no folder can be made here")
    assert works(folder=str(export))
    assert "converted at each start" in caplog.text


def test_a_folder_without_the_model_never_falls_back(mock_hub, monkeypatch, refusal, tmp_path):
    assert works()
    monkeypatch.setenv("KEEPSIGHT_MODELS", str(tmp_path))
    assert f"{TINY} is not in the models folder {tmp_path} (KEEPSIGHT_MODELS)" in refusal(TINY)
    assert f"folder {tmp_path / 'other'}:" in refusal(TINY, folder=str(tmp_path / "other"))


def test_a_damaged_export_is_named_and_exporting_again_mends_it(export, refusal):
    path = export / "test--tiny/model.safetensors"
    assert works(folder=str(export))
    flip_last_byte(path)
    assert f"{path} is damaged" in refusal(TINY, folder=str(export))
    assert f"{path} is damaged" in refusal(path.parent)
    offered()[TINY].export(export)
    assert works(folder=str(export))


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    def pieces():
        yield b"new"
        raise KeyboardInterrupt

    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        files.write_whole(tmp_path / "file", pieces())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            "facebook/dinov2-smal",
            "unknown model 'facebook/dinov2-smal': choose facebook/detr-resnet-50 or "
            "facebook/dinov2-",
        ),
        ("", "unknown model ''"),
        ("absent.onnx", "absent.onnx does not exist"),
        ("page.onnx", "cannot load page.onnx"),
        ("empty.onnx", "cannot load empty.onnx"),
        ("pickle.pt", "pickle.pt is not an .onnx file"),
        (".", "holds no model.safetensors"),
    ],
)
def test_what_is_no_model_is_one_line(mock_hub, monkeypatch, refusal, tmp_path, model, words):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "page.onnx": "<html>Log in</html>",
        "empty.onnx": "",
        "pickle.pt": "",
    }.items():
        Path(name).write_text(text)
    assert words in refusal(model)
    assert mock_hub.asked == []


@pytest.mark.parametrize("package", ["huggingface_hub", "onnxruntime", "safetensors"])
def test_a_missing_extra_gives_the_install_command(mock_hub, monkeypatch, refusal, package):
    monkeypatch.setitem(sys.modules, package, None)
    assert f'{package}, which is not installed: run pip install ".[learned]"' in refusal(TINY)
    assert mock_hub.asked == []


def test_a_cached_model_is_not_ready_without_the_runtime(mock_hub, monkeypatch):
    assert works()
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert not offered()[TINY].ready()
