"""Every report, over random mixes of the rules, with and without a clock, before and after replanning."""

import json
from dataclasses import replace
from datetime import datetime, time

import pytest

import cellsched
from cells import shop_cell
from cellsched.cli import terminal
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop
from cellsched.report.chart_data import chart_data
from cellsched.report.dispatch import Dispatch
from cellsched.report.page import page
from cellsched.report.summary import Summary

CLOCK = Shop("seconds", datetime(2027, 1, 11, 13, 59), tuple(Shift(day, time(6), time(14)) for day in WEEKDAYS[:5]))


def results(seed):
    instance = shop_cell(seed, forbids=False)[1].replace(shop=CLOCK if seed % 2 else Shop())
    first = cellsched.solve(instance, iterations=2, threads=1)
    yield first
    if first.makespan:
        later = instance.replace(groups=[replace(g, jobs=[replace(j, due=0) for j in g.jobs]) for g in instance.groups])
        yield cellsched.replan(later, first.plan, first.makespan * (seed % 4 + 1) / 4, iterations=2, threads=1)


@pytest.mark.parametrize("seed", range(16))
def test_reports_agree_with_the_schedule(seed, tmp_path):
    for result in results(seed):
        summary = Summary(result)
        for shares in zip(*summary.shares.values(), strict=True):
            assert sum(shares) == pytest.approx(1)
        if result.objective == "max-tardiness":
            assert max(summary.delays.values(), default=0) == pytest.approx(result.value)
        lines = [line for own in Dispatch(result).lists for section in own.sections for line in section.lines]
        to_do = {(row.machine, row.job) for row in result.schedule if row.job and row.end > result.plan.now}
        assert to_do <= {(line.machine, line.task) for line in lines if line.kind == "order"}
        lanes = json.loads(json.dumps(chart_data(result), allow_nan=False))["lanes"]
        assert sum(len(lane["bars"]) for lane in lanes if lane["kind"] == "machine") == len(result.schedule)

        (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
        back = cellsched.read_plan(tmp_path / "plan.xlsx")
        assert (back.sequence, back.workers, back.rounds) == (
            result.plan.sequence,
            result.plan.workers,
            result.plan.rounds,
        )
        assert cellsched.evaluate(result.instance, back).value == pytest.approx(result.value)
        terminal.print_result(result)
        page(result)
        cellsched.plot_gantt(result.schedule)
