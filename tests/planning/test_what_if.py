import csv
import json
import subprocess
import sys
from datetime import datetime, time

import openpyxl
import pytest

import cellsched
from cellsched import Group, InputError, Instance, Job, Shop, Worker
from cellsched.formats.workbook.template import template_workbook
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.planning.what_if import what_if
from cellsched.planning.what_if.crew import more_workers
from cellsched.planning.what_if.hours import longer_days
from cellsched.planning.what_if.lever import Situation

MONDAY = datetime(2027, 1, 11, 6)


def ask(instance, plan=None, **options):
    return what_if(instance, plan, iterations=3, threads=1, **options)


def trial_of(answer, description):
    return next(trial for trial in answer.trials if trial.description == description)


def one_job(times, **keys):
    job = Job("J", times, **{key: keys.pop(key) for key in ("due", "release") if key in keys})
    return Instance([f"M{number + 1}" for number in range(len(times))], [Group("G", [job])], **keys)


def day_shop(**keys):
    return Shop("hours", MONDAY, tuple(Shift(day, time(6), time(14)) for day in WEEKDAYS[:5]), **keys)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("what-if") / "cell.xlsx"
    path.write_bytes(template_workbook(line=True))
    return path


def test_shorter_setups_gain_a_fifth_of_those_that_count():
    answer = ask(one_job([1, 1], initial_setups=[[50, 10]], due=45, objective="tardiness"))
    assert answer.base.value == 7
    assert [(t.description, t.gain, t.saved, t.within_noise) for t in answer.trials] == [
        ("Setups on M1 a fifth shorter", 7, ("J",), False),
        ("Setups on M2 a fifth shorter", 0, (), True),
    ]


def test_a_second_shared_worker_and_a_training_let_setups_overlap():
    workers = [Worker("A"), Worker("B", [None, None, 1])]
    answer = ask(one_job([1, 1, 1], initial_setups=[[10, 10, 0]], workers=workers, staffing="shared"))
    assert answer.base.value == 22
    for lever in ("One more worker", "B trained for M1", "B trained for M2"):
        assert trial_of(answer, lever).gain == 9


def test_a_newcomer_in_a_fixed_crew_has_the_middle_speed_and_replaces_the_slowest():
    answer = ask(one_job([0, 0], initial_setups=[[10, 10]], workers=[Worker("A", 1), Worker("B", 3)]))
    assert (answer.base.value, trial_of(answer, "One more worker").value) == (30, 20)


def test_a_newcomer_does_not_get_free_setups_where_only_workers_have_tables():
    cell = one_job([1], workers=[Worker("A", initial_setups=[[10]])])
    answer = ask(cell)
    assert trial_of(answer, "One more worker").gain == 0
    assert trial_of(answer, "Setups on M1 a fifth shorter").gain == 2


def test_more_room_ends_blocking():
    jobs = [Job("A", [1, 10], due=11, weight=100), Job("B", [1, 1], due=12), Job("C", [10, 1], due=13)]
    cell = Instance(["M1", "M2"], [Group("G", jobs)], buffers=0, objective="tardiness")
    trial = trial_of(ask(cell), "Room for two more jobs before M2")
    assert (trial.value, trial.result.instance.buffers[1]) == (0, 2)
    assert trial.gain > 0


def test_each_downtime_within_the_plan_is_a_lever():
    answer = ask(one_job([10], downtime=[[(1, 3), (5, 12), (500, 600)]]))
    assert [(trial.description, trial.gain) for trial in answer.trials] == [
        ("No downtime on M1 from 5", 7),
        ("No downtime on M1 from 1", 2),
    ]


def test_a_stop_that_ends_now_frees_the_lot_that_waits_in_it():
    jobs = [Job("A", [10]), Job("B", [1])]
    cell = Instance(["M"], [Group("G", jobs)], downtime=[[(2, 50)]])
    running = cellsched.replan(cell, cellsched.evaluate(cell, cellsched.Plan([("G", ["A", "B"])])).plan, 5)
    assert (running.makespan, trial_of(ask(cell, running.plan), "No downtime on M from 2").value) == (59, 14)


def test_material_comes_on_the_working_day_before():
    answer = ask(one_job([1], release=datetime(2027, 1, 18, 10), shop=day_shop()))
    trial = trial_of(answer, "Material for J a day earlier")
    assert (trial.result.instance.jobs[0].release, trial.gain) == (datetime(2027, 1, 15, 10), 8)


