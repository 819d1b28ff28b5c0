"""A study from Python."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from cellsched.formats.changes import with_objective
from cellsched.formats.files import PathLike, as_path
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.study.runners import in_this_process, on_cluster, on_processes, process_count
from cellsched.study.study import Request, opened


def run_study(
    folder: PathLike,
    methods: Iterable[Any] | Mapping[str, Any] = (),
    instances: Iterable[PathLike | Instance] | PathLike | Instance = (),
    *,
    seeds: int | None = None,
    time_limit: float | None = None,
    time_scale: float | None = None,
    evaluations: int | None = None,
    objective: str | None = None,
    set: Mapping[str, Any] | None = None,
    best_known: PathLike | Mapping[str, float] | None = None,
    imports: Mapping[str, PathLike] | None = None,
    processes: int | None = 1,
    scheduler: str | None = None,
    retry_failed: bool = False,
    retry_starved: bool = False,
    report_only: bool = False,
) -> list[dict[str, Any]]:
    """Run methods x instances x seeds, write the report, and return a row for each run, as `pandas.DataFrame` takes.

    Each run is stored in `folder` as it ends, and a second call makes only those that are missing. What is not given
    is taken from the folder or, for a new one, from the paper's experiment.

    Parameters
    ----------
    methods
        Anything that `solve` takes as a method, or a class of your own. A mapping gives each a label.
    instances
        Instances, files, folders, or patterns in the paper's fixed draw such as "paper:m6-g3-*".
    seeds
        Runs the seeds 0 to `seeds` - 1.
    time_limit, time_scale, evaluations
        Each run's budget: seconds, seconds for each job and machine, or plans priced.
    objective
        Replaces the objective of every instance.
    set
        The methods' settings, by "LABEL.KEY".
    best_known
        Values by instance, or a CSV file with the columns `instance` and `best_known`.
    imports
        For each label, a folder with an outside program's plans, named INSTANCE.json or INSTANCE.SEED.json.
    processes, scheduler
        1 makes the runs in this process, and None uses all cores; with more than 1, a script needs the guard
        `if __name__ == "__main__"`. `scheduler` is the address of a Dask cluster to use instead.
    retry_failed, retry_starved, report_only
        Make the runs again that failed, or that got much less than a core; or make none.
    """
    for what, value in (("set", set), ("imports", imports)):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{what} is {shown(value)}; expected a mapping")
    labelled = methods if isinstance(methods, Mapping) else None
    request = Request(
        methods=labelled or _listed(methods, "methods"), parameters=set or {},
        sources=_listed(instances, "instances"), changes=with_objective({}, objective), seeds=seeds,
        time_scale=time_scale, time_limit=time_limit, imports=imports or {}, best_known=best_known,
        evaluations=int(evaluations) if isinstance(evaluations, float) and evaluations.is_integer() else evaluations,
    )  # fmt: skip
    n_processes = process_count(processes)
    with opened(as_path(folder), request, _warn, report_only) as study:
        if tasks := [] if report_only else study.tasks(retry_failed, retry_starved):
            if scheduler:
                records = on_cluster(tasks, scheduler, _warn)
            else:
                records = in_this_process(tasks) if processes == 1 else on_processes(tasks, n_processes)
            with contextlib.closing(records):
                list(study.keep(records))
        return [record.row() for record in study.report().records]


def _listed(given: Any, what: str) -> tuple[Any, ...]:
    """One thing may stand for a list of one."""
    listed = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str | os.PathLike) else (given,)
    # A pattern without a match, or a spent iterator, must not start the paper's whole experiment.
    if not listed and not isinstance(given, tuple):
        raise InputError(f"{what} is empty; give at least one, or leave it out for the folder's or the paper's")
    return listed


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
