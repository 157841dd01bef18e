from typing import Any

from colonysim.ui.server.routes import improve_routes
from colonysim.ui.server.warming import warm_up


def on_server_loaded(server_context: object) -> None:
    improve_routes(server_context)
    warm_up()


def process_request(request: object) -> dict[str, Any]:
    """Keep the request out of the session's token, which is sent as one header.

    With a long link or a sign-on's cookie in it, the token would pass a proxy's limit. Panel's own login still finds
    its cookies: for `None`, Bokeh reads them from the request, provided that the headers name "Cookie".
    """
    return {"arguments": {}, "cookies": None, "headers": {"Cookie": ""}}
