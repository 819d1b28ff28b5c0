"""Chains of replans through real files. CELLSCHED_CHAINS sets how many, and CELLSCHED_FIRST_CHAIN the first seed."""

import copy
import inspect
import math
import os
import re
from dataclasses import replace
from datetime import timedelta

import pytest

import cellsched
import schedule_checker
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.plan import batches_of
from planner_model import Planner
from schedule_checker import SLACK, differences, faults, in_time, read_rows

FIRST, N_CHAINS = (int(os.environ.get(f"CELLSCHED_{key}", n)) for key, n in (("FIRST_CHAIN", 0), ("CHAINS", 4)))
N_STEPS = 10
BUDGET = {"iterations": 5, "threads": 1}


class Chain:
    """A planner, the running plan as it comes back from its file, and its rows."""

    def __init__(self, planner, folder):
        self.planner, self.folder = planner, folder
        self.old_rows = []
        self.keep(cellsched.solve(self.read(), **BUDGET))
        assert list(faults(planner, [], self.rows)) == []

    def read(self):
        kind = self.planner.rng.choice(["csv", "csv", "xlsx", "json"])
        instance = cellsched.read(self.planner.save(self.folder / ("cell.xlsx" if kind == "xlsx" else "cell")))
        return cellsched.read(cellsched.write(instance, self.folder / "cell.json")) if kind == "json" else instance

    def keep(self, result):
        path = self.folder / self.planner.rng.choice(["plan.json"] * 4 + ["plan.xlsx"])
        if path.suffix == ".xlsx":
            path.write_bytes(plan_workbook(result, with_chart=False))
        else:
            cellsched.write(result, path)
        self.plan, self.rows = cellsched.read_plan(path), self.rows_of(result)
        self.planned_at = self.planner.clock.working(self.planner.now)

    def rows_of(self, result):
        """The checker follows the whole past, so the rows that a plan may forget are put back."""
        rows = read_rows(cellsched.write(result, self.folder / "plan.csv"), self.planner.unit)
        if not (until := result.plan.traces.until):
            return rows
        until = self.planner.clock.working(result.instance.shop.calendar.clock(until))
        kept = {(*row[:4], row.begins) for row in rows}
        for machine in self.planner.machines:
            place = 0  # behind the row that it followed, as rows without length have no other order
            for row in in_time(row for row in self.rows if row.machine == machine and row.start < until - SLACK):
                if (key := (*row[:4], row.begins)) in kept:
                    place = [(*other[:4], other.begins) for other in rows].index(key) + 1
                elif row.end <= until + SLACK and row.job not in self.planner.orders:
                    rows.insert(place, row)
                    place += 1
        return rows

    def replan(self, **flags):
        """Replan and check. Then the plan must evaluate to its own rows, and stay without another edit."""
        planner = self.planner
        if planner.has_new_progress_under_the_old_date(self.rows, self.planned_at):
            with pytest.raises(cellsched.InputError, match="has got further since the last report"):
                cellsched.replan(self.read(), self.plan, planner.now, **flags, **BUDGET)
            planner.reported_at = planner.now
        planner.hand_in()
        self.instance, self.old_rows = self.read(), self.rows
        result = cellsched.replan(self.instance, self.plan, planner.now, **flags, **BUDGET)
        self.keep(result)
        assert list(faults(planner, self.old_rows, self.rows)) == []
        assert list(differences(self.rows, self.rows_of(cellsched.evaluate(self.instance, self.plan)))) == []
        return result

    def replan_without_edit(self):
        again = cellsched.replan(self.instance, self.plan, self.planner.now, **BUDGET)
        assert list(differences(self.rows, self.rows_of(again))) == []
        assert "ran as planned" not in str(again.remarks)
        return again

    def lots_on(self, machine):
        return in_time(row for row in self.rows if row.machine == machine and row.job)

    def go_into(self, row):
        """Go on to a minute at which a row is under way."""
        assert math.floor(row.start) + 1 < row.end
        self.planner.now = self.planner.clock.moment(math.floor(row.start) + 1)
        return self.planner.orders.get(row.job)

    def report_as_planned(self, minutes_ago=0):
        self.planner.reports = True
        self.planner.fill_in(self.rows, self.planner.clock.working(self.planner.now) - minutes_ago, noise=False)


