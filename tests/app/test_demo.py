"""`keepsight demo` works with no data and no screen."""

from tracker_media import open_source


def test_tracks_the_scene_writes_the_video_and_prints_its_accuracy(keepsight, tmp_path):
    done = keepsight.succeeds("demo", "--seconds", 1.5)

    images = [frame.image for frame in open_source(tmp_path / "keepsight-demo.mp4")]
    assert [image.shape for image in images] == [(720, 1280, 3)] * 45
    (mean,) = (line.split() for line in done.stdout.splitlines() if line.startswith("Mean"))
    assert float(mean[1]) > 0.7
    assert 0.7 < float(mean[2]) < 1  # an F-score of 1 would be the truth echoed back
    assert "keepsight-demo.mp4" in done.stdout


def test_an_impossible_length_is_refused(keepsight):
    assert "--seconds" in keepsight.refuses("demo", "--seconds", 0)
