"""Tracks and events in JSON's types, as files and the node's `~/state` and `~/events` hold them."""

from collections.abc import Iterable
from typing import Any

from tracker_core import Box, Event, State, Track
from tracker_media.masks import mask_fields, mask_of


def record(frame: int, time: float, track: Track) -> dict[str, Any]:
    """Frames count from 1."""
    return {"frame": frame, "time": time, **track.as_dict()}


def track_fields(track: Track) -> dict[str, Any]:
    """All that `track_of` reads."""
    mask = track.mask and mask_fields(track.mask)
    rare = {"mask": mask, "in_doubt": track.in_doubt, "filled": track.filled}
    return track.as_dict() | {"spawned": track.spawned} | {k: v for k, v in rare.items() if v}


def state_records(frame: int, time: float, tracks: Iterable[Track]) -> list[dict[str, Any]]:
    return [{"frame": frame, "time": time, **track_fields(each)} for each in tracks]


def event_record(event: Event) -> dict[str, Any]:
    track = event.track
    about = {"id": track.id, "label": track.label, "track": track.as_dict()}
    into = {} if event.into is None else {"into": event.into}
    return {"event": event.kind, "time": event.time, **about, **into}


def track_of(fields: dict[str, Any]) -> Track:
    """From any of these records."""
    return Track(
        id=fields["id"],
        label=fields["label"],
        state=State(fields["state"]),
        box=Box(*fields["box"]),
        angle=fields["angle"],
        velocity=tuple(fields["velocity"]),
        covariance=tuple(map(tuple, fields["covariance"])),
        confidence=fields["confidence"],
        occlusion=fields["occlusion"],
        spawned=fields.get("spawned", False),
        mask=mask_of(fields["mask"]) if "mask" in fields else None,
        in_doubt=fields.get("in_doubt", False),
        filled=fields.get("filled", False),
    )
