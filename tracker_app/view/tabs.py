"""Sends the board to each tab over a WebSocket, as fast as that tab asks and no faster."""

import asyncio
import contextlib

from aiohttp import WSCloseCode, web

from tracker_app.view.board import Board

HEARTBEAT = 20.0  # s; finds tabs that went without a word
MAX_REQUEST = 64  # bytes; a tab only ever says "next"


class Tabs:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._open: dict[web.WebSocketResponse, asyncio.Event] = {}
        loop = asyncio.get_running_loop()
        board.on_change = lambda: self._open and loop.call_soon_threadsafe(self._wake)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            heartbeat=HEARTBEAT, max_msg_size=MAX_REQUEST, compress=False, timeout=1
        )
        await socket.prepare(request)
        changed, asked = self._open.setdefault(socket, asyncio.Event()), asyncio.Semaphore(0)
        sender = asyncio.create_task(self._send(socket, asked, changed))
        try:
            async for _ in socket:
                asked.release()
        finally:
            del self._open[socket]
            sender.cancel()
        return socket

    async def close(self, _: web.Application) -> None:
        self._board.on_change = lambda: None
        closings = [socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._open]
        with contextlib.suppress(asyncio.TimeoutError):  # a stalled tab never answers
            await asyncio.wait_for(asyncio.gather(*closings), 1)

    async def _send(
        self, socket: web.WebSocketResponse, asked: asyncio.Semaphore, changed: asyncio.Event
    ) -> None:
        sent = -1
        with contextlib.suppress(ConnectionError):
            while await asked.acquire():
                while self._board.version == sent:
                    changed.clear()
                    await changed.wait()
                sent = self._board.version
                await socket.send_bytes(await asyncio.to_thread(self._board.message))

    def _wake(self) -> None:
        for changed in self._open.values():
            changed.set()
