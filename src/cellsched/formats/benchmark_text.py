"""The text formats of four public benchmarks, told apart by their content."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job

FORMATS = ("fsdgs", "sdst", "taillard", "orlib")
_LINE = re.compile(r"[^\r\n]+")
_WORDS = re.compile(r"\s*(?:[^\W\d]|[#+*=]|--)")
_NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


def instance_from_text(text: str, name: str, format: str | None = None) -> Instance:
    if format == "fsdgs" or (
        format is None and re.search(r"^\s*families\b", text[:2000].replace("\r", "\n"), re.I | re.M)
    ):
        return _fsdgs(text, name)
    if len(re.findall("number of jobs", text[:1_000_000], re.I)) > 1:
        raise InputError("this file holds several instances; put each in a file of its own")
    lines = (line for line in _LINE.finditer(text) if line[0].strip() and not _WORDS.match(line[0]))
    opening = [_numbers(text, line) for line in itertools.islice(lines, 1)]
    if not opening:
        raise InputError("there is no instance here; expected JSON, a workbook, or benchmark text")
    if len(opening[0]) == 1:
        opening += [_numbers(text, line) for line in itertools.islice(lines, 1)]
    header = np.concatenate(opening)
    if len(header) < 2:
        raise InputError("the file must begin with the number of jobs and the number of machines")
    n, m = _count(header[0], "jobs"), _count(header[1], "machines")
    check_size(n_jobs=n, n_machines=m)
    if format == "sdst" or len(opening) == 2:
        check_size(n, n, m, n_tables=1)
    rows = [_numbers(text, line) for line in lines]
    values = np.concatenate([header[2:] if len(header) != 5 or not rows else [], *rows])
    format = format or _format_of(n, m, values, [len(row) for row in rows], len(opening) == 2)
    expected = _sizes(n, m)[format]
    if len(values) != expected:
        raise InputError(
            f"{n} jobs on {m} machines need {expected:,} numbers as {format}, but there are {len(values):,}"
        )
    return _BUILDERS[format](n, m, values, name)


def _numbers(text: str, line: re.Match[str], skip: int = 0) -> Floats:
    words = line[0].replace("\xa0", " ").split()[skip:]
    try:
        if "_" not in line[0] and line[0].replace("\xa0", " ").isascii():
            return np.array(words, dtype=np.float64)
    except ValueError:
        pass
    word = next((word for word in words if not _NUMBER.fullmatch(word)), line[0])
    number = len(re.findall(r"\r\n?|\n", text[: line.start()])) + 1
    raise InputError(f"line {number}: found {shown(word)}; expected numbers, with spaces between them")


def _count(value: float, what: str) -> int:
    if not (1 <= value < 1e18 and value == int(value)):
        raise InputError(f"the number of {what} is {shown(float(value))}; expected a whole number above 0")
    return int(value)


def _sizes(n: int, m: int) -> dict[str, int]:
    return {"taillard": n * m, "orlib": 2 * n * m, "sdst": n * m * (n + 1)}


def _format_of(n: int, m: int, values: Floats, widths: list[int], sizes_on_two_lines: bool) -> str:
    fitting = [format for format, size in _sizes(n, m).items() if size == len(values)]
    if not fitting:
        needs = ", ".join(f"{size:,} as {format}" for format, size in _sizes(n, m).items())
        raise InputError(f"{n} jobs on {m} machines need {needs}, but there are {len(values):,} numbers")
    if len(fitting) > 1:
        return "sdst" if sizes_on_two_lines else "orlib"
    if fitting == ["taillard"] and n != m and min(n, m) > 1 and widths == [m] * n:
        raise InputError(
            f"there are {n} rows of {m} times, but Taillard's format has a row for each machine; "
            "transpose them, or give --format taillard if they are only wrapped"
        )
    return fitting[0]


def _taillard(n: int, m: int, values: Floats, name: str) -> Instance:
    return Instance.from_arrays(values.reshape(m, n).T, name=name)


def _orlib(n: int, m: int, values: Floats, name: str) -> Instance:
    pairs = values.reshape(n, m, 2)
    strays = np.flatnonzero((pairs[:, :, 0] != np.arange(m) + (pairs[0, 0, 0] == 1)).any(axis=1))
    if len(strays):
        raise InputError(f"job J{strays[0] + 1} does not visit the machines in order; this is not a flow shop")
    return Instance.from_arrays(pairs[:, :, 1], name=name)


def _sdst(n: int, m: int, values: Floats, name: str) -> Instance:
    setups = values[n * m :].reshape(m, n, n).transpose(1, 2, 0)
    return Instance.from_arrays(values[: n * m].reshape(n, m), [1] * n, setups=setups, name=name)


_BUILDERS: dict[str, Callable[[int, int, Floats, str], Instance]] = {
    "taillard": _taillard,
    "orlib": _orlib,
    "sdst": _sdst,
}


def _fsdgs(text: str, name: str) -> Instance:
    sizes = {}
    for label in ("Families", "Machines"):
        if not (found := re.search(rf"(?:^|[\r\n])\s*{label}\s+(\d{{1,17}})\s", text[:2000], re.I)):
            raise InputError(f"the line '{label}' with its number is missing at the top")
        sizes[label] = _count(int(found[1]), label.lower())
    g, m = sizes.values()
    check_size(g, n_machines=m, n_tables=1)
    rows = [_numbers(text, line) for line in _LINE.finditer(text) if not _WORDS.match(line[0])]
    values = np.concatenate([[], *rows])
    counts = [_count(value, "jobs in a family") for value in values[:g]]
    n = sum(counts)
    check_size(g, n, m)
    if len(values) != (expected := g + n + 1 + n * m + m * g * g):
        raise InputError(f"{g} families with {n} jobs on {m} machines need {expected:,} numbers, not {len(values):,}")
    members, total, times, tables = np.split(values[g:], np.cumsum([n, 1, n * m]))
    if total != n or not np.array_equal(np.sort(members), np.arange(n)):
        raise InputError(f"the families must hold the jobs 0 to {n - 1}, each once, and the total must be {n}")
    times, setups = times.reshape(n, m), tables.reshape(m, g, g).transpose(1, 2, 0)
    jobs = (Job(f"J{job + 1}", times[job].tolist()) for job in members.astype(int).tolist())
    groups = [Group(f"G{number}", list(itertools.islice(jobs, count))) for number, count in enumerate(counts, 1)]
    machines = [f"M{number + 1}" for number in range(m)]
    return Instance(machines, groups, setups=setups, initial_setups=setups[range(g), range(g)], name=name)
