"""Holds the rows of a replanned cell with routes to the rules, from its JSON alone."""

import itertools

import pytest


def routes_of(data):
    def route(job):
        if "route" in job:
            return job["route"]
        visits = zip(data["machines"], job["times"], strict=True)
        return [{"times": {name: time}} for name, time in visits if time or not data.get("skip_zero_times")]

    return {job["name"]: route(job) for group in data["groups"] for job in group["jobs"]}


def check_rows(data, result, has_reports=False):
    """What is reported may break any rule, so with reports only the rows from now on are held to them."""
    rows = sorted(result.schedule.activities, key=lambda row: (row.start, row.end))
    slack = 1e-7 * result.makespan
    since = result.plan.now if has_reports else -1
    routes = routes_of(data)
    assert all(
        row.start >= result.plan.now - slack
        for row in result.schedule.activities[len(result.plan.committed) :]
        if row.step <= len(routes[row.job])
    )
    _check_jobs(data, routes, rows, result, slack, since)
    for index, machine in enumerate(data["machines"]):
        own = [row for row in rows if row.machine == machine]
        _check_apart(own, slack, since)
        if not has_reports:
            _check_machine(data, routes, index, own, slack)
    for resource in data.get("resources", ()):
        own = [row for row in rows if resource["name"] in row.resources]
        _check_apart(own, slack, since)
        for row, following in itertools.pairwise(row for row in own if row.end > row.start):
            if row.kind.name == "SETUP" and row.start > since and routes[row.job][row.step - 1]["times"][row.machine]:
                assert (following.job, following.step) == (row.job, row.step), "a resource is held to the step's end"
    for worker in data.get("workers", ()) if data.get("staffing") == "shared" else ():
        _check_apart([row for row in rows if row.worker == worker["name"]], slack, since)


def _check_apart(rows, slack, since):
    for one, other in itertools.pairwise(row for row in rows if row.end > row.start):
        made_way = since >= 0 and one.paused >= min(one.end, other.end) - other.start - slack  # for reported work
        assert other.start >= one.end - slack or other.start < since or made_way, (one, other)


def _check_jobs(data, routes, rows, result, slack, since):
    ends = result.job_ends
    for job in (job for group in data["groups"] for job in group["jobs"]):
        route = routes[job["name"]]
        own = sorted((row for row in rows if row.is_step and row.job == job["name"]), key=lambda row: row.step)
        arrives = max([job.get("release", 0), *(ends[part] for part in job.get("after", ()))])
        share = sent = 0
        numbers = [row.step for row in own]
        has_no_work = {n for n, step in enumerate(route, 1) if since >= 0 and 0 in step["times"].values()}
        assert numbers == [n for n in range(1, len(route) + 1) if n in numbers or n not in has_no_work] or not route
        for row in own if route else ():
            step = route[row.step - 1]
            assert row.machine in (step["times"] or [""])
            time = step["times"].get(row.machine, 0)
            begins = row.end - time if share and row.paused else row.start  # one that ran dry pauses
            assert begins >= arrives - share * min(sent, time) - slack or row.start <= since, (row, arrives)
            assert len(row.resources) == len(step.get("needs", ())) or row.start <= since
            assert all(set(need) & set(row.resources) for need in step.get("needs", ())) or row.start <= since
            if not row.machine and row.start > since:
                assert row.duration == pytest.approx(step.get("wait", 0), abs=slack)
            arrives = row.end + (step.get("wait", 0) if row.machine else 0)
            share = 1 - step.get("transfer", 1)
            sent = time
        assert ends[job["name"]] == pytest.approx(arrives, abs=slack) or since >= 0
    assert result.makespan == pytest.approx(max(ends.values()), abs=slack)


def _check_machine(data, routes, index, rows, slack):
    """Each step has its time with the machine's wear, its service and its setup, and pauses for each stop."""
    machine = data["machines"][index]
    wear = (data.get("wear") or {index: None})[index] or {}
    age = wear.get("age", 0)
    tooling = data.get("current_tooling", {}).get(machine)
    group = prepared = None
    away = {resource["name"]: resource.get("away", []) for resource in data.get("resources", ())}
    for row in rows:
        route = routes.get(row.job, ())  # a line's workbook does not name the job of a setup that is made ahead
        step = route[row.step - 1] if 0 < row.step <= len(route) else {}
        stops = [*(data.get("downtime") or {index: []})[index], *(own for name in row.resources for own in away[name])]
        assert row.paused >= _covered(stops, row.start, row.end) - slack, row
        if row.kind.name == "SERVICE":
            assert row.duration == pytest.approx(wear["service"], abs=slack)
            age = 0
            continue
        if row.kind.name == "SETUP":
            assert row.duration == pytest.approx(row.nominal * row.factor * row.learning, abs=slack)
            prepared = (row.job, row.step)
        else:
            time = step["times"][machine]
            assert row.duration == pytest.approx(time * (1 + wear.get("rate", 0) * age), abs=slack), row
            if not step.get("under_way"):
                assert not age or age + time <= wear.get("every", age + time) + slack, row
                is_mounted = not step.get("setup") or tooling == step.get("tooling", False)
                assert prepared == (row.job, row.step) or (group == row.group and is_mounted), row
            age += time
        group = row.group
        tooling = step.get("tooling")


def _covered(spans, start, end):
    total = 0
    for begins, ends in sorted(spans):
        total += max(0, min(ends, end) - max(begins, start))
        start = max(start, ends)
    return total
