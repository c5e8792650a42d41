"""A ROS 2 bag that rosbag2 compressed reads like any other, however it is named."""

import errno
import shutil
import tempfile

import numpy as np
import pytest

from media.bag_writing import raw, write_bag
from tracker_core import InvalidInput
from tracker_media import open_source

containers = pytest.mark.parametrize("container", ["db3", "mcap"])
LEVELS = [0, 1, 2, 3, 4]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def packed(tmp_path, container, mode="FILE"):
    """The bag's one storage file."""
    entries = [raw("/image", np.full((8, 8), i, np.uint8), 5 + i / 10) for i in LEVELS]
    (file,) = write_bag(tmp_path / "run", entries, container, mode).glob(f"*.{container}*")
    return file


def levels(source):
    return [frame.image[0, 0] for frame in source]


@containers
@pytest.mark.parametrize("mode", ["MESSAGE", "FILE"])
@pytest.mark.parametrize("named_by", ["folder", "file", "folder without metadata"])
def test_every_frame_is_read(tmp_path, caplog, container, mode, named_by):
    file = packed(tmp_path, container, mode)
    if named_by != "folder":
        (file.parent / "metadata.yaml").unlink()
    source = open_source(file if named_by == "file" else file.parent)
    assert (source.frame_count, source.frame_rate) == pytest.approx((5, 10))
    assert levels(source) == levels(source) == LEVELS
    assert not caplog.messages


@containers
def test_one_pass_unpacks_once_and_leaves_nothing(tmp_path, scratch, monkeypatch, container):
    file, made, make = packed(tmp_path, container), [], tempfile.mkdtemp
    monkeypatch.setattr(tempfile, "mkdtemp", lambda *a, **k: made.append(1) or make(*a, **k))
    source = open_source(file.parent)
    assert levels(source) == LEVELS
    assert len(made) == 1
    assert not any(scratch.iterdir())


def test_a_bag_that_is_left_unread_or_refused_leaves_nothing(tmp_path, scratch):
    file = packed(tmp_path, "db3")
    open_source(file)
    frames = iter(open_source(file))
    next(frames)
    frames.close()
    with pytest.raises(InvalidInput, match="no images on /wrong"):
        open_source(file, topic="/wrong")
    assert not any(scratch.iterdir())


def test_parts_play_in_order_and_one_that_is_there_in_both_forms_plays_once(tmp_path):
    file, plain = packed(tmp_path, "db3"), packed(tmp_path / "plain", "db3", None)
    (folder := tmp_path / "parts").mkdir()
    for source, name in [(file, "run_0.db3.zstd"), (file, "run_1.db3.zstd"), (plain, "run_1.db3")]:
        shutil.copy(source, folder / name)
    assert levels(open_source(folder)) == LEVELS * 2


@containers
@pytest.mark.parametrize("damage", [lambda data: data[:40], lambda data: b"not zstd" * 9])
def test_a_damaged_file_is_refused(tmp_path, scratch, container, damage):
    file = packed(tmp_path, container)
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InvalidInput, match=rf"run\.{container}\.zstd is not a bag, or is damaged"):
        open_source(file)
    assert not any(scratch.iterdir())


def test_a_full_disk_is_not_called_damage(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file = packed(tmp_path, "db3")
    monkeypatch.setattr(shutil, "copyfileobj", fail)
    with pytest.raises(InvalidInput, match=r"cannot be unpacked in .*scratch: No space.*TMPDIR"):
        open_source(file.parent)
