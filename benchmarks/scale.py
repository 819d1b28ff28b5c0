"""How time and memory grow with the input. Linux only."""

import itertools
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter
from python_calamine import CalamineWorkbook

import cellsched
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.methods.registry import BUILT_IN
from harness import generated, main, measured, timed, verdict

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
_SOLVE_LARGE = """
import cellsched, sys
result = cellsched.solve(cellsched.read(sys.argv[1]), time_limit=5, threads=1)
print([result.history[0].seconds, result.history[1].seconds, result.seconds, result.gap])
"""
_WATCH_MEMORY = """
import cellsched
def resident(): return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6
cell, short, long = cellsched.paper_instance("m3-g2-j1-s2-l90-a"), [], []
for count in range(10_000):
    cellsched.solve(cell, ("auto", "ea", "pso", "gsa")[count % 4], iterations=20, threads=1 + count % 3 // 2)
    short.append(resident())
cellsched.solve(cellsched.read(__import__("sys").argv[1]), time_limit=20, on_progress=lambda _: long.append(resident()))
print([short[1000], short[-1], long[len(long) // 4], long[-1]])
"""


def large(_: Namespace) -> None:
    path = cellsched.write(generated(500, 20, "flat", jobs=(10, 10)), FOLDER / "large.json")
    _, output, _, megabytes = measured("-c", _SOLVE_LARGE, path)
    first, built, seconds, gap = json.loads(output)
    verdict(
        f"500 groups, 5,000 jobs, 20 machines: a plan after {first:.2f} s, a searched one after {built:.2f} s",
        built < 1,
    )
    verdict(f"a limit of 5 s ends after {seconds:.3f} s, with a gap of {gap:.1%}", seconds <= 5.25)
    verdict(f"peak memory, reading included, is {megabytes:.0f} MB (target 400)", megabytes < 400)


def iterations(_: Namespace) -> None:
    for n_groups, n_jobs, n_machines in (
        (25, 5, 5), (50, 5, 5), (100, 5, 5), (200, 5, 5), (50, 10, 5), (50, 20, 5),
        (50, 40, 5), (50, 5, 10), (50, 5, 20), (50, 5, 40),
    ):  # fmt: skip
        result = cellsched.solve(
            generated(n_groups, n_machines, "flat", jobs=(n_jobs, n_jobs)), "ig", time_limit=1, threads=1
        )
        each = result.seconds / result.iterations
        print(f"{n_groups} groups of {n_jobs} jobs, {n_machines} machines: {1e6 * each:,.0f} us")


def workbook(_: Namespace) -> None:
    path = cellsched.write(generated(100, 10, "flat", jobs=(50, 50)), FOLDER / "cell.xlsx")

    def cells_of(source: Path) -> list[list[list[object]]]:
        book = CalamineWorkbook.from_path(source)
        return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]

    def write_bare(sheets: list[list[list[object]]]) -> None:
        with xlsxwriter.Workbook(FOLDER / "bare.xlsx", {"in_memory": True}) as book:
            for rows in sheets:
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)

    cell, reading = timed(lambda: cellsched.read(path))
    result = cellsched.solve(cell, time_limit=0.5)
    _, writing = timed(lambda: (FOLDER / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False)))
    bare = timed(partial(cells_of, path))[1] + timed(partial(write_bare, cells_of(FOLDER / "plan.xlsx")))[1]
    ratio = (reading + writing) / bare
    verdict(
        f"5,000 orders: {reading:.2f} s to read, {writing:.2f} s to write, {ratio:.2f} times the bare cells (target 3)",
        ratio <= 3,
    )
    _time_page(cellsched.write(result, FOLDER / "plan.html"))


def shop_workbook(_: Namespace) -> None:
    """Each order has rows of its own, which is the longest layout: one for each step, or for each step and machine."""
    week = next(cellsched.generate(week="twins", orders=5000, machines=16, groups=100))

    def without_choices(job: cellsched.Job, way: int) -> cellsched.Job:
        return replace(job, route=[cellsched.Step(dict([*step.times.items()][:1])) for step in job.route[::way]])

    groups = [replace(g, jobs=list(map(without_choices, g.jobs, itertools.cycle((1, -1))))) for g in week.groups]
    _time_shop_workbook(week.replace(groups=groups), "steps.xlsx")
    _time_shop_workbook(week, "choices.xlsx")


