"""What leaves the page as a file or on paper, which must itself say if it is not the running plan."""

import tempfile
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

from cellsched.app.entry import Entry
from cellsched.formats.writing import write
from cellsched.planning.timetable import schedule_of

_DRAWING = threading.Lock()  # Matplotlib draws one chart at a time


def mark_of(entry: Entry, running: str, is_copy: bool) -> str:
    """Return the words that tell a plan from the running one."""
    if entry.id == running:
        mark = f"plan {entry.number}"
    elif entry.kind == "accepted":
        mark = f"EARLIER plan {entry.number}, no longer running"
    elif entry.kind == "trial":
        mark = "TRIAL, not for production"
    else:
        mark = "DRAFT, not accepted"
    return f"{mark}, from a COPY of the workbook" if is_copy else mark


def file_of(entry: Entry, mark: str, extension: str) -> bytes:
    """The mark goes before the cell's name, which heads every sheet, page and chart."""
    result = entry.result
    instance = result.instance.derived(name=f"{mark[0].upper()}{mark[1:]}: {result.instance.name}")
    marked = replace(result, instance=instance, make_schedule=partial(schedule_of, instance, result.plan))
    with _DRAWING, tempfile.TemporaryDirectory() as folder:
        return write(marked, Path(folder, f"plan.{extension}")).read_bytes()
