"""What `panel serve` does not do unasked: compress, serve the gallery's pictures, and redirect with a query."""

import functools
import gc
from pathlib import Path
from typing import Any

import imagecodecs
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from panel.io.server import RootHandler, WSHandler
from tornado.web import GZipContentEncoding, RequestHandler, StaticFileHandler

from colonysim.ui.transport.socket import Socket

BOKEH_SCRIPT = "static/js/bokeh.min.js"
SCENE_PICTURES = "static/scenes"
_YEAR = 365 * 24 * 3600


@functools.cache
def _script(compressed: bool) -> bytes:
    if compressed:  # libdeflate saves 12 kB more than zlib can
        return bytes(imagecodecs.gzip_encode(_script(False), level=10))
    return (Path(settings.bokehjs_path()) / "js/bokeh.min.js").read_bytes()


class _Script(RequestHandler):
    """BokehJS, compressed once: for each student anew, it would hold the event loop for 0.2 s."""

    def get(self) -> None:
        compressed = "gzip" in self.request.headers.get("Accept-Encoding", "")
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        if "v" in self.request.arguments:
            self.set_header("Cache-Control", f"max-age={_YEAR}, immutable")
        if compressed:
            self.set_header("Content-Encoding", "gzip")
        self.write(_script(compressed))

    head = get


class _Root(RootHandler):
    def redirect(self, url: str, *arguments: Any, **options: Any) -> None:
        query = self.request.query
        super().redirect(f"{url}?{query}" if query and "?" not in url else url, *arguments, **options)


@functools.cache
def improve_routes(server_context: Any) -> None:
    """Bokeh gives its hooks no way to the Tornado application, so it is searched for."""
    ours = server_context.application_context
    for application in [found for found in gc.get_objects() if type(found) is BokehTornado]:
        if ours not in application.applications.values():
            continue
        rules: list[Any] = [(f"{application.prefix}/{BOKEH_SCRIPT}", _Script)]
        pictures = {"path": Path(__file__).parents[1] / "browser/scenes"}
        rules.append((f"{application.prefix}/{SCENE_PICTURES}/(.*)", StaticFileHandler, pictures))
        for rule in application.wildcard_router.rules:
            options = rule.target_kwargs
            if rule.target is RootHandler:
                rules.append((rule.matcher, _Root, options))
            elif rule.target is WSHandler and options["application_context"] is ours:
                rules.append((rule.matcher, Socket, options))
        application.add_handlers(".*", rules)
        if GZipContentEncoding not in application.transforms:
            application.add_transform(GZipContentEncoding)
    _script(True)
