"""Listens on this computer's loopback address."""

import asyncio
import secrets
import socket
from contextlib import suppress
from pathlib import Path

import platformdirs
import uvicorn

from cellsched.app.guard import HOST, Guard
from cellsched.app.home import Home
from cellsched.app.memory import Memory
from cellsched.app.office import Office
from cellsched.app.routes import Api
from cellsched.model.errors import InputError


class Server:
    """It accepts connections once it is made, and answers them during `run`.

    `home` takes the template and, if it is given, also the drafts. With `idle_seconds`, the server ends once no page
    has been open so long.
    """

    def __init__(
        self,
        workbook: Path | None = None,
        port: int = 0,
        *,
        home: Path | None = None,
        threads: int | None = None,
        idle_seconds: float | None = None,
    ) -> None:
        memory = Memory(home / ".memory" if home else platformdirs.user_state_path("cellsched", appauthor=False))
        self._socket = _listening(port, memory)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or small answers wait for 40 ms
        port = self._socket.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/{token}/"
        office = Office(Home(home), memory, threads, on_quit=self.stop)
        if workbook:
            office.open(workbook.resolve())
        self._api = Api(office)
        self._idle_seconds = idle_seconds
        self._idle_for = 0
        config = uvicorn.Config(
            Guard(self._api.application(f"/{token}"), token, port), log_config=None, log_level="error",
            access_log=False, lifespan="off", ws="none", proxy_headers=False, server_header=False,
            timeout_graceful_shutdown=3, callback_notify=self._each_second, timeout_notify=0,
        )  # fmt: skip
        self._server = _SavingServer(config, office)

    def run(self) -> None:
        # The loop that Windows takes by default stops listening when a connection is dropped while it is accepted.
        with self._socket, asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._server.serve([self._socket]))

    def stop(self) -> None:
        self._server.should_exit = True

    async def _each_second(self) -> None:
        """Counts calls rather than reading a clock, so that a night in standby is not idle time."""
        self._idle_for = 0 if self._api.was_visited else self._idle_for + 1
        self._api.was_visited = False
        if self._idle_seconds is not None and self._idle_for > self._idle_seconds:
            self.stop()


class _SavingServer(uvicorn.Server):
    """Saves the work while uvicorn still holds back the signal that ends the process."""

    def __init__(self, config: uvicorn.Config, office: Office) -> None:
        super().__init__(config)
        self._office = office

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        self._office.close()


def _listening(port: int, memory: Memory) -> socket.socket:
    """Without a port, take that of the last start if it is free. A tab of that start then learns of this one."""
    for candidate in [port] if port else [memory.port, 0]:
        with suppress(OSError, OverflowError):
            listener = socket.create_server((HOST, candidate))
            with suppress(InputError):
                memory.note_port(listener.getsockname()[1])
            return listener
    raise InputError(f"port {port} is in use or not allowed; choose another, or leave out --port")
