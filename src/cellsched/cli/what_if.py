"""The command what-if."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellsched.cli import options, terminal
from cellsched.cli.plans import running_plan
from cellsched.model.errors import Faults, located

if TYPE_CHECKING:
    from collections.abc import Callable

    from rich.text import Text

    from cellsched.planning.what_if import WhatIf, WhatIfProgress

_MOST_NAMES = 3
_MOST_LETTERS = 60
_NUMBERS = ("rank", "gain", "share", "value", "late")


def what_if(
    instance: options.InstancePath,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="The plan to start from. [default: one is made first]")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for all trials. [default: 30, if no other budget]")
    ] = None,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="Stop each trial after N iterations.")] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .xlsx or .html. Repeatable."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON, and nothing else.")] = False,
) -> None:
    """Rank what would help: one more machine or setter, shorter setups, longer days and the like.

    Ctrl-C ends it with the trials so far.
    """
    from cellsched.formats.writing import check_output
    from cellsched.planning import what_if as planning
    from cellsched.planning.evaluate import evaluate

    faults = Faults()
    for output in outputs or ():
        with faults.collecting():
            check_output(output, planning.WhatIf, [instance, plan] if plan else [instance])
    with faults.collecting():
        cell = options.instance_at(instance, format, objective, changes, choice)
    faults.raise_if_any()
    terminal.warn_about(cell)
    start = None
    if plan:
        start = running_plan(plan, cell, options.changes_from(changes, objective))
        with located(plan):
            evaluate(cell, start)
    with terminal.status_line() as show:
        answer = planning.what_if(
            cell, start, time_limit=time_limit, iterations=iterations, seed=seed, threads=threads,
            on_progress=partial(_show_progress, show) if show else None,
        )  # fmt: skip
    _deliver(answer, outputs or [], as_json)


def _show_progress(show: "Callable[[str], None]", progress: "WhatIfProgress") -> None:
    count = f"{progress.done + 1} of {progress.total}" if progress.total else "first plan"
    show(f"{count}: {progress.description}  (Ctrl-C keeps the trials so far)")


def _deliver(answer: "WhatIf", outputs: list[Path], as_json: bool) -> None:
    """Write the files first, and each whatever happens to the others, so that the answer is not lost."""
    from cellsched.formats.what_if import what_if_bytes
    from cellsched.formats.writing import write

    faults, written = Faults(), []
    for output in outputs:
        with faults.collecting():
            written.append((output, write(answer, output)))
    with faults.collecting():
        if as_json:
            terminal.print_bytes(what_if_bytes(answer, ".json"))
        else:
            terminal.print_lines(_lines(answer))
    for asked, actual in written:
        terminal.report_written(asked, actual, quietly=as_json)
    faults.raise_if_any()
    if answer.interrupted:
        terminal.say("interrupted; these are the trials so far")
        raise typer.Exit(130)


def _lines(answer: "WhatIf") -> "list[Text | str]":
    from cellsched.report.what_if import facts_of, table_of
    from cellsched.report.wording import shortened

    lines: list[Text | str] = [terminal._title(answer.base.instance), ""]
    lines += terminal._table(facts_of(answer), headed=False)
    headings, rows = table_of(answer, _MOST_NAMES)
    if rows:
        # The edits are too long for a column.
        cells = [[row.rank, row.lever, *(shortened(text, _MOST_LETTERS) for text in row[2:-1])] for row in rows]
        right = [headings._fields.index(key) for key in _NUMBERS]
        lines += ["", *terminal._table([headings[:-1], *cells], right=right)]
    if edits := [(row.rank, row.edit) for row in rows if row.edit and not row.remark]:
        lines += ["", *terminal._table([("#", headings.edit), *edits], right=[0])]
    return [*lines, "", *answer.remarks] if answer.remarks else lines
