"""Reads what a node says of its following, on `~/follow_state`."""

import json
import math
from typing import NamedTuple


class FollowState(NamedTuple):
    id: int | None
    in_doubt: bool
    leading: bool
    range: float | None
    """In metres, rounded so that noise is not taken for news."""
    message: str

    @classmethod
    def of(cls, text: str) -> "FollowState":
        fields = json.loads(text)
        id, metres = fields["id"], fields["range"]
        return cls(
            None if id is None else int(id),
            bool(fields["in_doubt"]),
            bool(fields["leading"]),
            round(metres, 1) if metres is not None and math.isfinite(metres) else None,
            str(fields["message"]),
        )
