"""The flow shop files that open with the numbers of jobs and machines: Taillard's, and those that grew from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cellsched.formats.benchmark_text.job_shop import flexible_instance, job_shop_instance, staged_instance
from cellsched.formats.benchmark_text.lines import Line, numbers_in, shop_of
from cellsched.formats.benchmark_text.table import Table, table_in
from cellsched.model.checks import Floats
from cellsched.model.errors import InputError, Question, QuestionError, Reading, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job

LAYOUTS = {
    "taillard": "a row per machine",
    "jobs": "a row per job",
    "orlib": "a row per job, of pairs of machine and time",
    "sdst": "a row per job, then a setup matrix per machine",
    "vallada": "a row of due dates, then a row per job",
}
_BLOCK = re.compile(r"(ssd|reldue)\b\W*", re.I)
_MACHINE_LABEL = re.compile(r"m\s*(\d{1,9})\W*", re.I)
_NOT_GIVEN = -1
_WITH_ROUTES = {"jsp": job_shop_instance, "fjsp": flexible_instance, "hfs": staged_instance}


@dataclass
class _Findings:
    """What the parts of a file have given so far."""

    times: Floats  # [job, machine]
    layout: str
    setups: Floats | None = None  # [from job, to job, machine]
    first_setups: Floats | None = None  # [job, machine]
    job_details: dict[str, list[Any]] = field(default_factory=dict)  # by the keyword of Job
    objective: str = "makespan"
    notes: list[str] = field(default_factory=list)


def flow_shop_instance(lines: Sequence[Line], name: str, format: str | None, answers: Mapping[str, str]) -> Instance:
    body, blocks = _blocks(lines)
    # In Ruiz's files the setups have a block of their own, and the times stand in pairs.
    format = None if format == "sdst" and "ssd" in blocks else format
    table = table_in(body, format)
    if table.layout in _WITH_ROUTES:
        for label, *_ in blocks.values():
            raise InputError(f"line {label.number}: a block {label.text} is not part of the layout {table.layout}")
        return _WITH_ROUTES[table.layout](table.n, table.m, table.values, name)
    found = _body(table, format, answers)
    if "ssd" in blocks:
        _add_setups(found, blocks["ssd"])
    if "reldue" in blocks:
        _add_dates(found, blocks["reldue"])
    if "ssd" in blocks and found.setups is not None and (diagonal := found.setups.diagonal().T).any():
        readings = {"unused": "the first job has no setup", "first": "it is each job's setup when it runs first"}
        if _answer_to("the diagonal of the setups is not 0", "Diagonal", readings, answers) == "first":
            found.first_setups = diagonal
    details = found.job_details
    jobs = [
        Job(f"J{index + 1}", times, **{key: values[index] for key, values in details.items()})
        for index, times in enumerate(found.times.tolist())
    ]
    members = [jobs] if found.setups is None else [[job] for job in jobs]
    return Instance(
        [f"M{number + 1}" for number in range(found.times.shape[1])],
        [Group(f"G{number}", own) for number, own in enumerate(members, 1)],
        setups=found.setups,
        initial_setups=found.first_setups,
        objective=found.objective,
        name=name,
        shop=shop_of(found.layout, found.notes),
    )


def _answer_to(text: str, topic: str, readings: Mapping[str, str], answers: Mapping[str, str]) -> str:
    """Return the answer from NAME.names.csv, or ask."""
    if (answer := answers.get(topic.lower())) in readings:
        return str(answer)
    raise QuestionError([Question(text, tuple(Reading(meaning, (topic, key)) for key, meaning in readings.items()))])


def _blocks(lines: Sequence[Line]) -> tuple[list[Line], dict[str, list[Line]]]:
    """Return the lines before the first named block, and those of each block, from its label on."""
    body: list[Line] = []
    blocks: dict[str, list[Line]] = {}
    current = body
    for line in lines:
        if label := _BLOCK.fullmatch(line.text):
            if label[1].lower() in blocks:
                raise InputError(f"line {line.number}: there is a second block {label[1]}; expected one")
            current = blocks[label[1].lower()] = []
        current.append(line)
    return body, blocks


def _body(table: Table, format: str | None, answers: Mapping[str, str]) -> _Findings:
    n, m, layout, values, seed_and_bounds = table
    check_size(n_jobs=n, n_machines=m)
    found = _findings(layout, n, m, values)
    if len(seed_and_bounds):
        seed, upper, lower = (shown(float(value)) for value in seed_and_bounds)
        found.notes.append(f"Not used: the seed {seed}, the upper bound {upper} and the lower bound {lower}")
    is_in_doubt = format is None and layout == "taillard" and not (len(seed_and_bounds) or _is_taillards(found.times))
    if is_in_doubt and n == m and not np.array_equal(found.times, found.times.T):
        readings = {key: f"it has {LAYOUTS[key]} (or give --format {key})" for key in ("taillard", "jobs")}
        return _findings(_answer_to("the table is square", "Format", readings, answers), n, m, values)
    return found


def _is_taillards(times: Floats) -> bool:
    """Taillard's only square size is 20 x 20, and all of Taillard's times are whole numbers from 1 to 99."""
    return times.shape == (20, 20) and bool(np.isin(times, range(1, 100)).all())


def _findings(layout: str, n: int, m: int, values: Floats) -> _Findings:
    text = f"{layout} ({LAYOUTS[layout]})"
    if layout == "taillard":
        return _Findings(values.reshape(m, n).T, text)
    if layout == "jobs":
        return _Findings(values.reshape(n, m), text)
    if layout == "vallada":
        return _Findings(
            values[n:].reshape(n, m), text, job_details={"due": values[:n].tolist()}, objective="tardiness"
        )
    if layout == "sdst":
        check_size(n, n, m, n_tables=1)
        return _Findings(values[: n * m].reshape(n, m), text, values[n * m :].reshape(m, n, n).transpose(1, 2, 0))
    return _Findings(values.reshape(n, m, 2)[:, :, 1], text)


def _add_setups(found: _Findings, block: Sequence[Line]) -> None:
    """Ruiz's block SSD: for each machine a label, and a matrix whose row is the previous job."""
    (n, m), place = found.times.shape, f"line {block[0].number}: the block SSD"
    if found.setups is not None:
        raise InputError(f"{place} follows other setups; expected one set")
    check_size(n, n, m, n_tables=1)
    labels = [int(label[1]) for line in block if (label := _MACHINE_LABEL.fullmatch(line.text))]
    if labels not in ([], list(range(m)), list(range(1, m + 1))):
        raise InputError(f"{place} must have a matrix for each of the {m} machines, in order from M0")
    values = numbers_in(block)
    if len(values) != m * n * n:
        raise InputError(f"{place} has {len(values):,} numbers; {n} jobs on {m} machines need {m * n * n:,}")
    found.setups = values.reshape(m, n, n).transpose(1, 2, 0)
    found.layout += ", with setups (SSD)"


def _add_dates(found: _Findings, block: Sequence[Line]) -> None:
    """The block Reldue: for each job its release, due date, weight of earliness and weight of tardiness."""
    n, place = len(found.times), f"line {block[0].number}: the block Reldue"
    if found.job_details:
        raise InputError(f"{place} follows other due dates; expected one set")
    values = numbers_in(block)
    if len(values) != 4 * n:
        raise InputError(
            f"{place} has {len(values):,} numbers; expected four for each of the {n} jobs: release, due date, "
            "weight of earliness and weight, with -1 for none"
        )
    releases, dues, earliness, weights = values.reshape(n, 4).T
    found.job_details = {
        key: [default if value == _NOT_GIVEN else value for value in column.tolist()]
        for key, column, default in (("release", releases, 0.0), ("due", dues, None), ("weight", weights, 1.0))
    }
    found.layout += ", with due dates and weights (Reldue)"
    if (dues != _NOT_GIVEN).any():
        found.objective = "tardiness"
    if (earliness > 0).any():
        found.notes.append("Not used: the weights of earliness, which no objective counts")
