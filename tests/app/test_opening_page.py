"""Opening a workbook by its real path, and what the page says of it."""

import shutil

from browsing import expect, says
from sheets import CELL, as_workbook, with_column

DROP = """([name, size]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(size)], name));
  document.dispatchEvent(Object.assign(new Event("drop"), { dataTransfer }));
}"""


def test_a_question_is_answered_by_a_button_and_can_be_asked_again(open_tab, serve, tmp_path):
    as_workbook(CELL | {"Orders": with_column("How many", 10, 20, 30)}).save(tmp_path / "cell.xlsx")
    (tmp_path / "cell.names.csv").write_bytes("Größe;note\r\nÉtat;note\r\n".encode("cp1252"))
    page = open_tab(serve(tmp_path / "cell.xlsx"))
    page.click("text=It is the Quantity")
    says(page, "#workbook", "How many as Quantity")
    rows = (tmp_path / "cell.names.csv").read_text("utf-8-sig").splitlines()
    assert rows == ["Größe,note", "État,note", "Orders: How many,Quantity"]
    page.click("text=Ask again >> nth=2")
    says(page, "#workbook", "1 question to answer")


def test_the_chooser_opens_the_file_itself_and_a_reload_still_follows_it(open_tab, serve, save, tmp_path):
    save()
    page = open_tab(serve())
    page.click("#choose")
    page.fill("#chooser-path", str(tmp_path / "nowhere"))
    page.keyboard.press("Enter")
    says(page, "#chooser-fault", "There is no file or folder")
    page.fill("#chooser-path", str(tmp_path))
    page.keyboard.press("Enter")
    page.click("#chooser-files >> text=cell.xlsx")
    says(page, "#cell-size", "cell.xlsx · 4 orders")
    page.reload()
    says(page, "#workbook", str(tmp_path / "cell.xlsx"))
    save(names=("a1", "a2", "b1", "b3"))
    says(page, "#notice", "1 new order: b3")


def test_a_dropped_file_is_looked_for_and_finds_its_plans(client, open_tab, serve, save, tmp_path):
    client(workbook := save()).accept()
    page = open_tab(serve())
    says(page, "#used-before", str(workbook))
    page.evaluate(DROP, ["cell.xlsx", workbook.stat().st_size])
    page.click("#chooser-hint .link")
    says(page, "#badge", "Running plan 1")
    assert list(tmp_path.rglob("*.xlsx")) == [workbook]


def test_a_copy_from_an_earlier_version_says_so_beside_its_plan(planned, save, tmp_path):
    (tmp_path / "home" / "dropped").mkdir(parents=True)
    page = planned(tmp_path / shutil.copy(save(), tmp_path / "home" / "dropped"))
    says(page, "#copy", "This is a copy of your workbook")
    expect(page.locator("#list-tables .printed").first).to_contain_text("from a COPY of the workbook")


def test_a_changed_workbook_stays_announced_with_a_fault_on_a_levers_plan_and_once_removed(planned, save, tmp_path):
    page = planned(dues=(90, 150, 240, 290))
    page.click("[data-tab=what-if]")
    page.click("#ask")
    page.click("#trials tbody .link >> nth=0")
    says(page, "#origin", "What if")
    save()
    says(page, "#outdated", "Due date changed: b2")
    (tmp_path / "cell.xlsx").write_bytes(b"PK damaged")
    says(page, "#outdated", "It cannot be planned as it is now")
    (tmp_path / "cell.xlsx").unlink()
    says(page, "#notice", "cell.xlsx has been removed or renamed.")
    says(page, "#outdated", "removed or renamed")
