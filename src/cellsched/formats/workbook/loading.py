"""Opens a workbook, or a folder of workbooks and CSV files. A sheet is read when it is asked for."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from cellsched.formats.inputs import WORKBOOKS, input_files
from cellsched.formats.text import decoded, encoding_of, read_bytes
from cellsched.formats.workbook.book import Book, Tab
from cellsched.formats.workbook.cells import UNSAVED, Sheet
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.survey import Extras, Survey, check_extent
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.errors import InputError, located
from cellsched.model.limits import MAX_SHEET_CELLS

_LARGE_SHEET = 4 * 2**20  # bytes


def load_sheets(path: Path, content: bytes | None) -> Book:
    """Return one workbook's sheets alone or, without `content`, those of a folder."""
    return Book(_workbook_tabs(content, path.name)) if content else load_cell(path, None)


def load_cell(path: Path, content: bytes | None) -> Book:
    """Return the sheets of a workbook, a CSV file or a folder, with the answers that lie beside it."""
    tabs = []
    files = input_files(path)
    for file in files:
        if file == path and content:
            tabs += _workbook_tabs(content, file.name)
        elif file != path and file.suffix.lower() in WORKBOOKS:
            with located(file.name):
                tabs += _workbook_tabs(read_bytes(file), file.name, file.stem)
        else:
            name = "Names" if file.name.lower().endswith(".names.csv") else "Orders" if file == path else file.stem
            is_large = file.stat().st_size > _LARGE_SHEET
            tabs.append(Tab(name, partial(_csv_sheet, name, file, files), file.name, is_large))
    return Book(tabs)


def _workbook_tabs(content: bytes, file: str, stem: str = "") -> list[Tab]:
    """In a folder, a workbook's only sheet may go by the `stem` of its file, as a CSV file does."""
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        survey = Survey(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    tabs = []
    for own in workbook.sheet_names:
        name = stem if stem and len(workbook.sheet_names) == 1 and not meaning("sheets", own) else own
        is_large = own in survey.parts and survey.parts[own].file_size > _LARGE_SHEET
        tabs.append(Tab(name, partial(_workbook_sheet, workbook, survey, own, name), file, is_large))
    return tabs


@contextmanager
def _damage_reported() -> Iterator[None]:
    """Several parsers read the file, and each fails in its own ways. A panic in Rust is not even an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        raise InputError(
            f"the workbook is damaged ({error}); open it in a spreadsheet program and save it again"
        ) from None


def _workbook_sheet(workbook: Any, survey: Survey, own: str, name: str) -> Sheet:
    from python_calamine import CellError

    with _damage_reported():
        extras = survey.of(own)
        sheet = workbook.get_sheet_by_name(own, load_merged_cells=not survey.is_ods)
        rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        merged = extras.merged if survey.is_ods else sheet.merged_cell_ranges
    for cells in rows:
        if CellError in map(type, cells):
            cells[:] = [cell.value if type(cell) is CellError else cell for cell in cells]
    _mark_lost_values(rows, extras, survey.asks_for_calculation)
    width = len(rows[0]) if rows else 0
    for row, column in extras.clocks:
        if row < len(rows) and column < width and type(rows[row][column]) is date:
            rows[row][column] = as_datetime(rows[row][column])
    for row, column in extras.shares:  # as the cell shows it, and as a CSV file would have it
        if row < len(rows) and column < width and type(rows[row][column]) in (int, float):
            rows[row][column] = f"{100 * rows[row][column]:.12g}%"
    for (top, column), (bottom, _) in merged:
        for cells in rows[top + 1 : bottom + 1] if column < width else ():
            cells[column] = rows[top][column]
    return Sheet(name, rows, hidden_rows=frozenset(extras.hidden))


def _mark_lost_values(rows: list[list[Any]], extras: Extras, asks_for_calculation: bool) -> None:
    """Put an error value wherever a formula has none of its own."""
    places = [*extras.formulas, *extras.errors]
    width = max([*(column + 1 for _, column in places), *map(len, rows[:1])], default=0)
    rows += [[] for _ in range(len(rows), max((row + 1 for row, _ in places), default=0))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    # Some libraries store 0 for every formula, and ask the spreadsheet program to work them out.
    are_all_lost = asks_for_calculation and not any(rows[row][column] for row, column in extras.formulas)
    for (row, column), may_be_empty in extras.formulas.items():
        if not may_be_empty and (are_all_lost or rows[row][column] == ""):
            rows[row][column] = UNSAVED
    for row, column in extras.errors:
        rows[row][column] = "#ERROR"


def _code_page(files: Sequence[Path]) -> str:
    """Names must match between the files of a folder, so those that are not in Unicode are told together."""
    contents = [read_bytes(file) for file in files if file.suffix.lower() not in WORKBOOKS]
    return encoding_of(b"\n".join(data for data in contents if not encoding_of(data).lower().startswith("utf")))


def _csv_sheet(name: str, path: Path, files: Sequence[Path]) -> Sheet:
    with located(f"sheet {name}"):
        data = read_bytes(path)
        encoding = encoding_of(data)
        code_page = "" if encoding.lower().startswith("utf") else _code_page(files)
        text = decoded(data, code_page or encoding)
        declared = re.match(r'"?sep=(.)"?[\r\n]+', text, re.I)
        text = text[declared.end() :] if declared else text
        if sum(map(text.count, ",;\t|\n")) > 2 * MAX_SHEET_CELLS:
            raise InputError(f"it has too many cells; the limit is {MAX_SHEET_CELLS:,}")
        separator = declared[1] if declared and declared[1] != '"' else _separator(text)
        reader = _reader(text, separator)
        try:
            # A table that was copied from a page may still have its code fence.
            rows: list[list[Any]] = [[] if len(row) == 1 and row[0].startswith("```") else row for row in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}; check the quotation marks") from None
    width = max(map(len, rows), default=0)
    check_extent(name, len(rows), width)
    return Sheet(name, [row + [""] * (width - len(row)) for row in rows if width], separator, code_page)


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """Take the separator that splits the most rows alike. A comma may be a decimal one, so it must do better."""

    def agreeing_rows(separator: str) -> int:
        try:
            widths = Counter(map(len, itertools.islice(_reader(text[:200_000], separator), 200)))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max("\t;|,", key=agreeing_rows) if any(map(agreeing_rows, "\t;|,")) else ","
