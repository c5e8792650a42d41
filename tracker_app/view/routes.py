"""The page's requests. Whatever may take long runs on a thread, so that the video goes on."""

import asyncio
import base64
import itertools
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from importlib.resources import files
from pathlib import Path, PurePath
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from tracker_app.view.pictures import THUMBNAIL_SIDE, jpeg
from tracker_app.view.recording import Recording
from tracker_app.view.recording.store import SUFFIXES
from tracker_app.view.session import Clicks, NewTarget, Place, Session
from tracker_core import Box, InvalidInput, TrackerError
from tracker_core.host import FrameNotKept
from tracker_media.photos import decode_photo

MAX_UPLOAD = 50 * 2**20  # bytes; above a phone's largest photos
MAX_LABEL = 200  # characters
MAX_ID = MAX_TIME = 10**18  # within what SQLite and a float hold
PIECES = 2000  # rows of a download that are made at a time
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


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


class Routes:
    def __init__(self, session: Session) -> None:
        self._session = session
        # Read once, by name, so that no request ever names a path on disk.
        page = files(__package__) / "page"
        self._page = {
            prefix + each.name: each.read_bytes()
            for prefix, folder in (("", page), ("regions/", page / "regions"))
            for each in folder.iterdir()
            if each.is_file()
        }

    def under(self, root: str) -> list[web.RouteDef]:
        target = root + r"/targets/{id:\d{1,18}}"
        return [
            web.get(root, self._to_page),
            web.get(root + "/", self._file),
            web.get(root + "/page/{name:.+}", self._file),
            web.get(root + "/offer", self._offer),
            web.post(root + "/control", self._control),
            web.post(root + "/seek", self._seek),
            web.post(root + "/undo", self._undo),
            web.post(root + "/redo", self._redo),
            web.post(root + "/finish", self._finish),
            web.post(root + "/hold", self._hold),
            web.delete(root + r"/edits/{id:\d{1,18}}", self._remove_edit),
            web.post(root + "/targets", self._add),
            web.post(root + "/photos", self._add_photo),
            web.delete(target, self._remove),
            web.delete(target + "/track", self._delete),
            web.post(target + "/merge", self._merge),
            web.post(target + "/split", self._split),
            web.post(target + "/keep", self._keep),
            web.post(target + "/correct", self._correct),
            web.post(target + "/reject", self._reject),
            web.post(target + "/label", self._relabel),
            web.get(target + "/thumbnail", self._thumbnail),
            web.get(target + "/views", self._views),
            web.post(root + "/memory", self._save_memory),
            web.get(root + "/memory", self._export_memory),
            web.get(root + "/tracks{suffix}", self._tracks),
            web.get(root + "/earlier", self._earlier),
            web.post(root + "/earlier/{name}", self._restore),
            web.delete(root + "/earlier/{name}", self._discard),
            web.get(root + "/earlier/{name}/tracks{suffix}", self._earlier_tracks),
        ]

    async def _to_page(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(request.path + "/")

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._page:
            raise web.HTTPNotFound
        return web.Response(body=self._page[name], content_type=TYPES[PurePath(name).suffix])

    async def _offer(self, _: web.Request) -> web.Response:
        offer = await asyncio.to_thread(self._session.offer)
        return web.json_response({**offer._asdict(), "max_upload": MAX_UPLOAD})

    async def _control(self, request: web.Request) -> web.Response:
        if (action := str((await fields_of(request)).get("action"))) not in (
            "play",
            "pause",
            "step",
        ):
            raise InvalidInput(f"the action must be play, pause or step, not {action!r}")
        return await _done(self._session.control, action)

    async def _seek(self, request: web.Request) -> web.Response:
        to = (await fields_of(request)).get("to")
        if type(to) is not int and to not in ("back", "next", "previous"):
            raise InvalidInput("to must be a frame's number, or back, next or previous")
        return await _done(self._session.seek, to)

    async def _undo(self, _: web.Request) -> web.Response:
        return await _done(self._session.undo)

    async def _redo(self, _: web.Request) -> web.Response:
        return await _done(self._session.redo)

    async def _finish(self, _: web.Request) -> web.Response:
        return await _done(self._session.finish)

    async def _hold(self, request: web.Request) -> web.Response:
        time = (await fields_of(request)).get("time")
        if time is not None and not (type(time) in (int, float) and abs(time) < MAX_TIME):
            raise InvalidInput("time must be a frame's time, or null")
        return await _done(self._session.hold, time)

    async def _remove_edit(self, request: web.Request) -> web.Response:
        return await _done(self._session.remove_edit, _id(request))

    async def _delete(self, request: web.Request) -> web.Response:
        return await _done(self._session.delete, _id(request))

    async def _merge(self, request: web.Request) -> web.Response:
        into = (await fields_of(request)).get("into")
        if type(into) is not int or not 0 < into < MAX_ID:
            raise InvalidInput("into must be a target's id")
        return await _done(self._session.merge, _id(request), into)

    async def _split(self, request: web.Request) -> web.Response:
        return web.json_response({"id": await asyncio.to_thread(self._session.split, _id(request))})

    async def _add(self, request: web.Request) -> web.Response:
        fields = await fields_of(request)
        id = await asyncio.to_thread(self._session.add, *_placed(fields), _new_target(fields))
        return web.json_response({"id": id})

    async def _add_photo(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > MAX_UPLOAD:
            raise web.HTTPRequestEntityTooLarge(MAX_UPLOAD, request.content_length or 0)
        target, data = _new_target(request.query), await request.read()
        photo = await asyncio.to_thread(decode_photo, data, "that was sent")
        return web.json_response(
            {"id": await asyncio.to_thread(self._session.add_photo, photo, target)}
        )

    async def _keep(self, request: web.Request) -> web.Response:
        return await _done(self._session.keep, _id(request))

    async def _correct(self, request: web.Request) -> web.Response:
        return await _done(self._session.correct, _id(request), *_placed(await fields_of(request)))

    async def _reject(self, request: web.Request) -> web.Response:
        return await _done(self._session.reject, _id(request))

    async def _relabel(self, request: web.Request) -> web.Response:
        label = _new_target(await fields_of(request)).label
        return await _done(self._session.relabel, _id(request), label)

    async def _remove(self, request: web.Request) -> web.Response:
        return await _done(self._session.remove, _id(request))

    async def _thumbnail(self, request: web.Request) -> web.Response:
        picture = await asyncio.to_thread(self._session.board.thumbnail, _id(request))
        return web.Response(body=picture, content_type="image/jpeg")

    async def _views(self, request: web.Request) -> web.Response:
        def encoded() -> list[str]:
            pictures = [jpeg(view, THUMBNAIL_SIDE) for view in self._session.views(_id(request))]
            return [
                f"data:image/jpeg;base64,{base64.b64encode(each).decode()}" for each in pictures
            ]

        return web.json_response(await asyncio.to_thread(encoded))

    async def _save_memory(self, _: web.Request) -> web.Response:
        return web.json_response({"message": await asyncio.to_thread(self._session.save_memory)})

    async def _export_memory(self, _: web.Request) -> web.Response:
        memory = await asyncio.to_thread(self._session.export_memory)
        return web.Response(body=memory, headers=attachment("memory.zip"))

    async def _tracks(self, request: web.Request) -> web.StreamResponse:
        await asyncio.to_thread(self._session.settle)
        return await self._download(request, self._session.board.recording)

    async def _earlier(self, _: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._session.earlier))

    async def _restore(self, request: web.Request) -> web.Response:
        return await _done(self._session.restore, request.match_info["name"])

    async def _discard(self, request: web.Request) -> web.Response:
        return await _done(self._session.shelf.delete, request.match_info["name"])

    async def _earlier_tracks(self, request: web.Request) -> web.StreamResponse:
        shelf, name = self._session.shelf, request.match_info["name"]
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(await asyncio.to_thread(shelf.copy, name, Path(folder))) as recording,
        ):
            return await self._download(request, recording)

    async def _download(self, request: web.Request, recording: Recording) -> web.StreamResponse:
        if (suffix := request.match_info["suffix"]) not in SUFFIXES:
            raise web.HTTPNotFound
        response = web.StreamResponse(headers=attachment(f"tracks{suffix}"))
        await response.prepare(request)
        pieces = recording.text(suffix, self._session.images)
        while some := await asyncio.to_thread(_next_few, pieces):
            await response.write(some)
        return response


