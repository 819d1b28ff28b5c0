"""The program's entry point: its commands, and how each way of ending becomes an exit status."""

import signal
import sys
from typing import Annotated

import typer

from cellsched import __version__
from cellsched.cli import app as window
from cellsched.cli import files, plans, research, what_if
from cellsched.cli.hang_up import on_hang_up
from cellsched.cli.terminal import ask, print_lines, say
from cellsched.model.errors import InputError, NoPlanError, QuestionError

app = typer.Typer(
    help="Plan a manufacturing cell: the order of the families and of their jobs, and who sets up which machine.",
    epilog="Exit status: 0 done, 2 bad input or a question, 3 no plan exists or none was found, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    plans.solve, plans.evaluate, plans.replan, what_if.what_if, files.check, files.convert, files.template,
    window.app, research.generate, research.study,
):  # fmt: skip
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from cellsched.kernels.common.builds import uses_avx2

        print_lines([f"cellsched {__version__} ({'AVX2' if uses_avx2() else 'portable'} kernels)"])
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # SIGINT too, which a script's background job would ignore
        signal.signal(number, signal.default_int_handler)
    on_hang_up(signal.default_int_handler)
    try:
        app(prog_name="cellsched", windows_expand_args=False)  # a * is a pattern of ours, or a part of a name
    except QuestionError as error:
        for fault in error.errors:
            say(f"error: {fault}")
        ask(error.questions)
        sys.exit(2)
    except InputError as error:
        _fail(2, *error.faults)
    except NoPlanError as error:
        _fail(3, str(error))
    except MemoryError:
        _fail(2, "there is not enough memory for this")
    except KeyboardInterrupt:
        sys.exit(130)


def _fail(status: int, *messages: str) -> None:
    for message in messages:
        say(f"error: {message}")
    sys.exit(status)
