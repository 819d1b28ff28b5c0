"""The example workbook: a week of a machine shop, with made-up figures. line_template.py has that of a line."""

from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from cellsched.formats.workbook.columns import NOTES, NUMBER, column
from cellsched.formats.workbook.instance_reader import instance_from_sheets
from cellsched.formats.workbook.instance_writer import instance_workbook, write_guide, write_settings
from cellsched.formats.workbook.line_template import LINE_GUIDE, START, line_instance
from cellsched.formats.workbook.loading import load_sheets
from cellsched.formats.workbook.output import CLOCK, Output
from cellsched.formats.workbook.shop_writer import write_progress_rows
from cellsched.model.calendar import WEEKDAYS, local_zone
from cellsched.model.instance import Instance

_GUIDE = (
    *LINE_GUIDE[:4],
    "Orders: a row for each, with its part, its quantity and its due date.",
    "Routings: the steps of each part. A step with only a wait is done outside.",
    "Machines: each machine and its work centre. Any machine of a work centre can do its steps.",
    "Workers: who may set up which work centres, how fast, and on which shift.",
    "Tools: fixtures that steps need, and how many there are.",
    "Progress: the operations that are done or have begun. Fill it in before you plan again.",
    *LINE_GUIDE[8:],
)
# Each machine's work centre, and the part that it is set up for.
_MACHINES = {
    "Saw": ("Sawing", None),
    "Lathe 1": ("Turning", "Drive shaft"),
    "Lathe 2": ("Turning", None),
    "Mill 1": ("Milling", "Bracket"),
    "Mill 2": ("Milling", None),
    "Hobber": ("Hobbing", None),
    "Grinder": ("Grinding", None),
}
_HARDEN = ("Harden", "Heat treater", None, None, 1)
# The operation, its work centre, minutes of setup, minutes per piece, days outside, and a tool.
_ROUTINGS: dict[str, list[tuple[Any, ...]]] = {
    "Drive shaft": [
        ("Cut", "Sawing", 10, 1.5), ("Turn", "Turning", 40, 6), ("Keyway", "Milling", 25, 3), _HARDEN,
        ("Grind", "Grinding", 25, 3.5),
    ],
    "Pump shaft": [("Cut", "Sawing", 10, 1.2), ("Turn", "Turning", 35, 5), ("Grind", "Grinding", 20, 3)],
    "Spur gear": [
        ("Cut", "Sawing", 10, 2), ("Turn blank", "Turning", 30, 4), ("Hob", "Hobbing", 50, 7), _HARDEN,
        ("Grind bore", "Grinding", 20, 2.5),
    ],
    "Pinion": [("Cut", "Sawing", 10, 1), ("Turn", "Turning", 30, 3), ("Hob", "Hobbing", 45, 4.5)],
    "Flange": [("Turn", "Turning", 30, 4.5), ("Drill", "Milling", 25, 4, None, "Rotary table")],
    "Bush": [("Cut", "Sawing", 5, 0.5), ("Turn", "Turning", 20, 1.6)],
    "Housing": [("Face", "Milling", 50, 10), ("Bore", "Turning", 40, 6), ("Drill and tap", "Milling", 35, 8)],
    "Bracket": [("Cut", "Sawing", 10, 1.5), ("Mill", "Milling", 35, 6.5)],
    "Hub": [("Turn", "Turning", 35, 5.5), ("Slot", "Milling", 30, 5, None, "Rotary table")],
}  # fmt: skip
# Part, quantity, the day in January on which it is due, and its priority.
_ORDERS = [
    ("Housing", 25, 11, "high"), ("Bush", 185, 11, "normal"), ("Pump shaft", 45, 12, "normal"),
    ("Flange", 60, 12, "normal"), ("Pinion", 80, 12, "high"), ("Bracket", 60, 12, "normal"),
    ("Hub", 45, 12, "normal"), ("Drive shaft", 45, 13, "high"), ("Spur gear", 55, 13, "normal"),
    ("Housing", 30, 13, "normal"), ("Flange", 80, 13, "low"), ("Bush", 230, 13, "normal"),
    ("Bracket", 95, 13, "normal"), ("Pinion", 95, 13, "normal"), ("Drive shaft", 60, 14, "normal"),
    ("Spur gear", 60, 14, "high"), ("Pump shaft", 70, 14, "normal"), ("Hub", 60, 14, "normal"),
    ("Housing", 35, 14, "normal"), ("Flange", 55, 14, "normal"), ("Bracket", 80, 14, "low"),
    ("Drive shaft", 40, 15, "normal"), ("Spur gear", 70, 15, "normal"), ("Pinion", 110, 15, "normal"),
    ("Pump shaft", 55, 15, "low"), ("Hub", 55, 15, "high"), ("Housing", 30, 15, "normal"),
    ("Flange", 70, 15, "normal"), ("Bush", 310, 15, "low"), ("Bracket", 70, 15, "normal"),
]  # fmt: skip
_MATERIAL_ARRIVES = {18: datetime(2027, 1, 12, 14), 25: datetime(2027, 1, 13, 10)}  # by the order's place in the list
_SETTERS = [
    ("Setter A", "Early", "Sawing, Turning, Grinding", 0.9),
    ("Setter B", "Early", "Milling, Hobbing, Turning", 1),
    ("Setter C", "Late", None, 1.1),
]


