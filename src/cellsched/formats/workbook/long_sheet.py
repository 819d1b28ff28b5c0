"""A worksheet that ends in a long table. XlsxWriter is slow at those, as it keeps and spells each cell anew.

This is the only place that reaches into XlsxWriter: for a style's and a text's number, and for where rows are written.
"""

import operator
from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.worksheet import Worksheet

from cellsched.model.errors import InputError

MAX_TEXT = 32_767


def require_fits(text: str) -> str:
    """Return a text, or raise InputError if no cell can hold it."""
    if len(text) > MAX_TEXT:
        raise InputError(f"a text has {len(text):,} characters; a workbook's cell holds {MAX_TEXT:,}")
    return text


def looks_like_markup(text: str) -> bool:
    """XlsxWriter takes such a text for its own XML."""
    return text.startswith("<r>") and text.endswith("</r>")


class LongSheet(Worksheet):  # type: ignore[misc]
    """Its last rows may be given as a whole. Nothing can be written below or among those."""

    def __init__(self) -> None:
        super().__init__()
        self._last_rows: list[str] = []

    def end_with(self, top: int, rows: Iterable[tuple[Sequence[str | float | None], Sequence[Any]]]) -> None:
        """Add rows from `top` on, each with a style for each of its cells."""
        cells_of: dict[int, list[_Cells]] = {}
        for number, (values, styles) in enumerate(rows, top + 1):
            if id(styles) not in cells_of:
                cells_of[id(styles)] = [_Cells(style._get_xf_index(), self.str_table) for style in styles]
            cells = "".join(map(operator.getitem, cells_of[id(styles)], values))
            self._last_rows.append(f'<row r="{number}">{cells}</row>')
        self._check_dimensions(top + len(self._last_rows) - 1, 0)

    def _write_rows(self) -> None:
        super()._write_rows()
        self.fh.writelines(self._last_rows)


class _Cells(dict[str | float | None, str]):
    """The XML of each value in one style. A cell without a reference follows the one before it."""

    def __init__(self, style: int, texts: Any) -> None:
        super().__init__(dict.fromkeys([None, ""], f'<c s="{style}"/>'))
        self._style = style
        self._texts = texts

    def __missing__(self, value: str | float) -> str:
        if not isinstance(value, str):
            cell = f'<c s="{self._style}"><v>{value:.16G}</v></c>'
        elif looks_like_markup(require_fits(value)):
            text = escape(Worksheet._escape_control_characters(value))
            cell = f'<c s="{self._style}" t="inlineStr"><is><t>{text}</t></is></c>'
        else:
            cell = f'<c s="{self._style}" t="s"><v>{self._texts._get_shared_string_index(value)}</v></c>'
        self[value] = cell
        return cell
