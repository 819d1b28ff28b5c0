"""The sheet Workers."""

from collections.abc import Sequence
from typing import Any

from cellsched.formats.workbook.settings_reader import rate_of
from cellsched.formats.workbook.sheet import Book, Table
from cellsched.formats.workbook.values import Habits, number_of, share_of, text_of, word_key
from cellsched.model import checks
from cellsched.model.errors import InputError, suggestion
from cellsched.model.parts import Worker

WORKER = "operator,setter,employee,name,worker name,operator name,workers"
_FACTOR = "Setup time factor"
_OPTIONAL = {
    _FACTOR: "setup factor,factor,time factor",
    "Learning rate": "learning",
    "Learning floor": "",
    "Setups done": "setups so far",
    "Present": "available,here,on shift",
}
_YES, _NO = ("yes", "y", "true", "1", "x", "present"), ("no", "n", "false", "0", "absent", "sick", "off")


def read_workers(book: Book, machines: Sequence[str]) -> tuple[list[Worker], list[Worker]]:
    """Return those who are present, and those who are not."""
    sheet = book.sheet("Workers", "worker,operators,setters,staff,crew,employees")
    if (table := book.table(sheet, {"Worker": WORKER}, _OPTIONAL, machines)) is None:
        return [], []
    rows, place = list(table.names("Worker")), f"sheet {table.sheet.name}"
    unrated = [] if _FACTOR in table.columns or not rows else [name for name in machines if name not in table.named]
    for machine in unrated if table.named else ():
        book.faults.add(
            f"{place}: there is no column for machine {machine}{suggestion(machine, table.others.values())}"
        )
    if unrated and not table.named:
        book.faults.add(f"{place}: there is no column {_FACTOR}, and none for a machine; 1 is normal and 1.5 is slower")
    if unrated:
        return [], []
    # Where some are ticked, a blank could mean either.
    needs_answer = any(word_key(table.cell(row, "Present")) in _YES for row, _ in rows)
    present: list[Worker] = []
    absent: list[Worker] = []
    for row, name in rows:
        is_present = (table.read if needs_answer else table.optional)(row, "Present", f" of {name}", _yes_or_no)
        (absent if is_present is False else present).append(_worker(table, row, name, machines))
    if rows and len(present) < len(machines):
        book.faults.add(f"{place}: there are fewer workers present ({len(present)}) than machines ({len(machines)})")
    for index, machine in enumerate(machines if rows else ()):
        if all(worker.factor_on(index) is None for worker in present):
            book.faults.add(f"{place}: nobody present may set up {machine}")
    return present, absent


def _worker(table: Table, row: int, name: str, machines: Sequence[str]) -> Worker:
    owner = f" of {name}"
    read = table.optional if len(table.named) == len(machines) else table.read
    usual = read(row, _FACTOR, owner, number_of, checks.FACTOR)

    def factor_of(cell: Any, habits: Habits) -> float:
        if word_key(cell) == "x":
            raise InputError("that is ambiguous, as a skills matrix marks the qualified so; enter a factor, or no")
        if word_key(cell) in ("no", "n", "false"):
            return 0.0
        if word_key(cell) in ("yes", "y", "true") or (usual and not text_of(cell)):
            return usual or 1.0
        if (factor := number_of(cell, habits)) not in checks.FACTOR:
            raise InputError("expected a factor above 0, or no for not qualified")
        return factor

    def on(machine: str) -> float | None:
        if machine not in table.named:
            return usual or 1.0
        factor = table.sheet.read(
            row, table.named[machine], f"the factor{owner} on {machine}", table.book.faults, factor_of
        )
        return 1.0 if factor is None else factor or None

    factors = [on(machine) for machine in machines]
    return Worker(
        name,
        factors[0] if factors[0] and len(set(factors)) == 1 else tuple(factors),
        learning_rate=table.optional(row, "Learning rate", owner, rate_of, checks.LEARNING_RATE),
        learning_floor=table.optional(row, "Learning floor", owner, share_of, checks.SHARE),
        setups_done=table.optional(row, "Setups done", owner, number_of, checks.SETUPS_DONE),
    )


def _yes_or_no(cell: Any, _: Habits) -> bool:
    if word_key(cell) not in _YES + _NO:
        raise InputError("expected yes or no")
    return word_key(cell) in _YES
