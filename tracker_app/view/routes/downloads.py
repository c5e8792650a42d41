"""Requests for the tracks, the memory and earlier work."""

import asyncio
import itertools
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from aiohttp import web

from tracker_app.view.recording import Recording
from tracker_app.view.recording.store import SUFFIXES
from tracker_app.view.routes.exchange import (
    attachment,
    done,
)
from tracker_app.view.session import Session

PIECES = 2000  # rows of a download that are made at a time


class DownloadRoutes:
    def __init__(self, session: Session) -> None:
        self._session = session

    def under(self, root: str) -> list[web.RouteDef]:
        return [
            web.post(root + "/memory", self._save_memory),
            web.get(root + "/memory", self._export_memory),
            web.get(root + "/tracks{suffix}", self._tracks),
            web.get(root + "/earlier", self._earlier),
            web.post(root + "/earlier/{name}", self._restore),
            web.delete(root + "/earlier/{name}", self._discard),
            web.get(root + "/earlier/{name}/tracks{suffix}", self._earlier_tracks),
        ]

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
        return await done(self._session.restore, request.match_info["name"])

    async def _discard(self, request: web.Request) -> web.Response:
        return await done(self._session.shelf.delete, request.match_info["name"])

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


def _next_few(pieces: Iterator[str]) -> bytes:
    return "".join(itertools.islice(filter(None, pieces), PIECES)).encode(errors="replace")
