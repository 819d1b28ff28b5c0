import csv
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import cellsched
from cells import ROOT
from cells import run as run_in_full
from cellsched.study import runners
from cellsched.study.generator import paper_draw, setup_ranges
from cellsched.study.store import Store

FEW = "--instances", "m2-g2-j1-s?-l90-a"
ONE_PROCESS = "--processes", "1"
SLOW = "--instances", "m6-g3-j1-s2-*", "--method", "ea", "--seeds", "6", "--time-scale", "0.0006"


def command(*arguments):
    return [sys.executable, ROOT / "tests/study/quick_study.py", *map(str, arguments)]


def run(*arguments, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=120, check=False, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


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
    assert run_in_full("study", tmp_path, "--evaluations", 300).returncode == 0
    anova = {row["Source"]: row for row in table(tmp_path, "table7")}
    assert (anova["Model"]["df"], anova["Residual"]["df"], anova["AD"]["Paper: F"]) == ("97", "225", "119.20")
    runs = [row for row in table(tmp_path, "runs") if row["method"] == "pso"]
    with (ROOT / "src/cellsched/study/data/optima.csv").open() as file:
        optima = {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
    excess = sum(100 * (float(row["makespan"]) / optima[row["instance"]] - 1) for row in runs) / 324
    assert float(table(tmp_path, "optimum")[-1]["PSO (reconstructed)"]) == pytest.approx(excess, abs=1e-3)
    assert len(table(tmp_path, "paired")) == 3
    assert [table(tmp_path, name)[-1]["Instances"] for name in ("table4", "table4-smaller")] == ["324", "162"]
    assert float(table(tmp_path, "table4-smaller")[-1]["EA"]) > float(table(tmp_path, "table4")[-1]["EA"])
    latex = (tmp_path / "report/tables.tex").read_text()
    assert ("are reconstructions" in latex, "label{tab:table4}" in latex, "Table 4" in latex) == (True, True, False)


def test_a_killed_study_loses_no_run_and_repeats_none(tmp_path):
    with subprocess.Popen(command("study", tmp_path, *SLOW), stdout=subprocess.DEVNULL) as study:
        wait_for(lambda: len(stored_runs(tmp_path)) >= 3)
        study.kill()
    before = stored_runs(tmp_path)
    assert f"{24 - len(before)} runs to make" in run("study", tmp_path).stdout
    assert before.items() < stored_runs(tmp_path).items()
    assert len(stored_runs(tmp_path)) == 24


def test_settings_are_not_mixed(tmp_path):
    run("study", tmp_path, *FEW, *ONE_PROCESS, "--method", "ea", "--evaluations", 100)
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
    assert 'bad.py", line 3, in run' in records["bad:Raises"].traceback
    assert ("ZeroDivisionError" in records["bad:Raises"].error, "died" in records["bad:Dies"].error) == (True, True)


def test_a_second_study_stays_out_of_the_folder_but_may_report(tmp_path):
    run("study", tmp_path, *FEW, *ONE_PROCESS, "--method", "ea", "--evaluations", 10)
    with Store(tmp_path).locked():
        refused, report = run("study", tmp_path, "--seeds", 2), run("study", tmp_path, "--report-only")
    assert (refused.returncode, "another study is running" in refused.stderr) == (2, True)
    assert (report.returncode, Store(tmp_path).settings().seeds) == (0, 1)


def test_the_flags_for_ones_own_study(tmp_path):
    (tmp_path / "two.txt").write_text("instance a\n2 1\n0 3\n0 4\ninstance b\n2 1\n0 5\n0 1\n")
    (tmp_path / "best.csv").write_text("instance,best_known\nb,7\n")
    flags = "--method small=ea --set small.population=4 --instances two.txt --instance 2 --objective flow-time"
    flags += " --with buffers=0 --time-limit 50 --evaluations 50 --best-known best.csv"
    assert run("study", "s", *flags.split(), cwd=tmp_path).returncode == 0
    [record] = Store(tmp_path / "s").records()
    assert (record.method, record.instance, record.parameters["population"]) == ("small", "b", 4)
    assert (record.objective, record.value, record.makespan, record.time_limit) == ("flow-time", 7, 6, 50)


def test_the_processes_keep_within_the_limit_on_open_files(tmp_path):
    def limited():
        resource.setrlimit(resource.RLIMIT_NOFILE, (62, 62))

    arguments = "study", tmp_path, *FEW, "--method", "ea", "--evaluations", 10, "--processes"
    assert "the limit on open files allows 3" in run(*arguments, 4, preexec_fn=limited).stderr
    assert "3 runs, 0 failed" in run(*arguments, 3, preexec_fn=limited).stdout


def test_the_default_count_of_processes_yields_to_the_limit_on_open_files(monkeypatch):
    def refuse(*_):
        raise ValueError("not allowed to raise maximum limit")

    monkeypatch.setattr(runners, "usable_cores", lambda: 64)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, 256))
    monkeypatch.setattr(resource, "setrlimit", refuse)
    assert runners.process_count(None) == 22


def test_a_cluster_without_workers_is_named_and_so_is_its_loss(tmp_path):
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--port", "0"
    file = tmp_path / "scheduler.json"
    dask = sys.executable, "-m", "dask", "scheduler", *local, "--scheduler-file", file
    with ExitStack() as stack:
        scheduler = stack.enter_context(subprocess.Popen(dask, stderr=subprocess.DEVNULL))
        stack.callback(scheduler.kill)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        arguments = command("study", tmp_path / "s", *FEW, "--scheduler", json.loads(file.read_text())["address"])
        study = stack.enter_context(subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True))
        stack.callback(study.kill)
        assert "has no workers" in study.stderr.readline()
        scheduler.kill()
        said = study.communicate(timeout=60)[1]
    assert (study.returncode, "is lost" in said, "Traceback" in said) == (2, True, False), said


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


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the study's processes in /proc")
def test_ctrl_c_while_the_processes_start_prints_no_traceback(tmp_path):
    arguments = command("study", tmp_path / "s", *SLOW, "--processes", 2)
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as study:
        children = Path(f"/proc/{study.pid}/task/{study.pid}/children")
        wait_for(lambda: len(children.read_text().split()) >= 2)  # the resource tracker comes first
        time.sleep(0.05)  # into the worker's imports
        os.killpg(study.pid, signal.SIGINT)
        _, errors = study.communicate(timeout=60)
    assert (study.returncode, "Traceback" in errors) == (130, False)
