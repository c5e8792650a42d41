"""What all requests share: their limits, their fields, and the form of an answer."""

import asyncio
from collections.abc import Callable
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from tracker_core import InvalidInput, TrackerError
from tracker_core.host import FrameNotKept

MAX_UPLOAD = 50 * 2**20  # bytes; above a phone's largest photos
MAX_ID = MAX_TIME = 10**18  # within what SQLite and a float hold


@web.middleware
async def refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Gives the reason as JSON, for the page to show."""
    try:
        return await handler(request)
    except web.HTTPRequestEntityTooLarge:
        return web.json_response(
            {"error": f"a photo may have {MAX_UPLOAD >> 20} MB at most"}, status=413
        )
    except ConnectionError:
        # A tab closed in mid-upload or mid-download. aiohttp would print that as our error.
        return web.json_response({"error": "the connection broke off"}, status=400)
    except TrackerError as error:
        return web.json_response(
            {"error": str(error)}, status=410 if isinstance(error, FrameNotKept) else 400
        )


async def fields_of(request: web.Request) -> dict[str, Any]:
    try:
        fields = await request.json()
    except (ValueError, LookupError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InvalidInput("the request must be a JSON object")
    return fields


def id_in(request: web.Request) -> int:
    return int(request.match_info["id"])


async def done(action: Callable[..., None], *arguments: object) -> web.Response:
    await asyncio.to_thread(action, *arguments)
    return web.json_response({})


def attachment(name: str) -> dict[str, str]:
    return {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": f'attachment; filename="{name}"',
    }
