"""Opens a workbook or a folder of CSV files. Only the sheets that are asked for are read."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cellsched.formats.text import decoded, read_bytes
from cellsched.formats.workbook.extents import Survey, check_extent
from cellsched.formats.workbook.sheet import Book, Sheet
from cellsched.model.errors import InputError, located
from cellsched.model.limits import MAX_SHEET_CELLS


def load_sheets(path: Path, content: bytes | None) -> Book:
    loaders: dict[str, Callable[[], Sheet]]
    if content is None and not path.is_dir():
        return Book([("Orders", partial(_csv_sheet, path))])
    if content is None:
        try:
            files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv")]
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        return Book([(file.stem, partial(_csv_sheet, file)) for file in files if not file.name.startswith((".", "~"))])
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        survey = Survey(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        loaders = {name: partial(_workbook_sheet, workbook, survey, name) for name in workbook.sheet_names}
    return Book(list(loaders.items()))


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
        extras = survey.of(name)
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
    return Sheet(name, rows)


def _csv_sheet(path: Path) -> Sheet:
    with located(f"sheet {path.stem}"):
        text = decoded(read_bytes(path))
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
    check_extent(f"sheet {path.stem}", len(rows), width)
    return Sheet(path.stem, [row + [""] * (width - len(row)) for row in rows], separator)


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
