"""Listens on this computer's loopback address."""

import secrets
import socket
from pathlib import Path

import uvicorn

from cellsched.app.guard import HOST, Guard
from cellsched.app.home import Home
from cellsched.app.routes import Api
from cellsched.model.errors import InputError


class Server:
    """It accepts connections once it is made, and answers them during `run`.

    `home` takes the template and dropped workbooks. With `idle_seconds`, it ends once no page has been open so long.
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
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError:
            raise InputError(f"port {port} is in use or not allowed; choose another, or leave out --port") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or small answers wait for 40 ms
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/{token}/"
        self._api = Api(workbook, Home(home), threads, on_quit=self.stop)
        self._idle_seconds, self._idle_for = idle_seconds, 0
        config = uvicorn.Config(
            Guard(self._api.application(f"/{token}"), token, port), log_config=None, log_level="error",
            access_log=False, lifespan="off", ws="none", proxy_headers=False, server_header=False,
            timeout_graceful_shutdown=3, callback_notify=self._each_second, timeout_notify=0,
        )  # fmt: skip
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        try:
            self._server.run([self._socket])
        finally:
            self._api.close()
            self._socket.close()

    def stop(self) -> None:
        self._server.should_exit = True

    async def _each_second(self) -> None:
        """Counts calls rather than reading a clock, so that a night in standby is not idle time."""
        self._idle_for = 0 if self._api.was_visited else self._idle_for + 1
        self._api.was_visited = False
        if self._idle_seconds is not None and self._idle_for > self._idle_seconds:
            self.stop()
