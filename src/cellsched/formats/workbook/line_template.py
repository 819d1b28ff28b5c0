"""The example of a line: a week of a machining cell, with made-up figures."""

from datetime import datetime, time

import numpy as np

from cellsched.formats.workbook.urgency import PRIORITY_WEIGHTS
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.shop import Changeover, LeftOut, Shop, Stop

LINE_GUIDE = (
    "A week to plan with cellsched",
    "",
    "Overwrite this example with your own data. Point at a heading to read what its column holds.",
    "",
    "Machines: the line, in order, and how many lots may wait in front of each machine.",
    "Orders: a row for each, with its due date and times per piece. A - skips a machine.",
    "Setup ...: the changeovers on that machine. One sheet named Setup can serve them all.",
    "Workers: who may set up which machine, how fast, and on which shift.",
    "Settings: the Goal, the time unit and the Start.",
    "Shifts and Downtime: when the cell works, and when a machine does not.",
    "",
    "Delete the rows and sheets that do not apply to you.",
    "",
    "To find faults, and see how it is read:    cellsched check cell.xlsx",
    "To plan:    cellsched solve cell.xlsx -o plan.xlsx -o plan.html",
    'To plan again:    cellsched replan cell.xlsx plan.xlsx --now "2027-01-11 08:30" -o new-plan.xlsx',
)
START = datetime(2027, 1, 11, 6)
_MACHINES = ("Saw", "Lathe", "Mill", "Grinder")
# Part, quantity, minutes per piece on each machine, the day in January on which it is due, and its priority.
_ORDERS = {
    "Shafts": [
        ("Drive shaft 25", 30, (1.5, 3.5, 1.5, 3.0), 11, "high"),
        ("Drive shaft 30", 28, (2.0, 4.0, 2.0, 3.5), 11, "normal"),
        ("Pump shaft", 40, (1.5, 2.5, 2.5, 2.0), 12, "normal"),
        ("Idler shaft", 35, (2.0, 2.0, 0.0, 4.0), 13, "low"),
        ("Output shaft", 28, (2.5, 5.0, 3.5, 4.5), 14, "normal"),
        ("Spline shaft", 24, (2.0, 4.5, 6.0, 4.0), 15, "normal"),
    ],
    "Spur gears": [
        ("Gear z24", 35, (2.0, 2.0, 4.0, 2.0), 11, "normal"),
        ("Gear z36", 28, (2.5, 3.0, 5.5, 2.5), 12, "high"),
        ("Gear z48", 20, (4.0, 4.0, 7.0, 4.0), 13, "normal"),
        ("Gear z30", 30, (2.5, 2.5, 4.5, 2.5), 14, "normal"),
        ("Gear z60", 16, (5.0, 5.5, 9.0, 5.0), 15, "normal"),
        ("Gear z20", 40, (1.5, 2.0, 3.5, 2.0), 15, "low"),
    ],
    "Flanges": [
        ("Flange DN40", 50, (2.5, 2.5, 1.5, 0.0), 12, "normal"),
        ("Flange DN50", 40, (3.0, 3.0, 2.0, 0.0), 12, "normal"),
        ("Blind flange", 28, (3.5, 2.0, 3.0, 0.0), 13, "low"),
        ("Seal flange", 30, (3.0, 4.0, 2.5, 3.0), 14, "normal"),
        ("Flange DN80", 28, (4.5, 5.0, 3.0, 0.0), 15, "normal"),
    ],
    "Pinions": [
        ("Pinion z12", 55, (1.0, 1.6, 2.4, 1.8), 12, "high"),
        ("Pinion z15", 45, (1.0, 2.0, 2.5, 2.5), 12, "normal"),
        ("Pinion z18", 30, (1.5, 2.5, 3.5, 2.0), 13, "normal"),
        ("Pinion z14", 50, (1.0, 2.0, 2.5, 2.0), 14, "normal"),
        ("Pinion z21", 28, (2.0, 3.0, 4.5, 3.0), 14, "low"),
        ("Pinion z16", 40, (1.5, 2.0, 3.0, 2.5), 15, "normal"),
    ],
    "Bushings": [
        ("Bush 20 x 30", 110, (0.5, 0.9, 0.0, 1.1), 11, "normal"),
        ("Bush 25 x 40", 80, (0.6, 1.0, 0.0, 1.5), 12, "normal"),
        ("Collar bush", 55, (1.0, 1.5, 1.0, 1.5), 13, "normal"),
        ("Bush 30 x 50", 70, (0.8, 1.4, 0.0, 1.8), 13, "high"),
        ("Guide bush", 60, (1.0, 1.6, 0.8, 2.0), 15, "normal"),
        ("Spacer", 95, (0.6, 0.8, 0.0, 0.9), 15, "low"),
    ],
    "Hubs": [
        ("Wheel hub", 28, (3.0, 4.5, 3.5, 2.5), 12, "normal"),
        ("Clamp hub", 35, (2.0, 3.0, 3.0, 2.0), 13, "normal"),
        ("Coupling hub", 24, (3.5, 5.0, 4.5, 3.0), 14, "high"),
        ("Pulley hub", 30, (3.0, 4.0, 3.0, 2.5), 14, "normal"),
        ("Brake hub", 22, (4.0, 6.0, 4.5, 3.5), 15, "normal"),
    ],
}
_MATERIAL_ARRIVES = {
    "Gear z48": datetime(2027, 1, 12, 14),
    "Coupling hub": datetime(2027, 1, 13, 10),
    "Spline shaft": datetime(2027, 1, 14, 6),
}
# How unlike two families are, the first row being an empty machine; and each machine's minutes for none and per step.
_UNLIKENESS = [
    [3, 3, 3, 3, 2, 3], [0, 4, 5, 2, 2, 4], [4, 0, 3, 1, 4, 2], [5, 2, 0, 4, 3, 1],
    [1, 1, 4, 0, 3, 4], [2, 4, 3, 2, 0, 2], [5, 2, 1, 3, 3, 0],
]  # fmt: skip
_BASE, _STEP = (5, 20, 20, 15), (2, 8, 10, 6)
_HOURS = {"Early": (time(6), time(14)), "Late": (time(14), time(22))}
# Each setter's shift, and factor on each machine.
_SETTERS = {
    "Setter A": ("Early", (1, 0.8, 0.8, 1)),
    "Setter B": ("Late", (1, 1, 1.1, None)),
    "Setter C": ("Late", (0.9, None, 1.2, 0.9)),
    "Setter D": ("Early", (1.3, 1.4, None, 1.2)),
}


