"""`keepsight models`, with the built-in models and with a third party's."""

import os
import re

import pytest

SEARCH = "timm/resnet18.a1_in1k"
PACKAGE = """
from pathlib import Path
from tracker_core.plugin import Model, hookimpl
cache = Path("fetched")
good = Model("MIT", "v2", 3_000_000, cache.exists, cache.touch, lambda to: (to / "mine").touch())
faulty = Model("MIT", "v1", 1, cache.exists, lambda: 1 / 0, print)
@hookimpl
def keepsight_models(): return {offers}
"""


@pytest.fixture
def offline(tmp_path):
    """The environment of a machine with no network and empty caches."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("HF_", "KEEPSIGHT_MODELS"))}
    return kept | {"HF_HOME": str(tmp_path / "home"), "HF_HUB_OFFLINE": "1"}


def install(folder, offers):
    """The command runs in this folder, and so finds the package."""
    (folder / "third.py").write_text(PACKAGE.format(offers=offers))
    info = folder / "third-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: third\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[keepsight]\nthird = third\n")


def test_the_list_gives_licence_revision_and_size_and_downloads_nothing(keepsight, offline):
    listed = keepsight.succeeds("models", env=offline).stdout
    assert re.search(r"facebook/dinov2-small +Apache-2.0 +ed25f3a31f01 +no +88 MB", listed)
    assert re.search(rf"{SEARCH} +Apache-2.0 +491b427b45c9 +no +47 MB", listed)
    assert keepsight.succeeds("models", "list", env=offline).stdout == listed
    assert list(keepsight.folder.iterdir()) == []


def test_an_export_readies_a_robot_without_internet(keepsight, models, offline):
    assert "could not be downloaded" in keepsight.refuses("models", "fetch", env=offline)
    keepsight.succeeds("models", "export", "usb/models")
    (keepsight.folder / "usb/models").rename(keepsight.folder / "copy")
    robot = offline | {"KEEPSIGHT_MODELS": "copy"}
    assert keepsight.succeeds("models", env=robot).stdout.count(" yes ") == len(models)
    assert keepsight.succeeds("models", "fetch", env=robot).stdout.count("is ready") == len(models)


def test_a_mistake_is_one_line(keepsight, offline):
    assert f"nearest is '{SEARCH}'" in keepsight.refuses("models", "fetch", "resnet18", env=offline)
    (keepsight.folder / "file").touch()
    assert "file is not a folder" in keepsight.refuses("models", "export", "file", env=offline)


def test_a_third_partys_model_is_listed_fetched_and_exported(keepsight):
    install(keepsight.folder, '{"mine": good, "faulty": faulty}')
    keepsight.succeeds("models", "fetch", "mine")
    assert re.search(r"mine +MIT +v2 +yes +3 MB", keepsight.succeeds("models").stdout)
    keepsight.succeeds("models", "export", "out", "mine")
    assert [path.name for path in (keepsight.folder / "out").iterdir()] == ["mine"]
    assert "'faulty' failed: ZeroDivisionError" in keepsight.refuses("models", "fetch", "faulty")


@pytest.mark.parametrize(
    ("offers", "cause"),
    [('{"mine": 1}', "must be a Model"), (f'{{"{SEARCH}": good}}', "is already taken")],
)
def test_a_bad_offer_is_named_and_the_rest_are_listed(keepsight, offline, offers, cause):
    install(keepsight.folder, offers)
    done = keepsight.succeeds("models", env=offline)
    assert cause in done.stderr
    assert re.search(f"{SEARCH} +Apache-2.0", done.stdout)
