from playwright.sync_api import expect

from sheets import CELL, as_workbook, with_column


def test_a_question_is_shown_until_the_file_of_answers_settles_it(open_tab, serve, tmp_path):
    as_workbook(CELL | {"Orders": with_column("How many", 10, 20, 30)}).save(tmp_path / "cell.xlsx")
    page = open_tab(serve(tmp_path / "cell.xlsx"))
    expect(page.locator("#workbook")).to_contain_text("How many | Quantity if it is the Quantity")
    (tmp_path / "cell.names.csv").write_text("How many,Quantity")
    expect(page.locator("#workbook")).to_contain_text("How many as Quantity")
