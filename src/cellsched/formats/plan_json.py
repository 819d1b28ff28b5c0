"""The format cellsched-plan/1."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from cellsched.formats.json_text import check_format, has_keys, layout, plain
from cellsched.formats.timebase_json import TIMEBASE_KEYS, timebase_entry, timebase_from, typed
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.plan import Batch, Plan, order_of_rows
from cellsched.model.result import Result
from cellsched.model.schedule import Operation

FORMAT = "cellsched-plan/1"
_REPORTED = ("makespan", "lower_bound", "status", "method", "seed", "seconds")
_OPTIONS: tuple[str, ...] = (
    "format",
    "instance",
    *_REPORTED,
    "workers",
    "pins",
    "start",
    "now",
    "committed",
    "as_planned",
)
_OPTIONS += ("objective", "value", "rounds", "planned_rows", "frozen", "made_for", *TIMEBASE_KEYS)
_ROW_KEYS = ("machine", "group", "start", "end")


def plan_from(data: Any) -> Plan:
    check_format(data, FORMAT)
    faults = Faults()
    if not has_keys(data, "", ("sequence",), _OPTIONS, faults):
        faults.raise_if_any()
    pins = data.get("pins") or {}
    has_keys(pins, "pins", (), ("first", "assign"), faults)
    for key, required, optional in (("sequence", ("group", "jobs"), ()), ("committed", _ROW_KEYS, Operation._fields)):
        if not isinstance(data.get(key, []), list):
            faults.add(f"{key} is {shown(data[key])}; expected a list")
            continue
        for number, entry in enumerate(data.get(key, []), 1):
            has_keys(entry, f"{key}, entry {number}", required, optional, faults)
    faults.raise_if_any()

    rows = [
        list((dict.fromkeys(Operation._fields) | Operation._field_defaults | row).values())
        for row in data.get("committed", [])
    ]
    start = typed(data.get("start"), datetime | None, "start")
    plan = Plan(
        [Batch(entry["group"], entry["jobs"]) for entry in data["sequence"]],
        data.get("workers") or {},
        committed=typed(rows, list[Operation], "committed"),
        now=data.get("now", 0.0),
        first=pins.get("first", ()),
        assign=pins.get("assign", {}),
        rounds=data.get("rounds") or {},
        _start=start and start.replace(tzinfo=None),
        _timebase=timebase_from(data),
        _frozen=data.get("frozen"),
        _made_for=typed(data.get("made_for", ""), str, "made_for"),
    )
    lines = typed(data.get("as_planned", []), list[_Line], "as_planned")
    if not all(time in TIME for *_, times in lines for step in times for time in step):
        raise InputError(f"as_planned: each time must be {TIME}")
    planned = typed(data.get("planned_rows", []), list[Operation], "planned_rows")
    if not all(row.start in TIME and row.end in TIME for row in planned):
        raise InputError(f"planned_rows: each time must be {TIME}")
    recorded = partial(tuple, planned) if planned else partial(_recorded_rows, lines)
    return replace(plan, _recorded=recorded, _rounds_for=order_of_rows(plan, recorded()) if plan.rounds else None)


# A machine, its worker, the steps as [group, job or null] (on the first line alone), and each step's
# [start, end], to which a setup adds nominal, factor and learning.
_Line = tuple[str, str | None, list[tuple[str, str | None]] | None, list[list[float]]]


def _recorded_rows(lines: Sequence[_Line]) -> list[Operation]:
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
    entry["sequence"] = [{"group": group, "jobs": jobs} for group, jobs in plan.sequence]
    if plan.rounds:
        entry["rounds"] = plan.rounds
    if pins := {key: value for key, value in (("first", plan.first), ("assign", plan.assign)) if value}:
        entry["pins"] = pins
    if plan._start:
        entry["start"] = plan._start.isoformat()
    if plan._timebase:
        entry |= timebase_entry(plan._timebase)
    if plan.now:
        entry["now"] = plan.now
    if plan._frozen is not None:
        entry["frozen"] = plan._frozen
    if plan.committed:
        entry["committed"] = [
            {
                key: value
                for key, value in row._asdict().items()
                if value or key in Operation._fields[:6] or key == "nominal"
            }
            for row in plan.committed
        ]
    return entry


def plan_text(source: Result | Plan) -> str:
    document: dict[str, Any] = {"format": FORMAT}
    if isinstance(source, Result):
        document |= {"instance": source.instance.name} | {key: getattr(source, key) for key in _REPORTED}
        document["seconds"] = round(source.seconds, 6)
        if source.objective != "makespan":
            document |= {"objective": source.objective, "value": source.value}
    plan = source.plan if isinstance(source, Result) else source
    document |= plan_entry(plan)
    if plan._made_for:
        document["made_for"] = plan._made_for
    if rows := plan._recorded():
        document |= _recorded_entry(plan, rows)
    return layout(document)


def _recorded_entry(plan: Plan, rows: Sequence[Operation]) -> dict[str, Any]:
    """Return the short form if every machine takes every step without a pause, and else a list for each row."""
    lines: dict[str, list[Any]] = {}
    for row in rows:
        times = row[4:6] if row.nominal is None else row[4:9]
        lines.setdefault(row.machine, [row.machine, row.worker, None, []])[3].append(plain(times))
    is_full = len(rows) == len(lines) * (len(plan.sequence) + len(plan.jobs))
    if plan.rounds or not is_full or any(row.paused for row in rows):
        return {"planned_rows": [plain(row if row.paused else row[:6] if row.job else row[:9]) for row in rows]}
    lines[rows[0].machine][2] = [[row.group, row.job] for row in rows if row.machine == rows[0].machine]
    return {"as_planned": list(lines.values())}
