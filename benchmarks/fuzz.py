"""Fuzzes with atheris: fuzz.py readers|sheets|files|kernels|rules [libFuzzer's flags, such as -max_total_time=120]

Any error but InputError and NoPlanError is a finding. Run `kernels` and `rules` as `make sanitize` runs the tests.
"""

import contextlib
import json
import random
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["cellsched"]):
    import cellsched
    import cellsched.formats.reading
    from cellsched.formats.instance_json import instance_text
    from cellsched.formats.plan_json import plan_text
    from cellsched.formats.text import decoded
    from cellsched.formats.workbook.book import Book, Tab
    from cellsched.formats.workbook.cells import Sheet
    from cellsched.formats.workbook.instance_reader import instance_from_sheets
    from cellsched.formats.workbook.loading import load_sheets
    from cellsched.formats.workbook.plan_reader import plan_from_sheets
    from cellsched.formats.workbook.plan_writer import plan_workbook
    from cellsched.formats.workbook.template import template_instance, template_workbook
    from cellsched.model.objective import OBJECTIVES
    from cellsched.report.summary import Summary

SCRATCH = tempfile.TemporaryDirectory()
CELL = template_instance(line=True)
RESULT = cellsched.replan(CELL, cellsched.solve(CELL, iterations=1).plan, 100, first=[CELL.jobs[-1].name], iterations=1)
TEXTS = [
    instance_text(CELL),
    plan_text(RESULT),
    "3 2\n1 3 5\n2 4 6",
    "2\n1\n1\n2\n0 1\n2 0",
    "Families 1\nMachines 1\n1\n0\n1\n5\n2\n",
]
BOOKS = [
    [tab.load() for tab in load_sheets(Path(), data).tabs]
    for data in (template_workbook(line=True), plan_workbook(RESULT, False))
]
# Cells as other people keep them: each sheet's text, with | between its rows.
FOUND = [
    {"Times": "Job,M1 (mm:ss),M2 (pcs/h),Qty,Due (h)|J1,2:30,9,1,4|J2,0:45,1,2,5|Total,3:15,10,3,"},
    {"Orders": "Machine,J1,J2|M1,2,7|M2,9,1"},
    {
        "Aufträge": "Auftrag,Familie,Vorgang,Maschine,Zeit,Status|A,Rot,10,Saw,4,offen|,,20,Mill,6,Z|B,Blau,10,Mill,5,",
        "Changeovers": "from_sku,to_sku,changeover_min|*,*,10|Rot,Rot,7",
        "Names": "Theirs,Means|Z,open|Log,note",
        "Settings": "Start,2027-03-27 06:00|Time zone,Europe/Berlin|Goal,earliest end|Frozen for,1:00",
        "Shifts": "Shift,Day,From,To,Break,Machine,Type|Early,Mo-So,6AM,14:00,30,,|Night,daily,22:00,06:00,,,"
        "|,2027-03-30,closed,,,Saw,|,Mon,10:00,10:15,,,Break|Early,Fri,06:00,12:00,,Mill,",
        "Holidays": "Holiday,From,To|Spring,2027-04-02,2027-04-05",
        "Workers": "Worker,Saw,Mill,Shift,Away from,Away to|A,x,,Early,2027-03-29,2027-03-29|B,x,x,Night,,",
        "Downtime": "Machine,Day,From,To|*,2027-03-28,23:00,01:00",
    },
]
BOOKS += [
    [Sheet(name, [row.split(",") for row in text.split("|")]) for name, text in sheets.items()] for sheets in FOUND
]
ODD = [
    None,
    True,
    -1,
    0,
    0.5,
    1e12,
    1e308,
    10**30,
    "",
    "*",
    "no",
    "(start)",
    "Shafts",
    "Saw",
    "A-4101",
    "25:61",
    "9999-12-31",
    "0001-01-01",
    "00:00",
    "closed",
    "-",
    "x",
    "Total",
    [],
    {},
    [[]],
]
TIMES = [0, 0, 1, 2, 7, 0.1, 1e-300, 5e-324, 1e-9, 65535, 1e12]


def _pick(fuzz: atheris.FuzzedDataProvider, choices: list) -> object:
    return choices[fuzz.ConsumeIntInRange(0, len(choices) - 1)]


def _use(cell: cellsched.Instance, plan: cellsched.Plan | None) -> None:
    result = (
        cellsched.replan(cell, plan, 150, iterations=1, threads=1)
        if plan
        else cellsched.solve(cell, iterations=1, threads=1)
    )
    assert Summary(result).facts
    assert plan_text(result)
    assert instance_text(cell)


def readers(fuzz: atheris.FuzzedDataProvider) -> None:
    text, path = _pick(fuzz, TEXTS), Path(SCRATCH.name, "file")
    if text.startswith("{") and fuzz.ConsumeBool():
        node = document = json.loads(text)
        while isinstance(
            node[key := _pick(fuzz, list(node) if isinstance(node, dict) else range(len(node)))], list | dict
        ):
            if not node[key] or not fuzz.ConsumeIntInRange(0, 4):
                break
            node = node[key]
        node[key] = _pick(fuzz, ODD)
        path.write_text(json.dumps(document))
    else:
        at, length = fuzz.ConsumeIntInRange(0, len(text)), fuzz.ConsumeIntInRange(0, 8)
        path.write_bytes(text[:at].encode() + fuzz.ConsumeBytes(40) + text[at + length :].encode())
    _use(*((CELL, cellsched.read_plan(path)) if text is TEXTS[1] else (cellsched.read(path), None)))