# Seed 9 forgets one of two rows without length that lie at the same time.
@pytest.mark.parametrize("seed", sorted({*range(FIRST, FIRST + N_CHAINS), 9}))
def test_each_replan_of_a_random_chain_follows_the_floor(seed, tmp_path):
    planner = Planner(seed)
    chain = Chain(planner, tmp_path)
    for _ in range(N_STEPS):
        planner.pass_time(chain.rows)
        planner.report(chain.rows)
        chain.replan(**planner.edit(chain.rows))
        if not planner.reports or planner.has_progress:
            planner.pass_time(chain.rows)
        again = chain.replan_without_edit()
        if planner.rng.random() < 0.3:
            chain.keep(again)


# Turns that random chains seldom take. Each is built from the rows of whatever plan is running.


def a_second_lot_has_pieces_done(chain):
    first, _, third = chain.lots_on("M0")[1:4]
    order = chain.go_into(first)
    chain.report_as_planned()
    order.pieces, chain.planner.orders[third.job].pieces = 1, 2
    chain.replan()
    assert [row.job for row in chain.lots_on("M0")[1:3]] == [first.job, third.job]


def a_later_lot_is_done_before_the_running_one(chain):
    running, _, later = chain.lots_on("M0")[1:4]
    chain.go_into(running)
    chain.report_as_planned()
    chain.planner.orders[later.job].through = 1
    chain.replan()
    assert chain.lots_on("M0")[1].job == later.job


def a_lot_is_done_while_its_setup_was_to_run(chain):
    rows = in_time(row for row in chain.rows if row.machine == "M0")
    setup = next(row for row in rows if not row.job and row.start > 0)
    chain.go_into(setup)
    chain.report_as_planned()
    chain.planner.orders[rows[rows.index(setup) + 1].job].through = 1
    chain.replan()


def an_undated_report_lags_behind_the_clock(chain):
    chain.go_into(chain.lots_on("M1")[3])
    chain.report_as_planned(minutes_ago=30)
    assert "Assumed" in dict(chain.replan().remarks)


def a_dated_report_lags_behind_the_clock(chain):
    chain.go_into(chain.lots_on("M1")[3])
    chain.report_as_planned(minutes_ago=30)
    chain.planner.reported_at = chain.planner.clock.moment(chain.planner.clock.working(chain.planner.now) - 30)
    assert "since the report of" in str(chain.replan().remarks)


def new_progress_is_entered_under_the_old_date(chain):
    planner = chain.planner
    chain.go_into(chain.lots_on("M1")[0])
    chain.report_as_planned()
    planner.reported_at = planner.now
    chain.replan()
    chain.go_into(chain.lots_on("M1")[3])
    chain.report_as_planned()
    chain.replan()
    assert planner.reported_at == planner.now


def a_report_is_left_in_the_sheet(chain):
    order = chain.go_into(chain.lots_on("M1")[0])
    chain.report_as_planned()
    order.pieces = 1
    chain.replan()
    chain.go_into(chain.lots_on("M1")[4])
    chain.planner.add_order()
    chain.replan()
    assert chain.planner.report_time is None


def a_breakdown_ends_sooner_than_feared(chain):
    chain.go_into(chain.lots_on("M1")[1])
    for minutes in (90, 20):
        chain.planner.available["M1"] = chain.planner.later(minutes, minutes)
        chain.replan()
        chain.planner.now = chain.planner.later(5, 5)


def a_lot_in_the_line_is_held_and_goes_on(chain):
    order = chain.go_into(chain.lots_on("M1")[1])
    order.status, order.was_held = "on hold", True
    chain.replan()
    chain.go_into(chain.lots_on("M1")[4])
    order.status = "open"
    chain.replan()


