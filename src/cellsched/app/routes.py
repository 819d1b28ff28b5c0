"""The addresses of the server: the page's own files, and the calls that the page makes."""

import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from cellsched.app import moves, present, views
from cellsched.app.comparison import Comparison, Outcome
from cellsched.app.desk import Desk
from cellsched.app.edits import edits_between
from cellsched.app.home import SUFFIXES, Home
from cellsched.app.lists import By
from cellsched.app.task import faults_of
from cellsched.formats.writing import write
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_FILE_BYTES
from cellsched.report.chart_data import MODULES

_MAX_CALL_BYTES = 8 * 2**20
_CLOSING_SECONDS = 5
# Named here, because Windows takes them from its registry, where .js is often plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {
    prefix + file.name: file
    for prefix, folder in (("", Path(__file__).with_name("static")), ("chart/", MODULES))
    for file in folder.iterdir()
    if file.suffix in _TYPES
}


class Call(msgspec.Struct, rename="camel", forbid_unknown_fields=True):
    """The arguments of all calls. `desk` and `running` tell what the asking tab takes to be the present state."""

    desk: str | None = None
    running: int = 0
    plan: str = ""
    other: str = ""
    goal: str | None = None
    seconds: Annotated[float, msgspec.Meta(gt=0, le=3600)] = 10
    orders: list[str] = []
    before: str | None = None
    now: str = ""
    keep_order: bool = False
    reassign: bool = False
    by: By = "shift"
    name: str = ""
    most: Annotated[int, msgspec.Meta(gt=0)] | None = None
    format: Literal["xlsx", "pdf", "csv", "html"] = "xlsx"


class TooLargeError(InputError):
    pass


class Api:
    """A call answers with {"value": ...} or {"faults": [...]}. A fault of the planner's is no failure of HTTP."""

    def __init__(self, workbook: Path | None, home: Home, threads: int | None, on_quit: Callable[[], None]) -> None:
        self.was_visited = False
        self._home, self._threads = home, threads
        self._desk = Desk(workbook.resolve(), threads) if workbook else None
        self._opening, self._writing = threading.Lock(), threading.Lock()
        self._calls: dict[str, Callable[[Call], Any]] = {
            "state": lambda _: views.desk_view(self._desk) if self._desk else {"desk": None},
            "start": lambda _: {"workbooks": list(home.workbooks()), "suffixes": SUFFIXES, "limit": MAX_FILE_BYTES},
            "template": lambda _: self._open(home.template()),
            "reopen": self._reopen,
            "quit": lambda _: on_quit(),
        }
        self._desk_calls: dict[str, Callable[[Desk, Call], Any]] = {
            "workbook": self._workbook,
            "history": lambda desk, _: views.history_view(desk),
            "plan": lambda desk, call: desk.plan(call.goal, call.seconds, call.running).id,
            "improve": lambda desk, call: desk.improve(call.plan, call.seconds, call.running).id,
            "replan": _replan,
            "replan-from": _replan_from,
            "past": _past_changes,
            "what-if": lambda desk, call: desk.what_if(call.plan, call.seconds, call.running).id,
            "stop": lambda desk, _: desk.stop(),
            "show": lambda desk, call: views.plan_view(call.plan, desk.entry(call.plan)),
            "details": lambda desk, call: views.details_view(desk.entry(call.plan).result),
            "lists": lambda desk, call: desk.lists(call.plan).view(call.by, call.name, call.most),
            "edits": _edits,
            "compare": lambda desk, call: _comparison(desk, call.other, call.plan).in_full(),
            "price": _price,
            "move": lambda desk, call: _step(desk, call, desk.move(call.plan, call.orders, call.before, call.running)),
            "first": lambda desk, call: _step(desk, call, desk.put_first(call.plan, call.orders, call.running)),
            "accept": lambda desk, call: desk.accept(call.plan, call.running),
            "download": self._download,
        }

    def application(self, prefix: str) -> Starlette:
        routes = [Route("/api/{name}", self._answer, methods=["POST"]), Route("/{name:path}", _file)]
        return Starlette(routes=[Mount(prefix, routes=routes)])

    def close(self) -> None:
        if self._desk:
            self._desk.stop(wait=_CLOSING_SECONDS)

    async def _answer(self, request: Request) -> Response:
        self.was_visited, name = True, request.path_params["name"]
        try:
            if name == "upload":
                content = await _body(request, MAX_FILE_BYTES)
                await run_in_threadpool(self._upload, request.query_params.get("name", ""), content)
                value = None
            elif name in self._calls or name in self._desk_calls:
                call = msgspec.json.decode(await _body(request, _MAX_CALL_BYTES), type=Call)
                value = await run_in_threadpool(self._perform, name, call)
            else:
                return _json({"faults": ["There is no such call."]}, 404)
            if isinstance(value, bytes):
                return Response(value, media_type="application/octet-stream")
            return _json({"value": value})
        except (msgspec.DecodeError, ClientDisconnect) as error:
            return _json({"faults": [f"The request was not understood: {error}"]}, 400)
        except Exception as error:
            return _json({"faults": faults_of(error)}, 413 if isinstance(error, TooLargeError) else 200)

    def _perform(self, name: str, call: Call) -> Any:
        if name in self._calls:
            return self._calls[name](call)
        if (desk := self._desk) is None or call.desk != desk.id:
            raise InputError("Another workbook has been opened in the meantime.")
        return self._desk_calls[name](desk, call)

    def _open(self, path: Path) -> None:
        if self._desk is None or self._desk.source.path != path:
            if self._desk:
                self._desk.stop()
            self._desk = Desk(path, self._threads)
        self._desk.source.reading()

    def _reopen(self, call: Call) -> None:
        if (path := self._home.workbooks().get(call.name)) is None:
            raise InputError(f"{call.name} is no longer there.")
        self._open(path)

    def _upload(self, name: str, content: bytes) -> None:
        with self._opening:
            path = self._desk.source.path if self._desk else None
            is_open = path and path.name == name and path.is_file() and path.read_bytes() == content
            self._open(path if path and is_open else self._home.keep_copy(name, content))

    def _workbook(self, desk: Desk, _: Call) -> dict[str, Any]:
        reading = desk.source.reading(patiently=True)
        return views.workbook_view(desk, reading) | {"isCopy": self._home.holds_copy(desk.source.path)}

    def _download(self, desk: Desk, call: Call) -> bytes:
        with self._writing, tempfile.TemporaryDirectory() as folder:  # Matplotlib draws one chart at a time
            return write(desk.entry(call.plan).result, Path(folder, f"plan.{call.format}")).read_bytes()


