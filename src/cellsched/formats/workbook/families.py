"""Each order's part and family, and the attributes by which machines change over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, name_of
from cellsched.formats.workbook.content import is_free_text, is_mostly, is_number_like
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.layout import Entry, Layout
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.operations import Operation
from cellsched.formats.workbook.setup_sheets import family_meant, grid_owner, setup_sheets
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.units import split_heading
from cellsched.formats.workbook.values import is_blank, name_key, text_of
from cellsched.formats.workbook.vocabulary import meaning, says, term_key, words_in
from cellsched.model.errors import InputError, suggestion
from cellsched.model.limits import MAX_GROUPS, MAX_SETUP_CELLS

ONE_FAMILY = "All"
Value = tuple[str, Place]


@dataclass
class Attribute:
    """A column such as Colour, between whose values a sheet has the changeovers."""

    name: str
    table: Table
    column: int
    sheet: Sheet
    machines: list[str]


class Families:
    def __init__(self, book: Book, layout: Layout, machines: Machines, is_line: bool) -> None:
        self._book = book
        self._layout = layout
        self._machines = machines
        self._orders = orders = layout.orders
        self._spelled: dict[str, str] = {}
        self._spelled_parts: dict[str, str] = {}
        self.values: dict[str, dict[str, Value]] = {}  # by family, and by attribute
        self._parts = layout.work if layout.is_by_part else None
        self._part_rows = layout.routings if layout.is_by_part else {}
        self._part_column = layout.part_column
        if self._part_column is None and not is_line:
            self._part_column = orders.take_known("Part")
        self._take_sheet_of_parts()
        self.attributes = self._find_attributes()
        self._family = self._find_family_column()
        n_parts = len(set(map(name_key, set(orders.filled(self._part_column))))) if self._part_column is not None else 0
        n_setups = n_parts**2 * len(machines.machines) if self.attributes else 0
        self._are_parts_families = 0 < n_parts <= MAX_GROUPS and n_setups <= MAX_SETUP_CELLS
        self._are_own_families = not (self._family or n_parts) and self._setups_name_orders()

    def _take_sheet_of_parts(self) -> None:
        """Beside Routings, a sheet Parts may have the parts' families and attributes."""
        book = self._book
        tabs = [tab for tab in book.find("Parts")[:1] if tab.name not in book.used]
        if not tabs or (self._part_column is None and not self._orders.unused("Part")):
            return
        table = best_table(book, tabs[0].load(), ("Part", "Family"))
        if table is None or "Part" not in table.columns:
            return
        labels = {label for _, label in self._labelled_sheets()}
        has_attribute = any(term_key(split_heading(heading)[0]) in labels for heading in table.others.values())
        if has_attribute or (self._part_column is not None and "Family" not in self._orders.columns):
            book.used[tabs[0].name] = "Parts"
            self._parts = book.adopt(table)
            self._part_rows = {name_key(name): Entry(name, (row,)) for row, name in table.names("Part")}
            if self._part_column is None:
                self._part_column = self._orders.take_known("Part")

    def _labelled_sheets(self) -> list[tuple[Sheet, str]]:
        """Return the sheets that may be like "Setup Colour" or "Colour changeovers", each with the key of that word."""
        book = self._book
        stated = {term_key(name) for text, _ in self._machines.texts("Changeover by").values() for name in _list(text)}
        found = []
        for tab in (tab for tab in book.tabs if tab.name not in book.used):
            words = words_in(re.sub(r"(?i)(?<=set)[ _-](?=up)", "", split_heading(book.translated(tab.name))[0]))
            label = " ".join(word for word in words if not says(word, "changeover"))
            is_named_so = label != " ".join(words) or term_key(label) in stated
            if label and is_named_so and not self._machines.named(label) and not is_free_text(tab.load()):
                found.append((tab.load(), term_key(label)))
        return found

    def _column_called(self, key: str) -> tuple[Table, int] | None:
        for table in filter(None, (self._orders, self._parts)):
            for column in (*table.others, *table.columns.values()):
                heading = split_heading(table.meant(column))[0]
                ours = meaning("headings", key) or ""
                is_synonym = ours in ("Family", "Part") and table.is_headed(column, ours)
                if term_key(heading) in (key, key.removesuffix("s")) or is_synonym:
                    return table, column
        return None

    def _find_attributes(self) -> list[Attribute]:
        book = self._book
        attributes: dict[str, Attribute] = {}

        def add(key: str, sheet: Sheet) -> None:
            if key not in attributes and (found := self._column_called(key)):
                table, column = found
                attributes[key] = Attribute(split_heading(table.heading(column))[0], table, column, sheet, [])
                book.used[sheet.name] = f"setups by {attributes[key].name}"
                if column in table.others:
                    table.carried[column] = table.heading(column)
                    table.take_further(column, attributes[key].name)

        for sheet, key in self._labelled_sheets():
            add(key, sheet)
        for machine, (text, place) in self._machines.texts("Changeover by").items():
            for name in _list(text):
                unlabelled = [sheet for sheet in setup_sheets(book) if not grid_owner(book, sheet.name)]
                if len(unlabelled) == 1:
                    add(term_key(name), unlabelled[0])
                if attribute := attributes.get(term_key(name)) or attributes.get(term_key(name) + "s"):
                    attribute.machines.append(machine)
                else:
                    hint = suggestion(name, (own.name for own in attributes.values()))
                    lack = f"; it takes a column {name} on the sheet Parts or Orders, and a sheet Setup {name}"
                    book.fault(place, f"{machine} changes over by {name}, which is not known{hint or lack}")
        if not self._machines.has_column("Changeover by"):
            for attribute in attributes.values():
                attribute.machines = self._machines_asked(attribute)
        return list(attributes.values())

    def _machines_asked(self, attribute: Attribute) -> list[str]:
        known = self._machines
        centres = list(dict.fromkeys(known.centre_of.get(machine, machine) for machine in known.machines))
        if len(centres) == 1:
            return known.machines
        readings = {"all": "they hold on every machine (or else list some under Changeover by on Machines)"}
        readings |= {centre: f"they hold only on {centre}" for centre in centres}
        text = f"it is not said which machines change over by {attribute.name}"
        answer = self._book.ask((attribute.sheet, 0, 0), text, f"Changeover by {attribute.name}", readings)
        return known.machines if answer == "all" else list(known.named(answer, prefers_centre=True) or ())

    def _find_family_column(self) -> tuple[Table, int] | None:
        """Without a column Family, the setups may be between the values of another column."""
        tables = list(filter(None, (self._orders, self._parts)))
        for table in tables:
            if "Family" in table.columns:
                return table, table.columns["Family"]
        labels = self._setup_labels()
        if self._part_column is not None and labels & set(map(name_key, self._orders.filled(self._part_column))):
            return None
        for table in tables if labels else ():
            for column in table.others:
                if is_mostly(table.filled(column), lambda cell: name_key(cell) in labels and not is_number_like(cell)):
                    table.take(column, "Family")
                    return table, column
        return None

    def _setup_labels(self) -> set[str]:
        rows = (row for sheet in setup_sheets(self._book) for row in sheet.rows[:2000])
        return {name_key(cell) for row in rows for cell in (*row[:4], *row[-4:])} - {""}

    def _setups_name_orders(self) -> bool:
        if not (labels := self._setup_labels()):
            return False
        if not any(name_key(entry.name) in labels for entry in self._layout.entries):
            self._book.report_missing(self._orders, "Family")
            raise InputError
        self._book.remarks.append("there is no column Family, so each order is a family of its own")
        return True

    def part_of(self, entry: Entry) -> str | None:
        """Return an order's part, as its routing spells it."""
        if self._part_column is None:
            return None
        cells = (self._orders.sheet.rows[row][self._part_column] for row in entry.rows)
        return self.spelled_part(next((text_of(cell) for cell in cells if not is_blank(cell)), "")) or None

    def spelled_part(self, part: str) -> str:
        """Return one spelling for all of a part's."""
        key = name_key(part)
        listed = self._part_rows.get(key)
        return listed.name if listed else self._spelled_parts.setdefault(key, part)

    def of(self, entry: Entry, is_open: bool, operations: Sequence[Operation]) -> Value | None:
        """Return an order's family with its cell, or None if that cannot be read."""
        part = self.part_of(entry)
        column = self._orders.columns["Order"] if self._part_column is None else self._part_column
        return self._named(entry, part, (self._orders.sheet, entry.rows[0], column), is_open, operations)

    def of_part(self, part: str, place: Place) -> str:
        """Return the family of what a machine ran last, which may be named by its part or by its family."""
        if name_key(part) in self._spelled:
            return self._spelled[name_key(part)]
        entries = (entry for entry in self._layout.entries if name_key(self.part_of(entry) or "") == name_key(part))
        listed = name_key(part) in self._part_rows
        entry = next(entries, None) if self._part_column is not None else None
        found = self._named(entry, self.spelled_part(part), place, False) if entry or listed else None
        return found[0] if found and found[0] else part

    def _named(
        self, entry: Entry | None, part: str | None, place: Place, is_open: bool, operations: Sequence[Operation] = ()
    ) -> Value | None:
        names = []
        if self._family:
            if (family := self._cell(*self._family, "Family", entry, part, is_open)) is None:
                return None if is_open else ("", place)
            names.append(family_meant(self._book, family[0]))
            place = family[1]
        elif part and self._are_parts_families:
            names.append(family_meant(self._book, part))
        elif entry and self._are_own_families:
            names.append(entry.name)
        values = {}
        is_one_part = bool(names) and not self._family
        for attribute in self.attributes:
            # What is not laminated needs no film.
            matters = is_open and any(machine in attribute.machines for own in operations for machine in own.machines)
            if value := self._cell(attribute.table, attribute.column, attribute.name, entry, part, matters):
                values[attribute.name] = family_meant(self._book, value[0]), value[1]
                # The orders of one family must agree in all by which machines change over.
                if value[0] not in names and not (is_one_part and attribute.table is self._parts):
                    names.append(value[0])
            elif matters:
                return None
        name = " / ".join(names) or ONE_FAMILY
        name = self._spelled.setdefault(name_key(name), name)
        self.values[name] = values | self.values.get(name, {})
        return name, place

    def _cell(
        self, table: Table, column: int, heading: str, entry: Entry | None, part: str | None, matters: bool
    ) -> Value | None:
        """Return what a column says of an order or of its part."""
        owner = entry if table is self._orders else self._part_rows.get(name_key(part or ""))
        if owner is None:
            if matters and entry and self._part_column is not None and table is not self._layout.work:
                hint = suggestion(part, (own.name for own in self._part_rows.values()))
                text = f"the part of order {entry.name}, {part or 'a blank'}, is not on the sheet {table.sheet.name}"
                self._orders.fault(entry.rows[0], self._part_column, f"{text}{hint or '; add it there'}")
            return None
        what = f"{heading} of {'order' if table is self._orders else 'part'} {owner.name}"
        value, row = table.agreed_value(owner.rows, column, what, name_of, None, matters, is_required=True)
        return value and (value, (table.sheet, row, column))


def _list(text: str) -> list[str]:
    names = re.split(r"\s*(?:[,;+&/\n]|\band\b|\bund\b)\s*", text)
    return [name for name in names if name and not says(name, "no need")]
