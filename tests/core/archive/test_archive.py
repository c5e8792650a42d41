"""The memory file: what goes in comes out, a bad file is named, and no save costs the old one."""

import dataclasses
import io
import json
import math
import os
import signal
import stat
import struct
import subprocess
import sys
import zipfile

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzing import effort
from tracker_core import Box, InvalidInput, TrackerError
from tracker_core.archive import (
    MemoryFileError,
    SavedChoice,
    SavedMemory,
    SavedTarget,
    container,
    read,
    write,
)
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import MAX_SIDE, View, cut

MANIFEST, FIRST_VIEW = "keepsight.json", "1/views/0.png"


def view(seed, size=(24, 16), masked=False):
    pixels = np.random.default_rng(seed).integers(0, 256, (size[1], size[0], 4), np.uint8)
    box = Box(size[0] / 3, 0.1, size[0] / 2, size[1] / 2)
    return View(pixels[..., :3], box, 1 / 3, pixels[..., 3] if masked else None)


def target(id=1, **changes):
    usual = SavedTarget(
        id, "mug", SavedChoice(), Box(-3.5, 0.1, 40, 30), (640, 480), False, (view(id),), ()
    )
    return dataclasses.replace(usual, **changes)


def holding(*targets):
    return SavedMemory(SavedChoice(), 2000, targets)


OPTIONS = {"a.flag": True, "a.count": 3, "a.rate": 1.0, "a.word": "inf", "a.time": math.inf}
MEMORY = SavedMemory(
    SavedChoice("default", "dcf", "kalman", "plain", "background", OPTIONS),
    9,
    (
        target(1, views=(view(1), view(2, (9, 31))), distractors=(view(3),), spawned=True),
        target(7, label=None, bounds=None, views=(view(4, masked=True),)),
        target(4, choice=SavedChoice(motion="particle", options={"b.low": -math.inf})),
    ),
)


def plain(value):
    """Something that compares by content, and tells 1 from 1.0 from True in options."""
    if dataclasses.is_dataclass(value):
        return [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, value.tobytes()
    if isinstance(value, dict):
        return {name: repr(each) for name, each in value.items()}
    return tuple(map(plain, value)) if isinstance(value, tuple) else value


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "memory.zip", MEMORY)
    return tmp_path / "memory.zip"


def repack(path, changes, method=zipfile.ZIP_DEFLATED):
    """Replaces members as another zip program would; `None` removes one."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | changes
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in sorted(members.items()):
            if data is not None:
                archive.writestr(name, data)


def edit(path, place, value):
    """Sets the manifest's value at a place such as `targets.0.id`; `...` removes it."""
    with zipfile.ZipFile(path) as archive:
        parent = document = json.loads(archive.read(MANIFEST))
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        parent = parent[step]
    parent[last] = value
    if value is ...:
        del parent[last]
    repack(path, {MANIFEST: json.dumps(document)})


def assert_refused_and_spared(path, cause):
    before = path.read_bytes()
    for attempt in (read, lambda path: write(path, MEMORY)):
        with pytest.raises(MemoryFileError, match=cause) as refusal:
            attempt(path)
        assert str(path) in str(refusal.value)
        assert "\n" not in str(refusal.value)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_every_field_and_pixel_comes_back(path):
    loaded = read(path)
    assert plain(loaded) == plain(MEMORY)
    photo = loaded.targets[1].views[0]
    assert not photo.image.flags.writeable
    assert not photo.mask.flags.writeable


@pytest.mark.parametrize("count", [0, 1000])
def test_holds_no_targets_or_a_thousand(path, count):
    memory = holding(*map(target, range(1, count + 1)))
    write(path, memory)
    assert plain(read(path)) == plain(memory)


def test_holds_the_largest_view_and_views_of_odd_boxes(path):
    frame = Frame(np.zeros((720, 1280, 3), np.uint8), 0.0)
    boxes = [Box(0, 0, 5000, 2), Box(5, 5, 2, 2), Box(-9.5, 0, 2, 700), Box(0, 0, 1280, 720)]
    views = (view(1, (MAX_SIDE, MAX_SIDE), masked=True), *(cut(frame, box, 64) for box in boxes))
    write(path, holding(target(views=views)))
    assert plain(read(path).targets[0].views) == plain(views)


@effort(30)
@given(st.text() | st.sampled_from(["", "\0\n", "caf\udce9", '\\"' + "[" * 99, "\\", "../杯 🍵"]))
def test_any_label_comes_back(tmp_path_factory, label):
    path = tmp_path_factory.getbasetemp() / "étiquettes 杯"
    write(path, holding(target(1, label=label), target(2, label="{" * 99)))
    assert read(path).targets[0].label == label


def test_the_same_memory_gives_the_same_bytes(path, tmp_path):
    reordered = dataclasses.replace(MEMORY.choice, options=dict(reversed(OPTIONS.items())))
    write(tmp_path / "again", dataclasses.replace(read(path), choice=reordered))
    assert (tmp_path / "again").read_bytes() == path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}


