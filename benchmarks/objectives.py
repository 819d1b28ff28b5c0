"""The default method under the further objectives and rules, against the annealer and best-known values.

Of each set in order of name, the first, third and so on may be used for tuning; the others are held out.
"""

import functools
import json
import tempfile
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

import cellsched
from cellsched import Batch, Group, Instance, Job, Plan
from cellsched.study.weeks import draw_week
from harness import annealed, checked, main, measured, rows_of, verdict

_SHIFT = 480
_SOLVE_LARGE = """
import cellsched, sys
result = cellsched.solve(cellsched.read(sys.argv[1]), time_limit=2, threads=1)
print([result.value, result.seconds, [[point.seconds, point.value] for point in result.history]])
"""


def _ours(arguments: Namespace, cell: Instance, seconds: float) -> float:
    runs = (cellsched.solve(cell, threads=1, time_limit=seconds, seed=seed) for seed in range(1, arguments.seeds + 1))
    return fmean(map(checked, runs))


def _excess(rows: Iterable[tuple[str, float, float]]) -> tuple[float, str]:
    """Print each (name, value, reference), and return the mean excess in per cent."""
    shares = []
    for name, value, reference in rows:
        shares.append(100 * (value / reference - 1) if reference else 100.0 * (value > 0))
        print(f"{name:20} {value:12,.1f} {reference:12,.1f} {shares[-1]:+8.2f} %", flush=True)
    halves = f"tuning half {fmean(shares[::2]):+.2f}, held out {fmean(shares[1::2]):+.2f}"
    return fmean(shares), f"{fmean(shares):+.2f} % ({halves})"


@functools.cache
def _weeks(data: Path, kind: str) -> list[tuple[Instance, float]]:
    """Return the weeks of a kind, each with the annealer's value after 10 s."""
    cells = [cellsched.read(path) for path in sorted(data.glob(f"weeks/{kind}-*.json"))]
    return [(cell, annealed(cell, 10, 1)) for cell in cells]


def weeks(arguments: Namespace) -> None:
    """A difference is a share of the larger value or of one shift, so that a value near 0 makes no large one."""
    with_dues = []
    _ours(arguments, _weeks(arguments.data, "due")[0][0], 0.1)  # loads the kernels
    for kind in ("due", "whole", "crew", "shop"):
        for seconds in (0.1, 1):
            shares = []
            for cell, theirs in _weeks(arguments.data, kind):
                ours = _ours(arguments, cell, seconds)
                shares.append(100 * (ours - theirs) / max(ours, theirs, _SHIFT))
            text = f"{fmean(shares):+.1f} % (tuning half {fmean(shares[::2]):+.1f}, held out {fmean(shares[1::2]):+.1f}"
            print(f"{kind}: {seconds} s against the annealer's 10 s: {text}; at worst {max(shares):+.1f})", flush=True)
            print("   ", *(f"{share:+.0f}" for share in shares))
            if seconds < 1 and kind != "crew":
                with_dues += shares
    text = f"with due dates, in 0.1 s: {fmean(with_dues):+.1f} %, at worst {max(with_dues):+.1f} (targets -10 and +10)"
    verdict(text, fmean(with_dues) <= -10 and max(with_dues) <= 10)


def gaps(arguments: Namespace) -> None:
    means = []
    for kind in ("due", "whole", "shop"):
        paths = sorted(arguments.data.glob(f"weeks/{kind}-*.json"))
        results = [cellsched.solve(cellsched.read(path), threads=1, time_limit=1) for path in paths]
        shares = [100 * (own.value - own.lower_bound) / max(own.value, _SHIFT) for own in results]
        print(f"{kind}: {fmean(shares):.0f} %:", *(f"{share:.0f}" for share in shares), flush=True)
        means.append(fmean(shares))
    verdict(f"the mean certified gap in 1 s is {fmean(means):.0f} % (target 35)", fmean(means) <= 35)


def planners_week(arguments: Namespace) -> None:
    """A workbook of 120 orders, without its priorities and its material dates."""
    cell = cellsched.read(Path(__file__).parent / "data" / "planners-week.xlsx", objective="tardiness")
    groups = [Group(g.name, [replace(job, weight=1, release=0) for job in g.jobs]) for g in cell.groups]
    for seed in range(arguments.seeds):
        result = cellsched.solve(cell.replace(groups=groups), threads=1, seed=seed)
        verdict(f"late by {result.value / 60:.1f} hours in the default 10 s (target 53)", result.value <= 53 * 60)


