"""What the command may set and the library may not: logging, thread pools, signals, exit status."""

import io
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TextIO

EXIT_FAILURE = 1
EXIT_USAGE = 2
# As shells report a signal: 128 plus its number.
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141

# The libraries read these as they load. A user's own values win.
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    # We name the cause of a failure ourselves, in one line.
    "OPENCV_LOG_LEVEL": "SILENT",
    "OPENCV_FFMPEG_LOGLEVEL": "-8",
}


def set_up_process() -> None:
    """Log one line a warning, and leave the cores to the tracker's own threads."""
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    logging.basicConfig(level=logging.WARNING, handlers=[_LineHandler()])

    # Importing the core loads OpenCV, and explains what to install where that fails.
    import tracker_core  # noqa: F401, I001
    import cv2

    cv2.setNumThreads(1)


class _LineHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"keepsight: {record.levelname.lower()}: {record.getMessage()}")


def say(line: str) -> None:
    """On standard error. A terminal that has been closed must not keep work from being saved."""
    with suppress(OSError):
        # sys.stderr is looked up each time, since a live progress bar stands in for it.
        print(line, file=sys.stderr)


def _endings() -> list[signal.Signals]:
    """The signals, besides Ctrl-C, that ask for an end. `nohup` ignores a closed terminal's."""
    hangs_up = signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGTERM, signal.SIGHUP] if hangs_up else [signal.SIGTERM]


class StopRequest:
    """Turns Ctrl-C, SIGTERM and SIGHUP into a flag, so that a loop can stop between frames.

    `wake` is called too, to end a wait for a frame that may never come. A second signal
    interrupts at once.
    """

    def __init__(self, wake: Callable[[], None] = lambda: None) -> None:
        self._wake = wake
        self.exit_status = 0

    @property
    def made(self) -> bool:
        """Whether a signal has arrived."""
        return self.exit_status != 0

    def __enter__(self) -> "StopRequest":
        self._previous = {
            number: signal.signal(number, self._note) for number in (signal.SIGINT, *_endings())
        }
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: FrameType | None) -> None:
        if self.made and number != signal.SIGHUP:  # the kernel and the shell each send that one
            raise KeyboardInterrupt
        self.exit_status = 128 + number
        self._wake()


@contextmanager
def tidy_termination() -> Iterator[None]:
    """Let SIGTERM unwind the stack, as Ctrl-C does, so that temporary files are removed."""
    previous = {each: signal.signal(each, lambda n, _: sys.exit(128 + n)) for each in _endings()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def utf8_stdout() -> TextIO:
    """Standard output for data, which is UTF-8 as in a file, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    return sys.stdout


def abandon_stdout() -> None:
    """After its reader has gone, keep Python from failing on a last flush of standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
