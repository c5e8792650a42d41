"""Takes a playback's steps through its regions: ids, counts and events."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tracker_app.formats import event_files
from tracker_app.formats.event_files import EventWriter, in_order, open_events
from tracker_app.running.destinations import Output
from tracker_app.running.playback import Step
from tracker_core import InvalidInput
from tracker_core.regions import Analysis, Counts, RegionEvent, Regions


class Counting:
    def __init__(self, regions: Regions | None, first: Step, keep: bool = False) -> None:
        """With `keep`, the events gather in `events`."""
        height, width = first.frame.image.shape[:2]
        self.analysis = Analysis(regions or Regions(), (width, height))
        self.ids: set[int] = set()
        """Of the targets that were seen, without those that have merged into another."""
        self.events: list[RegionEvent] = []
        self._keep = keep
        self._stream: EventWriter | None = None

    def note(self, step: Step) -> None:
        analysis = self.analysis
        self._take(analysis.update(step.tracks, step.frame.time, step.number, step.camera_motion))
        self.ids.difference_update(analysis.merged)
        self.ids.update(analysis.places)

    def finish(self) -> None:
        self._take(self.analysis.finish())
        self.events = in_order(self.events)

    @contextmanager
    def recorded(self, path: Path | None, live: bool) -> Iterator[None]:
        """Finishes at the end, however that comes. Only a live source's events go out at once."""
        if path is None:
            yield
            self.finish()
            return
        with open_events(path) as file:
            writer = EventWriter(file, path.suffix)
            self._stream, self._keep = writer if live else None, not live
            try:
                yield
            finally:
                self.finish()
                writer.write(self.events)

    def _take(self, events: list[RegionEvent]) -> None:
        if self._keep:
            self.events += events
        if self._stream and events:
            self._stream.write(events)


def events_output(path: Path | None, regions: Regions | None) -> Output:
    if path and not (regions and (regions.zones or regions.lines)):
        raise InvalidInput("--events needs something to count: give --zone or --line")
    return Output(path, suffixes=event_files.SUFFIXES)


def count_lines(regions: Regions, counts: Mapping[str, Counts]) -> list[str]:
    """For the closing summary."""
    zones = ((each.name, counts[each.name]) for each in regions.zones)
    lines = ((each.name, counts[each.name]) for each in regions.lines)
    return [
        *(
            f"Zone {name!r}: {n.inward} entered, {n.outward} left, {n.present} there at the end."
            for name, n in zones
        ),
        *(f"Line {name!r}: {n.inward} in, {n.outward} out." for name, n in lines),
    ]
