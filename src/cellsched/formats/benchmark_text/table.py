"""The files that open with the numbers of jobs and machines: their first lines, and which layout the rest has."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellsched.formats.benchmark_text.job_shop import count_flexible_steps
from cellsched.formats.benchmark_text.lines import Line, count_of, numbers_in, rows_in
from cellsched.model.checks import Floats
from cellsched.model.errors import InputError
from cellsched.model.limits import check_routed_size

_JOB_SHOP_LABEL = re.compile(r"(times|machines)\W*", re.I)


class Table(NamedTuple):
    n: int
    m: int
    layout: str
    values: Floats
    seed_and_bounds: Floats  # empty unless the file has Taillard's


def table_in(lines: Sequence[Line], format: str | None) -> Table:
    """Return the numbers of a file with their layout, which `format` gives unless it is None."""
    numeric = [line for line in lines if not line.is_label]
    if not numeric:
        raise InputError("there is no instance here; expected JSON, a workbook, or benchmark text")
    n_header_lines = 2 if len(numeric[0].numbers()) == 1 else 1
    header = numbers_in(numeric[:n_header_lines])
    if len(header) < 2:
        raise InputError("the file must begin with the number of jobs and the number of machines")
    n = count_of(header[0], "jobs")
    m = count_of(header[1], "machines")
    check_routed_size(1, n, m)
    if format in (None, "jsp") and (pairs := _labelled_pairs(lines, n, m)) is not None:
        return Table(n, m, "jsp", pairs, header[:0])
    rows = rows_in(numeric[n_header_lines:])
    body = np.concatenate([[], *rows])
    if format == "fjsp" or (format is None and _is_flexible(n, m, header, rows, body)):
        return Table(n, m, "fjsp", body, header[:0])

    seed_and_bounds = header[2:] if len(header) == 5 and rows else header[:0]
    values = np.concatenate([header[2 + len(seed_and_bounds) :], body])
    layout = format or _layout_of(n, m, values, [len(row) for row in rows], n_header_lines == 2)
    if len(values) != (expected := _sizes(n, m)[layout]):
        raise InputError(
            f"{n} jobs on {m} machines need {expected:,} numbers as {layout}, but there are {len(values):,}"
        )
    if layout == "orlib":
        visited = values.reshape(n, m, 2)[:, :, 0]
        if (visited != np.arange(m) + (visited[0, 0] == 1)).any():
            layout = "jsp"
    return Table(n, m, layout, values, seed_and_bounds)


def _labelled_pairs(lines: Sequence[Line], n: int, m: int) -> Floats | None:
    """Return the pairs of machine and time if the file has the two blocks of Taillard's job shops."""
    starts = {
        label[1].lower(): index for index, line in enumerate(lines) if (label := _JOB_SHOP_LABEL.fullmatch(line.text))
    }
    if list(starts) != ["times", "machines"]:
        return None
    times = numbers_in(lines[starts["times"] : starts["machines"]])
    machines = numbers_in(lines[starts["machines"] :])
    for block, values in (("times", times), ("machines", machines)):
        if len(values) != n * m:
            line = lines[starts[block]]
            raise InputError(
                f"line {line.number}: the block {block.title()} has {len(values):,} numbers; "
                f"{n} jobs on {m} machines need {n * m:,}"
            )
    return np.column_stack([machines, times]).ravel()


def _sizes(n: int, m: int) -> dict[str, int]:
    grid = n * m
    return {
        "taillard": grid,
        "orlib": 2 * grid,
        "sdst": grid * (n + 1),
        "vallada": grid + n,
        "jobs": grid,
        "jsp": 2 * grid,
        "hfs": grid + m,
    }


def _is_flexible(n: int, m: int, header: Floats, rows: list[Floats], body: Floats) -> bool:
    """Its numbers count each other exactly. A third number in the first line, the mean of the choices, tells it too."""
    fits_a_table = len(header) - 2 + len(body) in _sizes(n, m).values()
    if len(header) == 3 and not fits_a_table:
        return True
    is_regular = {len(row) for row in rows} <= {n, m, 2 * m}
    if len(header) > 3 or (fits_a_table and is_regular):
        return False
    try:
        count_flexible_steps(n, body)
    except InputError:
        return False
    return True


def _layout_of(n: int, m: int, values: Floats, widths: list[int], sizes_on_two_lines: bool) -> str:
    """The count of numbers tells most layouts apart, and the widths of the rows the others.

    Files that give their sizes on two lines have a row per job, which settles a square one.
    """
    fitting = [layout for layout, size in _sizes(n, m).items() if size == len(values)]
    if "taillard" in fitting:
        return "jobs" if (n != m or sizes_on_two_lines) and widths == [m] * n else "taillard"
    if "sdst" in fitting and (sizes_on_two_lines or "orlib" not in fitting):
        return "sdst"
    # In a square file, counts of machines are no larger than that of the jobs, and due dates are.
    # In any other, some step has no more machines than jobs, or else no job would ever wait.
    could_be_counts = np.isin(values[:m], range(1, n + 1))
    has_counts = could_be_counts.all() if "vallada" in fitting else could_be_counts.any()
    if "hfs" in fitting and sizes_on_two_lines and widths == [m] * (n + 1) and has_counts:
        return "hfs"
    # A row per job with one number more could hold anything: the job's number, a due date, a weight.
    if "vallada" in fitting and widths == [n] + [m] * n:
        return "vallada"
    if "orlib" in fitting:
        return "orlib"
    if fitting:
        layout = fitting[0]
        first = "the due dates" if layout == "vallada" else "the machines at each step"
        raise InputError(
            f"{n} jobs on {m} machines need {n * m:,} times, but there are {len(values) - n * m} numbers more; "
            f"if the first are {first}, give --format {layout}"
        )
    needs = ", ".join(f"{size:,} as {layout}" for layout, size in _sizes(n, m).items())
    raise InputError(
        f"{n} jobs on {m} machines need {needs}, but there are {len(values):,} numbers; "
        "for a flexible job shop, --format fjsp tells what is wrong"
    )
