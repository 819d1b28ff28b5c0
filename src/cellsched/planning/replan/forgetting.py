"""Keeps a plan as small as its list of orders, however often it is replanned."""

import itertools
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.plan import Plan
from cellsched.model.traces import Traces
from cellsched.planning.ageing import ageing_of
from cellsched.planning.state import FloorState, listed_jobs, tells_of_machine


def with_past_forgotten(instance: Instance, plan: Plan, until: float) -> Plan:
    """Return the plan with only the traces of the jobs that had ended by a time, and are missing for the second time.

    So an order that was deleted by mistake can be put back. Each machine keeps the last of these jobs' rows, which
    tells its group and its tooling.
    """
    listed = listed_jobs(instance)
    ends = plan.committed.last_ends() | plan.as_planned().rows.last_ends()
    missing = tuple(job for job in ends if job not in listed)
    jobs = {job for job in set(plan.traces.missing).intersection(missing) if ends[job] <= until}
    before = replace(plan.traces, missing=missing)
    if not jobs:
        return replace(plan, traces=before)
    over = [row for row in plan.committed.activities if row.end <= until and row.start < until]
    state = FloorState(instance, over, traces=before)
    gone = {row for row in over if row.job in jobs or (row.job not in listed and row.job not in ends)}
    for rows in state.on_machine.values():
        gone.difference_update([row for row in rows if row in gone and tells_of_machine(row)][-1:])

    setups = [row for row in over if row in gone and row.kind == Kind.SETUP]
    traces = replace(
        _with_wear_of(state, gone),
        until=max(before.until, until),
        setups_by_worker=_added(before.setups_by_worker, [row.worker for row in setups]),
        setups_by_machine=_added(before.setups_by_machine, [row.machine for row in setups]),
    )
    kept = Operations.of(row for row in plan.committed.activities if row not in gone)
    return replace(plan, committed=kept, traces=traces)


def _added(counts: Mapping[str, int], names: Sequence[str | None]) -> dict[str, int]:
    return dict(Counter(counts) + Counter(filter(None, names)))


def _with_wear_of(state: FloorState, gone: Container[Activity]) -> Traces:
    serviced = dict(state.traces.serviced)
    work = dict(state.traces.work)
    for machine, wear in zip(state.instance.machines, state.instance.wear or (), strict=False):
        if wear is None:
            continue
        ageing = ageing_of(wear, machine, state.on_machine[machine], state.traces, state.step_of)
        if ageing.serviced is not None:
            serviced[machine] = ageing.serviced
        runs = itertools.groupby(ageing.uses, lambda use: use.row is None or use.row in gone)
        forgotten = [list(run) for is_gone, run in runs if is_gone]
        work[machine] = tuple((run[-1].end, sum(use.time for use in run)) for run in forgotten)
    return replace(state.traces, serviced=serviced, work=work)
