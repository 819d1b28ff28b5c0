"""Everything that the commands print. Users' text is never read as markup or control codes."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cellsched.formats.inputs import names_file
from cellsched.model.errors import InputError, Question
from cellsched.model.instance import Instance
from cellsched.model.result import Progress, Result
from cellsched.report.goal import goal_name, is_useful_bound, value_name
from cellsched.report.lateness import late_orders, late_table
from cellsched.report.summary import Summary, left_out_text, rules_in_use, size_text
from cellsched.report.wording import (
    clock_text,
    counted,
    is_planners,
    long_duration,
    number,
    percent,
    printable,
    shortened,
    some_of,
    words_of,
)

_MOST_BATCHES = 40
_MOST_JOBS = 12
_MOST_LATE = 20
_MOST_LETTERS = 40
_WIDEST_COLUMN = 60  # a longer cell pushes only its own row aside


def say(message: str) -> None:
    if sys.stderr is not None:  # print would take None for standard output
        with suppress(OSError):  # there is nowhere left to complain
            print(printable(message), file=sys.stderr)


def ask(questions: Sequence[Question]) -> None:
    """List the questions, each with the rows that settle it, and say where such a row goes."""
    for question in questions:
        say(f"question: {question.place}: {question.text}")
        rows = [" | ".join(reading.row) for reading in question.readings]
        for row, reading in zip(rows, question.readings, strict=True):
            say(f"    {row}{' ' * (max(map(cell_len, rows)) - cell_len(row))}   if {reading.meaning}")
    if questions:
        say(
            f'Add one row for each question to a sheet Names with the headings "Theirs | Means", or as a line to '
            f"{names_file(Path(questions[0].file))}"
        )


def warn_about(instance: Instance, with_reading: bool = True) -> None:
    """Say how the file was read, in brief, and its warnings. Later Python warnings look the same."""
    warnings.showwarning = partial(_show_warning, set())
    if with_reading and instance.shop.reading_in_brief:
        say(f"read: {instance.shop.reading_in_brief}")
    for warning in instance.warnings:
        say(f"warning: {warning}")


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Each output with a chart would repeat a warning about its fonts."""
    if str(message) not in shown:
        shown.add(str(message))
        say(f"warning: {message}")


@contextmanager
def _standard_output() -> Iterator[TextIO]:
    if sys.stdout is None or sys.stdout.closed:
        raise InputError("standard output cannot be written: it is closed")
    try:
        yield sys.stdout
    except OSError as error:
        # Python would fail again, and say so at length, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def print_bytes(data: bytes) -> None:
    with _standard_output() as out:
        out.flush()
        rest = memoryview(data)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[out.buffer.write(rest) or 0 :]
        out.buffer.flush()


def print_lines(lines: Sequence[Text | str]) -> None:
    texts = [Text(printable(line)) if isinstance(line, str) else line for line in lines]
    with _standard_output() as out:
        console = Console(file=out, highlight=False, soft_wrap=True)
        if console.legacy_windows and console.is_terminal:  # it is coloured by calls, and shows escape codes raw
            console.print(*texts, sep="\n")
            return
        # Rendered apart from the stream, which rich would write to and, if it is a broken pipe, exit on.
        colours: Any = console.color_system
        rendered = io.StringIO()
        Console(file=rendered, color_system=colours, legacy_windows=False, soft_wrap=True).print(*texts, sep="\n")
    print_bytes(rendered.getvalue().encode(out.encoding or "utf-8", "replace"))


def report_written(asked: Path, actual: Path, quietly: bool = False) -> None:
    if actual != asked:
        say(f"{asked} is open in another program, so this was saved as {actual}")
    elif not quietly:
        print_lines([f"Wrote {actual}"])


