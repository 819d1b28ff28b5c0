"""The format cellsched-plan/1. docs/formats.md has the keys that other programs need.

These keys serve only the next replan. A plan workbook has them on its hidden sheet.

time_unit, closed, time_zone
    As in the instance. A plan of release 0.1.0 has only `start`, and gets the present calendar.
shifts
    For each shift, a weekday or a date, its beginning and end, and those of each break.
worked, day_ends
    After an edit of the shifts: the edges of each stretch that was worked, and last the moment from which `shifts`
    applies; when each date's last shift ended.
frozen
    The frozen time. Without it and without any rule of the shop, each machine opens a new batch after the committed
    work.
entered
    When a replan first knew of each new order. Its waiting counts from then.
traces
    Of the rows that were dropped, which ended by `until`: `setups_by_worker`, `setups_by_machine`, and each machine's
    `work` since it was `serviced`. Also the orders that are `missing` once, and each order's `toolings`.
made_for, report
    Digests of the instance and of the reported work.

Beside queues or services, a stored row also has its `kind`, `step` and `resources`, and a setup names its `job`.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from cellsched.formats.columns_json import columns_entry, columns_from
from cellsched.formats.json_text import check_format, has_keys, layout, plain
from cellsched.formats.timebase_json import TIMEBASE_KEYS, timebase_entry, timebase_from, typed
from cellsched.formats.traces_json import traces_entry, traces_from
from cellsched.formats.workbook.garbage import without_collection
from cellsched.model import hooks
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.operations import Activity, Kind, Operation, Operations
from cellsched.model.plan import AsPlanned, Batch, Plan, order_of_rows
from cellsched.model.result import Result

FORMAT = "cellsched-plan/1"
_REPORTED = ("makespan", "lower_bound", "status", "method", "seed", "seconds")
_DECISIONS = ("sequence", "queues", "uses", "workers", "rounds", "pins")
_TIMES = ("committed", "as_planned", "planned_rows", "planned_columns")
_FOR_REPLANNING = ("start", "now", *_TIMES, "frozen", "entered", "report", "made_for", "traces")
_KEYS = ("format", "instance", "objective", "value", *_REPORTED, *_DECISIONS, *_FOR_REPLANNING, *TIMEBASE_KEYS)
_ROW_KEYS = ("machine", "group", "start", "end")


class _Row(NamedTuple):
    """A stored row. It names its kind only where an Operation cannot tell all, and then a setup names its job."""

    machine: str
    worker: str | None
    group: str
    job: str | None
    start: float
    end: float
    nominal: float | None = None
    factor: float | None = None
    learning: float | None = None
    paused: float = 0.0
    resumed: float = 0.0
    kind: Literal["job", "setup", "service", "outside"] | None = None
    step: int = 0
    resources: tuple[str, ...] = ()


# A machine, its worker, the steps as [group, job or null] (on the first line alone), and each step's
# [start, end], to which a setup adds nominal, factor and learning.
_Line = tuple[str, str | None, list[tuple[str, str | None]] | None, list[list[float]]]


@without_collection()
def plan_from(data: Any) -> Plan:
    """Return the plan in a parsed document."""
    check_format(data, FORMAT)
    _check_keys(data)
    pins = data.get("pins") or {}
    defaults = dict.fromkeys(_Row._fields) | _Row._field_defaults
    committed = [list((defaults | row).values()) for row in data.get("committed", [])]
    start = typed(data.get("start"), datetime | None, "start")
    pinned = typed(pins.get("machine_of", []), list[tuple[str, int, str]], "pins: machine_of")
    plan = Plan(
        [Batch(entry["group"], entry["jobs"]) for entry in data.get("sequence", [])],
        data.get("workers") or {},
        queues=data.get("queues") or {},
        uses=data.get("uses") or {},
        rounds=data.get("rounds") or {},
        committed=_activities(committed, "committed"),
        now=data.get("now", 0.0),
        first=pins.get("first", ()),
        assign=pins.get("assign", {}),
        machine_of={(job, step): machine for job, step, machine in pinned},
        frozen=data.get("frozen"),
        entered=typed(data.get("entered", {}), dict[str, float], "entered"),
        report=typed(data.get("report", ""), str, "report"),
        start=start and start.replace(tzinfo=None),
        timebase=timebase_from(data),
        traces=traces_from(data.get("traces", {})),
    )
    stored = AsPlanned(_planned_rows(data), typed(data.get("made_for", ""), str, "made_for"))
    return replace(plan, as_planned=stored, rounds_for=order_of_rows(plan, stored.rows) if plan.rounds else None)


def _check_keys(data: Any) -> None:
    faults = Faults()
    has_queues = isinstance(data, dict) and "queues" in data
    if not has_keys(data, "", ["queues" if has_queues else "sequence"], _KEYS, faults):
        faults.raise_if_any()
    has_keys(data.get("pins") or {}, "pins", (), ("first", "assign", "machine_of"), faults)
    for key, required, optional in (("sequence", ("group", "jobs"), ()), ("committed", _ROW_KEYS, _Row._fields)):
        if not isinstance(data.get(key, []), list):
            faults.add(f"{key} is {shown(data[key])}; expected a list")
            continue
        for number, entry in enumerate(data.get(key, []), 1):
            has_keys(entry, f"{key}, entry {number}", required, optional, faults)
    faults.raise_if_any()


def _activities(entries: Any, key: str) -> list[Activity]:
    rows = []
    for row in typed(entries, list[_Row], key):
        if not 0 <= row.step < 2**31:
            raise InputError(f"{key}: a step is {shown(row.step)}; expected its number in the route")
        activity = Activity.of(Operation(*row[: len(Operation._fields)]))
        if row.kind:
            activity = activity._replace(kind=Kind[row.kind.upper()], step=row.step, resources=row.resources)
        if activity.is_step and not activity.job:
            raise InputError(f"{key}: the row that starts at {shown(row.start)} needs its job's name")
        rows.append(activity)
    return rows


def _planned_rows(data: dict[str, Any]) -> Operations:
    if "planned_columns" in data:
        return columns_from(data["planned_columns"], "planned_columns")
    lines = typed(data.get("as_planned", []), list[_Line], "as_planned")
    if not all(time in TIME for *_, times in lines for step in times for time in step):
        raise InputError(f"as_planned: each time must be {TIME}")
    rows = _activities(data.get("planned_rows", []), "planned_rows")
    if not all(row.start in TIME and row.end in TIME for row in rows):
        raise InputError(f"planned_rows: each time must be {TIME}")
    return Operations.of(rows or rows_of_lines(lines))


def rows_of_lines(lines: Sequence[_Line]) -> list[Operation]:
    """Return the rows that the short form holds, or none if it does not fit together."""
    steps = (lines[0][2] or []) if lines else []
    if any(len(times) != len(steps) or any(len(step) not in (2, 5) for step in times) for *_, times in lines):
        return []
    return [
        Operation(machine, worker, group, job, *times[index])
        for index, (group, job) in enumerate(steps)
        for machine, worker, _, times in lines
    ]


def plan_entry(plan: Plan) -> dict[str, Any]:
    """Return the decisions of a plan, without the times that were planned."""
    entry: dict[str, Any] = {"workers": plan.workers} if plan.workers else {}
    if plan.queues:
        entry["queues"] = plan.queues
    else:
        entry["sequence"] = [{"group": group, "jobs": jobs} for group, jobs in plan.sequence]
    if plan.rounds:
        entry["rounds"] = plan.rounds
    if plan.uses:
        entry["uses"] = plan.uses
    pinned = [[*step, machine] for step, machine in plan.machine_of.items()]
    given = {"first": plan.first, "assign": plan.assign, "machine_of": pinned}
    if pins := {key: value for key, value in given.items() if value}:
        entry["pins"] = pins
    if plan.start:
        entry["start"] = plan.start.isoformat()
    if plan.timebase:
        entry |= timebase_entry(plan.timebase)
    if plan.now:
        entry["now"] = plan.now
    if plan.frozen is not None:
        entry["frozen"] = plan.frozen
    if plan.entered:
        entry["entered"] = plan.entered
    if plan.report:
        entry["report"] = plan.report
    if plan.has_past:
        entry |= _traces_entry(plan)
    if plan.committed:
        always = (*Operation._fields[:6], "nominal")
        rows = (zip(_Row._fields, row, strict=False) for row in _stored(plan.committed, plan))
        entry["committed"] = [{key: value for key, value in row if value or key in always} for row in rows]
    return entry


def _traces_entry(plan: Plan) -> dict[str, Any]:
    entry = traces_entry(plan.traces)
    return {"traces": entry} if entry else {}


def plan_document(source: Result | Plan) -> dict[str, Any]:
    """Return all that the format holds of a plan or a result."""
    document: dict[str, Any] = {"format": FORMAT}
    if isinstance(source, Result):
        document |= {"instance": source.instance.name} | {key: getattr(source, key) for key in _REPORTED}
        document["seconds"] = round(source.seconds, 6)
        if source.objective != "makespan":
            document |= {"objective": source.objective, "value": source.value}
    plan = source.plan if isinstance(source, Result) else source
    document |= plan_entry(plan) | _traces_entry(plan)
    stored = plan.as_planned()
    if stored.made_for:
        document["made_for"] = stored.made_for
    if stored.rows:
        document |= _planned_entry(plan, stored.rows)
    return document


@without_collection()
def plan_text(source: Result | Plan) -> str:
    """Return a plan or a result as the text of a file."""
    return layout(plan_document(source))


def _stored(rows: Operations, plan: Plan) -> Sequence[tuple[Any, ...]]:
    """Return the rows as Operations, with the further fields of a _Row if these cannot be told from them."""
    if not plan.queues and (rows.kind <= Kind.SETUP).all():
        return rows
    n_fields = len(Operation._fields)
    return [(*row[:n_fields], row.kind.name.lower(), row.step, row.resources) for row in rows.activities]


def _planned_entry(plan: Plan, table: Operations) -> dict[str, Any]:
    """Queues get columns. A sequence gets the short form if every machine takes every step without a pause."""
    if plan.queues:
        return {"planned_columns": columns_entry(table)}
    if (rows := _stored(table, plan)) is not table:
        return {"planned_rows": plain(rows)}
    lines: dict[str, list[Any]] = {}
    for row in table:
        times = row[4:6] if row.nominal is None else row[4:9]
        lines.setdefault(row.machine, [row.machine, row.worker, None, []])[3].append(plain(times))
    is_full = len(table) == len(lines) * (len(plan.sequence) + len(plan.jobs))
    if plan.rounds or not is_full or table.paused.any() or (table.nominal[table.is_step] >= 0).any():
        return {"planned_rows": [plain(_without_defaults(row)) for row in table]}
    first = table[0].machine
    lines[first][2] = [[row.group, row.job] for row in table if row.machine == first]
    return {"as_planned": list(lines.values())}


def _without_defaults(row: Operation) -> tuple[Any, ...]:
    if row.paused:
        return row
    return row[:6] if row.nominal is None else row[:9]


hooks.keep_for_pickles(globals(), "_recorded_rows")