def _replan(desk: Desk, call: Call) -> str:
    return desk.replan(call.now, call.goal, call.seconds, keep_order=call.keep_order, reassign=call.reassign).id


def _replan_from(desk: Desk, call: Call) -> str:
    return present.replan_from(desk.entry(str(desk.archive.running())).result, desk.source.instance(call.goal).shop)


def _past_changes(desk: Desk, call: Call) -> list[str]:
    return present.past_changes(desk.entry(call.other).result, desk.entry(call.plan).result)


def _edits(desk: Desk, call: Call) -> list[str]:
    """Return what was edited in the workbook since a plan was made."""
    entry = desk.entry(call.plan)
    if entry.is_trial or desk.source.reading(patiently=True).faults:
        return []
    return edits_between(entry.instance, desk.source.instance(entry.goal))


def _comparison(desk: Desk, old: str, new: str) -> Comparison:
    return Comparison(desk.entry(old).outcome, desk.entry(new).outcome)


def _price(desk: Desk, call: Call) -> dict[str, Any]:
    entry = desk.entry(call.plan)
    return Comparison(entry.outcome, Outcome(moves.moved(entry.result, call.orders, call.before))).in_brief()


def _step(desk: Desk, call: Call, draft: str) -> dict[str, Any]:
    return {"plan": views.plan_view(draft, desk.entry(draft)), "cost": _comparison(desk, call.plan, draft).in_brief()}


async def _body(request: Request, limit: int) -> bytes:
    refusal = TooLargeError(f"The file is too large; the limit is {limit // 2**20} MiB.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > limit:
            raise refusal
    return bytes(content)


def _file(request: Request) -> Response:
    """Only listed files are served, so that no request ever becomes a path."""
    if (file := _FILES.get(request.path_params["name"] or "index.html")) is None:
        return PlainTextResponse("There is no such page.", 404)
    return Response(file.read_bytes(), media_type=_TYPES[file.suffix])


def _json(content: Any, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, media_type="application/json")