def a_setter_leaves_during_a_setup(chain):
    setup = next(row for row in in_time(chain.rows) if not row.job and row.start > 0 and row.worker)
    chain.go_into(setup)
    chain.planner.absent = {setup.worker}
    other = next(name for name in chain.planner.factors if name != setup.worker)
    chain.planner.away[other] = chain.planner.later(20, 20), chain.planner.later(50, 50)
    chain.replan(frozen=60)


def the_shifts_the_start_and_the_unit_change_at_once(chain):
    chain.go_into(chain.lots_on("M1")[2])
    chain.planner.change_shifts((7, 9))
    chain.planner.start, chain.planner.unit = chain.planner.now, "hours"
    chain.replan()


def a_rush_order_without_material_meets_frozen_work(chain):
    chain.go_into(chain.lots_on("M0")[1])
    for frozen in (45, 0):
        order = chain.planner.orders[chain.planner.add_order()]
        order.rush, order.release = True, chain.planner.later(100, 100)
        chain.planner.available["M2"] = chain.planner.later(30, 30)
        chain.replan(frozen=frozen)


def a_rush_order_is_pinned_with_its_family(chain):
    last = chain.lots_on("M0")[-1]
    chain.planner.orders[last.job].rush = True
    chain.replan(first=[last.group])


def a_rush_order_is_pinned_ahead_of_another(chain):
    names = [row.job for row in chain.lots_on("M0")[-2:]]
    for name in names:
        chain.planner.orders[name].rush = True
    chain.replan(first=[max(names)])


def a_buffer_shrinks_while_a_rush_order_overtakes_the_lots_in_it(chain):
    planner = chain.planner
    planner.rooms["M1"], planner.available["M1"] = None, planner.later(200, 200)
    chain.replan()
    chain.go_into(chain.lots_on("M0")[4])
    rush = planner.orders[name := planner.add_order()]
    rush.rush, rush.per_piece, rush.release = True, [3, 3, 3], None
    chain.replan()
    chain.go_into(next(row for row in chain.lots_on("M0") if row.job == name))
    planner.rooms["M1"] = 1
    chain.replan()


def a_time_in_the_future_is_replanned_over(chain):
    real = chain.lots_on("M0")[1]
    chain.go_into(chain.lots_on("M2")[4])
    chain.planner.add_order()
    chain.replan()
    chain.go_into(real)
    name = chain.planner.add_order()
    assert chain.replan(first=[name]).plan.now < real.end


TURNS = [
    a_second_lot_has_pieces_done, a_later_lot_is_done_before_the_running_one, a_lot_is_done_while_its_setup_was_to_run,
    an_undated_report_lags_behind_the_clock, a_dated_report_lags_behind_the_clock, a_report_is_left_in_the_sheet,
    a_breakdown_ends_sooner_than_feared, a_lot_in_the_line_is_held_and_goes_on, a_setter_leaves_during_a_setup,
    the_shifts_the_start_and_the_unit_change_at_once, a_rush_order_without_material_meets_frozen_work,
    a_rush_order_is_pinned_ahead_of_another, a_buffer_shrinks_while_a_rush_order_overtakes_the_lots_in_it,
    a_rush_order_is_pinned_with_its_family, a_time_in_the_future_is_replanned_over,
    new_progress_is_entered_under_the_old_date,
]  # fmt: skip


@pytest.mark.parametrize(("is_shared", "room"), [(False, None), (False, 1), (True, 0)])
@pytest.mark.parametrize("turn", TURNS)
def test_a_rare_turn_is_followed(turn, is_shared, room, tmp_path):
    chain = Chain(Planner.busy(is_shared, room), tmp_path)
    turn(chain)
    chain.replan_without_edit()