def line_instance(time_zone: str | None = None) -> Instance:
    numbers = iter(range(4101, 5000))

    def job(part: str, quantity: int, times: tuple[float, ...], day: int, priority: str) -> Job:
        return Job(
            f"A-{next(numbers)}",
            [quantity * minutes for minutes in times],
            quantity=quantity,
            due=datetime(2027, 1, day, 22),
            notes={"Part": part, "Priority": priority},
            weight=PRIORITY_WEIGHTS[meaning("priorities", priority) or ""],
            release=_MATERIAL_ARRIVES.get(part, 0.0),
        )

    groups = [Group(family, [job(*order) for order in orders]) for family, orders in _ORDERS.items()]
    setups = np.array(_UNLIKENESS, dtype=np.float64)[:, :, None] * _STEP + _BASE
    initial = setups[0].copy()
    initial[:, 1] = np.where(np.arange(len(groups)) == 0, 0, setups[1, :, 1])
    shifts = {name: tuple(Shift(day, *hours, name) for day in WEEKDAYS[:5]) for name, hours in _HOURS.items()}
    service = Stop("Mill", datetime(2027, 1, 13, 8), datetime(2027, 1, 13, 12), "Spindle service")
    shop = Shop(
        "minutes",
        START,
        shifts["Early"] + shifts["Late"],
        current_groups={"Lathe": "Shafts"},
        left_out=(LeftOut(job("Sleeve hub", 12, (2.0, 3.5, 2.0, 2.0), 15, "low"), "Hubs", "on hold"),),
        other_changeovers=tuple(
            Changeover(None, name, tuple(row)) for name, row in zip(_ORDERS, setups[0].tolist(), strict=True)
        ),
        time_zone=time_zone,
        worker_shifts={name: shifts[shift] for name, (shift, _) in _SETTERS.items()},
        stops=(service,),
    )
    return Instance(
        _MACHINES,
        groups,
        workers=[Worker(name, factors) for name, (_, factors) in _SETTERS.items()],
        setups=setups[1:],
        initial_setups=initial,
        name="Gear cell",
        shop=shop,
        objective="tardiness",
        split_groups=True,
        skip_zero_times=True,
        downtime=[[(service.begins, service.ends)] if machine == service.machine else [] for machine in _MACHINES],
        buffers=[None, None, None, 4],
        staffing="shared",
    )
