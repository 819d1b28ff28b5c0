import csv
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import cellsched
from cells import ROOT, command, run
from cellsched.study.generator import paper_draw, setup_ranges
from cellsched.study.store import Store

FEW = "--instances", "m2-g2-j1-s?-l90-a"
SLOW = "--instances", "m6-g3-j1-s2-*", "--method", "ea", "--seeds", "6", "--time-scale", "0.0006"


def table(folder, name):
    with (folder / "report" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def stored_runs(folder):
    return {path: path.read_bytes() for path in folder.glob("runs/*/*.json")}


def test_the_generator_follows_table_2():
    instances = list(paper_draw(3))
    assert sorted(instance.name for instance in instances) == cellsched.paper_instance_names()
    assert instances[-1] == list(paper_draw(3))[-1] != list(paper_draw(4))[-1]
    last = instances[-1]
    assert (11 <= len(last.groups) <= 16, {len(group.jobs) for group in last.groups}) == (True, {8, 9, 10})
    assert (last.times.min(), last.times.max(), last.initial_setups[:, 0].min() >= 300) == (1, 20, True)
    assert setup_ranges(3, "rising").tolist() == [[1, 50], [17, 67], [45, 95]]
    assert (setup_ranges(3, "flat").tolist(), setup_ranges(2, "falling").tolist()) == (
        [[17, 67]] * 3,
        [[17, 67], [1, 50]],
    )


def test_the_papers_experiment_gives_its_tables(tmp_path):
    assert run("study", tmp_path, "--evaluations", 300).returncode == 0
    anova = {row["Source"]: row for row in table(tmp_path, "table7")}
    assert (anova["Model"]["df"], anova["Residual"]["df"], anova["AD"]["Paper: F"]) == ("97", "225", "119.20")
    runs = [row for row in table(tmp_path, "runs") if row["method"] == "pso"]
    with (ROOT / "src/cellsched/study/data/optima.csv").open() as file:
        optima = {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
    excess = sum(100 * (float(row["makespan"]) / optima[row["instance"]] - 1) for row in runs) / 324
    assert float(table(tmp_path, "optimum")[-1]["PSO (reconstructed)"]) == pytest.approx(excess, abs=1e-3)
    assert len(table(tmp_path, "paired")) == 3
    assert (tmp_path / "report/tables.tex").read_text().count("are reconstructions") == 7


def test_a_killed_study_loses_no_run_and_repeats_none(tmp_path):
    with subprocess.Popen(command("study", tmp_path, *SLOW), stdout=subprocess.DEVNULL) as study:
        wait_for(lambda: len(stored_runs(tmp_path)) >= 3)
        study.kill()
    before = stored_runs(tmp_path)
    assert f"{24 - len(before)} runs to make" in run("study", tmp_path).stdout
    assert before.items() < stored_runs(tmp_path).items()
    assert len(stored_runs(tmp_path)) == 24


def test_settings_are_not_mixed(tmp_path):
    run("study", tmp_path, *FEW, "--method", "ea", "--evaluations", 100)
    assert "100 evaluations, not 200 evaluations" in run("study", tmp_path, "--evaluations", 200).stderr
    assert "other parameters" in run("study", tmp_path, "--set", "ea.population=5").stderr
    assert len(stored_runs(tmp_path)) == 3


def test_own_methods_failures_and_imports_stand_beside_ours(tmp_path):
    shutil.copy(ROOT / "examples/annealing.py", tmp_path)
    (tmp_path / "bad.py").write_text(
        "import os\nclass Raises:\n def run(self, *_): 1 / 0\nclass Dies:\n def run(self, *_): os._exit(1)\n"
    )
    (tmp_path / "plans").mkdir()
    best = cellsched.solve(cellsched.paper_instance("m2-g2-j1-s1-l90-a"))
    path = cellsched.write(best, tmp_path / "plans/m2-g2-j1-s1-l90-a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"makespan": 1}))
    methods = [part for name in ("annealing:Annealing", "bad:Raises", "bad:Dies") for part in ("--method", name)]
    done = run("study", "s", *FEW, *methods, "--evaluations", 50, "--import", "theirs=plans", cwd=tmp_path)
    assert "10 runs, 6 failed" in done.stdout
    records = {record.method: record for record in Store(tmp_path / "s").records()}
    assert (records["annealing:Annealing"].evaluations, records["theirs"].makespan) == (
        50,
        pytest.approx(best.makespan),
    )
    assert ("ZeroDivisionError" in records["bad:Raises"].error, "died" in records["bad:Dies"].error) == (True, True)


def test_a_cluster_finishes_the_study_although_a_worker_is_killed(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path, "env": os.environ}
            process = stack.enter_context(subprocess.Popen(arguments, **quiet))
            stack.callback(process.kill)
            return process

        dask, local = (
            (sys.executable, "-m", "dask"),
            ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        )
        start(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(
            lambda: (tmp_path / "scheduler.json").exists() and (tmp_path / "scheduler.json").read_text().endswith("}")
        )
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        workers = [start(*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        study = start(*command("study", "s", *SLOW, "--scheduler", address))
        wait_for(lambda: len(stored_runs(tmp_path / "s")) >= 4)
        workers[0].kill()
        assert len(stored_runs(tmp_path / "s")) < 24
        assert study.wait(100) == 0
    assert [record.error for record in Store(tmp_path / "s").records()] == [None] * 24
