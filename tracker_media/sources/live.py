"""Footage that does not wait for its reader."""


class LiveSource:
    """A camera or a stream."""
