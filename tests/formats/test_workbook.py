import csv
import re
import shutil
import subprocess
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

import cellsched
from cells import random_cell
from cellsched import InputError
from cellsched.formats.workbook.dates import date_of
from cellsched.formats.workbook.values import Habits, number_of


def tidy():
    return {
        "Machines": [["Machine", "Current family"], ["Säge", None], ["Mill", "Old"]],
        "Orders": [
            ["Order", "Family", "Quantity", "Säge", "Mill", "Due"],
            ["00123", "Gears", 2, 45, 1.5, datetime(2027, 1, 13, 9, 30)],
            [124, "Gears", 1, 90, 0, date(2027, 1, 14)],
            ["C", "Shafts", 3, 2.25, 7, None],
        ],
        "Setup": [
            [None, "Gears", "Shafts"],
            ["(start)", 5, 6],
            ["Gears", None, 7.5],
            ["Shafts", "no", None],
            ["Old", 8, 9],
        ],
        "Workers": [["Worker", "Setup time factor", "Mill"], ["W1", 1.5, "no"], ["W2", 0.8, None]],
        "Settings": [["Name", "cell"], ["Start", datetime(2027, 1, 11, 6)], ["Learning rate", 0.8]],
        "Shifts": [["Day", "From", "To"], ["Mon-Fri", "06:00", "14:00"]],
    }


def workbook(sheets, folder, merged=()):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book["Orders"].merge_cells(cells)
    book.save(folder / "cell.xlsx")
    return folder / "cell.xlsx"


def csv_folder(sheets, folder, separator=",", encoding="utf-8", mark="."):
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            texts = ([str(cell).replace(".", mark) if type(cell) is float else cell for cell in row] for row in rows)
            csv.writer(file, delimiter=separator).writerows(texts)
    return folder


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return cellsched.read(workbook(tidy(), tmp_path_factory.mktemp("clean")))


def test_a_workbook_means_what_it_says(clean):
    assert [(job.name, job.times) for job in clean.jobs] == [("00123", (90, 3)), ("124", (90, 0)), ("C", (6.75, 21))]
    assert clean.initial_setups.tolist() == [[5, 8], [6, 9]]
    assert clean.setups[:, :, 0].tolist() == [[0, 7.5], [np.inf, 0]]
    assert [worker.setup_factor for worker in clean.workers] == [(1.5, None), 0.8]
    assert clean.jobs[1].due == datetime(2027, 1, 14, 14)


def titles(sheets):
    return {name: [[name], [], *([None, *row] for row in rows), []] for name, rows in sheets.items()}


def spellings(sheets):
    sheets["Orders"][0] = [" JOB", "part  family", "Qty", "säge (min)", "MILL ", "Due date"]
    sheets["Orders"][2][1] = "\uff47ears "
    sheets["Settings"] = [
        ["Setting", "Value"],
        ["name:", "cell"],
        ["START", "11.01.2027 6:00"],
        ["learning rate", "80 %"],
    ]
    return {f"{name.upper()} ": rows for name, rows in sheets.items()} | {"Notes": [["anything"]]}


def typed_values(sheets):
    sheets["Orders"][1][2:] = ["2", "0:45", "1,5", "13/01/2027 9:30 am"]
    sheets["Orders"][2][2:] = [" 1 ", timedelta(minutes=90), "-", "Jan 14, 2027"]
    sheets["Setup"][3][1] = "X"
    return sheets


def totals(sheets, label="Total"):
    sheets["Orders"] += [[], [label, None, 6, 137.25, 8.5]]
    return sheets


def as_list(sheets):
    del sheets["Setup"]
    rows = [
        ["*", "*", "*", 7.5],
        ["(start)", "Gears", "*", 5],
        ["(start)", "Shafts", "*", 6],
        ["Shafts", "Gears", "*", "no"],
    ]
    return sheets | {
        "Changeovers": [["From", "To", "Machine", "Time"], *rows, ["Old", "*", "*", 8], ["Old", "Shafts", "*", 9]]
    }


def setups_in_seconds(sheets):
    sheets["Setup"] = [
        [60 * cell if isinstance(cell, int | float) else cell for cell in row] for row in sheets["Setup"]
    ]
    sheets["Settings"].append(["Setup time unit", "s"])
    return sheets


