"""An event watcher: one line of JSON for each event, in the file that KEEPSIGHT_JOURNAL names."""

import json
import os
from pathlib import Path

from tracker_core.plugin import Event


def record(event: Event) -> None:
    # Every tracker calls an installed watcher, so it stays quiet until it is asked for.
    if path := os.environ.get("KEEPSIGHT_JOURNAL"):
        entry = {"time": event.time, "id": event.track.id, "kind": event.kind}
        with Path(path).open("a", encoding="utf-8") as file:
            print(json.dumps(entry), file=file)