def _table(rows: Sequence[Sequence[str]], right: Sequence[int] = (), headed: bool = True) -> list[Text]:
    """Align columns, with the header or else the first column in bold."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [min(max(map(cell_len, column)), _WIDEST_COLUMN) for column in zip(*cells, strict=True)]
    lines = []
    for index, row in enumerate(cells):
        line = Text()
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            gap = " " * (width - cell_len(cell))
            style = "bold" if (index if headed else column) == 0 else ""
            line.append(gap + cell if column in right else cell + gap, style).append("  " if width else "")
        line.rstrip()
        lines.append(line)
    return lines


def _title(instance: Instance) -> Text:
    return Text.assemble((printable(instance.name or "cell"), "bold"), f": {size_text(instance)}")


def print_instance(instance: Instance) -> None:
    shop, words = instance.shop, words_of(instance.shop)
    goal = goal_name(instance)
    facts = {
        "Kind": "a shop: each machine has a queue of its own" if instance.has_routes else "a line, in one sequence",
        "Goal" if is_planners(shop) else "Objective": goal,
        "Rules": "; ".join(rules_in_use(instance)),
        "Machines": some_of(instance.machines, 20),
        words.groups.capitalize(): some_of([f"{group.name} ({len(group.jobs)})" for group in instance.groups], 20),
        "Workers": some_of([worker.name for worker in instance.workers], 20),
        "Absent": some_of([worker.name for worker in shop.absent], 20),
        "Learning rate": percent(instance.learning_rate) if instance.learning_rate < 1 else "",
        "Time unit": shop.time_unit,
        "Start": shop.start and clock_text(shop.start),
        "Left out": left_out_text(instance),
    }
    lines: list[Text | str] = [_title(instance)]
    lines += _table([(label, str(text)) for label, text in facts.items() if text], headed=False)
    if shop.reading:
        lines += ["", Text("How it was read", "bold"), *shop.reading, ""]
    if doubts := instance.warnings:
        lines += [f"Warning: {warning}" for warning in doubts]
        lines.append(Text(f"It can be planned, with {counted(len(doubts), 'warning')}.", "yellow"))
    else:
        lines.append(Text("No faults found.", "green"))
    print_lines(lines)


def print_result(result: Result) -> None:
    summary = Summary(result)
    facts = list(summary.facts)
    if result.method != "evaluate":
        effort = f"{number(round(result.seconds, 3))} s, {counted(result.evaluations, 'evaluation')}"
        facts.append(("Method", f"{result.method}, seed {result.seed}: {effort}"))
    headline = _table(facts, headed=False)
    headline[0].stylize("bold green" if result.status == "optimal" else "bold")
    lines: list[Text | str] = [_title(result.instance)]
    order = _queue_lines(result) if result.instance.has_routes else _sequence_lines(result)
    for part in (headline, _late_lines(summary), _load_lines(summary), _setter_lines(summary), order):
        lines += ["", *part] if part else []
    print_lines(lines)


def _rest(count: int) -> list[Text]:
    return [Text(f"and {count:,} more; -o FILE writes the whole plan")] if count > 0 else []


def _late_lines(summary: Summary) -> list[Text]:
    if not summary.delays:
        return []
    headings, rows = late_table(late_orders(summary.result, _MOST_LATE), summary.result.instance.shop)
    cells = [[row[0], *(shortened(text, _MOST_LETTERS) for text in row[1:])] for row in (headings, *rows)]
    return _table(cells) + _rest(len(summary.delays) - _MOST_LATE)


def _load_lines(summary: Summary) -> list[Text]:
    rows = [["Machine", "Worker" if summary.result.plan.workers else "", *summary.shares]]
    for load, *shares in zip(summary.loads, *summary.shares.values(), strict=True):
        rows.append([load.machine, load.worker or "", *map(percent, shares)])
    return _table(rows, right=range(2, len(rows[0])))


def _setter_lines(summary: Summary) -> list[Text]:
    instance, shop = summary.result.instance, summary.result.instance.shop
    if instance.staffing != "shared":
        return []
    rows = [(words_of(shop).worker.capitalize(), "Setups", "Time")]
    rows += [(own.worker, f"{own.setups:,}", long_duration(own.time, shop)) for own in summary.setups_by_worker]
    return _table(rows, right=(1, 2))


def _queue_lines(result: Result) -> list[Text]:
    queues = [(machine, queue) for machine, queue in result.plan.queues.items() if queue]
    rows = [("Machine", f"Queue ({words_of(result.instance.shop).job}:step, counted from 1)")]
    for machine, queue in queues[:_MOST_BATCHES]:
        rows.append((machine, some_of([f"{job}:{step}" for job, step in queue], _MOST_JOBS)))
    return _table(rows) + _rest(len(queues) - _MOST_BATCHES) if queues else []


def _sequence_lines(result: Result) -> list[Text]:
    plan, words = result.plan, words_of(result.instance.shop)
    planned, ends = set(plan.jobs), result.job_ends
    unfinished = {row.job: ends[row.job] for row in plan.committed if row.job and ends[row.job] > plan.now}
    lines = []
    if committed := sorted(unfinished.keys() - planned, key=lambda job: (unfinished[job], job)):
        statuses = {entry.job.name: entry.status for entry in result.instance.shop.left_out}
        closed = {job: statuses.get(job, "removed") for job in committed if job not in result.instance.job_index}
        closed = {job: status for job, status in closed.items() if status != "done"}
        names = [f"{job} ({closed[job]}: only what it has begun)" if job in closed else job for job in committed]
        lines.append(Text(printable(f"Committed, and to be finished first: {some_of(names, _MOST_JOBS)}")))
    rows = [("#", words.group.capitalize(), f"{words.job.capitalize()}s")]
    rows += [
        (str(position), group, some_of(jobs, _MOST_JOBS))
        for position, (group, jobs) in enumerate(plan.sequence[:_MOST_BATCHES], 1)
    ]
    return lines + (_table(rows, right=(0,)) if plan.sequence else []) + _rest(len(plan.sequence) - _MOST_BATCHES)


@contextmanager
def status_line() -> Iterator[Callable[[str], None] | None]:
    """Yield a function that shows a passing line on stderr, or None if that is no terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich.live import Live

    with Live(console=Console(stderr=True), transient=True, refresh_per_second=8, redirect_stdout=False) as live:
        yield lambda line: live.update(Text(printable(line), no_wrap=True))


@contextmanager
def live_progress(instance: Instance | None = None) -> Iterator[Callable[[Progress], None] | None]:
    """With an instance, the line names what its objective measures."""
    name = value_name(instance) if instance else "best"
    with status_line() as show:
        yield (lambda progress: show(_progress_text(progress, name))) if show else None


def _progress_text(progress: Progress, name: str) -> str:
    seconds, _, value, bound = progress
    if value == float("inf"):
        return f"{seconds:5.1f} s  no plan yet"
    is_useful = value > 0 and is_useful_bound(value, bound)
    gap = f"  bound {number(bound)}  gap {percent(1 - bound / value)}" if is_useful else ""
    return f"{seconds:5.1f} s  {name} {number(value)}{gap}  (Ctrl-C keeps this plan)"
