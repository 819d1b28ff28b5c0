"""Whether solve, replan and what-if keep their time limits, and how reading and writing grow with the size.

Each cell is a workbook with two shifts, breaks, shared setters and a time zone.
"""

import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from two_shifts import on_two_shifts

import cellsched
from cellsched import Instance, Plan
from harness import main, timed, verdict

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
SIZES = ((120, 8), (1_200, 8), (4_800, 8), (120, 50))  # orders and machines
LIMIT = 2.0
WHAT_IF_LIMIT = 3.0
NOW = 500.0  # in the first day's late shift
_N_RUNS = 3


def workbook(kind: str, n_orders: int, n_machines: int, n_groups: int = 30) -> Path:
    path = FOLDER / f"{kind}-{n_orders}-{n_machines}-{n_groups}.xlsx"
    if not path.exists():
        week = "due" if kind == "line" else "plant"
        n_machines = max(n_machines, 16) if kind == "shop" else n_machines
        cell = next(cellsched.generate(week=week, orders=n_orders, machines=n_machines, groups=n_groups))
        cellsched.write(on_two_shifts(cell), path)
    return path


def line(_: Namespace) -> None:
    for size in SIZES:
        _check_limits(workbook("line", *size))


def shop(_: Namespace) -> None:
    for size in SIZES:
        _check_limits(workbook("shop", *size))


def families(_: Namespace) -> None:
    """From JSON, as the workbook's grids of setups take most of a minute to make."""
    week = next(cellsched.generate(week="due", orders=4_800, machines=4, groups=1_000))
    _check_limits(cellsched.write(on_two_shifts(week), FOLDER / "families.json"))


def _check_limits(path: Path) -> None:
    cell = cellsched.read(path)
    first, seconds = timed(partial(cellsched.solve, cell, time_limit=LIMIT))
    plan = cellsched.read_plan(cellsched.write(first, FOLDER / "running.json"))
    shares = {"solve": seconds / LIMIT}
    for name, replan in _replans(cell, plan).items():
        shares[name] = timed(partial(replan, time_limit=LIMIT))[1] / LIMIT
    answer, seconds = timed(partial(cellsched.what_if, cell, time_limit=WHAT_IF_LIMIT))
    shares[f"what-if ({len(answer.trials)} levers)"] = seconds / WHAT_IF_LIMIT
    size = f"{len(cell.jobs):,} orders, {len(cell.groups):,} families, {len(cell.machines)} machines"
    figures = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
    verdict(f"{size}; of the limit: {figures}", max(shares.values()) <= 1.2)


def _replans(cell: Instance, plan: Plan) -> dict[str, Callable[..., object]]:
    """Each has a new order, and a cell of its own, of which nothing has been worked out yet."""
    group, *others = cell.groups
    new = replace(group.jobs[0], name="New", after=(), release=0.0)
    groups = [replace(group, jobs=[*group.jobs, new]), *others]
    flags: dict[str, dict[str, Any]] = {
        "replan": {},
        "--first": {"first": ["New"]},
        "--promise": {"promise": "New"},
        "--reassign": {"reassign": True},
    }
    replans: dict[str, Callable[..., object]] = {
        name: partial(cellsched.replan, cell.replace(groups=groups), plan, NOW, **own) for name, own in flags.items()
    }
    with_rush = cell.replace(groups=groups, shop=replace(cell.shop, rush=("New",)))
    return replans | {"Rush": partial(cellsched.replan, with_rush, plan, NOW)}


def files(_: Namespace) -> None:
    """Four times the orders may take five times as long. Each time is the least of several runs."""
    for kind in ("line", "shop"):
        small: dict[str, float] = {}
        large: dict[str, float] = {}
        for least, n_orders in [(small, 1_200), (large, 4_800)] * _N_RUNS:
            for name, seconds in _file_times(workbook(kind, n_orders, 8)):
                least[name] = min(seconds, least.get(name, seconds))
        for name, seconds in small.items():
            verdict(
                f"{kind}, {name}: {seconds:.2f} s at 1,200 orders, {large[name]:.2f} s at 4,800",
                large[name] <= 5 * seconds,
            )


def _file_times(path: Path) -> Iterator[tuple[str, float]]:
    cell, seconds = timed(partial(cellsched.read, path))
    yield "reading the workbook", seconds
    result = cellsched.solve(cell, time_limit=0.2)
    for kind in ("json", "csv", "xlsx"):
        written, seconds = timed(partial(cellsched.write, result, FOLDER / f"plan.{kind}"))
        yield f"writing .{kind}", seconds
        if kind != "csv":
            yield f"reading .{kind}", timed(partial(cellsched.read_plan, written))[1]


if __name__ == "__main__":
    main(__doc__, line, shop, families, files, needs_data=False)
