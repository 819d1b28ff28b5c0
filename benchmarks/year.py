"""Whether a year of daily replans stays the size of a week. Each day, a new order takes the place of a finished one."""

import tempfile
from argparse import Namespace
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from two_shifts import START, on_two_shifts

import cellsched
from cellsched import Instance, Job, Result
from harness import main, timed, verdict

WEEK = 5
YEAR = 250
_N_ORDERS = 120
_SECONDS = 0.05
_DUE_IN = timedelta(weeks=1)


def line(_: Namespace) -> None:
    _follow("due", 6)


def shop(_: Namespace) -> None:
    _follow("plant", 12)


def _follow(week: str, n_machines: int) -> None:
    """Each replan reads the plan that the last one wrote."""
    cell = on_two_shifts(next(cellsched.generate(week=week, orders=_N_ORDERS, machines=n_machines)))
    cell = cell.replace(groups=[replace(g, jobs=[replace(job, after=()) for job in g.jobs]) for g in cell.groups])
    result = cellsched.solve(cell, time_limit=_SECONDS, threads=1)
    sizes = []
    replans = []
    with tempfile.TemporaryDirectory() as folder:
        for day in range(1, YEAR + 1):
            now = START + timedelta(weeks=day // WEEK, days=day % WEEK)
            running = cellsched.read_plan(cellsched.write(result, Path(folder, "plan.json")))
            result = cellsched.replan(_next_day(result, now, day), running, now, time_limit=_SECONDS, threads=1)
            if day in (WEEK, YEAR):
                files = [cellsched.write(result, Path(folder, f"{day}.{kind}")) for kind in ("json", "xlsx", "csv")]
                sizes.append({file.suffix: file.stat().st_size / 1e3 for file in files})
                replans.append((result.instance, files[0], now))
        # In turns, as the machine's speed drifts.
        seconds = [[_time_without_search(*replan) for replan in replans] for _ in range(10)]
    for kind, early in sizes[0].items():
        late = sizes[1][kind]
        verdict(f"{kind}: {early:.0f} KB after {WEEK} replans, {late:.0f} KB after {YEAR}", late <= 2 * early)
    early, late = map(min, zip(*seconds, strict=True))
    verdict(f"reading and replanning without a search take {early:.3f} s and {late:.3f} s", late <= 1.25 * early)


def _time_without_search(cell: Instance, plan: Path, now: datetime) -> float:
    return timed(lambda: cellsched.replan(cell, cellsched.read_plan(plan), now + timedelta(hours=4)))[1]


def _next_day(running: Result, now: datetime, day: int) -> Instance:
    cell = running.instance

    def renewed(job: Job) -> Job:
        if running.job_ends[job.name] > cell.shop.working_time(now):
            return job
        return replace(job, name=f"{job.name.partition('-')[0]}-{day}", due=now + _DUE_IN, release=0.0)

    return cell.replace(groups=[replace(group, jobs=list(map(renewed, group.jobs))) for group in cell.groups])


if __name__ == "__main__":
    main(__doc__, line, shop, needs_data=False)
