"""`--config` says in YAML what the flags say."""

import json

import pytest

from tracker_app.cli.config_files import read_config
from tracker_app.cli.flags import TrackerFlags
from tracker_app.running.choices import TrackerChoices
from tracker_core import InvalidInput

CHOSEN = TrackerChoices("sift-kalman", options={"tracker.coast_time": 1.5}, threads=2)
BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{{', '.join(f'k{k}: *a{n}' for k in range(9))}}}\n" for n in range(12)
)


@pytest.fixture
def config(tmp_path):
    def config(text, encoding="utf-8"):
        (path := tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return path

    return config


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "preset: sift-kalman  # café\nthreads: 2\ntracker.coast_time: 1.5\nmotion:",
        "My settings\r\n\r\nPreset: sift-kalman\r\nTHREADS:\t2\r\ntracker:\r\n\tcoast_time: 1,5",
        "preset: sift-kalman\nthreads: 2\noptions: {tracker: {coast_time: 1.5}}",
        "<<: {preset: sift-kalman, threads: 9}\nthreads: 2\noptions: {tracker.coast_time: 1.5}",
        "/front/keepsight:\n  ros__parameters: {threads: 2, tracker: {coast_time: 1.5}}\n"
        "/**:\n  ros__parameters: {preset: sift-kalman, threads: 1, compressed: true}\n"
        "/camera:\n  ros__parameters: {lead_in: 1}",
    ],
)
def test_every_spelling_gives_the_same_choices(config, text, encoding):
    assert read_config(config(text, encoding)) == CHOSEN


def test_the_shipped_parameter_files_are_read(pytestconfig, caplog):
    choices = {path.stem: read_config(path) for path in pytestconfig.rootpath.glob("config/*.yaml")}
    assert any(each.options.get("tracker.spawn_score") == 0.5 for each in choices.values())
    assert "ignoring boxes, which only the node takes" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("threads: 1\npresett: default", "line 2: unknown key 'presett'; the nearest is 'preset'"),
        ("tracker:\n  coast_tim: 1", "line 2: .* nearest is 'tracker.coast_time'"),
        ("tracker.coast_time: soon", "line 1: tracker.coast_time must be"),
        ("tracker.coast_time: 1,500", "line 1: '1,500' may mean"),
        ("threads: 1\nthreads: 2", "line 2: threads is set twice"),
        ("tracker.history: 1\ntracker: {history: 2}", "line 2: tracker.history is set twice"),
        ("preset: [a, b]", "line 1: preset takes one value"),
        ("preset sift-kalman\nthreads: 2", "line 2: this is not YAML"),
        ("preset=default", "line 1: expected lines such as"),
        ("a: " + "[" * 5000, "limit of 16 levels"),
        ("a: &a {b: *a}", "limit of 16 levels"),
        (BOMB, "limit of 10,000 keys"),
        ("#" * 2**21, "limit of 1 MiB"),
        ("/a/keepsight: &p {ros__parameters: {threads: 1}}\n/b/keepsight: *p", "several nodes"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_is_named_with_its_line(config, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_config(config(text))


def test_flags_override_the_file(config):
    path = config("detector: orb\nthreads: 2\ntracker: {history: 3, coast_time: 1}")
    choices = TrackerFlags(path, motion="particle", option=["tracker.history=4"]).choices(1)
    options = {"tracker.history": "4", "tracker.coast_time": 1}
    assert choices == TrackerChoices(None, "orb", "particle", None, options, 1)
    assert TrackerFlags(path, preset="default").choices(None).detector is None


def test_the_commands_take_it(keepsight, config, mot_folder, tmp_path):
    path = config("spawner: background")
    assert (
        "2 frames"
        in keepsight.succeeds("track", mot_folder / "video.mp4", "--end=2", "--config", path).stderr
    )
    keepsight.succeeds("eval", mot_folder, "--config", path, "-o", "out.json")
    assert json.loads((tmp_path / "out.json").read_text())["tracker"]["spawner"] == "background"
    assert "unknown motion" in keepsight.refuses("demo", "--config", config("motion: none"))
