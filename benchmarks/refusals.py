"""What input past a limit costs to refuse, and what a shop just below the limits costs to plan. Linux only."""

import csv
import json
import tempfile
import zipfile
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import xlsxwriter

from harness import main, measured, verdict

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
_REFUSAL_BYTES = 400 * 10**6
_PLAN_BYTES = 4 * 10**9
_MOST_GROWTH = 8  # for four times the size: between the 4 of a proportion and the 16 of a square
_USE = """
import cellsched, json, sys, time
seconds = {}
def timed(name, call, *arguments, **options):
    started = time.process_time()
    outcome = call(*arguments, **options)
    seconds[name] = time.process_time() - started
    return outcome
shop = timed("read", cellsched.read, sys.argv[1])
result = timed("solve", cellsched.solve, shop, "edd", threads=1)
plan = timed("read the plan", cellsched.read_plan, timed("write", cellsched.write, result, sys.argv[1] + ".plan.json"))
timed("page", cellsched.write, result, sys.argv[1] + ".html")
timed("replan", cellsched.replan, shop, plan, result.makespan / 3, frozen=result.makespan / 3, time_limit=1, threads=1)
print(json.dumps(seconds))
"""


@dataclass(frozen=True)
class Size:
    """A shop in which each step has a work centre of equal machines."""

    n_jobs: int = 2
    n_steps: int = 2  # of each job
    n_centres: int = 2
    n_choices: int = 1  # the machines of each work centre
    n_tools: int = 0
    is_chain: bool = False  # each job is after the one before it

    def centres(self, job: int) -> list[int]:
        return [(job + step) % self.n_centres for step in range(self.n_steps)]

    def machines(self, centre: int) -> range:
        return range(centre * self.n_choices, (centre + 1) * self.n_choices)

    @property
    def n_machines(self) -> int:
        return self.n_centres * self.n_choices


def _as_json(size: Size, path: Path) -> Path:
    jobs = []
    for number in range(size.n_jobs):
        route = [{"times": {f"M{machine}": 5 for machine in size.machines(centre)}} for centre in size.centres(number)]
        job = {"name": f"J{number}", "route": route, "due": 5}
        if size.n_tools:
            route[0]["needs"] = [[f"T{number % size.n_tools}"]]
        if size.is_chain and number:
            job["after"] = [f"J{number - 1}"]
        jobs.append(job)
    document = {
        "format": "cellsched-instance/1",
        "machines": [f"M{number}" for number in range(size.n_machines)],
        "resources": [{"name": f"T{number}"} for number in range(size.n_tools)],
        "groups": [{"name": "G", "jobs": jobs}],
        "objective": "tardiness",
    }
    path.write_text(json.dumps(document))
    return path


def _sheets(size: Size) -> dict[str, list[list[object]]]:
    """Routings by part, from which a few rows make many steps."""
    n_parts = min(size.n_jobs, max(size.n_tools, 2))
    machines = [["Work centre", "Count"], *([f"C{centre}", size.n_choices] for centre in range(size.n_centres))]
    routings: list[list[object]] = [["Part", "Step", "Work centre", "Run time", "Tool"]]
    for part in range(n_parts):
        tool = f"T{part}" if size.n_tools else ""
        routings += [[f"P{part}", step, f"C{centre}", 5, tool] for step, centre in enumerate(size.centres(part), 1)]
    orders: list[list[object]] = [["Order", "Part", "Family", "Parent order"]]
    for number in range(size.n_jobs):
        has_parent = size.is_chain and number + 1 < size.n_jobs
        orders.append([f"J{number}", f"P{number % n_parts}", "G", f"J{number + 1}" if has_parent else ""])
    return {"Machines": machines, "Routings": routings, "Orders": orders}


