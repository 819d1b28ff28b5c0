"""Fuzzes with atheris: fuzz.py readers|sheets|files|kernels|rules|routes [libFuzzer's flags, like -max_total_time=120]

Any error but InputError and NoPlanError is a finding. Run the last three as `make sanitize` runs the tests.
"""

import contextlib
import json
import random
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import cache, partial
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
    from cellsched.formats.workbook.template import template_workbook
    from cellsched.model.objective import OBJECTIVES
    from cellsched.report.summary import Summary

Cell = cellsched.Instance | None
SCRATCH = tempfile.TemporaryDirectory()
LINE = {
    "Orders": "Order,Family,Cut,Weld,Due|A,Red,40,60,2027-03-29|B,Red,30,,2027-03-29|C,Blue,50,40,2027-03-30",
    "Setup": "From/To,Red,Blue|(start),10,10|Red,0,20|Blue,30,0",
    "Settings": "Start,2027-03-29 06:00",
    "Shifts": "Day,From,To|Mon-Fri,06:00,14:00",
    "Workers": "Worker,Setup time factor|Ana,1",
}
SHOP = {
    "Orders": "Order,Part,Quantity,Due,Parent order,After,Machine,Status|A,Shaft,10,2027-03-29,C,,Lathe 1,open"
    "|B,Hub,4,2027-03-30,,A,,open|C,Hub,2,2027-03-31,,,,open|D,Shaft,3,,,,,done",
    "Routings": "Part,Step,Operation,Work centre,Setup time (min),Run time (min/pc),Wait (h),Transfer,Labour,Tool"
    "|Shaft,10,Turn,Lathe,20,9,,5,Turner,|Shaft,20,Harden,,,,4,,,|Shaft,30,Mill,Mill,15,6,,,,Jig"
    "|Hub,10,Turn,Lathe 2,10,30,1,50%,Ana or Ben,|Hub,10,Turn,Mill,10,40,1,50%,Ana or Ben,"
    "|Hub,20,Mill,Mill,5,8,,,,2 x Jig",
    "Parts": "Part,Colour|Shaft,Red|Hub,Blue",
    "Setup Colour": "From/To,Red,Blue|(start),5,5|Red,0,20|Blue,30,0",
    "Machines": "Machine,Work centre,Last part,Changeover by,Efficiency|Lathe 1,Lathe,Hub,,1|Lathe 2,Lathe,,,0.8"
    "|Mill,Mill,,Colour,1",
    "Workers": "Worker,Skill,Shift,Work centres|Ana,Turner,Early,|Ben,Turner,Late,|Cy,Setter,Early,",
    "Tools": "Tool,Count,Away from,Away to|Jig,2,2027-03-30 08:00,2027-03-30 09:00",
    "Settings": "Start,2027-03-29 06:00|Margin,1:00",
    "Shifts": "Shift,Day,From,To|Early,Mon-Fri,06:00,14:00|Late,Mon-Fri,14:00,22:00",
}
PROGRESS = "Order,Step,Status,Pieces done,Machine,Actual start|A,10,started,4,Lathe 1,2027-03-29 06:00|D,10,done,,,"
# Cells as other people keep them: each sheet's text, with | between its rows.
FOUND = [
    SHOP,
    SHOP | {"Progress": PROGRESS},
    {
        "Orders": "Order,Qty,Step,Machine,Setup,Run time (min/pc),Subcontract,Lead time (days),Status,Pieces done"
        "|A,5,10,L1 or L2,10,2,,,done,5|A,5,20,Paint,,,yes,2,open,|A,5,30,L1,5,3,,,open,|B,8,10,L2,10,2,,,started,3",
        "Settings": "Start,2027-03-29 06:00",
    },
    {
        "Orders": "Order,Part,Quantity,Done through|A,P,100,Saw|B,Q,50,",
        "Parts": "Part,Saw (pcs/h),Saw setup,Wait after Saw,Press (pcs/h)|P,60,10,1,30|Q,,,,20",
        "Machines": "Work centre,Count|Saw,2|Press,1",
    },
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
BENCHMARK_TEXTS = [
    "3 2\n1 3 5\n2 4 6",
    "2\n1\n1\n2\n0 1\n2 0",
    "Families 1\nMachines 1\n1\n0\n1\n5\n2\n",
    "2 3\n0 1 2 4 1 2\n2 5 1 3 0 7",
    "2 3 1.5\n2 2 1 4 3 5 1 2 6\n1 2 2 3 3 1",
    "3\n2\n2 1\n4 5\n6 7\n8 9",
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
NAMES = ["A", "B", "D", "Mill", "Lathe", "Lathe 1", "Jig", "Jig #1", "Ana", "Cy", "Hub", "done", 1, 2, 3, 20]
WORDS = ["", " ", "\n", "0", "1", "2", "3", " 1", " 1 1", "-1", ".5", "1e18", "e308", "nan", "inf", "null"]
TIMES = [0, 0, 1, 2, 7, 0.1, 1e-300, 5e-324, 1e-9, 65535, 1e12]


def _pick(fuzz: atheris.FuzzedDataProvider, choices: list) -> object:
    return choices[fuzz.ConsumeIntInRange(0, len(choices) - 1)]


def _sheets_of(texts: dict[str, str]) -> list[Sheet]:
    return [Sheet(name, [row.split(",") for row in text.split("|")]) for name, text in texts.items()]


def _sheets_in(workbook: bytes) -> list[Sheet]:
    return [tab.load() for tab in load_sheets(Path(), workbook).tabs]


def _book(sheets: list[Sheet]) -> Book:
    return Book([Tab(sheet.name, partial(lambda same: same, sheet)) for sheet in sheets])


@cache
def _originals() -> tuple[list[tuple[str, Cell]], list[tuple[list[Sheet], Cell]]]:
    """Return the texts and the workbooks to be mutated. Each that holds a plan comes with its instance."""
    texts: list[tuple[str, Cell]] = [(text, None) for text in BENCHMARK_TEXTS]
    books: list[tuple[list[Sheet], Cell]] = [(_sheets_of(found), None) for found in FOUND]
    books += [(_sheets_in(template_workbook(line=is_line)), None) for is_line in (True, False)]
    for found in (LINE, SHOP, SHOP | {"Progress": PROGRESS}):
        cell = instance_from_sheets(_book(_sheets_of(found)), "cell", None)
        plan = cellsched.solve(cell, iterations=1, threads=1).plan
        result = cellsched.replan(cell, plan, 60, first=["C"], iterations=1, threads=1)
        texts += [(instance_text(cell), None), (plan_text(result), cell)]
        books.append((_sheets_in(plan_workbook(result, False)), cell))
    worn = cell.replace(wear=[cellsched.Wear(rate=0.01, every=100, service=20)] * len(cell.machines))
    texts += [(instance_text(worn), None), (plan_text(cellsched.replan(worn, plan, 90, iterations=1)), worn)]
    planned = cellsched.solve(worn, iterations=1)
    sheets = _sheets_of(SHOP | {"Orders": "Order,Part,Quantity,Due|C,Hub,2,2027-03-31|E,Shaft,5,"})
    rest = instance_from_sheets(_book(sheets), "cell", None).replace(wear=worn.wear)
    later = planned
    for _ in range(2):  # the second replan forgets the orders that are gone
        later = cellsched.replan(rest, later.plan, planned.job_ends["B"] + 1, iterations=1)
    texts.append((plan_text(later), rest))
    return texts, books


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
    text, cell = _pick(fuzz, _originals()[0])
    path = Path(SCRATCH.name, "file")
    if text.startswith("{") and fuzz.ConsumeBool():
        node = document = json.loads(text)
        while isinstance(
            node[key := _pick(fuzz, list(node) if isinstance(node, dict) else range(len(node)))], list | dict
        ):
            if not node[key] or not fuzz.ConsumeIntInRange(0, 4):
                break
            node = node[key]
        node[key] = _pick(fuzz, ODD + NAMES)
        path.write_text(json.dumps(document))
    else:
        at, length = fuzz.ConsumeIntInRange(0, len(text)), _pick(fuzz, [0, 1, 1, 2, 8])
        word = _pick(fuzz, WORDS).encode() if _pick(fuzz, range(4)) else fuzz.ConsumeBytes(40)
        path.write_bytes(text[:at].encode() + word + text[at + length :].encode())
    _use(*((cell, cellsched.read_plan(path)) if cell else (cellsched.read(path), None)))


def sheets(fuzz: atheris.FuzzedDataProvider) -> None:
    original, cell = _pick(fuzz, _originals()[1])
    copies = [
        Sheet(sheet.name, [list(row) for row in sheet.rows], _pick(fuzz, ["", ";"]))
        for sheet in original
        if sheet.rows and (len(original) == 1 or fuzz.ConsumeIntInRange(0, 15) < 15)
    ]
    for _ in range(fuzz.ConsumeIntInRange(1, 3) if copies else 0):
        row, value = (
            _pick(fuzz, _pick(fuzz, copies).rows),
            _pick(fuzz, ODD[1:-3] + NAMES + _pick(fuzz, _pick(fuzz, copies).rows)),
        )
        row[fuzz.ConsumeIntInRange(0, len(row) - 1)] = (
            value if fuzz.ConsumeBool() else fuzz.ConsumeUnicodeNoSurrogates(20)
        )
    book = _book(copies)
    objective = _pick(fuzz, [None, None, "flow-time"])
    _use(*((cell, plan_from_sheets(book)) if cell else (instance_from_sheets(book, "cell", objective), None)))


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
    setups = [*times, np.inf] if fuzz.ConsumeBool() else times
    return cellsched.Instance.from_arrays(
        table(times, sizes.sum(), m), sizes, setup_factors=factors, setups=table(setups, n, n, m),
        initial_setups=table(setups, n, m), available_from=table(times, m), learning_rate=rate,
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


def _windows(fuzz: atheris.FuzzedDataProvider, moments: list[float]) -> list[list[float]]:
    return [sorted(_pick(fuzz, moments) for _ in "ab") for _ in range(_pick(fuzz, [0, 0, 1, 3]))]


def _with_rules(fuzz: atheris.FuzzedDataProvider, cell: cellsched.Instance) -> cellsched.Instance:
    moments = [*TIMES, 3, 10, 30, 100][: fuzz.ConsumeIntInRange(1, 15)]

    def dated(job: cellsched.Job) -> cellsched.Job:
        due, release, weight = (_pick(fuzz, values) for values in (moments, moments, [1, 1, 0, 5, 1e-6, 1e6]))
        return replace(job, due=due, release=release, weight=weight)

    changes = {
        "split_groups": True,
        "skip_zero_times": True,
        "downtime": [_windows(fuzz, moments) for _ in cell.machines],
        "buffers": [_pick(fuzz, [None, 0, 1, 2, 9]) for _ in cell.machines],
        "workers": [replace(worker, away=_windows(fuzz, moments)) for worker in cell.workers],
        "staffing": "shared" if cell.workers else "fixed",
    }
    return cell.replace(
        groups=[cellsched.Group(group.name, list(map(dated, group.jobs))) for group in cell.groups],
        objective=_pick(fuzz, OBJECTIVES),
        **{key: value for key, value in changes.items() if fuzz.ConsumeBool()},
    )


def rules(fuzz: atheris.FuzzedDataProvider) -> None:
    """The general engine, with any objective and mix of rules."""
    _solve(fuzz, _with_rules(fuzz, _plain_cell(fuzz)))


def routes(fuzz: atheris.FuzzedDataProvider) -> None:
    """The kernels for cells with routes, in any mix of their rules."""
    cell = _with_rules(fuzz, _plain_cell(fuzz)).replace(buffers=None, split_groups=True)
    times = [*TIMES, 3, 10][: fuzz.ConsumeIntInRange(3, len(TIMES) + 2)]
    resources = [cellsched.Resource(f"R{number}", away=_windows(fuzz, times)) for number in range(3)]
    keys = [
        key for key in ("setup", "wait", "transfer", "needs", "outside", "after", "wear") if not _pick(fuzz, range(3))
    ]

    def step() -> cellsched.Step:
        if "outside" in keys and not _pick(fuzz, range(5)):
            return cellsched.Step({}, wait=_pick(fuzz, times))
        details = {
            "setup": _pick(fuzz, times),
            "wait": _pick(fuzz, times),
            "transfer": _pick(fuzz, [1, 0.5, 1e-9]),
            "needs": _pick(fuzz, [[], [["R0"]], [["R0", "R1"], ["R1", "R2"]], [["R2"], ["R0", "R2"]]]),
        }
        choices = {_pick(fuzz, cell.machines): _pick(fuzz, times) for _ in range(_pick(fuzz, [1, 1, 2, 5]))}
        chosen = {key: value for key, value in details.items() if key in keys}
        return cellsched.Step(choices, tooling=_pick(fuzz, [None, "A", "B"]), **chosen)

    def routed(job: cellsched.Job) -> cellsched.Job:
        earlier = cell.jobs[: cell.job_index[job.name]] if "after" in keys else ()
        after = [_pick(fuzz, earlier).name for _ in range(_pick(fuzz, [0, 0, 1, 3]))] if earlier else []
        return replace(job, times=(), route=[step() for _ in range(fuzz.ConsumeIntInRange(1, 5))], after=after)

    changes: dict[str, object] = {"overtaking": True, "setup_needs_job": fuzz.ConsumeBool()}
    if _pick(fuzz, range(4)):
        changes["groups"] = [cellsched.Group(group.name, list(map(routed, group.jobs))) for group in cell.groups]
    if "needs" in keys:
        changes["resources"] = resources
    if "wear" in keys:
        wear = cellsched.Wear(rate=_pick(fuzz, [0, 0.01]), every=_pick(fuzz, [1e-9, 5]), service=_pick(fuzz, times))
        changes["wear"] = [_pick(fuzz, [None, wear]) for _ in cell.machines]
    shop = cell.replace(**changes)
    search = {"iterations": 30, "time_limit": 0.2, "threads": 2}
    result = cellsched.solve(shop, _pick(fuzz, ["auto", "auto", "tabu", "edd", "atc"]), **search)
    assert np.isclose(cellsched.evaluate(shop, result.plan).value, result.value, rtol=1e-9, atol=1e-300)
    searched = cellsched.solve(shop, start=result.plan, **search)
    assert result.lower_bound <= searched.value * (1 + 1e-9) + 1e-300
    now = min(result.makespan, 1e12) * _pick(fuzz, [0, 0.3, 0.9])
    cellsched.replan(shop, result.plan, now, first=[_pick(fuzz, shop.jobs).name][: _pick(fuzz, [0, 1])], **search)


def one_input(target: object, data: bytes) -> None:
    with contextlib.suppress(cellsched.InputError, cellsched.NoPlanError):
        # Compiled code gives no coverage to grow inputs by, so they are padded to reach large cells at once.
        padding = random.Random(data).randbytes(6000) if target in (kernels, rules, routes) else b""
        target(atheris.FuzzedDataProvider(padding + data))


if __name__ == "__main__":
    chosen = {target.__name__: target for target in (readers, sheets, files, kernels, rules, routes)}[sys.argv.pop(1)]
    warnings.simplefilter("ignore", UserWarning)
    _originals()  # a fault in them must not pass for a refusal
    atheris.Setup([*sys.argv, "-len_control=0"], partial(one_input, chosen))
    atheris.Fuzz()
