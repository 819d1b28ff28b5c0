"""Measures a workbook's sheets before python-calamine allocates their rectangles, and finds what it does not report."""

import io
import itertools
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from cellsched.formats.workbook.cells import column_letters
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

Cell = tuple[int, int]  # the row and the column
_Styles = tuple[str, ...]  # of a row's cells; "" where one has no value
_CLOCK = re.compile(r"h\\?:mm", re.I)
_SHARE = re.compile(r"0 ?%")
# Formulas, hidden rows, cells that are spelled in any but the usual way, and comments or entities.
_NOT_PLAIN = (
    rb"<f[\s>/]",
    rb'hidden(?!="(?:0|false)")',
    rb'<c(?! r="[A-Z]{1,3}\d{1,7}"(?: s="\d+")?(?: t="\w+")?/?>)[\s>/]',
    rb":[cf][\s>/]",
    rb"<!",
)
# The long tables of our own plans, whose cells have no references.
_LONG_TABLE = re.compile(rb'<row r="\d{1,7}"><c s=')
_LONG_ROW = re.compile(rb'<row r="(\d{1,7})">(.*)')
_LONG_CELL = re.compile(rb'<c s="(\d+)"(?:/>|(?: t="s")?(><v/></c>))')


@dataclass
class Extras:
    """What python-calamine does not report of a sheet."""

    hidden: set[int] = field(default_factory=set)  # rows
    formulas: dict[Cell, bool] = field(default_factory=dict)  # whether each may give an empty text
    clocks: list[Cell] = field(default_factory=list)  # whose format shows a time of day, even if that is midnight
    shares: list[Cell] = field(default_factory=list)  # whose format shows per cent
    errors: list[Cell] = field(default_factory=list)  # of an .ods
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # of an .ods

    def note_format(self, cell: Cell, code: str) -> None:
        """Keep a cell whose number format shows more than its value does."""
        if _CLOCK.search(code):
            self.clocks.append(cell)
        elif _SHARE.search(code):
            self.shares.append(cell)


def check_extent(sheet: str, n_rows: int, n_columns: int) -> None:
    """Refuse a sheet whose rectangle has too many cells."""
    if n_rows * n_columns > MAX_SHEET_CELLS:
        raise InputError(
            f"sheet {sheet} reaches to row {n_rows:,} and column {column_letters(n_columns - 1)}; the limit is "
            f"{MAX_SHEET_CELLS:,} cells. Delete any stray cell far from the data"
        )


