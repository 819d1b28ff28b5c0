"""Stores a sample of every form that users keep, as this release writes it: store_samples.py

Run it once for each release. It adds tests/compatibility/releases/VERSION.tar.xz, in which facts.json holds what the
release itself took the samples to mean. tests/compatibility/test_releases.py expects the same of every later one.
"""

import contextlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from try_app import ROOT, opened_in_the_app

import cellsched
from cellsched.formats.workbook.plan_writer import plan_workbook

SEARCH: dict[str, Any] = {"iterations": 20, "threads": 1}
TEMPLATES = {"line": ["--line"], "shop": []}
STUDIED = "paper:m2-g1-j1-s1-l80-a"


def run(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "cellsched", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def facts_of(result: cellsched.Result) -> dict[str, Any]:
    rows = [[row.machine, row.worker, row.group, row.job, row.start, row.end] for row in result.schedule]
    return {"objective": result.objective, "value": result.value, "makespan": result.makespan, "rows": rows}


def store_files(name: str) -> dict[str, Any]:
    """Store a template, its plan and a replan with a pin, in each format and as a pickle."""
    run("template", f"{name}.xlsx", *TEMPLATES[name])
    cell = cellsched.read(f"{name}.xlsx")
    planned = cellsched.solve(cell, **SEARCH)
    last = max((row for row in planned.schedule if row.job), key=lambda row: row.start).job
    replanned = cellsched.replan(cell, planned.plan, 150, first=[last], **SEARCH)
    cellsched.write(cell, f"{name}.json")
    cellsched.write(planned, f"{name}-planned.json")
    cellsched.write(replanned, f"{name}-replanned.json")
    Path(f"{name}-replanned.xlsx").write_bytes(plan_workbook(replanned, with_chart=False))  # a picture is large
    things = {"instance": cell, "result": replanned, "plan": replanned.plan, "schedule": replanned.schedule}
    Path(f"{name}.pickle").write_bytes(pickle.dumps(things, protocol=4))
    later = store_later_plan(name, planned)
    return {"planned": facts_of(planned), "replanned": facts_of(replanned), "later": facts_of(later)}


def store_later_plan(name: str, planned: cellsched.Result) -> cellsched.Result:
    """Store a plan that has only the traces of some orders, which two replans have found deleted."""
    done = sorted(planned.job_ends, key=planned.job_ends.__getitem__)[:5]
    now = planned.job_ends[done[-1]] + 60
    groups = [replace(g, jobs=[job for job in g.jobs if job.name not in done]) for g in planned.instance.groups]
    cell = planned.instance.replace(groups=groups)
    later = planned
    for moment in (now, now + 60):
        later = cellsched.replan(cell, later.plan, moment, **SEARCH)
    cellsched.write(cell, f"{name}-later-cell.json")
    cellsched.write(later, f"{name}-later.json")
    Path(f"{name}-later.xlsx").write_bytes(plan_workbook(later, with_chart=False))
    return later


def store_apps_folder(name: str) -> list[dict[str, Any]]:
    with opened_in_the_app(sys.executable, f"{name}.xlsx") as client:
        client.accept()
        client.accept(client.search("replan", now="2027-01-11 08:30", isSure=True))
    facts = []
    for folder in sorted(Path(f"{name} plans").glob("0*")):
        about = json.loads((folder / "about.json").read_bytes())
        if "computer" in about:
            (folder / "about.json").write_text(json.dumps(about | {"computer": "sample"}))
        cell = cellsched.read(folder / "instance.json")
        facts.append(facts_of(cellsched.evaluate(cell, cellsched.read_plan(folder / "plan.json"))))
    return facts


def store_study() -> None:
    run("study", "study", "--instances", STUDIED, "--method", "ea", "--evaluations", 200, "--processes", 1)
    for path in Path("study").iterdir():
        if path.name not in ("study.json", "instances", "runs"):  # the report, which is made anew each time
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def main() -> None:
    archive = ROOT / "tests" / "compatibility" / "releases" / f"{cellsched.__version__}.tar.xz"
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as home, contextlib.chdir(folder):
        os.environ.update(HOME=home, TZ="UTC")
        facts = {name: store_files(name) | {"accepted": store_apps_folder(name)} for name in TEMPLATES}
        store_study()
        Path("facts.json").write_text(json.dumps(facts))
        with tarfile.open(archive, "x:xz") as samples:
            samples.add(".")


if __name__ == "__main__":
    main()