def test_other_programs_can_read_it_and_pack_it_again(path):
    with zipfile.ZipFile(path) as archive:
        document = json.loads(archive.read(MANIFEST), parse_constant=pytest.fail)
        png = np.frombuffer(archive.read("7/views/0.png"), np.uint8)
    assert (document["format"], document["version"]) == ("keepsight-memory", 1)
    assert (cv2.imdecode(png, cv2.IMREAD_UNCHANGED)[..., 3] == view(4, masked=True).mask).all()
    repack(path, {"notes.txt": "ignored"})
    assert plain(read(path)) == plain(MEMORY)


@pytest.mark.parametrize("kept", [2, 35, 500, -23, -1])
def test_a_truncated_file_is_refused(path, kept):
    path.write_bytes(path.read_bytes()[:kept])
    assert_refused_and_spared(path, "truncated")


def other_zip(name, text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"my thesis",
        b"\x80\x04K\x01.",
        other_zip("thesis.tex", "words"),
        other_zip("thesis.tex", "words")[:-9],
        other_zip(MANIFEST, "[1]"),
        other_zip(MANIFEST, '{"version": 1}'),
    ],
    ids=["text", "pickle", "zip", "cut zip", "list", "no format"],
)
def test_a_foreign_file_is_refused(path, content):
    path.write_bytes(content)
    assert_refused_and_spared(path, "not a keepsight memory file")


def test_a_newer_file_is_refused_whatever_else_it_holds(path):
    repack(path, {MANIFEST: '{"format": "keepsight-memory", "version": 2}'})
    assert_refused_and_spared(path, "newer keepsight: its version is 2")


def test_a_flipped_bit_in_a_view_is_refused(path):
    data = bytearray(path.read_bytes())
    data[data.rindex(b"IDAT") + 50] ^= 1
    path.write_bytes(data)
    assert_refused_and_spared(path, "corrupt: 4/views/0.png")


def test_damage_to_any_byte_is_refused_or_harmless(path):
    memory = holding(target(views=(view(1, (4, 4)),)))
    write(path, memory)
    whole, refused = path.read_bytes(), 0
    for index, byte in enumerate(whole):
        path.write_bytes(whole[:index] + bytes([byte ^ 0xFF]) + whole[index + 1 :])
        try:
            assert plain(read(path)) == plain(memory)
        except MemoryFileError:
            refused += 1
    assert refused > len(whole) / 2


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("version", "1", "version must be a whole number"),
        ("next_id", 7, "under next_id"),
        ("choice", ..., "choice is missing"),
        ("choice.detector", 3, "text or null"),
        ("choice.options.x", [1], "a number or text"),
        ("choice.options.x", math.nan, "a number or text"),
        ("targets", {}, "must be a list"),
        ("targets", [0] * 10_001, "0 to 10,000 items"),
        ("targets.0", None, "must be an object"),
        ("targets.0.id", 7, "two targets have the id 7"),
        ("targets.0.id", True, "whole number"),
        ("targets.0.id", 0, "whole number"),
        ("targets.0.label", 5, "label must be text"),
        ("targets.0.spawned", 1, "true or false"),
        ("targets.0.box", [1, 2, 3], "4 items"),
        ("targets.0.box.0", math.nan, r"targets\[0\].box\[0\]"),
        ("targets.0.box.1", 10**350, "a number from"),
        ("targets.0.box.2", 0, "a number from"),
        ("targets.0.bounds", [0, 480], "bounds"),
        ("targets.0.views", [], "1 to 256 items"),
        ("targets.0.views.0.box.0", 20, "within its 24x16 view"),
        ("targets.0.views.0.zoom", 0, "zoom"),
        ("targets.0.views.0.zoom", math.inf, "zoom"),
        ("targets.0.views.0.size", [641, 16], "from 1 to 640"),
        ("targets.0.views.0.size", [25, 16], "not the 25x16 PNG"),
        ("targets.0.look_alikes.0.masked", True, "1/look_alikes/0.png is not"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_field_is_named(path, place, value, cause):
    edit(path, place, value)
    assert_refused_and_spared(path, cause)


HUGE_PNG = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR" + struct.pack(">IIBB", 30_000, 30_000, 8, 2)


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        (MANIFEST, lambda: b"{\xff", "not JSON"),
        (MANIFEST, lambda: b"", "not JSON"),
        (MANIFEST, lambda: b"[" * 100_000, "too large: 100,000 levels"),
        (MANIFEST, lambda: b"1" * 100_000, "too large: 100,000 digits"),
        (MANIFEST, lambda: b" " * 17 * 2**20, "too large.*keepsight.json"),
        (FIRST_VIEW, lambda: None, "1/views/0.png is missing"),
        (FIRST_VIEW, lambda: bytes(3 * 2**20), "too large.*1/views/0.png"),
        (FIRST_VIEW, lambda: HUGE_PNG, "not the 24x16 PNG"),
    ],
)
def test_a_bad_member_is_refused_before_any_decoding(path, monkeypatch, name, make, cause):
    repack(path, {name: make()})
    monkeypatch.delattr(cv2, "imdecode")
    assert_refused_and_spared(path, cause)


