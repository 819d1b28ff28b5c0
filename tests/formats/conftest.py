import itertools

import pytest

from sheets import CELL, as_workbook, read, write_csv


@pytest.fixture(params=["csv", "xlsx"])
def cell(request, tmp_path):
    """Reads the small cell with some sheets changed, added or (as None) removed."""
    numbers = itertools.count()

    def read_cell(objective=None, **sheets):
        path = tmp_path / f"cell{next(numbers)}"
        if request.param == "csv":
            write_csv(path, CELL | sheets)
        else:
            as_workbook(CELL | sheets).save(path := path.with_suffix(".xlsx"))
        return read(path, **{"objective": objective} if objective else {})

    return read_cell
