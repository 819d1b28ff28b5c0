"""The labelled files of group scheduling with sequence-dependent setups."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from cellsched.formats.benchmark_text.lines import Line, count_of, numbers_in, shop_of
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job


def fsdgs_instance(lines: Sequence[Line], name: str) -> Instance:
    """The source of these files leaves their number of factories unused, and so do we."""
    g, m = (_stated(lines, label) for label in ("Families", "Machines"))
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
    return Instance(
        [f"M{number + 1}" for number in range(m)],
        [Group(f"G{number}", list(itertools.islice(jobs, count))) for number, count in enumerate(counts, 1)],
        setups=setups,
        initial_setups=setups[range(g), range(g)],
        name=name,
        shop=shop_of("fsdgs (families, all in one factory, with the first setups on the diagonal)"),
    )


def _stated(lines: Sequence[Line], label: str) -> int:
    for line in lines[:50]:
        if found := re.match(rf"{label}\s+([0-9]{{1,17}})(?:\s|$)", line.text, re.I):
            return count_of(int(found[1]), label.lower())
    raise InputError(f"the line '{label}' with its number is missing at the top")
