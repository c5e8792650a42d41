"""`keepsight view`: plays footage through a tracker, on a page in the browser."""

from contextlib import closing

from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Output, check_outputs
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import inputs_of
from tracker_app.running.playback import Playback
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput


def run(
    footage: Footage,
    targets: Targets,
    choices: TrackerChoices,
    host: str,
    port: int,
    open_browser: bool,
) -> int:
    """Serve the page until told to stop."""
    if footage.size:
        raise InvalidInput(f"{footage.address} has no pixels to show")
    check_outputs([Output(targets.memory, "memory")], inputs_of(footage, targets, choices))
    with footage.guard(), closing(Playback(footage, targets, choices)) as playback:
        from tracker_app.view import serve

        return serve(playback, host, port, open_browser)