async def _done(action: Callable[..., None], *arguments: object) -> web.Response:
    await asyncio.to_thread(action, *arguments)
    return web.json_response({})


def _next_few(pieces: Iterator[str]) -> bytes:
    return "".join(itertools.islice(filter(None, pieces), PIECES)).encode(errors="replace")


async def fields_of(request: web.Request) -> dict[str, Any]:
    try:
        fields = await request.json()
    except (ValueError, LookupError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InvalidInput("the request must be a JSON object")
    return fields


def _placed(fields: Mapping[str, Any]) -> tuple[Place, float]:
    place: Place
    try:
        time = float(fields["time"])
        if "inside" in fields:
            inside, outside = (
                [(float(x), float(y)) for x, y in fields.get(name, ())]
                for name in ("inside", "outside")
            )
            place = Clicks(inside, outside, None, _new_target(fields).preset)
        else:
            place = box = Box(*map(float, fields["box"]))
            if fields.get("snap"):
                place = Clicks((), (), box, _new_target(fields).preset)
    except InvalidInput:
        raise
    except (KeyError, TypeError, ValueError, OverflowError):
        time = math.nan
    if not math.isfinite(time):
        raise InvalidInput("a target needs a box of four numbers or points, and its frame's time")
    return place, time


def _new_target(fields: Mapping[str, Any]) -> NewTarget:
    label, preset = fields.get("label") or "", fields.get("preset") or ""
    if not (isinstance(label, str) and isinstance(preset, str) and len(label) <= MAX_LABEL):
        raise InvalidInput(f"a label and a preset are text, of {MAX_LABEL} characters at most")
    return NewTarget(label.encode(errors="replace").decode() or None, preset or None)


def _id(request: web.Request) -> int:
    return int(request.match_info["id"])


def attachment(name: str) -> dict[str, str]:
    return {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": f'attachment; filename="{name}"',
    }
