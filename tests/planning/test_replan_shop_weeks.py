"""Replanning from a shop's workbook, with shifts, people, parts and reports."""

import itertools
import json
import os
import random
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest

import cellsched
from cells import ROOT, run
from sheets import MONDAY, enter, put_rows, read, rows_of, write_csv

SEARCH = {"iterations": 10, "threads": 1}
SEEDS = range(int(os.environ.get("CELLSCHED_CHAINS", "4")))
TWINS = {
    "Settings": f"Setting,Value|{MONDAY}|Time zone,none",
    "Machines": "Machine,Work centre|L1,TURN|M1,MILL|M2,MILL",
    "Routings": "Part,Step,Work centre,Run time (min/pc),Tool|P,10,MILL,6,|F,10,TURN,12,|F,20,MILL,3,|J,10,MILL,6,Jig",
    "Orders": "Order,Part,Quantity,Due|A,P,10,60|B,P,10,120|C,P,10,300|X,P,10,60|Y,P,10,180|Z,P,10,900",
    "Tools": "Tool,Count|Jig,1",
}
QUEUES = {"L1": [], "M1": [(job, 1) for job in "ABC"], "M2": [(job, 1) for job in "XYZ"]}


@pytest.fixture
def twins(tmp_path):
    folder = write_csv(tmp_path / "cell", TWINS)
    return folder, cellsched.evaluate(read(folder), cellsched.Plan(queues=QUEUES)).plan


def spans(result, machine):
    return [(row.job, row.start, row.end) for row in result.schedule if row.machine == machine and row.job]


def test_a_broken_machine_hands_over_only_what_would_be_late(twins):
    folder, plan = twins
    enter(folder, "Downtime", {"Machine": "M1", "From": "2027-03-01 07:00", "To": "2027-03-01 10:00"})
    result = cellsched.replan(read(folder), plan, 60, **SEARCH)
    assert spans(result, "M1") == [("A", 0, 60), ("C", 240, 300)]
    assert [job for job, *_ in spans(result, "M2")] == list("XBYZ")
    assert ("Moved", "1 of 4 operations changes machine or place") in result.remarks


def test_begun_work_stays_on_its_broken_machine_unless_it_is_reported_not_to_have_started(twins):
    folder, plan = twins
    enter(folder, "Downtime", {"Machine": "M1", "From": "2027-03-01 06:30", "To": "2027-03-01 16:00"})
    assert spans(cellsched.replan(read(folder), plan, 30, **SEARCH), "M1") == [("A", 0, 630)]
    enter(folder, "Progress", {"Order": "A", "Step": 10, "Status": "not started"})
    enter(folder, "Names", {"Theirs": "No report", "Means": "as planned"})
    assert "A" in [job for job, *_ in spans(cellsched.replan(read(folder), plan, 30, **SEARCH), "M2")]


def test_a_rush_order_holds_no_machine_before_it_can_use_it(twins):
    folder, plan = twins
    enter(folder, "Orders", {"Order": "R", "Part": "F", "Quantity": 10, "Rush": "yes"})
    result = cellsched.replan(read(folder), plan, 0, **SEARCH)
    assert (result.job_ends["R"], result.value) == (150, 0)


def test_a_promise_makes_nobody_late(twins):
    folder, plan = twins
    enter(folder, "Orders", {"Order": "N", "Part": "P", "Quantity": 10})
    result = cellsched.replan(read(folder), plan, 30, promise="N", **SEARCH)
    assert (result.job_ends["N"], result.value) == (120, 0)


def test_a_first_plan_has_begun_operations_on_a_free_machine_each(twins):
    folder, _ = twins
    enter(folder, "Progress", *({"Order": job, "Step": 10, "Pieces done": 5} for job in "CZ"))
    result = cellsched.solve(read(folder), **SEARCH)
    assert (result.job_ends["C"], result.job_ends["Z"]) == (30, 30)


def test_a_tool_that_is_in_use_stays_so_when_a_second_changes_its_name(tmp_path):
    orders = {"Orders": "Order,Part,Quantity|A,J,10|B,J,10|C,J,10", "Machines": f"{TWINS['Machines']}|M3,MILL"}
    folder = write_csv(tmp_path / "cell", TWINS | orders)
    plan = cellsched.solve(read(folder), **SEARCH).plan
    enter(folder, "Tools", {"Tool": "Jig", "Count": 2})
    assert sorted(cellsched.replan(read(folder), plan, 30, **SEARCH).job_ends.values()) == [60, 90, 120]


