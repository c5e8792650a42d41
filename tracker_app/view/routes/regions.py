"""The page's requests about regions."""

import asyncio
import io

import yaml
from aiohttp import web

from tracker_app.formats.event_files import EventWriter, in_order
from tracker_app.view.routes.exchange import attachment, fields_of
from tracker_app.view.session import Session


class RegionRoutes:
    def __init__(self, session: Session) -> None:
        self._session = session

    def under(self, root: str) -> list[web.RouteDef]:
        return [
            web.post(root + "/regions", self._change),
            web.get(root + "/regions.yaml", self._config),
            web.get(root + "/events.csv", self._events),
        ]

    async def _change(self, request: web.Request) -> web.Response:
        fields = await fields_of(request)
        await asyncio.to_thread(
            self._session.change_region, *map(fields.get, ("key", "old", "new"))
        )
        return web.json_response({})

    async def _config(self, _: web.Request) -> web.Response:
        given = self._session.board.overlay.regions.as_text()
        text = yaml.safe_dump(given, allow_unicode=True, sort_keys=False, width=2**20)
        return web.Response(body=text.encode(), headers=attachment("regions.yaml"))

    async def _events(self, _: web.Request) -> web.Response:
        def table() -> bytes:
            self._session.settle()
            stream = io.StringIO()
            EventWriter(stream, ".csv").write(in_order(self._session.board.counting().events()))
            return stream.getvalue().encode(errors="replace")

        return web.Response(body=await asyncio.to_thread(table), headers=attachment("events.csv"))
