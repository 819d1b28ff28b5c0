"""Opens a workbook or a folder of CSV files. A sheet is read when it is asked for."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from cellsched.formats.code_pages import code_page_of
from cellsched.formats.text import decoded, needs_code_page, read_bytes
from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet
from cellsched.formats.workbook.extents import Survey, check_extent
from cellsched.model.errors import InputError, located
from cellsched.model.limits import MAX_SHEET_CELLS

_LARGE_SHEET = 4 * 2**20  # bytes; a larger one is not opened only to see whether it matters


def load_sheets(path: Path, content: bytes | None) -> Book:
    """Without `content`, the path is that of a folder or of one CSV file."""
    if content is None:
        return _csv_book(path)
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        survey = Survey(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
    book = Book([(name, partial(_workbook_sheet, workbook, survey, name)) for name in names])
    book.large = {name for name in names if survey.size_of(name) > _LARGE_SHEET}
    return book


def _csv_book(path: Path) -> Book:
    try:
        listed = sorted(path.iterdir()) if path.is_dir() else None
        tables = [f for f in listed or () if f.suffix.lower() in (".csv", ".tsv") and not f.name.startswith((".", "~"))]
        files = [("Orders", path)] if listed is None else [(file.stem, file) for file in tables]
        sizes = {file: file.stat().st_size if file.is_file() else 0 for _, file in files}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None

    @cache
    def code_page() -> str | None:
        """One program wrote all the files, and names must match between them, so one guess serves all."""
        small = [file for file, size in sizes.items() if 0 < size <= _LARGE_SHEET]
        texts = []
        for file in small:
            with suppress(InputError):
                texts.append(read_bytes(file))
        legacy = [data for data in texts if needs_code_page(data)]
        return code_page_of(b"\n".join(legacy)) if legacy else None

    book = Book([(name, partial(_csv_sheet, name, file, code_page)) for name, file in files])
    book.large = {name for name, file in files if sizes[file] > _LARGE_SHEET}
    return book


@contextmanager
def _damage_reported() -> Iterator[None]:
    """Three parsers read the file, and each fails in its own ways. A panic in Rust is not even an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        raise InputError(
            f"the workbook is damaged ({error}); open it in a spreadsheet program and save it again"
        ) from None


def _workbook_sheet(workbook: Any, survey: Survey, name: str) -> Sheet:
    with _damage_reported():
        extras = survey.of(name, workbook.sheet_names.index(name))
        sheet = workbook.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        merged = [(top, bottom, column) for (top, column), (bottom, _) in sheet.merged_cell_ranges or ()]
    width = len(rows[0]) if rows else 0
    for (row, column), error in extras.errors.items():
        if row < len(rows) and column < width:
            rows[row][column] = error
    for top, bottom, column in merged + extras.merged:
        for cells in rows[top + 1 : bottom + 1] if column < width else ():
            cells[column] = rows[top][column]
    return Sheet(
        name,
        rows,
        hidden_rows=frozenset(extras.hidden),
        unsaved=frozenset(extras.unsaved),
        lost_errors=extras.lost_errors,
    )


def _csv_sheet(name: str, path: Path, code_page: Callable[[], str | None]) -> Sheet:
    with located(f"sheet {name}"):
        data = read_bytes(path)
        guessed = (code_page() or code_page_of(data)) if needs_code_page(data) else None
        text = decoded(data, guessed)
        declared = re.match(r'"?sep=(.)"?[\r\n]+', text, re.I)
        text = text[declared.end() :] if declared else text
        if sum(map(text.count, ",;\t|\n")) > 2 * MAX_SHEET_CELLS:
            raise InputError(f"it has too many cells; the limit is {MAX_SHEET_CELLS:,}")
        separator = declared[1] if declared and declared[1] != '"' else _separator(text)
        reader = _reader(text, separator)
        try:
            rows: list[list[Any]] = list(reader)
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}; check the quotation marks") from None
    width = max(map(len, rows), default=0)
    check_extent(f"sheet {name}", len(rows), width)
    return Sheet(name, [row + [""] * (width - len(row)) for row in rows], separator, guessed or "")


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
