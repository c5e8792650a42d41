"""The page's own files, and what it may offer."""

import asyncio
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

from tracker_app.view.routes.exchange import (
    MAX_UPLOAD,
)
from tracker_app.view.session import Session

TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class PageRoutes:
    def __init__(self, session: Session) -> None:
        self._session = session
        # Read once, by name, so that no request ever names a path on disk.
        page = files("tracker_app.view") / "page"
        self._page = {
            prefix + each.name: each.read_bytes()
            for prefix, folder in (("", page), ("regions/", page / "regions"))
            for each in folder.iterdir()
            if each.is_file()
        }

    def under(self, root: str) -> list[web.RouteDef]:
        return [
            web.get(root, self._to_page),
            web.get(root + "/", self._file),
            web.get(root + "/page/{name:.+}", self._file),
            web.get(root + "/offer", self._offer),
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
