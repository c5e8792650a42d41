"""Requests that move through the frames and through the edits."""

from aiohttp import web

from tracker_app.view.routes.exchange import (
    MAX_TIME,
    done,
    fields_of,
    id_in,
)
from tracker_app.view.session import Session
from tracker_core import InvalidInput


class PlaybackRoutes:
    def __init__(self, session: Session) -> None:
        self._session = session

    def under(self, root: str) -> list[web.RouteDef]:
        return [
            web.post(root + "/control", self._control),
            web.post(root + "/seek", self._seek),
            web.post(root + "/undo", self._undo),
            web.post(root + "/redo", self._redo),
            web.post(root + "/finish", self._finish),
            web.post(root + "/hold", self._hold),
            web.delete(root + r"/edits/{id:\d{1,18}}", self._remove_edit),
        ]

    async def _control(self, request: web.Request) -> web.Response:
        if (action := str((await fields_of(request)).get("action"))) not in (
            "play",
            "pause",
            "step",
        ):
            raise InvalidInput(f"the action must be play, pause or step, not {action!r}")
        return await done(self._session.control, action)

    async def _seek(self, request: web.Request) -> web.Response:
        to = (await fields_of(request)).get("to")
        if type(to) is not int and to not in ("back", "next", "previous"):
            raise InvalidInput("to must be a frame's number, or back, next or previous")
        return await done(self._session.seek, to)

    async def _undo(self, _: web.Request) -> web.Response:
        return await done(self._session.undo)

    async def _redo(self, _: web.Request) -> web.Response:
        return await done(self._session.redo)

    async def _finish(self, _: web.Request) -> web.Response:
        return await done(self._session.finish)

    async def _hold(self, request: web.Request) -> web.Response:
        time = (await fields_of(request)).get("time")
        if time is not None and not (type(time) in (int, float) and abs(time) < MAX_TIME):
            raise InvalidInput("time must be a frame's time, or null")
        return await done(self._session.hold, time)

    async def _remove_edit(self, request: web.Request) -> web.Response:
        return await done(self._session.remove_edit, id_in(request))
