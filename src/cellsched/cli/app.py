"""The command app, and the program without a terminal that does the same."""

import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellsched.cli import terminal
from cellsched.cli.hang_up import on_hang_up
from cellsched.model.errors import InputError

if TYPE_CHECKING:
    from cellsched.app.server import Server

_IDLE_SECONDS = 4 * 3600  # browsers put tabs to sleep, so a silent page may still be wanted


def app(
    workbook: Annotated[
        Path | None, typer.Argument(metavar="[WORKBOOK]", help="The workbook to open. It is never written.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port on 127.0.0.1. [default: a free one]")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Plan, look, move and replan in the browser.

    Accepted plans are kept in a folder beside the workbook. Ctrl-C, or Quit on the page, ends it.
    """
    from cellsched.app.server import Server

    if workbook is not None and not workbook.exists():
        raise InputError(f"{workbook}: there is no such file; leave it out to start from the template")
    server = Server(workbook, port or 0)
    terminal.print_lines([f"cellsched is at {server.address}", "Press Ctrl-C to end it."])
    _serve(server, opens_browser=not no_browser)


def windowed() -> None:
    """Open the workbook that was dropped on the program. There is no terminal, so its faults go to the page."""
    from cellsched.app.server import Server

    _serve(Server(Path(sys.argv[1]) if sys.argv[1:] else None, idle_seconds=_IDLE_SECONDS), opens_browser=True)


def _serve(server: "Server", opens_browser: bool) -> None:
    import webbrowser

    if opens_browser:  # on a thread, since some browsers return only when they are closed
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    on_hang_up(lambda *_: server.stop())
    with suppress(KeyboardInterrupt):
        server.run()