def sheets(fuzz: atheris.FuzzedDataProvider) -> None:
    original = _pick(fuzz, BOOKS)
    is_plan = original is BOOKS[1]
    copies = [
        Sheet(sheet.name, [list(row) for row in sheet.rows], _pick(fuzz, ["", ";"]))
        for sheet in original
        if sheet.rows and (len(original) == 1 or fuzz.ConsumeIntInRange(0, 15) < 15)
    ]
    for _ in range(fuzz.ConsumeIntInRange(1, 3) if copies else 0):
        row, value = (
            _pick(fuzz, _pick(fuzz, copies).rows),
            _pick(fuzz, ODD[1:-3] + _pick(fuzz, _pick(fuzz, copies).rows)),
        )
        row[fuzz.ConsumeIntInRange(0, len(row) - 1)] = (
            value if fuzz.ConsumeBool() else fuzz.ConsumeUnicodeNoSurrogates(20)
        )
    book = Book([Tab(sheet.name, partial(lambda same: same, sheet)) for sheet in copies])
    objective = _pick(fuzz, [None, None, "flow-time"])
    _use(*((CELL, plan_from_sheets(book)) if is_plan else (instance_from_sheets(book, "cell", objective), None)))


def files(fuzz: atheris.FuzzedDataProvider) -> None:
    """The bytes of CSV files in code pages."""
    data = fuzz.ConsumeBytes(3000)
    path = Path(SCRATCH.name, "table.csv")
    path.write_bytes(b"Job,M1\n" + data[:40] + b",1\n")
    cellsched.read(path)
    decoded(data)


def _plain_cell(fuzz: atheris.FuzzedDataProvider) -> cellsched.Instance:
    def table(values: list, *shape: int) -> np.ndarray:
        return np.reshape([_pick(fuzz, values) for _ in range(int(np.prod(shape)))], shape)

    m, sizes = fuzz.ConsumeIntInRange(1, 10), table([1, 1, 2, 3, 9, 17], fuzz.ConsumeIntInRange(1, 12))
    n, times, rate = len(sizes), TIMES[: fuzz.ConsumeIntInRange(1, len(TIMES))], _pick(fuzz, [1, 0.8, 1e-3])
    factors = table([1, 0.5, 1e-6, 1e6, np.nan], m + fuzz.ConsumeIntInRange(0, 2), m) if fuzz.ConsumeBool() else None
    return cellsched.Instance.from_arrays(
        table(times, sizes.sum(), m), sizes, setup_factors=factors, setups=table([*times, np.inf], n, n, m),
        initial_setups=table([*times, np.inf], n, m), available_from=table(times, m), learning_rate=rate,
    )  # fmt: skip


def _solve(fuzz: atheris.FuzzedDataProvider, cell: cellsched.Instance) -> None:
    method = _pick(fuzz, ["auto", "exact", "ig", "ea", "ea-diverse", "pso", "gsa"])
    settings = {"warm_up": 0} if method == "exact" else {}
    result = cellsched.solve(cell, method, set=settings, iterations=30, time_limit=0.2, threads=2)
    assert np.isclose(cellsched.evaluate(cell, result.plan).value, result.value, rtol=1e-9, atol=1e-300)
    searched = cellsched.solve(cell, "ig", iterations=30, threads=1, start=result.plan)
    assert result.lower_bound <= searched.value * (1 + 1e-9) + 1e-300


def kernels(fuzz: atheris.FuzzedDataProvider) -> None:
    _solve(fuzz, cell := _plain_cell(fuzz))
    sizes = [*(len(group.jobs) for group in cell.groups), len(cell.groups), len(cell.machines)]
    rows = [list(fuzz.ConsumeBytes(size)) for size in sizes]
    cellsched.Evaluator(cell).makespan(cellsched.Chromosome(rows[:-2], *rows[-2:]))


def rules(fuzz: atheris.FuzzedDataProvider) -> None:
    """The general engine, with any objective and mix of rules."""
    cell, moments = _plain_cell(fuzz), [*TIMES, 3, 10, 30, 100][: fuzz.ConsumeIntInRange(1, 15)]

    def windows() -> list[list[float]]:
        return [sorted(_pick(fuzz, moments) for _ in "ab") for _ in range(_pick(fuzz, [0, 0, 1, 3]))]

    def dated(job: cellsched.Job) -> cellsched.Job:
        due, release, weight = (_pick(fuzz, values) for values in (moments, moments, [1, 1, 0, 5, 1e-6, 1e6]))
        return replace(job, due=due, release=release, weight=weight)

    changes = {
        "split_groups": True,
        "skip_zero_times": True,
        "downtime": [windows() for _ in cell.machines],
        "buffers": [_pick(fuzz, [None, 0, 1, 2, 9]) for _ in cell.machines],
        "workers": [replace(worker, away=windows()) for worker in cell.workers],
        "staffing": "shared",
    }
    cell = cell.replace(
        groups=[cellsched.Group(group.name, list(map(dated, group.jobs))) for group in cell.groups],
        objective=_pick(fuzz, OBJECTIVES),
        **{key: value for key, value in changes.items() if fuzz.ConsumeBool()},
    )
    _solve(fuzz, cell)


def one_input(target: object, data: bytes) -> None:
    with contextlib.suppress(cellsched.InputError, cellsched.NoPlanError):
        # Compiled code gives no coverage to grow inputs by, so they are padded to reach large cells at once.
        target(atheris.FuzzedDataProvider(random.Random(data).randbytes(3000 * (target in (kernels, rules))) + data))


if __name__ == "__main__":
    chosen = {"readers": readers, "sheets": sheets, "files": files, "kernels": kernels, "rules": rules}[sys.argv.pop(1)]
    warnings.simplefilter("ignore", UserWarning)
    atheris.Setup([*sys.argv, "-len_control=0"], partial(one_input, chosen))
    atheris.Fuzz()
