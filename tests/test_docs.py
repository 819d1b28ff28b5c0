import re
import shlex
import shutil

import pytest

from cells import ROOT, run
from sheets import enter

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of code, or a table after a sentence that names a sheet of the CNC cell in bold.
EXAMPLE = re.compile(r"```(console|python)\n(.*?)```|On \*\*(\w+)\*\*[^\n]*:\n\n((?:\|[^\n]*\n)+)", re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for kind, code, sheet, table in EXAMPLE.findall(page.read_text("utf-8")):
        if sheet:
            headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
            enter(tmp_path / "examples" / "cnc", sheet, *(dict(zip(headings, row, strict=True)) for row in rows))
        if kind == "python":
            exec(compile(code, page.name, "exec"), {})
        for arguments in re.findall(r"^\$ cellsched (.*)", code, re.M):
            done = run(*shlex.split(arguments))
            assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (target := page.parent / path).exists(), (page.name, path)
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower(), anchor