def pyjobshop(arguments: Namespace) -> None:
    import pyjobshop_peer

    for name in ("due-small-a", "due-small-b"):
        week = cellsched.read(arguments.data / "weeks" / f"{name}.json").replace(workers=(), learning_rate=1)
        ours, theirs = _ours(arguments, week, 1), pyjobshop_peer.tardiness(week, 30)
        verdict(
            f"{name} without crew and learning: {ours:,.0f} in 1 s, PyJobShop {theirs:,.0f} in 30 s", ours <= theirs
        )


def _best_known(arguments: Namespace, folder: str, column: str, target: float, **changes: object) -> None:
    path = arguments.data / "public" / folder
    rows = sorted((row for row in rows_of(path / "best_known.csv") if row["file"]), key=lambda row: row["file"])
    cells = ((row, cellsched.read(path / row["file"], folder).replace(**changes)) for row in rows)
    excess, text = _excess((row["file"], _ours(arguments, cell, 5), float(row[column])) for row, cell in cells)
    verdict(f"{folder}, {column}, in 5 s: {text} (target {target})", excess <= target)


def flow_time(arguments: Namespace) -> None:
    _best_known(arguments, "taillard", "flow_time", 0.3, objective="flow-time")


def blocking(arguments: Namespace) -> None:
    _best_known(arguments, "taillard", "blocking", 2, buffers=0)


def vallada(arguments: Namespace) -> None:
    _best_known(arguments, "vallada", "best_known", 1.5)


def cicirello(arguments: Namespace) -> None:
    _best_known(arguments, "wtsds", "best_known", 1.5)


def large(_: Namespace) -> None:
    cell = draw_week("large", "due", 5000, 100, 10, 0.9, np.random.default_rng(0))
    by_due = [Batch(cell.group_of[job.name], [job.name]) for job in sorted(cell.jobs, key=lambda job: job.due)]
    crew = {machine: worker.name for machine, worker in zip(cell.machines, cell.workers, strict=True)}
    baseline = cellsched.evaluate(cell, Plan(by_due, crew)).value
    with tempfile.TemporaryDirectory() as folder:
        _, output, _, megabytes = measured("-c", _SOLVE_LARGE, cellsched.write(cell, Path(folder, "large.json")))
    value, seconds, history = json.loads(output)
    first = next((time for time, found in history if found < baseline), np.inf)
    verdict(
        f"5,000 orders: better than by due date ({baseline:,.0f}) after {first:.2f} s; {value:,.0f} in 2 s", first <= 2
    )
    verdict(f"a limit of 2 s ends after {seconds:.2f} s, with {megabytes:.0f} MB", seconds <= 2.1 and megabytes < 400)


def reach(arguments: Namespace) -> None:
    """The most orders of a week of 6 families on 4 machines that are proven in 10 s, in steps of 2."""
    week = cellsched.read(arguments.data / "weeks" / "due-small-b.json")
    for objective in ("makespan", "tardiness", "late-jobs", "max-tardiness", "flow-time"):
        for splits in (False, True):
            proven = 0
            for count in range(10, 31, 2):
                cell = _first_orders(week, count).replace(objective=objective, split_groups=splits)
                result = cellsched.solve(cell, threads=1, time_limit=10)
                if not (checked(result) >= 0 and result.status == "optimal"):
                    break
                proven = count
            print(f"{objective}, {'split' if splits else 'whole'}: {proven} orders", flush=True)


def _first_orders(week: Instance, count: int) -> Instance:
    """Due dates shrink with the week, so that some orders stay late."""
    kept: Sequence[list[Job]] = [[] for _ in week.groups]
    turns = sorted((turn, number, job) for number, g in enumerate(week.groups) for turn, job in enumerate(g.jobs))
    for _, number, job in turns[:count]:
        kept[number].append(Job(job.name, job.times, due=job.due * 0.8 * count / len(turns), weight=job.weight))
    return week.replace(groups=[Group(group.name, jobs) for group, jobs in zip(week.groups, kept, strict=True)])


if __name__ == "__main__":
    main(__doc__, weeks, gaps, planners_week, pyjobshop, flow_time, blocking, vallada, cicirello, large, reach)
