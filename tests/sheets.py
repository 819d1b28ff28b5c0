"""Small workbooks for tests, each sheet given as CSV text with | between its rows."""

import csv

import openpyxl

import cellsched
from cellsched.formats.reading import read_quietly

CELL = {
    "Machines": "Machine|Cut|Weld",
    "Orders": "Order,Family,Cut,Weld|O1,Red,4,6|O2,Red,3,2|O3,Blue,5,4",
    "Setup": "From/To,Red,Blue|(start),10,10|Red,0,20|Blue,30,0",
}
MONDAY = "Start,2027-03-01 06:00"


def with_column(heading, *cells):
    return "|".join(f"{row},{cell}" for row, cell in zip(CELL["Orders"].split("|"), (heading, *cells), strict=True))


def write_csv(folder, sheets, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for name, text in sheets.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text.replace("|", "\n"), encoding)
    return folder


def rows_of(folder, sheet):
    path = folder / f"{sheet}.csv"
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def put_rows(folder, sheet, rows):
    with (folder / f"{sheet}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(heading for row in rows for heading in row)))
        writer.writeheader()
        writer.writerows(rows)


def enter(folder, sheet, *entries):
    """Put cells into the row that has an entry's first cell, or else into a new row."""
    rows = rows_of(folder, sheet)
    for entry in entries:
        key = next(iter(entry))
        if row := next((row for row in rows if row.get(key) == entry[key]), None):
            row.update(entry)
        else:
            rows.append(entry)
    put_rows(folder, sheet, rows)


def as_workbook(sheets):
    def typed(cell):
        return float(cell) if cell.replace(".", "", 1).isdigit() else cell or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        if text is not None:
            sheet = book.create_sheet(name)
            for row in csv.reader(text.split("|")):
                sheet.append([typed(cell) for cell in row])
    return book


def read(path, **changes):
    return read_quietly(path, changes=changes)


def best(instance):
    return cellsched.solve(instance, "exact", threads=1).makespan


def as_listed(instance):
    """Return the result of running the orders group by group, as they are listed."""
    return cellsched.evaluate(instance, cellsched.Plan([(g.name, [j.name for j in g.jobs]) for g in instance.groups]))


def end_of(instance):
    return str(instance.shop.calendar.clock(as_listed(instance).makespan, ending=True))[5:16]
