"""Why a memory file could not be read or written."""

from tracker_core.types.errors import TrackerError


class MemoryFileError(TrackerError):
    """A memory file could not be read or written. The message has its path and the cause."""


class Refusal(Exception):
    """A cause, on its way up to where the path is known."""


def foreign() -> Refusal:
    return Refusal("it is not a keepsight memory file")


def corrupt(detail: str) -> Refusal:
    return Refusal(f"it is corrupt: {detail}")


def check_limit(what: str, amount: int, limit: int) -> None:
    if amount > limit:
        raise Refusal(f"it is too large: {amount:,} {what}, and the limit is {limit:,}")
