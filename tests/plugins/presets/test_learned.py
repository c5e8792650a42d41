"""The preset `learned`, with its real models."""

import numpy as np
import pytest

from benchmarks.comeback import play
from benchmarks.comeback_cases import cases_of, pairings
from staging import backdrop, follow, is_on, leaves_and_returns, scene, thing
from tracker_app.evaluation.single import KeepsightFollower
from tracker_core import PluginError, Tracker
from tracker_plugins.models.onnx_writer import INPUT, Graph

PATH = leaves_and_returns()
IMAGES = [scene((thing(), box)) if box else backdrop() for box in PATH]


@pytest.mark.slow
def test_it_finds_real_targets_that_come_back_changed(models, shared_data):
    chosen = pairings(shared_data / "single", ["Twinnings", "Woman", "vot_bicycle"])
    cases = [case for pairing in chosen for _, case in cases_of(pairing)]
    default, learned = (
        [play(KeepsightFollower(Tracker(preset)), case) for case in cases]
        for preset in ("default", "learned")
    )
    assert sum(each.found for each in learned) >= sum(each.found for each in default) + 2
    assert np.mean([each.ghost + each.wrong for each in learned]) < 0.1


def test_it_says_when_the_target_is_gone_and_finds_it_again(models):
    frames = follow(IMAGES, PATH[0], preset="learned")
    assert not any(t.visible for (t,), box in zip(frames, PATH[1:], strict=True) if box is None)
    assert is_on(frames[-1][0], PATH[-1])


def test_a_users_own_model_needs_no_download(learned_extra, tmp_path, caplog):
    node = Graph()
    (tmp_path / "own.onnx").write_bytes(b"".join(node.model([16, 8], [node("Relu", INPUT)])))
    options = {
        "network.model": str(tmp_path / "own.onnx"),
        "network.search_model": "",
        "network.folder": str(tmp_path),
    }
    assert is_on(follow(IMAGES, PATH[0], preset="learned", options=options)[-1][0], PATH[-1])
    assert not caplog.messages


def test_a_missing_model_fails_before_the_first_frame(learned_extra, tmp_path):
    with pytest.raises(PluginError, match="is not in the models folder"):
        Tracker("learned", options={"network.folder": str(tmp_path)})