def test_a_view_that_does_not_decode_is_named(path):
    with zipfile.ZipFile(path) as archive:
        half = archive.read(FIRST_VIEW)[:200]
    repack(path, {FIRST_VIEW: half})
    with pytest.raises(MemoryFileError, match=r"1/views/0\.png cannot be decoded"):
        read(path)


def test_an_unbounded_compression_method_is_refused(path):
    repack(path, {}, zipfile.ZIP_BZIP2)
    assert_refused_and_spared(path, "neither stored nor deflated")


def test_more_pixels_than_the_limit_are_refused_from_the_manifest_alone(path):
    with zipfile.ZipFile(path) as archive:
        first = json.loads(archive.read(MANIFEST))["targets"][0]
    first["views"] = [first["views"][0] | {"size": [640, 640]}] * 256
    edit(path, "next_id", 99)
    edit(path, "targets", [first | {"id": id} for id in range(1, 20)])
    assert_refused_and_spared(path, "too large.*bytes of pixels")


def test_an_oversized_file_is_refused_by_its_size(path):
    os.truncate(path, container.MAX_FILE_BYTES + 1)  # sparse: it takes no space
    with pytest.raises(MemoryFileError, match="too large"):
        read(path)
    with pytest.raises(MemoryFileError, match=r"will not overwrite.*too large"):
        write(path, MEMORY)
    path.unlink()


def test_an_oversized_zip_directory_is_refused(path):
    repack(path, {f"{number}{'x' * 60_000}": "" for number in range(150)})
    assert_refused_and_spared(path, "too large.*zip directory")


def test_what_is_not_a_file_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    causes = {".": "folder", "pipe": "not a regular", "no/file": "not exist", "loop": "links"}
    for name, cause in causes.items():
        with pytest.raises(TrackerError, match=cause):
            read(tmp_path / name)
        with pytest.raises(TrackerError, match=cause):
            write(tmp_path / name, MEMORY)


@pytest.mark.parametrize("name", [None, 3, "", "a\0b"])
def test_what_is_not_a_path_is_refused(name):
    with pytest.raises(InvalidInput, match="needs a path"):
        read(name)


def test_an_empty_file_is_no_memory_but_may_be_replaced(path):
    path.write_bytes(b"")
    with pytest.raises(MemoryFileError, match="is empty"):
        read(path)
    write(path, MEMORY)
    assert plain(read(path)) == plain(MEMORY)


@pytest.mark.parametrize(
    "bad",
    [
        target(2000),
        target(views=()),
        target(box=Box(math.nan, 0, 5, 5)),
        target(views=(view(1, (MAX_SIDE + 1, 8)),)),
        target(views=(dataclasses.replace(view(1), image=np.zeros((16, 24, 3))),)),
        target(views=(dataclasses.replace(view(1), mask=np.zeros((2, 2), np.uint8)),)),
        target(choice=SavedChoice(detector=int)),
        target(choice=SavedChoice(options={"a.b": math.nan})),
    ],
)
def test_nothing_is_written_that_would_not_load(path, bad):
    with pytest.raises(MemoryFileError, match="cannot save"):
        write(path, holding(bad))
    assert plain(read(path)) == plain(MEMORY)
    assert list(path.parent.iterdir()) == [path]


def test_a_save_follows_a_link_and_keeps_the_permissions(path, tmp_path):
    (link := tmp_path / "link").symlink_to(path.name)
    path.chmod(0o640)
    write(link, holding())
    assert link.is_symlink()
    assert read(path).targets == ()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_new_file_gets_the_usual_permissions_and_may_have_the_longest_name(tmp_path):
    (tmp_path / "usual").touch()
    write(path := tmp_path / ("m" * 255), MEMORY)
    assert path.stat().st_mode == (tmp_path / "usual").stat().st_mode


def child(path, preparation):
    """A process that saves a changed memory over `path`."""
    program = f"""
import dataclasses, resource, sys, cv2
from tracker_core.archive import MemoryFileError, read, write
memory = dataclasses.replace(read(sys.argv[1]), next_id=99)
{preparation}
try:
    write(sys.argv[1], memory)
except MemoryFileError as error:
    print(error)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", program, path], text=True, **pipes)


def test_a_kill_in_the_middle_of_a_save_leaves_the_old_file_whole(path):
    before = path.read_bytes()
    with child(path, "cv2.imencode = lambda *_: input('saving\\n')") as process:
        assert process.stdout.readline() == "saving\n"
        assert len(list(path.parent.iterdir())) == 2
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert path.read_bytes() == before
    write(path, holding())
    assert read(path).targets == ()


@pytest.mark.parametrize("share", [0, 0.5, 0.999])
def test_a_full_disk_leaves_the_old_file_whole_and_no_other(path, share):
    before = path.read_bytes()
    room = int(share * len(before))
    with child(path, f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))") as process:
        assert process.stdout.read() == f"cannot save {path}: file too large\n"
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
