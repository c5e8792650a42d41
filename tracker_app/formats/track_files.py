"""Writes tracks as CSV, JSON Lines or MOTChallenge text, a whole frame at a time."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from typing import NamedTuple, TextIO

from tracker_app.formats.tables import as_text_cell
from tracker_core import Track
from tracker_core.geometry import Track3D
from tracker_media.records import record


class TrackFormat(NamedTuple):
    """A file's header, and the text of one track given the frame's number and time."""

    header: str
    line: Callable[[int, float, Track], str]


class TrackFormat3D(NamedTuple):
    """The same, given also where the track is in metres, if that is known."""

    header: str
    line: Callable[[int, float, Track, Track3D | None], str]


def _csv_line(frame: int, time: float, track: Track, *more: str) -> str:
    text = io.StringIO()
    box = (f"{value:.2f}" for value in track.box)
    # JSON, YAML and file names can hold half a surrogate pair, which UTF-8 cannot.
    label = (track.label or "").encode(errors="replace").decode()
    identity = (track.id, as_text_cell(label), track.state.value)
    row = (frame, f"{time:.6f}", *identity, *box, f"{track.confidence:.3f}", *more)
    # The writer quotes only the line breaks that it ends rows with, so it is given both.
    csv.writer(text, lineterminator="\r\n").writerow(row)
    return text.getvalue().removesuffix("\r\n") + "\n"


def _csv_line_3d(frame: int, time: float, track: Track, place: Track3D | None) -> str:
    cells = [f"{value:.4f}" for value in (*place.position, *place.velocity)] if place else [""] * 6
    return _csv_line(frame, time, track, *cells)


def _json_line(frame: int, time: float, track: Track) -> str:
    return json.dumps(record(frame, time, track)) + "\n"


def _json_line_3d(frame: int, time: float, track: Track, place: Track3D | None) -> str:
    metric = {
        "position": place and place.position,
        "velocity_3d": place and place.velocity,
        "covariance_3d": place and place.covariance,
    }
    return json.dumps(record(frame, time, track) | metric) + "\n"


def _mot_line(frame: int, _: float, track: Track) -> str:
    # The format has no state, so a row claims a sighting. Its pixels count from 1.
    if not track.visible:
        return ""
    x, y, width, height = track.box
    box = f"{x + 1:.2f},{y + 1:.2f},{width:.2f},{height:.2f}"
    return f"{frame},{track.id},{box},{track.confidence:.3f},-1,-1,-1\n"


COLUMNS = "frame,time,id,label,state,x,y,width,height,confidence"
FORMATS = {
    ".csv": TrackFormat(f"{COLUMNS}\n", _csv_line),
    ".jsonl": TrackFormat("", _json_line),
    ".txt": TrackFormat("", _mot_line),
}
FORMATS_3D = {
    ".csv": TrackFormat3D(f"{COLUMNS},x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\n", _csv_line_3d),
    ".jsonl": TrackFormat3D("", _json_line_3d),
}


def _flat(format: TrackFormat) -> TrackFormat3D:
    return TrackFormat3D(
        format.header, lambda frame, time, track, _: format.line(frame, time, track)
    )


class TrackWriter:
    """Streams tracks to a text file, which is valid after every frame."""

    def __init__(self, stream: TextIO, suffix: str, *, metric: bool = False) -> None:
        self._stream = stream
        self._format = FORMATS_3D[suffix.lower()] if metric else _flat(FORMATS[suffix.lower()])
        stream.write(self._format.header)

    def write(
        self, frame: int, time: float, tracks: Sequence[Track], located: Sequence[Track3D] = ()
    ) -> None:
        """Append one frame. Frames count from 1."""
        places = {each.id: each for each in located}
        lines = (self._format.line(frame, time, track, places.get(track.id)) for track in tracks)
        self._stream.write("".join(lines))
        self._stream.flush()
