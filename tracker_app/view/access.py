"""Lets in only the page that was opened from the printed URL.

Any web site can make a browser call loopback. The token stops it from guessing a path, the Host
check from reading answers by DNS rebinding, and the Origin check from using a leaked URL.
"""

import ipaddress
import secrets
import socket

from aiohttp import web
from aiohttp.typedefs import Handler

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Access:
    def __init__(self, host: str) -> None:
        """`host` is the address that the server binds."""
        self.token = secrets.token_urlsafe(16)
        self.private = _is_loopback(host)
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="This server does not go by that host name.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        given = request.path.split("/")[1] if request.path.startswith("/") else ""
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            raise web.HTTPForbidden(text="Open the whole URL that `keepsight view` printed.")
        return await handler(request)

    def _is_ours(self, host: str) -> bool:
        # Any port will do, since a tunnel changes it.
        name = (host[1:].partition("]") if host.startswith("[") else host.partition(":"))[0].lower()
        if self.private:
            return _is_loopback(name)
        return name in self._names or _address(name) is not None


async def add_headers(_: web.BaseRequest, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
