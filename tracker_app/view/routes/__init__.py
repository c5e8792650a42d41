"""The page's requests. Whatever may take long runs on a thread, so that the video goes on."""

from aiohttp import web

from tracker_app.view.routes.downloads import DownloadRoutes
from tracker_app.view.routes.page import PageRoutes
from tracker_app.view.routes.playback import PlaybackRoutes
from tracker_app.view.routes.regions import RegionRoutes
from tracker_app.view.routes.targets import TargetRoutes
from tracker_app.view.session import Session


def routes_under(root: str, session: Session) -> list[web.RouteDef]:
    groups = PageRoutes, PlaybackRoutes, TargetRoutes, RegionRoutes, DownloadRoutes
    return [route for group in groups for route in group(session).under(root)]
