import re
import shlex

import openpyxl
import pytest

from cells import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of code, or a table after a sentence that names a sheet of cell.xlsx in bold.
EXAMPLE = re.compile(r"```(console|python)\n(.*?)```|[Oo]n \*\*(\w+)\*\*[^\n]*:\n\n((?:\|[^\n]*\n)+)", re.S)


def add_rows(path, name, headings, rows):
    book = openpyxl.load_workbook(path)
    if name not in book:
        book.create_sheet(name).append(headings)
    sheet = book[name]
    column_of = {cell.value: cell.column for cell in sheet[1]}
    n_filled = sum(cell.value is not None for cell in sheet["A"])
    for number, row in enumerate(rows, n_filled + 1):
        for heading, text in zip(headings, row, strict=True):
            sheet.cell(number, column_of[heading], text)
    book.save(path)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, code, sheet, table in EXAMPLE.findall(page.read_text("utf-8")):
        if sheet:
            headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
            add_rows("cell.xlsx", sheet, headings, rows)
        if kind == "python":
            exec(compile(code, page.name, "exec"), {})
        for arguments in re.findall(r"^\$ cellsched (.*)", code, re.M):
            done = run(*shlex.split(arguments))
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), (path, anchor)


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_pages_that_the_source_names_exist():
    named = set()
    for folder in ("src", "benchmarks", "tools", "examples"):
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".py", ".pyx", ".pxd", ".pxi", ".toml", ".js", ".html", ".sh"):
                named.update(re.findall(r"docs/([\w-]+\.md)", path.read_text("utf-8")))
    assert named
    assert named <= {page.name for page in PAGES}