def test_the_flow_time_counts_from_the_earlier_material_as_it_would_after_the_edit():
    answer = ask(one_job([30], release=30, shop=Shop("hours"), available_from=[20], objective="flow-time"))
    assert trial_of(answer, "Material for J a day earlier").value == 50 - 6


@pytest.mark.parametrize(("objective", "gain"), [("makespan", 2), ("tardiness", 2), ("flow-time", 0), ("late-jobs", 1)])
def test_longer_days_gain_on_the_clock_and_move_no_due_time(objective, gain):
    # Twenty hours end on Wednesday at 10:00, or at 08:00 with days of nine.
    cell = one_job([20], due=datetime(2027, 1, 13, 8), shop=day_shop(), objective=objective)
    trial = trial_of(ask(cell), "An hour more each day")
    assert (trial.gain, trial.saved) == (gain, ("J",))


def test_if_no_job_is_late_the_levers_are_ranked_by_the_end():
    answer = ask(one_job([1, 1], initial_setups=[[50, 10]], due=99, objective="tardiness"))
    assert answer.by_end
    assert [(trial.value, trial.gain) for trial in answer.trials] == [(0, 10), (0, 0)]


def test_the_levers_that_there_was_no_time_for_are_named():
    cell = one_job([1, 1], initial_setups=[[50, 10]])
    answer = what_if(cell, cellsched.Plan([("G", ["J"])]), time_limit=1e-6)
    assert answer.trials == ()
    assert answer.remarks == (
        "There was no time for these levers: Setups on M1 a fifth shorter; Setups on M2 a fifth shorter.",
    )


def test_overtaking_lets_a_short_job_pass():
    jobs = [Job("A", [1, 4, 4, 1]), Job("B", [4, 1, 1, 4])]
    answer = what_if(Instance(list("WXYZ"), [Group("G", jobs)]), iterations=300, threads=1)
    trial = trial_of(answer, "Overtaking between machines")
    assert (trial.value, trial.gain) == (12, 2)


def test_a_cell_that_never_stops_has_no_hour_to_add():
    shop = Shop("hours", MONDAY, tuple(Shift(day, time(6), time(6)) for day in WEEKDAYS))
    answer = ask(one_job([20], shop=shop))
    assert answer.trials == ()
    assert "no lever" in answer.remarks[0]


def test_longer_days_lengthen_the_shifts_of_a_machine_too():
    early = tuple(Shift(day, time(6), time(10)) for day in WEEKDAYS[:5])
    shop = day_shop(machine_shifts={"M1": early})
    cell = one_job([10], shop=shop)
    answer = ask(cell)
    (trial,) = answer.trials
    assert trial.result.instance.shop.calendar.clock(trial.result.makespan, True) == datetime(2027, 1, 12, 11)


def test_a_workbook_gets_a_setter_for_each_shift_and_its_last_shift_stays_longer(workbook):
    cell = cellsched.read(workbook)
    situation = Situation(cellsched.solve(cell, iterations=1, threads=1))
    names = list(dict.fromkeys(shift.name for shift in cell.shop.shifts if shift.name))
    levers = list(more_workers(situation))
    assert [lever.description for lever in levers] == [f"One more setter on shift {name}" for name in names]
    assert {shift.name for shift in levers[0].pull().shop.worker_shifts["Extra setter"]} == {names[0]}
    longer = next(longer_days(situation)).pull()
    assert longer.shop.worker_shifts != cell.shop.worker_shifts
    assert [worker.away for worker in longer.workers] == [worker.away for worker in cell.workers]


def test_no_lever_moves_the_past_and_every_plan_holds_in_its_cell(workbook):
    cell = cellsched.read(workbook)
    cell = cell.replace(objective="flow-time")
    first = cellsched.solve(cell, iterations=1, threads=1)
    running = cellsched.replan(cell, first.plan, 0.6 * first.makespan, iterations=1, threads=1)
    answer = what_if(cell, running.plan, iterations=1, threads=1)

    def on_clock(result):
        over = (row for row in result.plan.committed if row.end < running.plan.now)
        return sorted((*result.instance.shop.calendar.span(row.start, row.end), row.machine) for row in over)

    assert {"hours", "setter", "setups"} <= {trial.kind for trial in answer.trials}
    assert answer.base.value <= running.value
    for trial in answer.trials:
        assert trial.result.plan.now == running.plan.now
        assert on_clock(trial.result) == on_clock(running)
        assert cellsched.evaluate(trial.result.instance, trial.result.plan).value == pytest.approx(trial.result.value)