@pytest.mark.parametrize(
    "untidy", [titles, spellings, typed_values, totals, lambda s: totals(s, None), as_list, setups_in_seconds]
)
@pytest.mark.parametrize("save", [workbook, csv_folder])
def test_untidy_forms_read_as_the_clean_file(clean, untidy, save, tmp_path):
    assert cellsched.read(save(untidy(tidy()), tmp_path)).replace(shop=clean.shop) == clean


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (",", ","), (";", ","), ("\t", ","), ("|", ".")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_csv_dialects_read_as_the_clean_file(clean, separator, mark, encoding, tmp_path):
    assert cellsched.read(csv_folder(tidy(), tmp_path, separator, encoding, mark)) == clean


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_workbooks_saved_again_by_libreoffice(clean, template, template_result, extension, tmp_path):
    sheets = tidy()
    sheets["Orders"][2][3] = "=D2*2"
    replanned = cellsched.replan(template, template_result.plan, 100, first=["A-4113"])
    files = (
        workbook(sheets, tmp_path, ["B2:B3"]),
        cellsched.write(template, tmp_path / "t.xlsx"),
        cellsched.write(replanned, tmp_path / "p.xlsx"),
    )
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", tmp_path / "out", *files], check=True
    )
    assert cellsched.read(tmp_path / f"out/cell.{extension}") == clean
    cell, plan = cellsched.read(tmp_path / f"out/t.{extension}"), cellsched.read_plan(tmp_path / f"out/p.{extension}")
    assert cellsched.solve(cell).makespan == pytest.approx(template_result.makespan)
    assert cellsched.replan(cell, plan, 150).makespan == pytest.approx(replanned.makespan)


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_both_date_systems_give_the_same_dates_and_durations(clean, epoch, tmp_path):
    book = openpyxl.load_workbook(path := workbook(tidy(), tmp_path))
    book.epoch = epoch
    for cell, days in (("D2", 45 / 1440), ("D3", 1.25)):
        book["Orders"][cell] = days
        book["Orders"][cell].number_format = "h:mm"
    book.save(path)
    instance = cellsched.read(path)
    assert (instance.shop.start, instance.jobs[0], instance.jobs[1].times) == (
        clean.shop.start,
        clean.jobs[0],
        (1800, 0),
    )


