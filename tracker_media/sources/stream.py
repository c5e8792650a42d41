"""Opens a network stream, and names it without its password."""

import re

from tracker_core import InvalidInput
from tracker_media.sources.live import LiveSource
from tracker_media.sources.video import open_decoder

SCHEMES = ("http", "https", "rtmp", "rtmps", "rtp", "rtsp", "rtsps", "srt", "tcp", "udp")
# One slash is enough, since that is what pathlib leaves of a URL. One letter is a Windows drive.
URL = re.compile(r"\s*([a-z][a-z0-9+.-]+)://?(.*)", re.IGNORECASE | re.DOTALL)
SECRET_IN_PATH = re.compile(r"((?:pass|pwd|token|key|secret|auth)[a-z]*=).*", re.I | re.DOTALL)


def is_url(name: str) -> bool:
    return URL.match(name) is not None


def without_secrets(name: str) -> str:
    """A URL with its login and query hidden. Any other name stays as it is."""
    if not (url := URL.match(name)):
        return name
    # People paste passwords unescaped, so an @, ? or / may be part of one.
    login, at, rest = url[2].rpartition("@")
    if "=" in login and re.search("[/?]", login):  # the @ may be in the query, after the host
        return f"{url[1]}://***"
    rest = SECRET_IN_PATH.sub(r"\1***", re.sub(r"\?.*", "?***", rest, flags=re.DOTALL))
    return f"{url[1]}://{'***@' if at else ''}{rest}"


def open_stream(name: str, frame_rate: float | None, threads: int | None) -> LiveSource:
    """Connect to the URL `name`, or raise `InvalidInput` with the cause."""
    url = URL.match(name)
    if not url or url[1].lower() not in SCHEMES:
        raise InvalidInput(
            f"cannot open {without_secrets(name)}: a URL must start with {', '.join(SCHEMES)}"
        )
    location = f"{url[1].lower()}://{url[2].strip()}"
    return LiveSource(
        without_secrets(location),
        lambda: open_decoder(location, threads, live=True),
        frame_rate,
        paced=".m3u8" in location,  # HLS delivers seconds of video at a time
    )
