"""The researcher's commands: generate and study."""

import contextlib
import os
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import cellsched
from cellsched.cli import options, terminal
from cellsched.formats.files import reporting
from cellsched.formats.reading import read_quietly
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.report.wording import counted

if TYPE_CHECKING:
    from cellsched.study.runs import Task
    from cellsched.study.study import Study

_SECONDS_PER_CELL = 1.5e-9  # of the recurrence, roughly, for an estimate under an evaluation budget


def generate(
    folder: Annotated[Path, Argument(help="Where the instances go.")],
    seed: options.Seed = 0,
    fixed: Annotated[bool, Option("--fixed", help="Write the fixed draw that ships with cellsched.")] = False,
    groups: Annotated[str | None, Option(metavar="N|A-B", help="Groups in an instance. [default: 40]")] = None,
    jobs: Annotated[str | None, Option(metavar="N|A-B", help="Jobs in each group. [default: 2-10]")] = None,
    machines: Annotated[int | None, Option(metavar="N", help="Machines, and workers. [default: 6]")] = None,
    setups: Annotated[str | None, Option(metavar="PATTERN", help="rising, flat or falling. [default: each]")] = None,
    learning_rate: Annotated[float | None, Option(metavar="R", help="[default: 0.9]")] = None,
    count: Annotated[int | None, Option(metavar="N", help="Instances of each pattern, or weeks. [default: 1]")] = None,
    week: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="Draw weeks of a shop: due (due dates, split families), whole (families whole), crew (shared "
            "setters) or shop (every rule of a line); with routes, twins (several machines at a step), routes (ways of "
            "their own) or plant (every rule).",
        ),
    ] = None,
    orders: Annotated[
        int | None, Option(metavar="N", help="Orders in a week; groups and machines follow suit. [default: 120]")
    ] = None,
    tightness: Annotated[
        float | None, Option(metavar="T", help="Due dates lie around the share 1 - T of a week. [default: 0.65]")
    ] = None,
    due_range: Annotated[
        float | None, Option(metavar="R", help="The share of a week that they spread over. [default: 0.7]")
    ] = None,
) -> None:
    """Draw the 324 instances of the paper's Table 2 or, with a size flag, instances or weeks of your size."""
    sizes: dict[str, Any] = {"groups": groups, "jobs": jobs, "machines": machines, "setups": setups, "count": count}
    sizes |= {"learning_rate": learning_rate, "week": week, "orders": orders}
    sizes |= {"tightness": tightness, "due_range": due_range}
    if not fixed:
        _write_all(cellsched.generate(seed=seed, **sizes), folder)
    elif seed or any(flag is not None for flag in sizes.values()):
        raise InputError("--fixed takes no seed and no size flag")
    else:
        _write_all(map(cellsched.paper_instance, cellsched.paper_instance_names()), folder)


def _write_all(instances: Iterable[Instance], folder: Path) -> None:
    count = 0
    for instance in instances:
        path = folder / f"{instance.name}.json"
        with reporting(folder):
            folder.mkdir(parents=True, exist_ok=True)
        if os.path.lexists(path) and read_quietly(path) != instance:
            raise InputError(f"{path}: this is another instance of that name; choose another folder")
        cellsched.write(instance, path)
        count += 1
    terminal.print_lines([f"Wrote {counted(count, 'instance')} to {folder}"])


def study(
    folder: Annotated[Path, Argument(help="Holds the runs and the report. An existing study is continued.")],
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="[LABEL=]NAME",
            help="Repeatable. [default: ea, ea-random-crew, pso, gsa; with routes auto, atc, edd]",
        ),
    ] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="LABEL.KEY=VALUE", help="Repeatable.")] = None,
    instances: Annotated[
        list[str] | None,
        Option(
            metavar="SOURCE",
            help="A file, a folder, or paper:NAME, with * and ? as patterns. Repeatable. [default: paper:*]",
        ),
    ] = None,
    choices: Annotated[
        list[str] | None,
        Option("--instance", metavar="NAME_OR_NUMBER", help="Take only this one of a file's several. Repeatable."),
    ] = None,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run the seeds 0 to N - 1. [default: 1]")] = None,
    time_scale: Annotated[
        float | None, Option(metavar="X", help="Each run gets X x jobs x machines seconds. [default: 1]")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Each run gets S seconds instead.")] = None,
    evaluations: options.Evaluations = None,
    best_known: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Measure against these values: columns instance and best_known.")
    ] = None,
    processes: Annotated[int | None, Option(metavar="N", help="Runs at a time. [default: the usable cores]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    imports: Annotated[
        list[str] | None, Option("--import", metavar="NAME=FOLDER", help="Add an outside program's plans as a method.")
    ] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Make the failed runs again.")] = False,
    retry_starved: Annotated[
        bool, Option("--retry-starved", help="Make the runs again that got much less than a core.")
    ] = False,
    report_only: Annotated[bool, Option("--report-only", help="Report on the finished runs, and make none.")] = False,
) -> None:
    """Run methods x instances x seeds, by default the paper's experiment, and write a report.

    Each run is stored as it ends. After a stop, the same command makes the runs that are missing.
    """
    from cellsched.study.runners import process_count
    from cellsched.study.study import Request, opened

    n_processes = process_count(processes)
    request = Request(
        methods=methods or (), parameters=options.settings_from(settings), sources=instances or (),
        choices=choices or (), format=format, changes=options.changes_from(changes, objective), seeds=seeds,
        time_scale=time_scale, time_limit=time_limit, evaluations=evaluations,
        imports=options.pairs(imports, "--import"), best_known=best_known,
    )  # fmt: skip
    with opened(folder, request, _warn, report_only) as running:
        if tasks := [] if report_only else running.tasks(retry_failed, retry_starved):
            _make_runs(tasks, running, n_processes, scheduler)
        records = running.report().records
    n_failed = sum(record.error is not None for record in records)
    report = running.store.report_folder / "report.html"
    terminal.print_lines([f"{counted(len(records), 'run')}, {n_failed:,} failed. The report is {report}"])


def _warn(message: str) -> None:
    terminal.say(f"warning: {message}")


def _make_runs(tasks: Sequence["Task"], running: "Study", n_processes: int, scheduler: str | None) -> None:
    from cellsched.study.runners import on_cluster, on_processes

    def cost(task: "Task") -> float:
        counted_out = task.evaluations and task.evaluations * (50 + task.instance.n_steps) * _SECONDS_PER_CELL
        return min(seconds for seconds in (task.time_limit, counted_out) if seconds)

    costs = {(task.entrant.label, task.instance.name, task.seed): cost(task) for task in tasks}
    total, done, started = sum(costs.values()), 0.0, time.monotonic()
    where = (
        "of one core, shared among the cluster" if scheduler else f"on {counted(n_processes, 'process', 'processes')}"
    )
    estimate = _time_text(total / (1 if scheduler else min(n_processes, len(tasks))))
    terminal.print_lines(
        [f"{counted(len(tasks), 'run')} to make, in about {estimate} {where}. Ctrl-C loses no finished run."]
    )
    records = on_cluster(tasks, scheduler, _warn) if scheduler else on_processes(tasks, n_processes)
    with contextlib.closing(records), terminal.status_line() as show:
        for number, record in enumerate(running.keep(records), 1):
            done += costs[record.method, record.instance, record.seed]
            if show:
                left = (time.monotonic() - started) * max(0.0, total / done - 1)
                show(
                    f"{number:,} of {len(tasks):,} runs, {done / total:.0%} of the work, about {_time_text(left)} left"
                )


def _time_text(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e13)) or 1))