def test_every_fault_is_listed_by_sheet_and_cell(tmp_path):
    sheets = tidy()
    sheets["Orders"][1][3:] = [None, "#N/A", "03/04/2027"]
    sheets["Orders"][2][2] = "1,234"
    sheets["Orders"].append(["C", "Shafts", 1, 1, 1])
    sheets["Setup"][2][2] = None
    sheets["Setup"][4][0] = "Olde"
    sheets["Workers"][1][2] = "x"
    sheets["Workers"][2][2] = 1.1
    sheets["Settings"].append(["Time unt", "hours"])
    with pytest.raises(InputError) as error:
        cellsched.read(workbook(sheets, tmp_path))
    for words in (
        'cell E2: the time of order 00123 on Mill is "#N/A"',
        "cell F2: Due of order 00123", "it could be 1234 or 1.234", "cell A5: C is in row 4 too",
        "sheet Setup, cell C3: the setup from Gears to Shafts is blank", "family Old; did you mean Olde?",
        "sheet Workers, cell C2", "ambiguous", "Settings: Time unt | Time unit",
    ):  # fmt: skip
        assert words in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Changeovers": [["From", "To", "Machine", "Time"], ["*", "*", "Mill", 1]]}, "both this list and the grid"),
        (
            {"Changeovers": [["From", "To", "Time"], ["Gears", "*", 1], ["*", "Shafts", 2]]},
            "this row and row 2 disagree",
        ),
        ({"Setup Mil": [[1]]}, "did you mean Mill?"),
        ({"Workers": [["Worker", "Skill"], ["W1", 1], ["W2", 2]]}, "Skill is not used"),
        ({"Workers": [["Worker", "Säge", "Mill"], ["W1", 1, "no"], ["W2", 1, "no"]]}, "nobody present may set up Mill"),
        ({"Settings": []}, "shifts need a Start"),
    ],
)
def test_faults_of_a_whole_sheet(changes, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        cellsched.read(workbook(tidy() | changes, tmp_path))


@pytest.mark.parametrize(
    ("text", "marks", "value"),
    [
        ("1.234,5", "", 1234.5),
        ("1,234.5", "", 1234.5),
        ("1 234", "", 1234),
        ("1,250", ",", 1.25),
        ("1,250", ".", 1250),
        ("0,125", "", 0.125),
    ],
)
def test_numbers_as_people_type_them(text, marks, value):
    assert number_of(text, Habits(marks)) == value


def test_a_point_in_a_file_with_semicolons_is_not_guessed(tmp_path):
    sheets = tidy()
    sheets["Orders"][1:] = [["A", "Gears", "1.200", 1, 1, None]]
    with pytest.raises(InputError, match=r"cell C2: .* it could be 1200 or 1\.2;"):
        cellsched.read(csv_folder(sheets, tmp_path, ";"))


def test_a_sheets_clear_dates_settle_its_unclear_ones():
    assert date_of("03/04/2027", Habits.seen_in(["25/04/2027"])) == date(2027, 4, 3)
    assert date_of("03/04/2027", Habits.seen_in(["04/25/2027"])) == date(2027, 3, 4)


def test_a_stray_cell_and_a_zip_bomb_are_refused_before_they_are_read(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tidy(), tmp_path))
    book["Orders"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="sheet Orders reaches to row 1,048,576 and column XFD"):
        cellsched.read(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("big", "w") as part:
        for _ in range(201):
            part.write(bytes(2**20))
    with pytest.raises(InputError, match="too large once unpacked"):
        cellsched.read(path)


def test_a_stray_cell_in_an_ods_is_refused_before_it_is_read(tmp_path):
    far = (
        '<table:table table:name="Orders"><table:table-row table:number-rows-repeated="900000"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="99"/><table:table-cell office:value-type="float"/>'
        "</table:table-row></table:table>"
    )
    with zipfile.ZipFile(path := tmp_path / "cell.ods", "w") as archive:
        archive.writestr("content.xml", far)
    with pytest.raises(InputError, match="sheet Orders reaches to row 900,001 and column CV"):
        cellsched.read(path)


@pytest.mark.parametrize("seed", range(60))
def test_convert_loses_nothing_or_says_so(seed, tmp_path):
    _, instance = random_cell(seed, forbids=seed % 3 == 0)
    try:
        back = cellsched.read(cellsched.write(instance, tmp_path / "cell.xlsx"))
    except InputError as error:
        assert re.search("cannot carry the setup tables|nobody present", str(error))  # noqa: PT017
        return
    ours, theirs, rng = cellsched.Evaluator(instance), cellsched.Evaluator(back), np.random.default_rng(seed)
    chromosomes = [ours.random_chromosome(rng) for _ in range(20)]
    assert theirs.makespans(chromosomes) == pytest.approx(ours.makespans(chromosomes), rel=1e-12)


def test_the_template_survives_its_workbook(template, clean, tmp_path):
    back = cellsched.read(cellsched.write(template, tmp_path / "cell.xlsx"))
    assert back.times == pytest.approx(template.times)
    assert (back.workers, back.shop.shifts, back.shop.current_groups) == (
        template.workers,
        template.shop.shifts,
        {"Lathe": "Shafts"},
    )
    assert cellsched.read(cellsched.write(clean, tmp_path / "clean.xlsx")) == clean


def test_a_planners_edit_is_read_back_and_improved(template, template_result, tmp_path):
    book = openpyxl.load_workbook(path := cellsched.write(template_result, tmp_path / "plan.xlsx"))
    assert cellsched.read_plan(path) == template_result.plan
    book["Sequence"].append([cell.value for cell in book["Sequence"][2]])
    book["Sequence"].delete_rows(2)
    book.save(path)
    edit = cellsched.read_plan(path)
    assert len(edit.sequence) == len(template.groups) + 1
    assert cellsched.evaluate(template, edit).makespan > cellsched.solve(template, start=edit).makespan
    assert cellsched.replan(template, edit, 30).makespan == pytest.approx(cellsched.evaluate(template, edit).makespan)
