"""The command can say what it offers: help, version and plugins."""

import os
from importlib.metadata import version

from tracker_core.plugin_host.options import describe
from tracker_core.plugin_host.registry import installed
from tracker_core.plugin_host.settings import Settings


def test_help_lists_the_commands_without_loading_the_heavy_libraries(keepsight):
    done = keepsight.succeeds("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert all(name in done.stdout for name in ("track", "demo", "eval", "plugins"))
    assert "typer" in loaded
    assert not loaded & {"numpy", "cv2", "scipy", "matplotlib", "tracker_core"}


def test_version_is_the_installed_one(keepsight):
    assert keepsight.succeeds("--version").stdout == f"keepsight {version('keepsight')}\n"


def test_plugins_lists_every_option_with_a_default_that_can_be_typed_back(keepsight, clip):
    listing = keepsight.succeeds("plugins").stdout
    second_word = dict(line.split()[:2] for line in listing.splitlines() if len(line.split()) > 1)
    plugins = installed().plugins
    sections = {
        "tracker": Settings,
        "dcf": plugins["detector"]["dcf"].Options,
        "kalman": plugins["motion"]["kalman"].Options,
    }
    names = [f"{key}.{option.name}" for key, cls in sections.items() for option in describe(cls)]
    typed_back = [f"--option={name}={second_word[name]}" for name in names]

    track = ("track", clip.video, *clip.box_arguments)
    assert "default" in second_word
    assert keepsight.succeeds(*track, *typed_back).stdout == keepsight.succeeds(*track).stdout


def test_plugins_shows_a_broken_package_with_its_cause(keepsight, tmp_path):
    (tmp_path / "broken_plugin.py").write_text("raise RuntimeError('no [lidar] attached')")
    metadata = tmp_path / "broken_plugin-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: broken-plugin\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[keepsight]\nbroken = broken_plugin\n")

    listing = keepsight.succeeds("plugins", env=os.environ | {"PYTHONPATH": str(tmp_path)}).stdout

    assert "no [lidar] attached" in listing
    assert "dcf" in listing
