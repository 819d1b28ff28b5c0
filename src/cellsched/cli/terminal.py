"""Everything that the commands print. Users' text is never read as markup or control codes."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.result import Progress, Result
from cellsched.report.summary import Summary, left_out_text, size_text
from cellsched.report.wording import clock_text, counted, number, percent, printable, some_of

_MOST_BATCHES = 40
_MOST_JOBS = 12


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn_about(instance: Instance) -> None:
    for warning in instance._warnings:
        say(f"warning: {warning}")


def print_bytes(data: bytes) -> None:
    try:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would fail again, and say so at length, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def print_lines(lines: Sequence[Text | str]) -> None:
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    with console.capture() as captured:
        for line in lines:
            console.print(printable(line) if isinstance(line, str) else line)
    print_bytes(captured.get().encode(sys.stdout.encoding or "utf-8", "replace"))


def report_written(asked: Path, actual: Path, quietly: bool = False) -> None:
    if actual != asked:
        say(f"{asked} is open in another program, so this was saved as {actual}")
    elif not quietly:
        print_lines([f"Wrote {actual}"])


def _table(rows: Sequence[Sequence[str]], right: Sequence[int] = (), headed: bool = True) -> list[Text]:
    """Align columns, with the header or else the first column in bold."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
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
    shop = instance.shop
    facts = {
        "Machines": some_of(instance.machines, 20),
        "Families": some_of([f"{group.name} ({len(group.jobs)})" for group in instance.groups], 20),
        "Workers": some_of([worker.name for worker in instance.workers], 20),
        "Absent": some_of([worker.name for worker in shop.absent], 20),
        "Learning rate": percent(instance.learning_rate) if instance.learning_rate < 1 else "",
        "Time unit": shop.time_unit,
        "Start": shop.start and clock_text(shop.start),
        "Left out": left_out_text(instance),
    }
    rows = [(label, str(text)) for label, text in facts.items() if text]
    print_lines([_title(instance), *_table(rows, headed=False), Text("No faults found.", "green")])


def print_result(result: Result) -> None:
    summary, plan = Summary(result), result.plan
    facts = list(summary.facts)
    if result.method != "evaluate":
        effort = f"{number(round(result.seconds, 3))} s, {counted(result.evaluations, 'evaluation')}"
        facts.append(("Method", f"{result.method}, seed {result.seed}: {effort}"))
    headline = _table(facts, headed=False)
    headline[0].stylize("bold green" if result.status == "optimal" else "bold")
    loads = [("Machine", "Worker" if plan.workers else "", "Work", "Setup", "Idle")]
    loads += [(x.machine, x.worker or "", percent(x.work), percent(x.setup), percent(x.idle)) for x in summary.loads]
    sequence = [("#", "Family", "Orders") if result.instance.shop.time_unit else ("#", "Group", "Jobs")]
    sequence += [
        (str(position), group, some_of(jobs, _MOST_JOBS))
        for position, (group, jobs) in enumerate(plan.sequence[:_MOST_BATCHES], 1)
    ]
    lines: list[Text | str] = [_title(result.instance), "", *headline, "", *_table(loads, right=(2, 3, 4)), ""]
    leaving = (row for row in plan.committed if row.machine == result.instance.machines[-1] and row.end > plan.now)
    if committed := [row.job for row in leaving if row.job]:
        lines.append(f"Committed, and to be finished first: {some_of(committed, _MOST_JOBS)}")
    lines += _table(sequence, right=(0,)) if plan.sequence else []
    if len(plan.sequence) > _MOST_BATCHES:
        lines.append(f"and {len(plan.sequence) - _MOST_BATCHES:,} more; -o FILE writes the whole plan")
    print_lines(lines)


@contextmanager
def status_line() -> Iterator[Callable[[str], None] | None]:
    """Yield a function that shows a passing line on stderr, or None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.live import Live

    with Live(console=Console(stderr=True), transient=True, refresh_per_second=8, redirect_stdout=False) as live:
        yield lambda line: live.update(Text(printable(line), no_wrap=True))


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    with status_line() as show:
        yield (lambda progress: show(_progress_text(progress))) if show else None


def _progress_text(progress: Progress) -> str:
    seconds, _, makespan, bound = progress
    if makespan == float("inf"):
        return f"{seconds:5.1f} s  no plan yet"
    gap = f"  bound {number(bound)}  gap {percent(1 - bound / makespan)}" if bound else ""
    return f"{seconds:5.1f} s  makespan {number(makespan)}{gap}  (Ctrl-C keeps this plan)"