def test_no_lever_is_credited_with_what_search_alone_gains():
    jobs = [Job(f"J{time}", [time, 0]) for time in (9, 7, 5, 3, 1)]
    cell = Instance(["M1", "M2"], [Group("G", jobs)], initial_setups=[[0, 0.5]], objective="flow-time")
    answer = ask(cell, cellsched.Plan([("G", [job.name for job in jobs])]))
    assert answer.base.value == 55
    assert [(trial.gain, trial.within_noise) for trial in answer.trials] == [(0, True)] * 2


def test_the_plans_pins_stay():
    jobs = [Job("Long", [9]), Job("Short", [1])]
    cell = Instance(["M"], [Group("G", jobs)], initial_setups=[[5]], objective="flow-time")
    answer = ask(cell, cellsched.solve(cell, first=["Long"], iterations=1, threads=1).plan)
    assert [list(result.plan.jobs) for result in (answer.base, answer.trials[0].result)] == [["Long", "Short"]] * 2


def test_an_interruption_keeps_the_trials_so_far():
    def stop_at_the_second(progress):
        if "M2" in progress.description:
            raise KeyboardInterrupt

    answer = ask(one_job([1, 1], initial_setups=[[50, 10]]), on_progress=stop_at_the_second)
    assert answer.interrupted
    assert [trial.description for trial in answer.trials] == ["Setups on M1 a fifth shorter"]


def test_many_levers_of_a_kind_are_cut_with_a_remark():
    answer = ask(one_job([100], downtime=[[(3 * n, 3 * n + 1) for n in range(20)]]))
    assert len(answer.trials) == 12
    assert answer.remarks == ("Of 20 downtimes, the 12 most promising were tried.",)


def test_a_given_plan_that_the_search_alone_improves_is_remarked_on():
    cell = Instance(["M"], [Group("G", [Job("a", [5], due=6), Job("b", [1], due=1)])], objective="tardiness")
    poor, good = (cellsched.Plan([cellsched.Batch("G", jobs)]) for jobs in (["a", "b"], ["b", "a"]))
    assert "found a better plan than the given one" in ask(cell, poor).remarks[0]
    assert not any("better plan" in remark for remark in ask(cell, good).remarks)


def test_a_bad_budget_is_refused():
    with pytest.raises(InputError, match="time_limit is -1"):
        what_if(one_job([1]), time_limit=-1)


def test_every_file_holds_the_trials_and_names_stay_text(tmp_path):
    job = Job("=<b>J</b>", [1], due=45)
    answer = ask(Instance(["M"], [Group("G", [job])], initial_setups=[[50]], objective="tardiness"))
    paths = {kind: cellsched.write(answer, tmp_path / f"out.{kind}") for kind in ("json", "csv", "xlsx", "html")}
    (trial,) = json.loads(paths["json"].read_text())["trials"]
    assert (trial["gain"], trial["saved"]) == (6, [job.name])
    row = list(csv.DictReader(paths["csv"].read_text().splitlines()))[1]
    assert (row["gain"], row["saved"]) == ("6", f"'{job.name}")
    cells = {cell.value: cell.data_type for cell in list(openpyxl.load_workbook(paths["xlsx"]).active.rows)[-1]}
    assert (cells[6], cells[job.name]) == ("n", "s")
    assert "=&lt;b&gt;J" in paths["html"].read_text()


def test_the_command_takes_the_common_flags_and_refuses_a_wrong_output_first(tmp_path):
    path = cellsched.write(one_job([1], initial_setups=[[50]], due=45), tmp_path / "cell.json")
    command = [sys.executable, "-m", "cellsched", "what-if", str(path), "--iterations", "2", "--threads", "1"]
    done = subprocess.run([*command, "--objective", "tardiness", "--json"], capture_output=True, check=True)
    assert json.loads(done.stdout)["trials"][0]["gain"] == 6
    refused = subprocess.run([*command, "-o", str(path)], capture_output=True, text=True, check=False)
    assert (refused.returncode, "this is an input" in refused.stderr) == (2, True)
