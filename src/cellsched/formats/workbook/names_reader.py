"""The sheet Names and the file NAME.names.csv, in which a planner explains their own words and answers questions."""

import re
from dataclasses import replace
from functools import cache

from cellsched.formats.workbook.book import Book, Tab
from cellsched.formats.workbook.cells import Sheet
from cellsched.formats.workbook.step_details import REPORT_ONLY
from cellsched.formats.workbook.units import split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, text_of
from cellsched.formats.workbook.vocabulary import meaning, own_key, says, term_key
from cellsched.model.errors import Question, Reading

_TOPIC = re.compile(
    r".*: |(plan|1|first|no|unit|family|week|row|hours|most|changeover|machines|order|work centre) ", re.I
)  # of our questions


def read_names(book: Book) -> None:
    """Read the rows, with or without their headings. Then settle which files of a folder count."""
    for tab in book.find("Names"):
        sheet = tab.load()
        pairs = pairs_of(sheet)
        if tab.file.lower().endswith(".names.csv") or any(_is_ours(*pair) for pair in pairs.values()):
            book.used[tab.name] = "Names"
            for row, pair in pairs.items():
                if len(pair) < 2:
                    continue  # a title
                if book.names.setdefault(own_key(pair[0]), pair[1]) != pair[1]:
                    book.faults.add(
                        f"sheet {sheet.name}, row {row + 1}: {pair[0]} already means {book.answer(pair[0])}"
                    )
    book.tabs = [tab for tab in book.tabs if not says(book.answer(tab.file) or "", "note")]
    _tell_files_apart(book)


def pairs_of(sheet: Sheet) -> dict[int, list[str]]:
    """Return each row's word and meaning. Under headings, the columns may stand in any order."""
    columns: list[int] = []
    pairs = {}
    for row, cells in enumerate(sheet.rows):
        keys = [term_key(text_of(cell)) for cell in cells]
        if "theirs" in keys and "means" in keys:
            columns = [keys.index("theirs"), keys.index("means")]
        texts = [text_of(cell) for cell in [cells[column] for column in columns] or cells if not is_blank(cell)]
        if len(texts) == 1:  # a row that was copied as a question shows it, or that has a separator of its own
            separator = r" \| " if " | " in texts[0] or not sheet.separator else r"[,;\t|]"
            texts = [part.strip() for part in re.split(separator, texts[0])]
        if texts:
            pairs[row] = texts[:2]
    return pairs


def _is_ours(theirs: str, means: str = "") -> bool:
    """Tell a row that no list of people's names would have."""
    is_known = any(meaning(kind, means) for kind in ("headings", "sheets", "statuses")) or says(means, "note")
    is_known = is_known or means == REPORT_ONLY or " after " in means or means.startswith("Setup time on ")
    return bool(is_known or unit_from(split_heading(means)[1]) or _TOPIC.match(theirs))


def _tell_files_apart(book: Book) -> None:
    """Two files of a folder may have a sheet of one name."""
    by_name: dict[str, Tab] = {}
    for tab in book.tabs:
        first = by_name.setdefault(tab.name, tab)
        if first is tab or book.used.get(tab.name) == "Names":
            continue
        if book.is_unknown(tab.name) or says(tab.name, "note"):
            name = f"{tab.name} of {tab.file}"
            by_name[name] = tab._replace(name=name, load=cache(lambda t=tab, n=name: replace(t.load(), name=n)))
        else:
            readings = (Reading(f"{file} is to be left out", (file, "note")) for file in (first.file, tab.file))
            book.faults.ask(Question(f"both {first.file} and {tab.file} have this sheet", tuple(readings), tab.name))
    book.tabs = list(by_name.values())
