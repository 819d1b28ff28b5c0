"""The template of release 0.1.0, a cell without a Goal. Many tests know its exact values."""

from datetime import datetime, time

import numpy as np

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.shop import Changeover, LeftOut, Shop

_MACHINES = ("Saw", "Lathe", "Mill", "Grinder")
# Part, quantity, minutes per piece on each machine, and the day in January on which it is due.
_ORDERS = {
    "Shafts": [
        ("Drive shaft 25", 12, (1.0, 3.5, 1.5, 3.0), 11), ("Drive shaft 30", 8, (1.5, 4.0, 2.0, 3.5), 12),
        ("Pump shaft", 10, (1.0, 2.5, 2.5, 2.0), 12), ("Idler shaft", 6, (1.5, 2.0, 1.0, 4.0), 13),
    ],
    "Spur gears": [
        ("Gear z24", 10, (1.5, 2.0, 4.0, 2.0), 11), ("Gear z36", 6, (2.0, 3.0, 5.5, 2.5), 12),
        ("Gear z48", 4, (3.0, 4.0, 7.0, 4.0), 13),
    ],
    "Pinions": [
        ("Pinion z12", 15, (0.8, 1.6, 2.4, 1.8), 12), ("Pinion z15", 12, (1.0, 2.0, 2.5, 2.5), 12),
        ("Pinion z18", 8, (1.0, 2.5, 3.5, 2.0), 14),
    ],
    "Flanges": [
        ("Flange DN40", 12, (2.5, 2.5, 1.5, 1.0), 12), ("Flange DN50", 10, (3.0, 3.0, 2.0, 1.5), 13),
        ("Blind flange", 6, (3.5, 2.0, 3.0, 1.5), 13),
    ],
    "Bushings": [
        ("Bush 20 x 30", 30, (0.5, 0.9, 0.4, 1.1), 11), ("Bush 25 x 40", 24, (0.5, 1.0, 0.5, 1.5), 12),
        ("Collar bush", 16, (0.75, 1.5, 1.0, 1.5), 14),
    ],
    "Hubs": [("Wheel hub", 8, (3.0, 4.5, 3.5, 2.5), 13), ("Clamp hub", 10, (2.0, 3.0, 3.0, 2.0), 14)],
}  # fmt: skip
# How unlike two families are, the first row being an empty machine; and each machine's minutes for none and per step.
_UNLIKENESS = [
    [3, 3, 3, 3, 2, 3], [0, 4, 2, 5, 2, 4], [4, 0, 1, 3, 4, 2], [1, 1, 0, 4, 3, 4],
    [5, 2, 4, 0, 3, 1], [2, 4, 2, 3, 0, 2], [5, 2, 3, 1, 3, 0],
]  # fmt: skip
_BASE, _STEP = (4, 10, 10, 8), (2, 6, 8, 5)


def template_instance() -> Instance:
    numbers = iter(range(4101, 5000))

    def job(part: str, quantity: int, times: tuple[float, ...], day: int) -> Job:
        lot = [quantity * minutes for minutes in times]
        return Job(f"A-{next(numbers)}", lot, quantity=quantity, due=datetime(2027, 1, day, 22), notes={"Part": part})

    groups = [Group(family, [job(*order) for order in orders]) for family, orders in _ORDERS.items()]
    setups = np.array(_UNLIKENESS, dtype=np.float64)[:, :, None] * _STEP + _BASE
    setups[4, 0, 3] = np.inf
    initial = setups[0].copy()
    initial[:, 1] = np.where(np.arange(len(groups)) == 0, 0, setups[1, :, 1])
    hours = ((time(6), time(14)), (time(14), time(22)))
    shop = Shop(
        "minutes",
        datetime(2027, 1, 11, 6),
        tuple(Shift(day, begins, ends) for begins, ends in hours for day in WEEKDAYS[:5]),
        current_groups={"Lathe": "Shafts"},
        left_out=(LeftOut(job("Sleeve hub", 12, (2.0, 3.5, 2.0, 2.0), 15), "Hubs", "on hold"),),
        absent=(Worker("Setter F", 0.9),),
        other_changeovers=tuple(
            Changeover(None, name, tuple(row)) for name, row in zip(_ORDERS, setups[0].tolist(), strict=True)
        ),
    )
    factors = {"A": (1, 0.8, 0.8, 1), "B": (1, 1, 1.1, None), "C": (0.9, None, 1.2, 0.9), "D": (1.3, 1.4, None, 1.2)}
    workers = [Worker(f"Setter {letter}", factor) for letter, factor in (factors | {"E": (1.2, 1.2, 1.5, 1.3)}).items()]
    return Instance(
        _MACHINES, groups, workers=workers, setups=setups[1:], initial_setups=initial, name="Gear cell", shop=shop
    )
