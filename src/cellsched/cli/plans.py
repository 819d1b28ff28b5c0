"""The commands that give a plan: solve, evaluate and replan."""

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import cellsched
from cellsched.cli import options, terminal
from cellsched.cli.delivery import deliver
from cellsched.formats.reading import read_plan_and_objective
from cellsched.formats.writing import check_output
from cellsched.model import checks
from cellsched.model.errors import Faults, InputError, QuestionError, located, shown
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result


def solve(
    instance: options.InstancePath,
    method: options.MethodName = "auto",
    settings: options.Settings = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    start: options.Start = None,
    first: options.First = None,
    assign: options.Assign = None,
    on: options.On = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the best plan, and prove it where that is in reach.

    The first budget to run out ends the run. Ctrl-C ends it with the best plan so far.
    """
    reading = partial(options.instance_at, instance, format, objective, changes, choice)
    cell = _prepare(reading, outputs, [instance, start] if start else [instance])
    plan = cellsched.read_plan(start) if start else None
    with terminal.live_progress(cell) as on_progress:
        result = cellsched.solve(
            cell, method, set=options.settings_from(settings), seed=seed, threads=threads, time_limit=time_limit,
            iterations=iterations, evaluations=evaluations, start=plan, first=first or (),
            assign=options.pairs(assign, "--assign", cell.machines), machine_of=options.machines_from(on),
            on_progress=on_progress,
        )  # fmt: skip
    deliver(result, outputs, as_json)


def evaluate(
    instance: options.InstancePath,
    plan: options.PlanPath,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Work out the times of a given plan, or say what is wrong with it."""
    reading = partial(options.instance_at, instance, format, objective, changes, choice)
    cell = _prepare(reading, outputs, [instance, plan])
    given, made_for = read_plan_and_objective(plan)
    if made_for not in (None, cell.objective):
        terminal.say(
            f"warning: {plan} was made for the objective {shown(made_for)}, but is judged by {shown(cell.objective)} "
            "here; --objective changes that"
        )
    with located(plan):
        result = cellsched.evaluate(cell, given)
    deliver(result, outputs, as_json)


def replan(
    instance: options.InstancePath,
    plan: options.PlanPath,
    now: Annotated[str, typer.Option(metavar="TIME", help='"2027-01-11 11:30", or the working time since the start.')],
    reassign: Annotated[bool, typer.Option("--reassign", help="Let workers change machines.")] = False,
    keep_order: Annotated[bool, typer.Option("--keep-order", help="Only find places for new orders.")] = False,
    frozen: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Keep what is planned to start within this time: 2:00, 90 or "2 h".'),
    ] = None,
    promise: Annotated[
        str | None,
        typer.Option(metavar="ORDER", help="Find its earliest end that makes no other order late, or later."),
    ] = None,
    method: options.MethodName = "auto",
    settings: options.Settings = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    first: options.First = None,
    assign: options.Assign = None,
    on: options.On = None,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan again from now on, after the instance was edited. The past stays as it is."""
    from cellsched.formats.workbook.dates import moment_from_text

    reading = partial(options.instance_at, instance, format, objective, changes, choice)
    cell = _prepare(reading, outputs, [instance, plan])
    running = running_plan(plan, cell, options.changes_from(changes, objective))
    if_given: dict[str, Any] = {} if frozen is None else {"frozen": _duration(frozen, "--frozen", cell)}
    with located("--now"):
        moment = moment_from_text(now, cell.shop.start, cell.shop.time_unit or "minutes")
    with terminal.live_progress(cell) as on_progress, _asking_about(instance):
        result = cellsched.replan(
            cell, running, moment, reassign=reassign, keep_order=keep_order, promise=promise, method=method,
            set=options.settings_from(settings), seed=seed, threads=threads, time_limit=time_limit,
            iterations=iterations, evaluations=evaluations, first=first or (),
            assign=options.pairs(assign, "--assign", cell.machines), machine_of=options.machines_from(on),
            on_progress=on_progress, **if_given,
        )  # fmt: skip
    deliver(result, outputs, as_json)


def _duration(text: str, flag: str, cell: Instance) -> float:
    """Return a working time. A bare number is in the instance's own unit."""
    from cellsched.formats.workbook.values import Habits, duration_of

    unit = cell.shop.time_unit or "minutes"
    calendar = cell.shop.calendar
    habits = Habits(day_seconds=calendar.usual_day) if calendar and cell.shop.shifts else Habits()
    try:
        value = duration_of(text, habits, unit, unit)
    except InputError:
        raise InputError(f'{flag} is {shown(text)}; expected a duration such as 2:00, 90 or "2 h"') from None
    checks.TIME.require(value, flag)
    return float(value)


def running_plan(path: Path, cell: Instance, given: Container[str]) -> Plan:
    """Read a plan to go on from. `given` are the keys of the instance that flags have set.

    Another objective than the cell's may come from an edit since, or from a flag that was not repeated.
    """
    plan, made_for = read_plan_and_objective(path)
    if made_for in (None, cell.objective) or "objective" in given:
        return plan
    raise InputError(
        f"{path} was made for the objective {shown(made_for)}, but the cell has {shown(cell.objective)}; say which "
        f"holds from now on: --objective {made_for} or --objective {cell.objective}"
    )


@contextmanager
def _asking_about(instance: Path) -> Iterator[None]:
    """Name the file that a question is about, as the answer goes beside it."""
    try:
        yield
    except QuestionError:
        with located(instance):
            raise


def _prepare(read: Callable[[], Instance], outputs: list[Path] | None, inputs: list[Path]) -> Instance:
    faults = Faults()
    for output in outputs or ():
        with faults.collecting():
            check_output(output, Result, inputs)
    with faults.collecting():
        cell = read()
    faults.raise_if_any()
    terminal.warn_about(cell)
    return cell