def happen(folder, old, now, rng):
    """Enter one event. Return the operation that it reports on, if any."""
    shop = old.instance.shop
    clock = shop.calendar.clock(now).replace(second=0, microsecond=0)
    later = clock + timedelta(hours=rng.randint(1, 50))
    waiting = [
        row for row in old.schedule.activities if row.is_step and row.end > now and row.job in old.instance.job_index
    ]
    row = rng.choice(waiting)
    event = rng.choice(["stop", "ill", "rush", "material", "cancel", "hours", "report", "report"])
    if event == "stop":
        stop = {"Machine": rng.choice(old.instance.machines), "From": clock, "To": later}
        put_rows(folder, "Downtime", [*rows_of(folder, "Downtime"), stop])
    elif event == "ill":
        enter(folder, "Setters", {"Name": rng.choice(["Dave", "Marek"]), "Away from": clock, "Away to": later})
    elif event == "rush":
        name = f"New {len(rows_of(folder, 'Orders'))}"
        enter(folder, "Orders", rng.choice(rows_of(folder, "Orders")) | {"Order": name, "Rush": "yes", "Status": ""})
    elif event == "material":
        enter(folder, "Orders", {"Order": row.job, "Earliest start": later})
    elif event == "cancel":
        enter(folder, "Orders", {"Order": row.job, "Status": "cancelled"})
    elif event == "hours":
        enter(folder, "Shifts", {"Shift": "Late", "To": rng.choice(["20:00", "23:00"])})
    else:
        row = rng.choice([row for row in waiting if row.machine][:4] or waiting)
        machine = rng.choice(list(old.instance.routes[old.instance.job_index[row.job]][row.step - 1].times) or [""])
        entry = {"Order": row.job, "Step": 10 * row.step, "Status": rng.choice(["started", "done"]), "Machine": machine}
        put_rows(folder, "Progress", [entry])
        return row.job, row.step, machine
    return None


def on_clock(result):
    calendar = result.instance.shop.calendar
    rows = (row for row in result.schedule.activities if row.is_step)
    return {(row.job, row.step): (row.machine, *calendar.span(row.start, row.end)) for row in rows}


def check_week(old, new, now, is_reported):
    """Judge by clock times alone."""
    before = on_clock(old)
    after = on_clock(new)
    slack = timedelta(seconds=1)
    rows = new.schedule.activities
    assert len(after) == sum(row.is_step for row in rows), "nothing runs twice"
    for job, route in zip(new.instance.job_index, new.instance.routes, strict=True):
        own = [after[job, number] for number in range(1, len(route) + 1)]
        assert all(machine in (step.times or [""]) for (machine, *_), step in zip(own, route, strict=True))
        assert all(one[2] <= other[1] + slack for one, other in itertools.pairwise(own))
    for owner in (*new.instance.machines, "Dave", "Marek"):
        own = sorted(
            (row.start, row.end) for row in rows if owner in row[:2] and row.end > max(row.start, new.plan.now)
        )
        assert all(one[1] <= other[0] + 1e-6 for one, other in itertools.pairwise(own)), owner
    for key, (machine, start, end) in () if is_reported else before.items():
        if start < now - slack:
            assert after[key][0] == machine
            assert abs(after[key][1] - start) <= slack
            assert end > now or abs(after[key][2] - end) <= slack
        elif key in after and start > now + slack:
            assert after[key][1] >= now - slack


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_week_in_the_cnc_cell_keeps_its_past_and_loses_nothing(seed, tmp_path):
    rng = random.Random(seed)
    folder = shutil.copytree(ROOT / "examples" / "cnc", tmp_path / "cnc")
    put_rows(folder, "Orders", rng.sample(rows_of(folder, "Orders"), 16))
    enter(folder, "Names", {"Theirs": "No report", "Means": "as planned"})
    result = cellsched.solve(read(folder), **SEARCH)
    for _ in range(4):
        old = result
        time = old.plan.now + 30 + rng.random() * (old.makespan - old.plan.now) / 4
        now = old.instance.shop.calendar.clock(time).replace(second=0, microsecond=0)
        report = happen(folder, old, time, rng)
        plan = cellsched.read_plan(cellsched.write(old, tmp_path / "plan.json"))
        result = cellsched.replan(read(folder), plan, now, **SEARCH, **rng.choice([{}, {}, {"frozen": 120}]))
        check_week(old, result, now, bool(report))
        if report:
            machine, start, _ = on_clock(result)[report[:2]]
            assert machine == report[2]
            assert start <= now
            (folder / "Progress.csv").unlink()


def test_the_command_pins_a_step_to_a_machine_and_explains_its_number(twins, tmp_path):
    folder, plan = twins
    command = "replan", folder, cellsched.write(plan, tmp_path / "plan.json"), "--now", "0", "--iterations", "3"
    assert ["B", 1] in json.loads(run(*command, "--on", "B:1=M2", "--json").stdout)["queues"]["M2"]
    assert "so 10 MILL is 1" in " ".join(run(*command, "--on", "B:10=M2").stderr.split())


def test_an_operation_that_is_moved_by_hand_stays_moved(twins):
    folder, plan = twins
    queues = QUEUES | {"M1": QUEUES["M1"][:2], "M2": [*QUEUES["M2"], ("C", 1)]}
    result = cellsched.replan(read(folder), replace(plan, queues=queues), 30, **SEARCH)
    assert spans(result, "M2")[-1] == ("C", 180, 240)
