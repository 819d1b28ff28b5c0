"""Cicirello's files: one machine, with sequence-dependent setups and weighted tardiness."""

import re
from collections.abc import Sequence

import numpy as np

from cellsched.formats.benchmark_text.lines import Line, count_of, numbers_in, shop_of
from cellsched.model.checks import Floats
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job

_PER_JOB = ("Process Times", "Weights", "Duedates")
_SETUPS = "Setup Times"


def wtsds_instance(lines: Sequence[Line], name: str) -> Instance:
    sections = _sections(lines)
    columns = [numbers_in(sections[label]).tolist() for label in _PER_JOB]
    sizes = (re.fullmatch(r"problem size:\s*([0-9]{1,17})", line.text, re.I) for line in lines[:50])
    n = count_of(next((int(size[1]) for size in sizes if size), len(columns[0])), "jobs")
    check_size(n, n, 1, n_tables=1)
    for label, column in zip(_PER_JOB, columns, strict=True):
        if len(column) != n:
            raise InputError(f"the section {label} has {len(column):,} numbers; expected one for each of {n} jobs")
    groups = [
        Group(f"G{number}", [Job(f"J{number}", [time], weight=weight, due=due)])
        for number, (time, weight, due) in enumerate(zip(*columns, strict=True), 1)
    ]
    setups = _setups(sections[_SETUPS], n)[:, :, None]
    shop = shop_of("wtsds (one machine, with setups, weights and due dates)")
    return Instance(
        ["M1"], groups, setups=setups[1:], initial_setups=setups[0], objective="tardiness", name=name, shop=shop
    )


def _sections(lines: Sequence[Line]) -> dict[str, list[Line]]:
    labels = {f"{label.lower()}:": label for label in (*_PER_JOB, _SETUPS)}
    sections: dict[str, list[Line]] = {}
    current = None
    for line in lines:
        if line.is_label:
            current = labels.get(line.text.lower())
            if current in sections:
                raise InputError(f"line {line.number}: there is a second section {current}; expected one")
            if current:
                sections[current] = []
        elif current:
            sections[current].append(line)
        else:
            raise InputError(f"line {line.number}: these numbers are in none of {', '.join(labels.values())}")
    for label in labels.values():
        if label not in sections:
            raise InputError(f"the section '{label}:' is missing")
    return sections


def _setups(lines: Sequence[Line], n: int) -> Floats:
    """Return [1 + from job, to job]; the file's job -1 is the start."""
    table = np.zeros((n + 1, n))
    is_given = np.zeros((n + 1, n), dtype=bool)
    for line in lines:
        entry = line.numbers().tolist()
        if len(entry) != 3 or entry[0] % 1 or entry[1] % 1 or not (-1 <= entry[0] < n and 0 <= entry[1] < n):
            raise InputError(
                f"line {line.number}: found {shown(line.text)}; expected a job from -1, a job from 0 to {n - 1}, "
                "and a time"
            )
        place = int(entry[0]) + 1, int(entry[1])
        if is_given[place]:
            raise InputError(f"line {line.number}: the setup from {place[0] - 1} to {place[1]} is given twice")
        table[place], is_given[place] = entry[2], True
    is_given[range(1, n + 1), range(n)] = True
    if len(missing := np.argwhere(~is_given)):
        source, target = missing[0]
        raise InputError(f"the setup from {source - 1} to {target} is missing ({len(missing):,} in all)")
    return table
