"""Writes what only a shop has: the sheets Routings, Progress and Tools."""

from collections.abc import Sequence
from typing import Any

from cellsched.formats.workbook.calendar_writer import moment_cells
from cellsched.formats.workbook.columns import NOTES, NUMBER, column, used_columns
from cellsched.formats.workbook.output import Output, width_for
from cellsched.model.instance import Instance
from cellsched.model.parts import Job
from cellsched.model.shop import Shop
from cellsched.model.step import Step
from cellsched.planning.state import listed_jobs, step_on

_WAITS_IN = {"working": "working time", "clock": "clock", "days": "weekdays"}


def write_routings(out: Output, instance: Instance, jobs: Sequence[Job]) -> None:
    """Each order gets its own rows, as an instance knows no parts."""
    shop = instance.shop
    unit = shop.time_unit or "minutes"
    centres = {frozenset(own): centre for centre, own in _inverted(shop.work_centres).items()}
    longest = {(wait.job, wait.step): wait.time for wait in shop.longest_waits}
    needs = _NeedNames(shop)
    rows: list[list[Any]] = []
    for job in jobs:
        for number, step in enumerate(instance.route_of(job), 1):
            details = [
                step.setup or None,
                step.tooling,
                step.wait if step.wait or not step.times else None,
                _WAITS_IN[step.wait_in] if step.wait else None,
                longest.get((job.name, number)),
                f"{100 * step.transfer:.15g}%" if step.transfer < 1 else None,
                *needs.of(step),
            ]
            for centre, machine, time in _places(step, centres):
                per_piece = None if time is None else float(f"{time / (job.quantity or 1):.15g}")
                rows.append([job.name, number, step.name, centre, machine, per_piece, *details])
    columns = [
        column("Order", width_for(job.name for job in jobs), note="An order from the sheet Orders."),
        column("Step", 7, NUMBER),
        column("Step name", width_for(row[2] for row in rows)),
        column("Work centre", note=NOTES["routed to"]),
        column("Machine", width_for(instance.machines), note="Rows of one Step are alternatives."),
        column(f"Run time ({unit}/pc)", 10, NUMBER, note=NOTES["Run time"]),
        column(f"Setup time ({unit})", 10, NUMBER, note=NOTES["Setup time"]),
        column("Setup key", width_for(row[7] for row in rows)),
        column(f"Wait ({unit})", 10, NUMBER, note=NOTES["Wait"]),
        column("Wait in", choices=tuple(_WAITS_IN.values())),
        column(f"Longest wait ({unit})", 10, NUMBER),
        *map(column, ("Transfer", "Labour", "Tool")),
    ]
    out.table(out.sheet("Routings", landscape=True), 0, *used_columns(columns, rows, n_kept=8))


def _inverted(mapping: Any) -> dict[str, list[str]]:
    inverted: dict[str, list[str]] = {}
    for key, value in mapping.items():
        inverted.setdefault(value, []).append(key)
    return inverted


def _places(step: Step, centres: dict[frozenset[str], str]) -> list[tuple[str | None, str | None, float | None]]:
    """Return the work centre, the machine and the time of each of a step's rows."""
    times = set(step.times.values())
    if not times:
        return [(None, None, None)]
    if len(times) == 1 and (centre := centres.get(frozenset(step.times))):
        return [(centre, None, times.pop())]
    return [(None, machine, time) for machine, time in step.times.items()]


class _NeedNames:
    """Names a need by its skill or its tool, or else by all who can serve."""

    def __init__(self, shop: Shop) -> None:
        self._people = {person.resource: person.name for person in reversed(shop.operators)}
        pools = _inverted(shop.tools)
        for person in shop.operators:
            for skill in person.skills:
                pools.setdefault(skill, []).append(person.resource)
        self._pools = {frozenset(resources): name for name, resources in pools.items()}

    def of(self, step: Step) -> tuple[str, str]:
        """Return a step's Labour and its Tool."""
        labour: list[str] = []
        tools: list[str] = []
        for need in step.needs:
            name = self._pools.get(frozenset(need)) or " or ".join(self._people.get(one, one) for one in need)
            (labour if need[0] in self._people else tools).append(name)
        return ", ".join(labour), ", ".join(tools)


def write_progress(out: Output, instance: Instance) -> None:
    """Write the reports on single steps."""
    jobs = listed_jobs(instance)
    reports = [report for report in instance.shop.reports if not report.is_of_job and report.job in jobs]
    number_format, moments = moment_cells(
        instance.shop, [m for report in reports for m in (report.began, report.ended)]
    )
    rows = []
    for index, report in enumerate(reports):
        step = report.step or step_on(instance.route_of(jobs[report.job]), report.machine or "")
        rows.append(
            [report.job, step, report.status, report.pieces, report.machine, *moments[2 * index : 2 * index + 2]]
        )
    write_progress_rows(out, rows, number_format)


def write_progress_rows(out: Output, rows: Sequence[Sequence[Any]], clock_format: str) -> None:
    columns = [
        column("Order", note="A row for each operation that is done or has begun. Those before it count as done."),
        column("Step", 7, NUMBER, note="Its number on the sheet Routings."),
        column("Status", choices=("not started", "started", "done"), note=""),
        column("Pieces done", 10, NUMBER, note="Optional: the pieces that this operation has finished."),
        column("Machine", note="Optional: the machine on which it runs."),
        *(column(heading, 22, clock_format) for heading in ("Actual start", "Actual end")),
    ]
    out.table(out.sheet("Progress"), 0, columns, rows)


def write_tools(out: Output, instance: Instance) -> None:
    """Every resource that is no operator is a tool."""
    shop = instance.shop
    people = {person.resource for person in shop.operators}
    tools = [resource for resource in instance.resources if resource.name not in people]
    copies = _inverted({resource: shop.tools.get(resource.name, resource.name) for resource in tools})
    rows: list[list[Any]] = []
    for tool, own in copies.items():
        first: Any = own[0]
        rows += [[tool, len(own), *window] for window in first.away or [(None, None)]]
    number_format, edges = moment_cells(shop, [edge for row in rows for edge in row[2:]])
    rows = [[*row[:2], *edges[2 * index : 2 * index + 2]] for index, row in enumerate(rows)]
    columns = [column("Tool", width_for(copies), note=NOTES["tools"]), column("Count", 8, NUMBER)]
    columns += [
        column(heading, 22, number_format, note="Optional: when it is not there.")
        for heading in ("Away from", "Away to")
    ]
    if rows:
        out.table(out.sheet("Tools"), 0, columns, rows)
