"""What both workbooks that we write share: styles, safe text, and tables that are ready to print."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from functools import cache
from typing import Any, NamedTuple

import xlsxwriter

from cellsched.formats.workbook.long_sheet import LongSheet, looks_like_markup, require_fits
from cellsched.formats.workbook.values import word_key
from cellsched.model.errors import InputError
from cellsched.report.wording import printable

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
CLOCK = "ddd yyyy-mm-dd hh:mm"
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "text_wrap": True, "valign": "vcenter"}
_SHADE, _ALARM = {"bg_color": "#E3EAF3", "bold": True}, {"font_color": "#B00020", "bold": True}
_A4 = 9
_MAX_SHEET_NAME, _MAX_PAGE_BREAKS = 31, 1023


class Column(NamedTuple):
    heading: str
    width: float = 12
    number_format: str = ""  # none for text, which is aligned to the left
    note: str = ""
    choices: Sequence[str] | str = ()  # of a drop-down: the values, or the range that holds them


def width_for(texts: Iterable[str | None], least: int = 10) -> int:
    return min(max([least, *(len(text) + len(text.encode()) // 3 + 1 for text in texts if text)]), 45)


def _cut(name: str, most: int) -> str:
    """Excel counts UTF-16 units, of which an emoji takes two."""
    return name.encode("utf-16-le")[: 2 * most].decode("utf-16-le", "ignore").rstrip("' ")


class Output:
    def __init__(self, reserved: Sequence[str] = ()) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._taken = {word_key(name) for name in (*reserved, "History")}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format(properties)
        return self._styles[key]

    def free_name(self, wanted: str) -> str:
        """Return a sheet name that Excel accepts and that our readers cannot take for another."""
        stem = re.sub(r"[\[\]:*?/\\]", "_", printable(wanted)).strip("' ") or "Machine"
        name, number = _cut(stem, _MAX_SHEET_NAME), 1
        while word_key(name) in self._taken:
            number += 1
            ending = f" ({number})"
            name = _cut(stem, _MAX_SHEET_NAME - len(ending)) + ending
        self._taken.add(word_key(name))
        return name

    def sheet(self, name: str, landscape: bool = False) -> Any:
        sheet = self._book.add_worksheet(name, LongSheet)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        if landscape:
            sheet.set_landscape()
        return sheet

    @staticmethod
    def break_pages(sheet: Any, rows: Sequence[int]) -> None:
        """Begin a page at each of these rows. That holds because the sheet is fitted in its width alone."""
        sheet.set_h_pagebreaks(list(rows[:_MAX_PAGE_BREAKS]))

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        """Write a value by its type: XlsxWriter's own `write` would make formulas and links of text."""
        if isinstance(value, str) and value:
            require_fits(value)
            if looks_like_markup(value):
                sheet.write_rich_string(row, column, "<", "r", value[2:], *([style] if style else []))
            else:
                sheet.write_string(row, column, value, style)
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, style)
        elif isinstance(value, datetime | date | time):
            sheet.write_datetime(row, column, value, style)
        elif style:
            sheet.write_blank(row, column, None, style)

    def table(
        self, sheet: Any, top: int, columns: Sequence[Column], rows: Sequence[Sequence[Any]],
        shaded: Sequence[bool] = (), ruled: bool = False, is_main: bool = True, alarming: Sequence[bool] = (),
        wraps: bool = False, is_long: bool = False,
    ) -> None:  # fmt: skip
        """Write headings and rows. The sheet's main table sets its widths, and repeats its headings on each page.

        One that `is_long` has only texts and numbers, and nothing is written among or below its rows.
        """
        if top + len(rows) >= MAX_ROWS or len(columns) > MAX_COLUMNS:
            raise InputError(
                f"sheet {sheet.name} would have more rows or columns than Excel allows; write .csv or .json"
            )
        looks = [self._look(column) | ({"text_wrap": True} if wraps else {}) for column in columns]
        rule = {"bottom": 1, "bottom_color": "#C8CED6"} if ruled else {}

        @cache
        def styles_of(is_shaded: bool, is_alarming: bool) -> list[Any]:
            emphasis = (_SHADE if is_shaded else {}) | (_ALARM if is_alarming else {})
            return [self.style(**look, **rule, **emphasis) for look in looks]

        for index, (column, look) in enumerate(zip(columns, looks, strict=True)):
            self.put(sheet, top, index, column.heading, self.style(**_HEADER | look | {"num_format": "@"}))
            if is_main:
                sheet.set_column(index, index, column.width, self.style(**look) if column.note else None)
            if column.note:
                sheet.write_comment(top, index, column.note, {"width": 280, "height": 40 + len(column.note) * 0.45})
            if column.choices:
                source = column.choices if isinstance(column.choices, str) else list(column.choices)
                rules = {"validate": "list", "source": source, "error_type": "warning"}
                sheet.data_validation(top + 1, index, min(top + len(rows) + 500, MAX_ROWS - 1), index, rules)
        plain = [False] * len(rows)
        styled = zip(rows, map(styles_of, shaded or plain, alarming or plain), strict=False)
        if is_long:
            sheet.end_with(top + 1, styled)
        for number, (cells, styles) in enumerate(() if is_long else styled, top + 1):
            for index, value in enumerate(cells):
                if value is not None or ruled:
                    self.put(sheet, number, index, value, styles[index])
        if is_main:
            sheet.freeze_panes(top + 1, 0)
            sheet.repeat_rows(0, top)

    @staticmethod
    def _look(column: Column) -> dict[str, Any]:
        if column.number_format:
            return {"num_format": column.number_format, "align": "right"}
        return {"num_format": "@", "align": "left", "indent": 1}  # as text, so that a typed 00123 keeps its zeros

    def finished(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()