def _time_shop_workbook(week: cellsched.Instance, name: str) -> None:
    path = cellsched.write(week, FOLDER / name)
    shop, seconds = timed(lambda: cellsched.read(path))
    n_rows = sum(len(step.times) for route in week.routes for step in route)
    verdict(f"5,000 orders with {shop.n_steps:,} steps in {n_rows:,} rows are read in {seconds:.1f} s", seconds < 3)
    result = cellsched.solve(shop, time_limit=2)
    _, seconds = timed(lambda: cellsched.write(result, FOLDER / "shop-plan.xlsx"))
    verdict(f"their plan is written in {seconds:.1f} s", seconds < 15)


def _time_page(path: Path) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        steps = {"open": partial(page.goto, path.as_uri()), "zoom": partial(page.click, "#zoom-in")}
        steps["search"] = partial(page.fill, "#search", "G50-J7")
        print("its page:", ", ".join(f"{name} {timed(step)[1]:.2f} s" for name, step in steps.items()))


def tenfold(_: Namespace) -> None:
    """Each step in a process of its own, for 500 and for 5,000 orders."""
    paths = [cellsched.write(generated(20, 6, "flat", jobs=(n, n)), FOLDER / f"{n}.json") for n in (25, 250)]
    for path in paths:
        cellsched.write(cellsched.read(path), path.with_suffix(".xlsx"))
    steps = {"read JSON": ("check", "{}.json"), "read a workbook": ("check", "{}.xlsx")}
    steps["solve, 20 iterations"] = solve = "solve", "{}.json", "--iterations", "20"
    steps |= {
        f"write .{kind}": (*solve[:3], "1", "-o", f"{{}}-plan.{kind}")
        for kind in ("json", "csv", "xlsx", "html", "png")
    }
    for name, step in steps.items():
        runs = [measured("-m", "cellsched", *(part.format(path.with_suffix("")) for part in step)) for path in paths]
        (_, _, small_s, small_mb), (_, _, large_s, large_mb) = runs
        is_linear = not any(run[0] for run in runs) and large_s <= 10 * small_s and large_mb <= 10 * small_mb
        verdict(f"{name}: {small_s:.2f} to {large_s:.2f} s, {small_mb:.0f} to {large_mb:.0f} MB", is_linear)


def signals(_: Namespace) -> None:
    line = cellsched.write(generated(24, 6, "flat"), FOLDER / "signals.json")
    shop = cellsched.write(
        next(cellsched.generate(week="plant", tightness=0.5, due_range=1)), FOLDER / "signals-shop.json"
    )
    searches = [(method, line) for method in BUILT_IN if method not in ("tabu", "edd", "atc")] + [("tabu", shop)]
    for (method, cell), number in itertools.product(searches, (signal.SIGINT, signal.SIGTERM)):
        plan = FOLDER / f"{method}-{number}.json"
        command = [sys.executable, "-m", "cellsched", "solve", cell, "--method", method, "-o", plan]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            time.sleep(2)
            run.send_signal(number)
            status, seconds = timed(run.wait)
        verdict(f"{method}, {number.name}: ends after {seconds:.2f} s", status == 130 and plan.exists() and seconds < 1)


def memory(_: Namespace) -> None:
    values = np.array(
        json.loads(measured("-c", _WATCH_MEMORY, cellsched.write(generated(40, 6, "flat"), FOLDER / "m.json"))[1])
    )
    for what, (early, late) in zip(("10,000 short solves", "a solve of 20 s"), values.reshape(2, 2), strict=True):
        verdict(f"over {what}, memory goes from {early:.0f} to {late:.0f} MB", late <= 1.15 * early)


if __name__ == "__main__":
    main(__doc__, large, iterations, workbook, shop_workbook, tenfold, signals, memory, needs_data=False)
