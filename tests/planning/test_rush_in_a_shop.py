from dataclasses import replace

import cellsched
from cellsched import Group, Instance, Job, Step, Worker
from cellsched.model.shop import Shop


def test_a_setter_does_not_wait_for_a_step_that_a_rush_order_has_put_off():
    jobs = [
        Job("put off", route=[Step({"Lathe": 10}, setup=10)], due=20),
        Job("elsewhere", route=[Step({"Mill": 10}, setup=10)], due=30),
        Job("rush", route=[Step({"Lathe": 100})], due=999),
    ]
    rules = {"workers": [Worker("Setter")], "staffing": "shared", "objective": "flow-time"}
    shop = Instance(["Lathe", "Mill"], [Group("Shafts", jobs)], shop=Shop(rush=("rush",)), **rules)
    assert dict(cellsched.solve(shop, "edd").job_ends) == {"rush": 100, "put off": 120, "elsewhere": 20}


def test_a_rush_order_goes_ahead_also_where_there_is_no_time_to_time_each_step(monkeypatch):
    monkeypatch.setattr("cellsched.planning.queue_order._WORK_PAST_LIMIT", -1)
    jobs = [cellsched.Job(name, route=[cellsched.Step({"Saw": 5}), cellsched.Step({"Mill": 10})]) for name in "abcd"]
    cell = cellsched.Instance(["Saw", "Mill"], [cellsched.Group("Hubs", jobs)])
    running = cellsched.solve(cell, iterations=1, threads=1)
    last = max(running.job_ends, key=running.job_ends.get)
    rushed = cell.replace(shop=replace(cell.shop, rush=(last,)))
    assert cellsched.replan(rushed, running.plan, 0, time_limit=1e-9).job_ends[last] == 15
