"""`keepsight view`: one page in a browser, on footage or on a running ROS node."""

from tracker_app.running.playback import Playback
from tracker_media.extras import require
from tracker_media.sources import is_live


def serve(playback: Playback, host: str, port: int, open_browser: bool) -> int:
    """Shows footage until SIGINT or SIGTERM, and returns the exit status."""
    require("aiohttp", "view")
    from tracker_app.view.editing.session import FileSession
    from tracker_app.view.live import LiveSession
    from tracker_app.view.server import run

    kind = LiveSession if is_live(playback.source) else FileSession
    return run(kind(playback), host, port, open_browser)


def serve_ros(node: str, host: str, port: int, open_browser: bool) -> int:
    """The same for the node of this name."""
    require("aiohttp", "view")
    from tracker_app.view.remote import RemoteSession
    from tracker_app.view.server import run

    return run(RemoteSession(node), host, port, open_browser)