def _as_csv(size: Size, path: Path) -> Path:
    path.mkdir()
    for name, rows in _sheets(size).items():
        with (path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return path


def _as_xlsx(size: Size, path: Path) -> Path:
    with xlsxwriter.Workbook(path) as book:
        for name, rows in _sheets(size).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def _as_jsp(size: Size, path: Path) -> Path:
    rows = (" ".join(f"{centre} 5" for centre in size.centres(job)) for job in range(size.n_jobs))
    path.write_text("\n".join([f"{size.n_jobs} {size.n_machines}", *rows]))
    return path


def _as_fjsp(size: Size, path: Path) -> Path:
    def step(centre: int) -> str:
        return " ".join([str(size.n_choices), *(f"{machine + 1} 5" for machine in size.machines(centre))])

    rows = (" ".join([str(size.n_steps), *map(step, size.centres(job))]) for job in range(size.n_jobs))
    path.write_text("\n".join([f"{size.n_jobs} {size.n_machines} {size.n_choices}", *rows]))
    return path


def _as_hfs(size: Size, path: Path) -> Path:
    rows = ["5 " * size.n_steps] * size.n_jobs
    path.write_text("\n".join([str(size.n_jobs), str(size.n_steps), f"{size.n_choices} " * size.n_steps, *rows]))
    return path


_WRITERS: dict[str, Callable[[Size, Path], Path]] = {
    "json": _as_json, "csv": _as_csv, "xlsx": _as_xlsx, "jsp": _as_jsp, "fjsp": _as_fjsp, "hfs": _as_hfs,
}  # fmt: skip


def _written(size: Size, name: str, kind: str) -> Path:
    return _WRITERS[kind](size, FOLDER / f"{name}.{kind}")


def _refuse(path: Path, words: str, most_seconds: float) -> None:
    status, output, seconds, megabytes = measured("-m", "cellsched", "check", path, address_space=_REFUSAL_BYTES)
    is_refused = status == 2 and words in output and seconds < most_seconds
    verdict(f"{path.name}: {seconds:.2f} s, {megabytes:.0f} MB: {output[-70:]}", is_refused)


def files(_: Namespace) -> None:
    (FOLDER / "jobs.txt").write_text("2000000000 20\n1 2 3\n")
    (FOLDER / "nested.json").write_text("[" * 5_000_000)
    with (FOLDER / "huge.json").open("wb") as file:
        file.truncate(2**31)
    with xlsxwriter.Workbook(FOLDER / "stray.xlsx") as book:
        book.add_worksheet("Machines").write("XFD1048576", 1)
    archive = zipfile.ZipFile(FOLDER / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w", force_zip64=True) as part:
        for _number in range(2048):
            part.write(bytes(2**20))
    jobs = [{"name": f"J{number}", "times": [1]} for number in range(1_000_000)]
    (FOLDER / "jobs.json").write_text(
        json.dumps({"format": "cellsched-instance/1", "machines": ["M"], "groups": [{"name": "G", "jobs": jobs}]})
    )
    for name in ("jobs.txt", "jobs.json", "nested.json", "huge.json", "stray.xlsx", "bomb.xlsx"):
        _refuse(FOLDER / name, "limit", most_seconds=1)


def shops(_: Namespace) -> None:
    for name, size, kinds, words in (
        ("steps", Size(n_jobs=1001, n_steps=100, n_centres=100), _WRITERS, "steps; the limit"),
        ("far-more-steps", Size(n_jobs=10_000, n_steps=100, n_centres=100), _WRITERS, "steps; the limit"),
        ("long-routing", Size(n_jobs=20_000, n_steps=20_000), ["csv"], "choices of a machine"),
        ("machines", Size(n_steps=501, n_centres=501), _WRITERS, "machines; the limit"),
        ("choices", Size(n_jobs=4001, n_choices=250), ["json", "csv", "xlsx", "fjsp", "hfs"], "choices of a machine"),
        ("far-more-choices", Size(n_jobs=50_000, n_choices=250), ["csv", "hfs"], "choices of a machine"),
        ("resources", Size(n_jobs=201, n_tools=201), ["json", "csv", "xlsx"], "resources; the limit"),
        ("far-more-resources", Size(n_jobs=5000, n_tools=5000), ["json", "csv"], "resources; the limit"),
    ):
        for kind in kinds:
            _refuse(_written(size, name, kind), words, most_seconds=5)


def below(_: Namespace) -> None:
    """CPU seconds at a quarter of each limit, and at the limit. `after` may be as deep as there are jobs."""
    for name, size, kind, growing in (
        ("after", Size(n_jobs=100_000, n_steps=1, is_chain=True), "json", "n_jobs"),
        ("parents", Size(n_jobs=100_000, n_steps=1, n_centres=1, is_chain=True), "csv", "n_jobs"),
        ("one-route", Size(n_jobs=1, n_steps=100_000), "csv", "n_steps"),
        ("all-machines", Size(n_jobs=200, n_steps=500, n_centres=500), "jsp", "n_jobs"),
        ("all-choices", Size(n_jobs=4000, n_choices=250), "hfs", "n_jobs"),
        ("all-resources", Size(n_jobs=20_000, n_steps=5, n_centres=50, n_tools=200), "csv", "n_jobs"),
    ):
        quarter = replace(size, **{growing: getattr(size, growing) // 4})
        small, _ = _used(_written(quarter, f"quarter-of-{name}", kind))
        large, megabytes = _used(_written(size, name, kind))
        steps = ", ".join(f"{step} {small[step]:.1f} to {large[step]:.1f} s" for step in large)
        is_in_proportion = all(large[step] < _MOST_GROWTH * max(small[step], 0.1) for step in large)
        verdict(f"{name}.{kind}: {steps}; {megabytes:.0f} MB", is_in_proportion)


def _used(path: Path) -> tuple[dict[str, float], float]:
    status, output, _, megabytes = measured("-c", _USE, path, address_space=_PLAN_BYTES)
    if status:
        raise RuntimeError(output)
    return json.loads(output.splitlines()[-1]), megabytes


if __name__ == "__main__":
    main(__doc__, files, shops, below, needs_data=False)
