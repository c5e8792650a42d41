"""Requests about targets."""

import asyncio
import base64
import math
from collections.abc import Mapping
from typing import Any

from aiohttp import web

from tracker_app.view.pictures import THUMBNAIL_SIDE, jpeg
from tracker_app.view.routes.exchange import (
    MAX_ID,
    MAX_UPLOAD,
    done,
    fields_of,
    id_in,
)
from tracker_app.view.session import Clicks, NewTarget, Place, Session
from tracker_core import Box, InvalidInput
from tracker_media.photos import decode_photo

MAX_LABEL = 200  # characters


class TargetRoutes:
    def __init__(self, session: Session) -> None:
        self._session = session

    def under(self, root: str) -> list[web.RouteDef]:
        target = root + r"/targets/{id:\d{1,18}}"
        return [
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
            web.post(root + "/follow", self._follow),
        ]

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

    async def _remove(self, request: web.Request) -> web.Response:
        return await done(self._session.remove, id_in(request))

    async def _delete(self, request: web.Request) -> web.Response:
        return await done(self._session.delete, id_in(request))

    async def _merge(self, request: web.Request) -> web.Response:
        into = (await fields_of(request)).get("into")
        if type(into) is not int or not 0 < into < MAX_ID:
            raise InvalidInput("into must be a target's id")
        return await done(self._session.merge, id_in(request), into)

    async def _split(self, request: web.Request) -> web.Response:
        return web.json_response(
            {"id": await asyncio.to_thread(self._session.split, id_in(request))}
        )

    async def _keep(self, request: web.Request) -> web.Response:
        return await done(self._session.keep, id_in(request))

    async def _correct(self, request: web.Request) -> web.Response:
        return await done(self._session.correct, id_in(request), *_placed(await fields_of(request)))

    async def _reject(self, request: web.Request) -> web.Response:
        return await done(self._session.reject, id_in(request))

    async def _relabel(self, request: web.Request) -> web.Response:
        label = _new_target(await fields_of(request)).label
        return await done(self._session.relabel, id_in(request), label)

    async def _thumbnail(self, request: web.Request) -> web.Response:
        picture = await asyncio.to_thread(self._session.board.thumbnail, id_in(request))
        return web.Response(body=picture, content_type="image/jpeg")

    async def _views(self, request: web.Request) -> web.Response:
        def encoded() -> list[str]:
            pictures = [jpeg(view, THUMBNAIL_SIDE) for view in self._session.views(id_in(request))]
            return [
                f"data:image/jpeg;base64,{base64.b64encode(each).decode()}" for each in pictures
            ]

        return web.json_response(await asyncio.to_thread(encoded))

    async def _follow(self, request: web.Request) -> web.Response:
        id = (await fields_of(request)).get("id", "")
        if id is not None and not (type(id) is int and 0 < id < MAX_ID):
            raise InvalidInput("id must be a target's id, or null to stop following")
        return await done(self._session.follow, id)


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
