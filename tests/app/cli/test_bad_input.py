"""A mistake gets one line that names the cause, and costs the user nothing."""

import shutil

import pytest

BOX = "--box=100,100,40,40"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "does not exist"), (b"", "is empty"), (b"\x00junk" * 999, "not a video")],
    ids=["missing", "empty", "junk"],
)
def test_a_bad_source_is_named(keepsight, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "in.mp4").write_bytes(content)
    error = keepsight.refuses("track", "in.mp4", BOX)
    assert "in.mp4" in error
    assert cause in error


def test_a_folder_without_images_is_named(keepsight, tmp_path):
    (tmp_path / "holiday").mkdir()
    assert "holiday holds no images" in keepsight.refuses("track", "holiday", BOX)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([], "--box"),
        (["--box", "1,2,3"], "'1,2,3' is not four numbers"),
        (["--box", "a,b,c,d"], "'a,b,c,d' is not four numbers"),
        (["--box", "10,10,0,0"], "480x360"),
        (["--box", "nan,10,20,20"], "480x360"),
        ([BOX, "--box", "-900,10,20,20"], "480x360"),
        ([BOX, "--detector", "dfc"], "dcf"),
        ([BOX, "--motion", "kalmann"], "kalman'"),
        ([BOX, "--embedder", "nonesuch"], "unknown embedder"),
        (["--template", "mug.png"], "mug.png does not exist"),
        (["--template", "."], "cannot be read"),
        (["--template", "out.csv"], "overwrite the source out.csv"),
        (["--memory", "new.zip"], "new.zip does not exist; give --box or --template"),
        ([BOX, "--memory", "nowhere/new.zip"], "nowhere does not exist"),
        ([BOX, "--memory", "."], "it is a folder"),
        ([BOX, "--memory", "out.mp4"], "another output"),
        ([BOX, "--memory", "new.csv", "-o", "./new.csv"], "another output"),
        (["--box", "10,10,0,0", "--memory", "new.zip"], "480x360"),
        ([BOX, "--preset", "defualt"], "default"),
        ([BOX, "--option", "tracker.coast_tim=1"], "coast_time"),
        ([BOX, "--option", "tracker.coast_time=soon"], "soon"),
        ([BOX, "--option", "coast_time"], "NAME=VALUE"),
        ([BOX, "--detectr", "dcf"], "--detector"),
        ([BOX, "--threads", "0"], "--threads"),
        ([BOX, "-o", "out.xlsx"], ".csv"),
        ([BOX, "-o", "nowhere/out.csv"], "nowhere does not exist"),
        ([BOX, "--video", "nowhere/out.mp4"], "nowhere does not exist"),
        ([BOX, "--video", "out.doc"], ".mp4"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_failed_start_names_the_cause_and_spares_older_outputs(
    keepsight, clip, tmp_path, arguments, named
):
    older = {tmp_path / "out.csv": "older tracks", tmp_path / "out.mp4": "older video"}
    for path, text in older.items():
        path.write_text(text)

    error = keepsight.refuses(
        "track", clip.video, "-o", "out.csv", "--video", "out.mp4", *arguments
    )

    assert named in error
    assert {path: path.read_text() for path in tmp_path.iterdir()} == older


@pytest.mark.parametrize("name", ["in.mp4", "link.mp4"])
def test_an_output_may_not_overwrite_the_source(keepsight, clip, tmp_path, name):
    shutil.copy(clip.video, tmp_path / "in.mp4")
    (tmp_path / "link.mp4").symlink_to("in.mp4")
    assert "overwrite the source" in keepsight.refuses("track", "in.mp4", BOX, "--video", name)
    assert (tmp_path / "in.mp4").read_bytes() == clip.video.read_bytes()


def test_a_damaged_frame_is_named_and_the_tracks_so_far_are_kept(keepsight, clip, tmp_path):
    shutil.copytree(clip.folder, tmp_path / "frames")
    (tmp_path / "frames/6.jpg").write_text("damaged")
    assert "6.jpg" in keepsight.refuses("track", "frames", BOX, "-o", "out.csv")
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 5


def test_a_box_with_spaces_is_told_to_use_commas(keepsight):
    error = keepsight.refuses("track", "clip.mp4", "--box", "20", "20", "40", "40")
    assert "as in --box 310,140,60,80" in error
