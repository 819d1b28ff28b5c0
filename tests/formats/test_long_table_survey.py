"""The quick survey of a plan's long tables, against the walk through each element."""

import io
import zipfile
from datetime import datetime
from unittest import mock

import pytest

import cellsched
from cellsched.formats.workbook.output import CLOCK, Column, Output
from cellsched.formats.workbook.survey import Survey


def workbook(old=b"", new=b""):
    out = Output()
    columns = [Column("Order"), Column("End", 12, CLOCK), Column("Load", 12, "0%"), Column("Time", 12, "0.0")]
    rows = [["a", 46000.0, 0.5, -1e-20], [None, None, 1, None], ["c", 46000.25, None, 3]]
    sheet = out.sheet("Long")
    out.put(sheet, 0, 0, datetime(2027, 1, 11), out.style(num_format=CLOCK))
    out.table(sheet, 1, columns, rows, [False, True, False], is_long=True)
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(out.finished())) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return changed.getvalue()


def walked(data):
    with mock.patch.object(Survey, "_scan_plain", return_value=False):
        return Survey(data).of("Long")


def test_a_long_table_is_surveyed_without_a_walk():
    with mock.patch.object(Survey, "_walk", side_effect=AssertionError):
        extras = Survey(workbook()).of("Long")
    assert extras == walked(workbook())
    assert extras.clocks == [(0, 0), (2, 1), (4, 1)]
    assert extras.shares == [(2, 2), (3, 2)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<row r="4">', b'<row r="4" hidden="1">'),
        (b'<row r="5">', b"<row>"),
        (b"<v>0.5</v>", b"<f>1/2</f><v>0.5</v>"),
        (b'<row r="5"><c ', b'<row r="5"><c r="F5" '),
        (b"</sheetData>", b'<row r="9" hidden="1"/></sheetData>'),
    ],
)
def test_any_other_spelling_gives_what_the_walk_gives(old, new):
    data = workbook(old, new)
    assert data != workbook()
    assert Survey(data).of("Long") == walked(data)


def test_a_long_table_that_reaches_too_far_is_refused():
    with pytest.raises(cellsched.InputError, match="reaches to row 9,999,999"):
        Survey(workbook(b'<row r="5">', b'<row r="9999999">')).of("Long")
