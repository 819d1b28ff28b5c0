"""The labelled files of group scheduling with sequence-dependent setups."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np

from cellsched.formats.benchmark_text.lines import Line, answer_to, count_of, numbers_in, shop_of
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job


def fsdgs_instance(lines: Sequence[Line], name: str, answers: Mapping[str, str]) -> Instance:
    g, m = (_required(lines, label) for label in ("Families", "Machines"))
    check_size(g, n_machines=m, n_tables=1)
    values = numbers_in(lines)
    counts = [count_of(value, "jobs in a family") for value in values[:g]]
    n = sum(counts)
    check_size(g, n, m)
    if len(values) != (expected := g + n + 1 + n * m + m * g * g):
        raise InputError(f"{g} families with {n} jobs on {m} machines need {expected:,} numbers, not {len(values):,}")
    members, total, times, tables = np.split(values[g:], np.cumsum([n, 1, n * m]))
    if total != n or not np.array_equal(np.sort(members), np.arange(n)):
        raise InputError(f"the families must hold the jobs 0 to {n - 1}, each once, and the total must be {n}")
    times, setups = times.reshape(n, m), tables.reshape(m, g, g).transpose(1, 2, 0)
    jobs = (Job(f"J{job + 1}", times[job].tolist()) for job in members.astype(int).tolist())
    if (n_factories := _stated(lines, "Factories") or 1) > 1:
        text = f"the file is for {n_factories:,} factories, and only one is planned"
        answer_to(text, "Factories", {"one": "one is to make all families (or give --format fsdgs)"}, answers)
    return Instance(
        [f"M{number + 1}" for number in range(m)],
        [Group(f"G{number}", list(itertools.islice(jobs, count))) for number, count in enumerate(counts, 1)],
        setups=setups,
        initial_setups=setups[range(g), range(g)],
        name=name,
        shop=shop_of("fsdgs (families, with the first setups on the diagonal)"),
    )


def _stated(lines: Sequence[Line], label: str) -> int | None:
    found = (re.match(rf"{label}\s+([0-9]{{1,17}})(?:\s|$)", line.text, re.I) for line in lines[:50])
    return next((int(match[1]) for match in found if match), None)


def _required(lines: Sequence[Line], label: str) -> int:
    if (count := _stated(lines, label)) is None:
        raise InputError(f"the line '{label}' with its number is missing at the top")
    return count_of(count, label.lower())
