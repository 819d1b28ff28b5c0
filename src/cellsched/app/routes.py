"""The addresses of the server: the page's own files, and the calls that the page makes."""

from pathlib import Path
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from cellsched.app.calls import Call
from cellsched.app.office import Office
from cellsched.app.task import faults_of
from cellsched.report.chart_data import MODULES

_MAX_CALL_BYTES = 8 * 2**20
# Named here, because Windows takes them from its registry, where .js is often plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {
    prefix + file.name: file
    for prefix, folder in (("", Path(__file__).with_name("static")), ("chart/", MODULES))
    for file in folder.iterdir()
    if file.suffix in _TYPES
}


class Api:
    """A call answers with {"value": ...} or {"faults": [...]}. A fault of the planner's is no failure of HTTP."""

    def __init__(self, office: Office) -> None:
        self.was_visited = False
        self._office = office

    def application(self, prefix: str) -> Starlette:
        routes = [Route("/api/{name}", self._answer, methods=["POST"]), Route("/{name:path}", _file)]
        return Starlette(routes=[Mount(prefix, routes=routes)])

    async def _answer(self, request: Request) -> Response:
        self.was_visited = True
        name = request.path_params["name"]
        if not self._office.knows(name):
            return _json({"faults": ["There is no such call."]}, 404)
        if int(request.headers.get("content-length", _MAX_CALL_BYTES)) >= _MAX_CALL_BYTES:
            return _json({"faults": ["The request is too large, or does not give its size."]}, 413)
        try:
            call = msgspec.json.decode(await request.body(), type=Call)
        except (msgspec.DecodeError, ClientDisconnect) as error:
            return _json({"faults": [f"The request was not understood: {error}"]}, 400)
        try:
            value = await run_in_threadpool(self._office.perform, name, call)
            if isinstance(value, bytes):
                return Response(value, media_type="application/octet-stream")
            return _json({"value": value})
        except Exception as error:
            return _json({"faults": faults_of(error)})


def _file(request: Request) -> Response:
    """Only listed files are served, so that no address ever becomes a path."""
    if (file := _FILES.get(request.path_params["name"] or "index.html")) is None:
        return PlainTextResponse("There is no such page.", 404)
    return Response(file.read_bytes(), media_type=_TYPES[file.suffix])


def _json(content: Any, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, media_type="application/json")
