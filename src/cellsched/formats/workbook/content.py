"""What cells look like, where no heading tells what they are."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from cellsched.formats.workbook.cells import Sheet
from cellsched.formats.workbook.dates import date_from_number, date_of
from cellsched.formats.workbook.values import Habits, duration_of, is_dash, number_of, seconds_of
from cellsched.formats.workbook.vocabulary import mentions, term_key
from cellsched.model.errors import InputError

_SAMPLE = 200
TIME_OF_DAY = re.compile(r"\b\d\d?(?:[:h]\d\d(?::00)?(?![\d:])|\s?[ap]m\b)", re.I)


def is_mostly(cells: Sequence[Any], looks: Callable[[Any], object]) -> bool:
    sample = cells[:: max(1, len(cells) // _SAMPLE)]
    return 2 * sum(bool(looks(cell)) for cell in sample) > len(sample)


def is_number_like(cell: Any) -> bool:
    """Tell a number or a duration. Text with leading zeros is a code."""
    if isinstance(cell, bool) or (isinstance(cell, str) and re.fullmatch(r"0\d+", cell.strip())):
        return False
    try:
        duration_of(cell, Habits("."), "minutes", "minutes")
    except InputError:
        return False
    return True


def is_date_like(cell: Any) -> bool:
    if isinstance(cell, date):
        return seconds_of(cell) is None
    try:
        return date_of(cell, Habits(day_first=True)) is not None
    except InputError:
        return False


def number_or_zero(cell: Any) -> float:
    if type(cell) is float:
        return cell
    try:
        return seconds_of(cell) or number_of(cell, Habits("," if "," in str(cell) else "."))
    except InputError:
        return 0.0


def is_history(heading: str, cells: Sequence[Any]) -> bool:
    """Tell a column like "Created", whose dates only say what was."""
    is_dated = is_mostly(cells, lambda cell: is_date_like(cell) or date_from_number(number_or_zero(cell)))
    return is_dated and (mentions(heading, "history") or term_key(heading) == "orderdate")


def is_short(cell: Any) -> bool:
    """Tell a name or a value from a sentence."""
    return len(str(cell).split()) < 4


def is_free_text(sheet: Sheet) -> bool:
    """Tell a sheet without any number, date or time, other than within a sentence."""

    def is_figure(cell: Any) -> bool:
        if not isinstance(cell, str):
            return True
        has_span = is_short(cell) and bool(re.search(r"\d\s*[-\u2013:./]\s*\d", cell) or TIME_OF_DAY.search(cell))
        return has_span or is_date_like(cell) or (is_number_like(cell) and not is_dash(cell))

    return not any(is_figure(cell) for row in sheet.rows for cell in row if cell != "")
