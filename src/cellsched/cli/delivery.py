"""Hands a plan over, as files and on the terminal, so that neither a fault nor Ctrl-C loses it."""

import contextlib
import itertools
import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

import cellsched
from cellsched.cli import terminal
from cellsched.formats.plan_json import plan_text
from cellsched.model.errors import Faults, InputError
from cellsched.model.result import Result

_QUICKEST_FIRST = (".json", ".csv", ".xlsx", ".html", ".svg", ".pdf", ".png")
_HOLD_THE_PLAN = (".json", ".xlsx")  # the others cannot be read back


def deliver(result: Result, outputs: Sequence[Path] | None, as_json: bool) -> None:
    """Write the files first, and each whatever happens to the others."""
    faults, asked, written = Faults(), list(dict.fromkeys(outputs or ())), dict[Path, Path]()
    was_stopped = False
    try:
        for output in sorted(asked, key=lambda path: _QUICKEST_FIRST.index(path.suffix.lower())):
            with faults.collecting():
                written[output] = cellsched.write(result, output)
    except KeyboardInterrupt:
        was_stopped = True
    except MemoryError:
        faults.add(f"{output}: there is not enough memory to write this")
    if missing := [output for output in asked if output not in written]:
        with _uninterrupted(), faults.collecting():
            if was_stopped:
                terminal.say(f"interrupted; not written: {', '.join(map(str, missing))}")
            holders = (actual for output, actual in written.items() if output.suffix.lower() in _HOLD_THE_PLAN)
            place = next(holders, None) or _rescue(result, missing[0])
            terminal.say(f"the plan is in {place}; cellsched evaluate makes the other files from it")
    with faults.collecting():
        if as_json:
            terminal.print_bytes(plan_text(result).encode())
        else:
            terminal.print_result(result)
    for output in (output for output in asked if output in written):
        terminal.report_written(output, written[output], quietly=as_json)
    faults.raise_if_any()
    if result.interrupted:
        terminal.say("interrupted; this is the best plan so far")
    if result.interrupted or was_stopped:
        raise typer.Exit(130)


def _rescue(result: Result, output: Path) -> Path:
    """Save the plan under a new name beside the output or, if that fails too, in the temporary folder."""
    endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    beside = (output.with_name(f"{output.stem}{ending}.json") for ending in endings)
    with contextlib.suppress(InputError):
        return cellsched.write(result, next(path for path in beside if not os.path.lexists(path)))
    try:
        with tempfile.NamedTemporaryFile(prefix="cellsched-plan-", suffix=".json", delete=False) as file:
            file.write(plan_text(result).encode())
    except OSError as error:
        raise InputError(f"the plan cannot be saved in the temporary folder either: {error.strerror}") from None
    return Path(file.name)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Who presses Ctrl-C once often presses it twice."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
