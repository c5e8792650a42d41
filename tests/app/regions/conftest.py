"""The command in this process, in a scratch folder that has two walkers' detections."""

import csv
from pathlib import Path

import pytest

from tracker_app.main import main


class InProcess:
    regions = "--zone=hall=200,0,400,0,400,480,200,480", "--line==gate<b>=500,480,500,0"
    walkers = "none:640x480", "--detections=walkers.csv", "--fps=10"

    def __init__(self, capsys):
        self._capsys = capsys

    def succeeds(self, *arguments):
        status, said = main([*map(str, arguments)]), self._capsys.readouterr().err
        assert status == 0, said
        return said

    def refuses(self, *arguments):
        """Its one line. No file may have changed."""
        before = self._files()
        status, said = main([*map(str, arguments)]), self._capsys.readouterr().err
        assert status in (1, 2)
        assert said.count("\n") == 1, said
        assert self._files() == before
        return said

    @staticmethod
    def table(path):
        with Path(path).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    @staticmethod
    def _files():
        return {each: each.is_file() and each.read_bytes() for each in Path().rglob("*")}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Both go right at 100 px/s. The second sets off 1 s later, and is unseen for 0.3 s."""
    monkeypatch.chdir(tmp_path)
    rows = [f"{n},{25 + 10 * n},100,40,80,0.9,=ann" for n in range(1, 56)]
    rows += [f"{n},{10 * n - 75},300,40,80,0.9,bob" for n in range(11, 66) if not 35 <= n <= 37]
    Path("walkers.csv").write_text("\n".join(["frame,x,y,width,height,score,label", *rows]))
    return InProcess(capsys)
