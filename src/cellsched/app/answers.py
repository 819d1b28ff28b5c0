"""The planner's answers to questions about a workbook, in NAME.names.csv beside it."""

from collections.abc import Sequence
from pathlib import Path

from cellsched.formats.files import check_writable, write_atomically
from cellsched.formats.inputs import names_file
from cellsched.formats.schedule_csv import csv_bytes
from cellsched.formats.workbook.loading import load_cell
from cellsched.formats.workbook.names_reader import pairs_of
from cellsched.model.errors import InputError, located


def answers_of(workbook: Path) -> list[list[str]]:
    """Return the rows of the file, each a word and its meaning."""
    file = names_file(workbook)
    if not file.is_file():
        return []
    with located(file):
        return list(pairs_of(load_cell(file, None).tabs[0].load()).values())


def add_answer(workbook: Path, row: Sequence[str]) -> None:
    _save(workbook, [*(other for other in answers_of(workbook) if other[0] != row[0]), list(row)])


def remove_answer(workbook: Path, row: Sequence[str]) -> None:
    _save(workbook, [other for other in answers_of(workbook) if other != list(row)])


def _save(workbook: Path, rows: Sequence[Sequence[str]]) -> None:
    file = names_file(workbook)
    check_writable(file)
    if not rows:
        file.unlink(missing_ok=True)
    elif (written := write_atomically(file, csv_bytes(rows))) != file:
        written.unlink()
        raise InputError(f"{file.name} is open in another program. Close it there, and answer again.")
