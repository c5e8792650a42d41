"""The footage that a command line names: opening it, naming it, and the files that it reads."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from tracker_app.console.process import tidy_termination
from tracker_app.running.blank import BlankFrames
from tracker_core import InvalidInput
from tracker_core.regions import Regions
from tracker_media import Source, open_source
from tracker_media.scene import demo_scene
from tracker_media.sources import names_bag, names_live_source, open_ranged


@dataclass(frozen=True)
class Footage:
    """SOURCE as it was typed, with its flags. No `address` means the demo scene."""

    address: str | None = None
    frame_rate: float | None = None
    topic: str | None = None
    start: str | None = None
    end: str | None = None
    depth_topic: str | None = None
    info_topic: str | None = None
    offline: bool = field(default=False, repr=False)
    """All of it is tracked before any frame's tracks are given."""
    regions: Regions | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.offline and self.live:
            raise InvalidInput(f"--offline needs a recording, and {self.name} is live")
        if self.size and self.regions and self.regions.moving_camera:
            raise InvalidInput(f"--moving-camera needs pixels, and {self.address} has none")

    def open(self) -> Source:
        """The whole source. Raises `InvalidInput` with the cause."""
        if self.size:
            return BlankFrames(self.size, self.frame_rate)
        if self.address is not None and self.depth_topic is not None:
            topics = self.depth_topic, self.info_topic
            return open_ranged(self.address, *topics, frame_rate=self.frame_rate, topic=self.topic)
        if self.address is not None:
            return open_source(self.address, frame_rate=self.frame_rate, topic=self.topic)
        if self.frame_rate is not None or self.topic is not None:
            raise InvalidInput("--fps and --topic need a SOURCE: they do not apply to the demo")
        return demo_scene()

    @property
    def size(self) -> str | None:
        """Of frames that have no pixels, as `none:1920x1080` gives it."""
        prefix, _, size = (self.address or "").partition(":")
        return size if prefix == "none" else None

    @property
    def name(self) -> str:
        """A short name. Of a URL it is only the host, since any other part may hold a secret."""
        if self.address is None:
            return "demo"
        scheme, is_url, rest = self.address.partition("://")
        if is_url:
            # An @ after a slash may end a password or lie in a query, so no part is safe then.
            authority = rest.replace("?", "/").replace("#", "/").partition("/")[0]
            plain = authority.count("@") == rest.count("@")
            return (plain and authority.rpartition("@")[2]) or f"{scheme} stream"
        path = Path(self.address)
        if self.address.isdecimal() and not path.exists():
            return f"camera {self.address}"
        return path.absolute().name or self.address

    @property
    def live(self) -> bool:
        """Whether it names a camera or a stream."""
        return self.address is not None and names_live_source(self.address)

    @property
    def bag(self) -> bool:
        """Whether it names a bag."""
        return self.address is not None and names_bag(self.address)

    def guard(self) -> AbstractContextManager[None]:
        """To hold while it is open, since a compressed bag is unpacked into temporary files."""
        return tidy_termination() if self.bag else nullcontext()
