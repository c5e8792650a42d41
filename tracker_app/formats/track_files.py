"""Writes tracks as CSV, JSON Lines or MOTChallenge text, a whole frame at a time."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TextIO

from tracker_app.formats.tables import as_text_cell, csv_line
from tracker_core import Track
from tracker_core.geometry import Track3D
from tracker_core.regions import Place, Travel
from tracker_media.records import record

GROUND = "ground_x_m", "ground_y_m", "speed_mps", "distance_m"
SCENE = "scene_x", "scene_y", "scene_size"


class Columns(NamedTuple):
    """Those that a file has beside the usual ones."""

    metric: bool = False
    """3D tracks."""
    filled: bool = False
    """Whether offline tracking put the box between two sightings."""
    ground: bool = False
    """Position, speed and distance on the ground."""
    scene: bool = False
    """The place in the first frame's pixels, with the camera's motion taken out."""

    @property
    def header(self) -> str:
        own = COLUMNS + ",x_m,y_m,z_m,vx_mps,vy_mps,vz_mps" * self.metric + ",filled" * self.filled
        return ",".join((own, *GROUND * self.ground, *SCENE * self.scene))


class _Row(NamedTuple):
    frame: int
    time: float
    track: Track
    place: Track3D | None = None
    point: Place | None = None
    travel: Travel | None = None


def _csv_line(row: _Row, columns: Columns) -> str:
    frame, time, track, place = row[:4]
    # JSON, YAML and file names can hold half a surrogate pair, which UTF-8 cannot.
    label = (track.label or "").encode(errors="replace").decode()
    cells = [frame, f"{time:.6f}", track.id, as_text_cell(label), track.state.value]
    cells += [*(f"{value:.2f}" for value in track.box), f"{track.confidence:.3f}"]
    if columns.metric:
        cells += (
            [f"{each:.4f}" for each in (*place.position, *place.velocity)] if place else [""] * 6
        )
    if columns.filled:
        cells.append(int(track.filled))
    cells += ("" if value is None else f"{value:.3f}" for value in _measures(row, columns).values())
    return csv_line(cells)


def _measures(row: _Row, columns: Columns) -> dict[str, float | None]:
    """They are `None` for a target that is unseen, and on the ground for one above the horizon."""
    values: dict[str, float | None] = {}
    if columns.ground:
        values |= zip(GROUND, row.travel or [None] * 4, strict=False)
    if columns.scene:
        values |= zip(SCENE, row.point[2:] if row.point else [None] * 3, strict=False)
    return values


def _json_line(row: _Row, columns: Columns) -> str:
    frame, time, track, place = row[:4]
    fields = record(frame, time, track)
    if columns.metric:
        fields["position"] = place and place.position
        fields["velocity_3d"] = place and place.velocity
        fields["covariance_3d"] = place and place.covariance
    if columns.filled:
        fields["filled"] = track.filled
    return json.dumps(fields | _measures(row, columns)) + "\n"


def _mot_line(row: _Row, _: Columns) -> str:
    # The format has no state, so a row claims that the target is there. Its pixels count from 1.
    frame, track = row.frame, row.track
    if not (track.visible or track.filled):
        return ""
    x, y, width, height = track.box
    box = f"{x + 1:.2f},{y + 1:.2f},{width:.2f},{height:.2f}"
    return f"{frame},{track.id},{box},{track.confidence:.3f},-1,-1,-1\n"


COLUMNS = "frame,time,id,label,state,x,y,width,height,confidence"
LINES = {".csv": _csv_line, ".jsonl": _json_line, ".txt": _mot_line}
SUFFIXES_3D = ".csv", ".jsonl"
USUAL = Columns()


class TrackFormat(NamedTuple):
    """A file's header, and the text of one track given the frame's number and time."""

    header: str
    line: Callable[..., str]
    """Its place in metres may follow."""

    @classmethod
    def of(cls, suffix: str, columns: Columns = USUAL) -> "TrackFormat":
        header, line = f"{columns.header}\n" if suffix == ".csv" else "", LINES[suffix]
        return cls(header, lambda *row: line(_Row(*row), columns))


FORMATS = {suffix: TrackFormat.of(suffix) for suffix in LINES}


class TrackWriter:
    """Streams tracks to a text file, which is valid after every frame."""

    def __init__(self, stream: TextIO, suffix: str, columns: Columns = USUAL) -> None:
        self._stream, self._format = stream, TrackFormat.of(suffix.lower(), columns)
        stream.write(self._format.header)

    def write(
        self,
        frame: int,
        time: float,
        tracks: Sequence[Track],
        located: Sequence[Track3D] = (),
        points: Mapping[int, Place] = {},
        travel: Mapping[int, Travel] = {},
    ) -> None:
        """Append one frame. Frames count from 1."""
        places = {each.id: each for each in located}
        lines = (
            self._format.line(
                frame, time, each, places.get(each.id), points.get(each.id), travel.get(each.id)
            )
            for each in tracks
        )
        self._stream.write("".join(lines))
        self._stream.flush()
