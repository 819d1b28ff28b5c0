"""The researcher's commands: generate and study."""

import contextlib
import re
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import cellsched
from cellsched.cli import options, terminal
from cellsched.formats.files import reporting
from cellsched.model import checks
from cellsched.model.errors import InputError, require_extra, shown
from cellsched.model.instance import Instance
from cellsched.report.wording import counted

if TYPE_CHECKING:
    from cellsched.study.runs import Task
    from cellsched.study.store import Store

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
    count: Annotated[int | None, Option(metavar="N", help="Instances of each pattern. [default: 1]")] = None,
) -> None:
    """Draw the 324 instances of the paper's Table 2 or, with a size flag, instances of your size."""
    import numpy as np

    from cellsched.study.generator import PATTERNS, draw, paper_draw

    checks.SEED.require(seed, "--seed")
    is_sized = any(flag is not None for flag in (groups, jobs, machines, setups, learning_rate, count))
    if fixed and (is_sized or seed):
        raise InputError("--fixed takes no seed and no size flag")
    if setups not in (None, *PATTERNS):
        raise InputError(f"--setups is {shown(setups)}; expected {', '.join(PATTERNS)}")
    for value, flag in ((machines, "--machines"), (count, "--count")):
        checks.COUNT.require(1 if value is None else value, flag)
    sizes = machines or 6, _span(groups or "40", "--groups"), _span(jobs or "2-10", "--jobs")
    rate = 0.9 if learning_rate is None else learning_rate
    stem = f"m{sizes[0]}-groups{groups or 40}-jobs{jobs or '2-10'}"
    sized = (
        draw(f"{stem}-{pattern}-{number + 1}", *sizes, pattern, rate, np.random.default_rng([seed, level, number]))
        for level, pattern in enumerate(PATTERNS)
        if setups in (None, pattern)
        for number in range(count or 1)
    )
    shipped = map(cellsched.paper_instance, cellsched.paper_instance_names() if fixed else ())
    _write_all(shipped if fixed else sized if is_sized else paper_draw(seed), folder)


def _span(text: str, flag: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", text)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise InputError(f"{flag} is {shown(text)}; expected a whole number above 0, or a range such as 5-7")
    return int(found[1]), int(found[2] or found[1])


def _write_all(instances: Iterable[Instance], folder: Path) -> None:
    count = 0
    for instance in instances:
        path = folder / f"{instance.name}.json"
        with reporting(folder):
            folder.mkdir(parents=True, exist_ok=True)
        if path.exists() and cellsched.read(path) != instance:
            raise InputError(f"{path}: this is another instance of that name; choose another folder")
        cellsched.write(instance, path)
        count += 1
    terminal.print_lines([f"Wrote {counted(count, 'instance')} to {folder}"])


def study(
    folder: Annotated[Path, Argument(help="Holds the runs and the report. An existing study is continued.")],
    methods: Annotated[
        list[str] | None, Option("--method", metavar="NAME", help="Repeatable. [default: ea, ea-random-crew, pso, gsa]")
    ] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="METHOD.KEY=VALUE", help="Repeatable.")] = None,
    instances: Annotated[
        list[str] | None,
        Option(
            metavar="SOURCE", help="A file, a folder, or a pattern in the fixed draw. Repeatable. [default: all 324]"
        ),
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run the seeds 0 to N - 1. [default: 1]")] = None,
    time_scale: Annotated[
        float | None, Option(metavar="X", help="Each run gets X x jobs x machines seconds. [default: 1]")
    ] = None,
    evaluations: options.Evaluations = None,
    processes: Annotated[int | None, Option(metavar="N", help="Runs at a time. [default: the usable cores]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    imports: Annotated[
        list[str] | None, Option("--import", metavar="NAME=FOLDER", help="Add an outside program's plans as a method.")
    ] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Make the failed runs again.")] = False,
    report_only: Annotated[bool, Option("--report-only", help="Report on the finished runs, and make none.")] = False,
) -> None:
    """Run methods x instances x seeds, by default the paper's experiment, and write its tables.

    Each run is stored as it ends. After a stop, the same command makes the runs that are missing.
    """
    from cellsched.planning.solver import usable_cores
    from cellsched.study.documents import report_files
    from cellsched.study.outcomes import Outcomes
    from cellsched.study.study import Study

    checks.Range(1, 1024, whole=True).require(
        processes := usable_cores() if processes is None else processes, "--processes"
    )
    parameters, outside = options.settings_from(settings), options.pairs(imports, "--import")
    opened = Study(folder, methods or (), parameters, instances or (), seeds, time_scale, evaluations, outside)
    if tasks := [] if report_only else opened.tasks(retry_failed):
        _make_runs(tasks, opened.store, processes, scheduler)
    outcomes, with_statistics = Outcomes(opened.settings, opened.instances, opened.store.records()), True
    try:
        require_extra("statsmodels", "the report's ANOVA and paired tests", "study")
    except InputError as error:
        with_statistics = False
        terminal.say(f"warning: {error}")
    opened.store.save_report(report_files(outcomes, with_statistics))
    n_failed = sum(record.error is not None for record in outcomes.records)
    report = folder / "report" / "report.html"
    terminal.print_lines([f"{counted(len(outcomes.records), 'run')}, {n_failed:,} failed. The report is {report}"])


def _make_runs(tasks: Sequence["Task"], store: "Store", n_processes: int, scheduler: str | None) -> None:
    from cellsched.study.runners import on_cluster, on_processes

    def cost(task: "Task") -> float:
        counted_out = task.evaluations and task.evaluations * (50 + task.instance.times.size) * _SECONDS_PER_CELL
        return min(seconds for seconds in (task.time_limit, counted_out) if seconds)

    costs = {(task.method, task.instance.name, task.seed): cost(task) for task in tasks}
    total, done, started = sum(costs.values()), 0.0, time.monotonic()
    where = (
        "of one core, shared among the cluster" if scheduler else f"on {counted(n_processes, 'process', 'processes')}"
    )
    estimate = _time_text(total / (1 if scheduler else min(n_processes, len(tasks))))
    terminal.print_lines(
        [f"{counted(len(tasks), 'run')} to make, in about {estimate} {where}. Ctrl-C loses no finished run."]
    )
    records = on_cluster(tasks, scheduler) if scheduler else on_processes(tasks, n_processes)
    with contextlib.closing(records), terminal.status_line() as show:
        for number, record in enumerate(filter(None, records), 1):
            store.add(record)
            done += costs[record.method, record.instance, record.seed]
            if record.error:
                terminal.say(
                    f"warning: {record.method} failed on {record.instance}, seed {record.seed}: {record.error}"
                )
            if show:
                left = (time.monotonic() - started) * max(0.0, total / done - 1)
                show(
                    f"{number:,} of {len(tasks):,} runs, {done / total:.0%} of the work, about {_time_text(left)} left"
                )


def _time_text(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e13)) or 1))