def template_workbook(line: bool = False) -> bytes:
    """Return the example of a shop, or that of a line."""
    zone = local_zone(START)
    return instance_workbook(line_instance(zone), LINE_GUIDE) if line else _shop_workbook(zone)


def template_instance(time_zone: str | None = None, line: bool = False) -> Instance:
    """Return the instance in such a workbook."""
    if line:
        return line_instance(time_zone)
    return instance_from_sheets(load_sheets(Path(), _shop_workbook(time_zone or "none")), "")


def _shop_workbook(time_zone: str | None) -> bytes:
    out = Output()
    write_guide(out, _GUIDE)
    _orders(out)
    _routings(out)
    _resources(out)
    write_progress_rows(out, [], CLOCK)
    settings = {"Name": "Gear shop", "Time unit": "minutes", "Start": START, "Time zone": time_zone, "Goal": "on time"}
    blank = ("Margin", "Frozen for", "Reported at", "Setup for every lot", "Learning rate")
    write_settings(out, settings | dict.fromkeys(blank))
    _calendar(out)
    return out.finished()


def _orders(out: Output) -> None:
    columns = [
        column("Order"),
        column("Part", 14, choices=tuple(_ROUTINGS)),
        column("Quantity", 10, NUMBER),
        column("Due", 18, "ddd yyyy-mm-dd"),
        column("Priority", 10, choices=("high", "normal", "low")),
        column("Earliest start", 22, CLOCK),
        column("Rush", 8, choices=("yes", "no")),
        column("Status", choices=("open", "done", "cancelled", "on hold")),
        column("Parent order"),
    ]
    rows = [
        [f"A-{4101 + place}", part, quantity, date(2027, 1, day), priority, _MATERIAL_ARRIVES.get(place), None, "open"]
        for place, (part, quantity, day, priority) in enumerate(_ORDERS)
    ]
    out.table(out.sheet("Orders", landscape=True), 0, columns, rows)


def _routings(out: Output) -> None:
    columns = [
        column("Part", 14, note="As on the sheet Orders."),
        column("Step", 7, NUMBER),
        column("Operation", 16, note="Optional: shown on the lists."),
        column("Work centre", note=NOTES["routed to"]),
        column("Setup time (min)", 10, NUMBER, note=NOTES["Setup time"]),
        column("Run time (min/pc)", 10, NUMBER, note=NOTES["Run time"]),
        column("Wait (days)", 10, NUMBER, note=NOTES["Wait"]),
        column("Tool", 14),
    ]
    rows = [[part, 10 * number, *step] for part, steps in _ROUTINGS.items() for number, step in enumerate(steps, 1)]
    out.table(out.sheet("Routings", landscape=True), 0, columns, rows)


def _resources(out: Output) -> None:
    columns = [
        column("Machine", note="Each machine once."),
        column("Work centre"),
        column("Last part", 14, choices=tuple(_ROUTINGS)),
        column("Available from", 22, CLOCK),
        column("Efficiency", 10, "0%"),
    ]
    out.table(out.sheet("Machines"), 0, columns, [[name, *row] for name, row in _MACHINES.items()])
    columns = [
        column("Worker", note="The setters. Any of them who may set up a machine makes its next setup."),
        column("Shift", note=NOTES["own shifts"]),
        column("Work centres", 30),
        column("Setup time factor", 10, NUMBER, note=NOTES["factor"].rpartition(" no ")[0]),
        column("Skill"),
        *(column(heading, 22, CLOCK) for heading in ("Away from", "Away to")),
    ]
    out.table(out.sheet("Workers", landscape=True), 0, columns, _SETTERS)
    columns = [column("Tool", 16, note=NOTES["tools"]), column("Count", 8, NUMBER)]
    out.table(out.sheet("Tools"), 0, columns, [["Rotary table", 1]])


def _calendar(out: Output) -> None:
    columns = [
        column("Day", 14, choices=("Mon-Fri", *WEEKDAYS)),
        *(column(heading, 9, "hh:mm", note=NOTES["hours"]) for heading in ("From", "To")),
        column("Shift"),
        column("Break", 24),
        column("Machine", note=NOTES["own hours"]),
    ]
    rows = [["Mon-Fri", time(6), time(14), "Early"], ["Mon-Fri", time(14), time(22), "Late"]]
    out.table(out.sheet("Shifts"), 0, columns, rows)
    columns = [
        column("Machine", note=NOTES["stopped"], choices="=Machines!$A$2:$A$200"),
        *(column(heading, 22, CLOCK, note=NOTES["stop"]) for heading in ("From", "To")),
        column("Reason", 30),
        column("Repeat", choices=("daily", "weekly", "monthly")),
    ]
    service = ["Mill 2", datetime(2027, 1, 13, 8), datetime(2027, 1, 13, 12), "Spindle service"]
    out.table(out.sheet("Downtime"), 0, columns, [service])
