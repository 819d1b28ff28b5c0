"""What can differ between operating systems, tried through the real program. `make windows` and `make arm` run it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import cellsched
from cells import GEAR_CELL, command
from cellsched import Group, Instance, Job

PATIENCE = 600  # seconds; an emulator is slow
HARD = "paper:m3-g2-j2-s3-l80-b"
SLOW_START = """
import time
from cellsched.cli.main import main
if __name__ == "__main__":
    main()
time.sleep(2)
print("starting", flush=True)
time.sleep(3)
"""
# As Windows does it: the process's handlers get CTRL_CLOSE_EVENT on a new thread, and then it is ended.
CLOSING = """
import ctypes, os, threading
from cellsched.cli.main import main
def close():
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(1)
closing = threading.Timer(10, close)
closing.daemon = True
closing.start()
main()
"""
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it needs a Windows console")


@pytest.fixture(autouse=True)
def in_a_folder_with_an_awkward_name(tmp_path, monkeypatch):
    (tmp_path / "Pläne 計画").mkdir()
    monkeypatch.chdir(tmp_path / "Pläne 計画")


def run(*arguments):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, errors="replace", timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return done


def script(*arguments):
    return [sys.executable, *map(str, arguments)]


def in_console(*arguments, ctrl_c_at="", program=command):
    """Return the exit status and the text on the screen."""
    driver = [sys.executable, Path(__file__).with_name("console.py"), ctrl_c_at, *program(*arguments)]
    done = subprocess.run(driver, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    status, screen = json.loads(done.stdout)
    assert "Traceback" not in screen, screen
    return status, screen


@pytest.mark.parametrize("options", [["--line"], []], ids=["line", "shop"])
def test_a_planner_plans_and_replans(options):
    run("template", "cell.xlsx", *options)
    outputs = [f"plan.{ending}" for ending in ("xlsx", "json", "csv", "html", "png", "pdf")]
    run("solve", "cell.xlsx", "--iterations", 20, "--threads", 2, *(f"--output={name}" for name in outputs))
    assert all(Path(name).stat().st_size > 1000 for name in outputs)
    in_workbook, in_json = map(cellsched.read_plan, ("plan.xlsx", "plan.json"))
    assert (in_workbook.sequence, in_workbook.queues) == (in_json.sequence, in_json.queues)
    assert in_json.sequence if options else in_json.queues
    new = run("replan", "cell.xlsx", "plan.xlsx", "--now", "2027-01-11 08:30", "--iterations", 20, "--json")
    assert json.loads(new.stdout)["now"] == 150


def test_a_sheets_name_fits_in_excels_units():
    machines = ["\N{WRENCH}" * 20 + ending for ending in "AB"]
    groups = [Group(name, [Job(name.lower(), [1, 2])]) for name in "GH"]
    cellsched.write(cellsched.solve(Instance(machines, groups), threads=1), "plan.xlsx")
    names = [name for name in openpyxl.load_workbook("plan.xlsx").sheetnames if "\N{WRENCH}" in name]
    assert [len(name.encode("utf-16-le")) <= 2 * 31 for name in names] == [True, True]


def test_a_closed_pipe_gets_one_line_and_the_plan_is_written():
    arguments = command("solve", GEAR_CELL, "--iterations", 20, "-o", "plan.json")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        (line,) = process.stderr.read().splitlines()
    assert (process.returncode, line.startswith("error: standard output cannot be written")) == (2, True)
    assert cellsched.read_plan("plan.json").sequence


def test_a_study_takes_its_own_patterns_and_counts_cpu_time():
    Path("cells").mkdir()
    for name in ("m2-g1-j1-s1-l90-a", "m2-g1-j1-s2-l90-a"):
        cellsched.write(cellsched.paper_instance(name), f"cells/{name}.json")
    methods = ["--method", "ea", "--method", "milp"]
    done = run("study", "study", "--instances", "cells/*.json", *methods, "--evaluations", 500_000, "--processes", 1)
    assert "4 runs, 0 failed" in done.stdout
    assert "Traceback" not in done.stderr
    for record in (json.loads(path.read_bytes()) for path in Path("study/runs").glob("*/*.json")):
        if sys.platform == "win32" and record["method"] == "milp":
            assert record["cpu_seconds"] is None
        else:
            assert record["cpu_seconds"] > 0


@pytest.mark.parametrize("overtaking", [False, True], ids=["line", "shop"])
def test_the_app_plans_and_keeps_the_plan(overtaking):
    from app.conftest import Client, small_cell

    cellsched.write(small_cell(overtaking=overtaking), "cell.xlsx")
    with subprocess.Popen(command("app", "cell.xlsx", "--no-browser"), stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(re.search(r"http://\S+", process.stdout.readline())[0])
            for file, kind in (("", "text/html"), ("main.js", "text/javascript"), ("app.css", "text/css")):
                status, _, headers = client.send("GET", client.url.path + file)
                assert (status, headers.get_content_type()) == (200, kind)
            assert client.call("show", plan=client.accept())["figures"][0]["text"] == "0 of 4"
            client.call("quit")
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()
    assert len(list(Path("cell plans").glob("0001 */plan.json"))) == 1


@on_windows
def test_a_file_that_is_open_is_left_and_the_plan_saved_beside_it():
    Path("plan.json").write_text("old")
    with Path("plan.json").open():
        assert "plan (2).json" in run("solve", GEAR_CELL, "--iterations", 20, "-o", "plan.json").stderr
    assert Path("plan.json").read_text() == "old"


@on_windows
def test_a_console_shows_no_escape_codes():
    status, screen = in_console("check", GEAR_CELL)
    assert (status, "No faults found." in screen, "[0m" in screen) == (0, True, False), screen


@on_windows
@pytest.mark.parametrize("method", ["ea", "milp"])
def test_ctrl_c_ends_a_search_with_its_best_plan(method):
    options = ["--method", method, "--time-limit", 900, "--threads", 1, "-o", "plan.json"]
    status, screen = in_console("solve", HARD, *options, ctrl_c_at="Ctrl-C keeps this plan")
    assert (status, "this is the best plan so far" in screen) == (130, True), screen
    assert cellsched.read_plan("plan.json").sequence


@on_windows
def test_ctrl_c_ends_a_study_in_the_middle_of_a_run():
    options = ["--instances", "paper:m2-g1-j1-s1-l90-a", "--method", "exact", "--method", "ea", "--time-limit", 900]
    status, screen = in_console("study", "study", *options, "--processes", 2, ctrl_c_at="1 of 2 runs")
    assert (status, len(list(Path("study/runs").glob("*/*.json")))) == (130, 1), screen


@on_windows
def test_ctrl_c_while_a_studys_processes_start_prints_no_traceback():
    # Each new process imports the main module, which here takes long enough for the key to come in between.
    Path("slow_start.py").write_text(SLOW_START)
    options = ["--instances", HARD, "--method", "ea", "--seeds", 2, "--time-limit", 900, "--processes", 2]
    status, screen = in_console("slow_start.py", "study", "study", *options, ctrl_c_at="starting", program=script)
    assert status == 130, screen


@on_windows
def test_a_console_that_is_closed_keeps_the_plan():
    Path("closing.py").write_text(CLOSING)
    arguments = ["solve", HARD, "--method", "ea", "--time-limit", 900, "-o", "plan.json"]
    in_console("closing.py", *arguments, program=script)
    assert cellsched.read_plan("plan.json").sequence


@on_windows
def test_ctrl_c_ends_the_app():
    assert in_console("app", GEAR_CELL, "--no-browser", ctrl_c_at="Press Ctrl-C")[0] == 0
