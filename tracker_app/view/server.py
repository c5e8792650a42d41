"""Serves a session's page until the process is told to stop."""

import asyncio
import contextlib
import logging
import os
import socket
import sys
import threading
import webbrowser

from aiohttp import web

from tracker_app.console.process import StopRequest
from tracker_app.view.access import Access, add_headers
from tracker_app.view.routes import routes_under
from tracker_app.view.routes.exchange import MAX_UPLOAD, refusals
from tracker_app.view.session import Session
from tracker_app.view.tabs import Tabs
from tracker_core import InvalidInput

log = logging.getLogger(__name__)

POLL = 0.1  # s that a signal may wait
CLOSING = 3.0  # s that requests get to finish
EVERYWHERE = ("0.0.0.0", "::")


def run(session: Session, host: str, port: int, open_browser: bool) -> int:
    """Ctrl-C is the usual way out, so it gives exit status 0."""
    with session.shelving(), _listen(host, port) as listener:
        session.start()
        with StopRequest() as stop:
            try:
                asyncio.run(_serve(session, listener, host, open_browser, stop))
            finally:
                session.close()
    return 0


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InvalidInput(f"cannot listen on {host}, port {port}: {error.strerror}") from None


async def _serve(
    session: Session, listener: socket.socket, host: str, open_browser: bool, stop: StopRequest
) -> None:
    access, tabs = Access(host), Tabs(session.board)
    app = web.Application(middlewares=[access.guard, refusals], client_max_size=MAX_UPLOAD)
    root = f"/{access.token}"
    app.add_routes([*routes_under(root, session), web.get(f"{root}/live", tabs.serve)])
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(tabs.close)
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        name = socket.gethostname() if host in EVERYWHERE else f"[{host}]" if ":" in host else host
        url = f"http://{name}:{listener.getsockname()[1]}/{access.token}/"
        if not access.private:
            log.warning("other machines can reach this page, and its traffic is not encrypted")
        print(f"Open {url} in a browser. Ctrl-C stops.", flush=True)
        if open_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        while not stop.made:
            await asyncio.sleep(POLL)
            if session.live:
                session.board.check_signal()
    finally:
        with contextlib.suppress(asyncio.TimeoutError):  # a stalled download never ends
            await asyncio.wait_for(runner.cleanup(), CLOSING)


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