def spoiled(planner, rows):
    """Yield the records and the rows with one thing wrong."""
    for index, row in enumerate(rows):
        changes = [
            {"start": max(0, row.start - 45)}, {"end": row.end + 45}, {"group": "F0"}, {"learning": 2},
            {"job": row.job and "gone"}, *({"worker": name} for name in planner.factors if not row.job),
        ]  # fmt: skip
        yield from ((planner, [*rows[:index], row._replace(**change), *rows[index + 1 :]]) for change in changes)
    stricter = copy.copy(planner)
    stricter.rooms = dict.fromkeys(planner.machines[1:], 0)
    stricter.available = {"M0": planner.now + timedelta(days=1)}
    stricter.away = dict.fromkeys(planner.factors, (planner.now, planner.now + timedelta(days=1)))
    stricter.absent = set(planner.factors)
    stricter.orders = {name: replace(order, release=planner.later(900, 900)) for name, order in planner.orders.items()}
    yield stricter, rows


def test_each_rule_of_the_checker_can_fail(tmp_path):
    rules = set(re.findall(r'yield "(.*?)"', inspect.getsource(schedule_checker)))
    broken = set()
    for turn in (a_second_lot_has_pieces_done, a_breakdown_ends_sooner_than_feared):
        chain = Chain(Planner.busy(is_shared=False, room=None), tmp_path)
        turn(chain)
        for planner, rows in spoiled(chain.planner, chain.rows):
            broken |= {rule for rule, _ in (*faults(planner, chain.old_rows, rows), *differences(chain.rows, rows))}
    assert len(rules) > 20
    assert broken == rules


def reordered_ahead(planner, plan, rows):
    """Shuffle the jobs that lie behind all that has begun or is being set up for."""
    now, reached = planner.clock.working(planner.now), set()
    for machine in planner.machines:
        own = in_time(row for row in rows if row.machine == machine)
        n_begun = sum(row.start <= now for row in own)
        reached |= {row.job for row in own[: n_begun + 1]}
    jobs, groups = plan.jobs, {job: group for group, own in plan.sequence for job in own}
    first = max((number for number, job in enumerate(jobs, 1) if job in reached), default=0)
    jobs[first:] = planner.rng.sample(jobs[first:], len(jobs) - first)
    return replace(plan, sequence=batches_of(jobs, groups.get))


def without_ended_jobs(planner, plan, rows):
    now, groups = planner.clock.working(planner.now), {job: group for group, own in plan.sequence for job in own}
    ended = {row.job for row in rows if row.start < row.end < now} - {row.job for row in rows if row.end >= now}
    return replace(plan, sequence=batches_of([job for job in plan.jobs if job not in ended], groups.get))


# Seed 60 replans at the moment of a setup without length, which has then not been made.
@pytest.mark.parametrize("seed", sorted({*range(FIRST, FIRST + N_CHAINS), 60}))
def test_rows_moved_by_hand_leave_the_past_as_it_is(seed, tmp_path):
    planner = Planner(seed)
    planner.may_report = False
    chain = Chain(planner, tmp_path)
    for _ in range(N_STEPS):
        planner.pass_time(chain.rows)
        chain.plan = reordered_ahead(planner, chain.plan, chain.rows)
        if planner.rng.random() < 0.3:
            chain.plan = without_ended_jobs(planner, chain.plan, chain.rows)
        assert "all along" not in str(chain.replan(**planner.edit(chain.rows)).remarks)


def test_a_move_ahead_of_now_leaves_a_past_that_timing_the_edited_plan_would_move(tmp_path):
    chain = Chain(Planner.busy(is_shared=True, room=None), tmp_path)
    chain.go_into(chain.lots_on("M0")[2])
    chain.planner.setups = {key: time + 7 * bool(time) for key, time in chain.planner.setups.items()}
    jobs, groups = chain.plan.jobs, {job: group for group, own in chain.plan.sequence for job in own}
    chain.plan = replace(chain.plan, sequence=batches_of([*jobs[:-2], jobs[-1], jobs[-2]], groups.get))
    assert chain.replan(keep_order=True).plan.jobs[-2:] == [jobs[-1], jobs[-2]]
