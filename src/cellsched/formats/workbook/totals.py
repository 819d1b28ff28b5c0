"""Rows that only add up those above them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from cellsched.formats.workbook.content import number_or_zero
from cellsched.formats.workbook.table import Table, is_total
from cellsched.formats.workbook.values import is_blank, text_of

_MOST_GRAND_TOTALS = 20  # each costs a pass over all rows


def pass_over_sums(table: Table) -> None:
    """A row without an order's name, or with one like "Total", is a totals row if it holds the sums of those above."""
    cells, names = table.sheet.rows, table.columns["Order"]
    columns = [
        *table.named.values(),
        *(table.columns[name] for name in ("Quantity", "Run time") if name in table.columns),
    ]
    table.pass_over_hidden_rows()
    orders: list[int] = []
    last = next((row for row in reversed(range(len(cells))) if not all(map(is_blank, cells[row]))), 0)
    tries = itertools.count()
    since = 0  # the last totals row, in `orders`
    for row in range(table.header + 1, len(cells)):
        if not (is_blank(cells[row][names]) or is_total(cells[row][names])):
            orders.append(row)
        elif filled := [column for column in columns if not is_blank(cells[row][column])]:
            is_labelled = any(map(is_total, cells[row]))
            parts = [orders[since:], *([orders] if next(tries) < _MOST_GRAND_TOTALS or row == last else [])]
            if any(
                (is_labelled or len(part) > 1 or row == last) and holds_sums(cells, part, row, filled) for part in parts
            ):
                table.passed_over[row] = "totals"
            elif not (is_blank(cells[row][names]) or table.says_totals(row, "Order", "Family")):
                name = text_of(cells[row][names])
                text = f"{name} sounds like a row of totals, but does not hold the sums of the rows above"
                readings = {"order": "it is an order", "totals": "it is none"}
                if table.ask(row, names, text, f"Row {name}", readings) == "totals":
                    table.passed_over[row] = "totals"
            since = len(orders)


def holds_sums(cells: list[list[Any]], rows: Sequence[int], total: int, columns: Sequence[int]) -> bool:
    return all(
        math.isclose(number_or_zero(cells[total][c]), sum(number_or_zero(cells[row][c]) for row in rows), rel_tol=1e-3)
        for c in columns
    )
