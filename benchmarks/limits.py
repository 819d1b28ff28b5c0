"""Whether solve, replan and what-if keep their time limits, and how reading and writing grow with the size.

Each cell is a workbook with two shifts, breaks, shared setters and a time zone.
"""

import tempfile
from pathlib import Path

from two_shifts import on_two_shifts

import cellsched

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
SIZES = ((120, 8), (1_200, 8), (4_800, 8), (120, 50))  # orders and machines
LIMIT = 2.0
WHAT_IF_LIMIT = 3.0
NOW = 500.0  # in the first day's late shift


def workbook(kind: str, n_orders: int, n_machines: int, n_groups: int = 30) -> Path:
    path = FOLDER / f"{kind}-{n_orders}-{n_machines}-{n_groups}.xlsx"
    if not path.exists():
        week = "due" if kind == "line" else "plant"
        n_machines = max(n_machines, 16) if kind == "shop" else n_machines
        cell = next(cellsched.generate(week=week, orders=n_orders, machines=n_machines, groups=n_groups))
        cellsched.write(on_two_shifts(cell), path)
    return path