class Survey:
    """An .xls or .ods file is surveyed at once, as python-calamine loads it whole, and an .xlsx sheet by sheet."""

    def __init__(self, data: bytes) -> None:
        self.parts: dict[str, zipfile.ZipInfo] = {}  # of an .xlsx, by sheet
        self.asks_for_calculation = self.is_ods = False
        self._extras: dict[str, Extras] = {}
        if not data.startswith(b"PK"):
            self._survey_xls(data)
            return
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook is too large once unpacked; the limit is {MAX_UNPACKED_BYTES // 2**20} MiB")
        if damaged := self._archive.testzip():  # this also finds a size that is a lie
            raise zipfile.BadZipFile(damaged)
        self._members = {_path_key(member.filename): member for member in self._archive.infolist()}
        if "xl/workbook.xml" in self._members:
            self._find_parts()
        elif "content.xml" in self._members:
            self.is_ods = True
            self._survey_ods()
        else:
            raise InputError("this is not an .xlsx, .xls or .ods workbook; unpack it, or save it as .xlsx")

    def _tree(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._members[path]) if path in self._members else "<none/>")

    def _walk(self, member: zipfile.ZipInfo, on_element: Callable[[str, dict[str, str]], None]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = on_element
        with self._archive.open(member) as part:
            parser.ParseFile(part)

    def _find_parts(self) -> None:
        targets = {link.get("Id"): link.get("Target", "") for link in self._tree("xl/_rels/workbook.xml.rels")}
        listing = self._tree("xl/workbook.xml")
        self.asks_for_calculation = listing.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        for sheet in listing.iterfind(".//{*}sheet"):
            target = next(_path_key(targets[value]) for key, value in sheet.items() if key.endswith("}id"))
            if member := self._members.get(target) or self._members.get(f"xl/{target}"):
                self.parts[sheet.get("name", "")] = member
        styles = self._tree("xl/styles.xml")
        codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind(".//{*}numFmt")}
        codes = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"} | codes  # the built-in ones that matter here
        formats = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        self._formats = {str(number): code for number, code in enumerate(formats) if code}

    def of(self, sheet: str) -> Extras:
        """Check a sheet that is about to be read."""
        extras = self._extras.get(sheet, Extras())
        row = column = n_rows = n_columns = -1
        cell: dict[str, str] = {}

        def on_element(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, n_rows, n_columns, cell
            tag = tag.rpartition(":")[2]
            if tag == "c":
                cell = attributes
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column_number(letters) if letters else column + 1
                row = int(cell["r"][len(letters) :]) - 1 if letters else row
            elif tag == "row":
                row = int(attributes.get("r", row + 2)) - 1
                column = -1
                if attributes.get("hidden") in ("1", "true"):
                    extras.hidden.add(row)
            elif tag in ("v", "is", "f") and cell:
                if tag == "f":
                    extras.formulas[row, column] = cell.get("t") == "str"
                elif cell.get("s") in self._formats:
                    extras.note_format((row, column), self._formats[cell["s"]])
                if row >= n_rows or column >= n_columns:
                    n_rows = max(n_rows, row + 1)
                    n_columns = max(n_columns, column + 1)
                    check_extent(sheet, n_rows, n_columns)
            elif tag == "extLst":  # its rules hold formulas too
                cell = {}

        if sheet in self.parts and not self._scan_plain(self._archive.read(self.parts[sheet]), extras):
            self._walk(self.parts[sheet], on_element)
        return extras

    def _scan_plain(self, xml: bytes, extras: Extras) -> bool:
        """Survey a sheet of nothing but plain cells, as exports are, in a fifth of the time. Else return False."""
        is_whole = b"<sheetData>" in xml and xml.rstrip().endswith(b"</worksheet>")
        xml, table = _long_table_apart(xml)
        if not is_whole or any(re.search(pattern, xml) for pattern in _NOT_PLAIN):
            return False
        n_columns = max(
            (_column_number(own.decode()) + 1 for own in set(re.findall(rb'<c r="([A-Z]+)', xml))), default=0
        )
        n_rows = max(map(int, set(re.findall(rb'<c r="[A-Z]+(\d+)', xml))), default=0)
        n_rows = max([n_rows, *(row + 1 for row, _ in table)])
        n_columns = max([n_columns, *(len(styles) for _, styles in table)])
        if n_rows * n_columns > MAX_SHEET_CELLS:
            return False  # cells with only a format do not count
        telling = [style for style, code in self._formats.items() if _CLOCK.search(code) or _SHARE.search(code)]
        formatted = rf'<c r="([A-Z]+)(\d+)" s="({"|".join(telling)})"(?: t="\w+")?>\s*<(?:v|is)\b'.encode()
        for letters, row, style in re.findall(formatted, xml) if telling else ():
            extras.note_format((int(row) - 1, _column_number(letters.decode())), self._formats[style.decode()])

        @cache
        def extras_of(styles: _Styles) -> Extras:
            found = Extras()
            for column, style in enumerate(styles):
                found.note_format((0, column), self._formats.get(style, ""))
            return found

        for number, styles in table:
            extras.clocks += [(number, column) for _, column in extras_of(styles).clocks]
            extras.shares += [(number, column) for _, column in extras_of(styles).shares]
        return True

    def _survey_ods(self) -> None:
        sheet = ""
        row = next_row = column = n_columns = 0

        def on_element(tag: str, attributes: dict[str, str]) -> None:
            nonlocal sheet, row, next_row, column, n_columns
            if tag == "table:table":
                sheet = attributes.get("table:name", "")
                self._extras[sheet] = Extras()
                next_row = n_columns = 0
            elif tag == "table:table-row":
                row = next_row
                next_row += int(attributes.get("table:number-rows-repeated", 1))
                column = 0
                if attributes.get("table:visibility") in ("collapse", "filter"):
                    self._extras[sheet].hidden.update(range(row, min(next_row, row + 1000)))
            elif tag in ("table:table-cell", "table:covered-table-cell"):
                extras = self._extras[sheet]
                if (spanned := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                    extras.merged.append(((row, column), (row + spanned - 1, column)))
                if attributes.get("calcext:value-type") == "error":
                    extras.errors.append((row, column))
                first = column
                column += int(attributes.get("table:number-columns-repeated", 1))
                if any("value" in key for key in attributes):
                    n_columns = max(n_columns, column)
                    check_extent(sheet, next_row, n_columns)
                if attributes.get("office:value-type") == "percentage":
                    extras.shares += itertools.product(range(row, next_row), range(first, column))

        self._walk(self._members["content.xml"], on_element)

    def _survey_xls(self, data: bytes) -> None:
        import xlrd

        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("the workbook is protected by a password; save it without one")
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        for sheet in book.sheets():
            check_extent(sheet.name, sheet.nrows, sheet.ncols)
            extras = self._extras[sheet.name] = Extras({row for row, info in sheet.rowinfo_map.items() if info.hidden})
            for cell in ((row, column) for row in range(sheet.nrows) for column in range(sheet.row_len(row))):
                extras.note_format(cell, codes[sheet.cell_xf_index(*cell)])


def _long_table_apart(xml: bytes) -> tuple[bytes, list[tuple[int, _Styles]]]:
    """Return a sheet without the long table that it ends in, and that table's rows. Any other sheet stays whole."""
    if (found := _LONG_TABLE.search(xml)) is None or (end := xml.find(b"</sheetData>", found.start())) < 0:
        return xml, []

    @cache
    def styles_of(cells: bytes) -> _Styles | None:
        if _LONG_CELL.sub(b"", cells):
            return None
        return tuple(style.decode() if has_value else "" for style, has_value in _LONG_CELL.findall(cells))

    *rows, rest = re.sub(rb"<v>[-+.E\d]+</v>", b"<v/>", xml[found.start() : end]).split(b"</row>")
    table = []
    for row in map(_LONG_ROW.fullmatch, rows):
        if row is None or (styles := styles_of(row[2])) is None:
            return xml, []
        table.append((int(row[1]) - 1, styles))
    return (xml, []) if rest else (xml[: found.start()] + xml[end:], table)


def _path_key(path: str) -> str:
    """Some exporters write the archive's paths with backslashes, and Excel opens such files."""
    return path.replace("\\", "/").lstrip("/").lower()


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8])) - 1
