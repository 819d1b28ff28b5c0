"""Looks at a workbook before python-calamine does, which allocates each sheet's whole rectangle."""

import html
import io
import re
import struct
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from cellsched.formats.workbook.xls_records import XlsRecords
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

_CHUNK = 4 * 2**20
_FILLED = rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']%s["'][^>]*+(?<!/)>(?!</)"""
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>]*+>(?:<f[^>]*+>(?:[^<]*+</f>)?)?<v>([^<]*+)</v>')
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*?\shidden=["'](?:1|true))[^>]*?\sr=["'](\d{1,10})""")
_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*+)><f(?:\s[^>]*+)?>(?:[^<]*+</f>)?(?:<v\s*/>|<v>([^<]*+)</v>)?</c>',
)
_ODS_PART = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s/>])([^>]*+)>")
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00", re.S)


@dataclass
class Extras:
    """What python-calamine does not report of a sheet."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column
    hidden: set[int] = field(default_factory=set)  # rows
    unsaved: set[tuple[int, int]] = field(default_factory=set)  # formulas without a stored value
    lost_errors: dict[tuple[int, int], str] = field(default_factory=dict)  # of an .xls, where they count as blanks


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def check_extent(sheet: str, n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > MAX_SHEET_CELLS:
        raise InputError(
            f"{sheet} reaches to row {n_rows:,} and column {column_letters(n_columns - 1)}; the limit is "
            f"{MAX_SHEET_CELLS:,} cells. Delete any stray cell far from the data"
        )


class Survey:
    def __init__(self, data: bytes) -> None:
        self._extras: dict[str, Extras] = {}
        self._parts: dict[str, str] = {}
        self._xls: XlsRecords | None = None
        self._asks_for_calculation = False
        if not data.startswith(b"PK"):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError("the workbook is protected by a password; save it without one")
            for found in _XLS_DIMENSIONS.finditer(data):
                _, n_rows, _, n_columns = struct.unpack("<IIHH", found[1])
                check_extent("a sheet", n_rows, min(n_columns, 256))
            self._xls = XlsRecords(data)
            return
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook is too large once unpacked; the limit is {MAX_UNPACKED_BYTES // 2**20} MiB")
        for member in self._archive.infolist():
            with self._archive.open(member) as part:  # reading to the end shows a size that is a lie
                while part.read(_CHUNK):
                    pass
        names = self._archive.namelist()
        if "xl/workbook.xml" in names:
            self._find_parts()
        elif "content.xml" in names:
            self._survey_ods(self._archive.read("content.xml"))
        else:
            raise InputError("this archive is not an .xlsx or .ods workbook; unpack it, or save it as .xlsx")

    def _find_parts(self) -> None:
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        listing = self._archive.read("xl/workbook.xml")
        self._asks_for_calculation = b'fullCalcOnLoad="1"' in listing
        for sheet in ElementTree.fromstring(listing).iterfind(".//{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id")).lstrip("/")
            self._parts[sheet.get("name", "")] = target if target.startswith("xl/") else f"xl/{target}"

    def size_of(self, sheet: str) -> int:
        """Return a sheet's bytes once unpacked, or 0 if it is unpacked already."""
        members = self._archive.infolist() if sheet in self._parts else []
        return next((member.file_size for member in members if member.filename == self._parts[sheet]), 0)

    def of(self, sheet: str, index: int) -> Extras:
        """Check a sheet that is about to be read."""
        extras = self._extras.get(sheet, Extras())
        if self._xls:
            extras.lost_errors, extras.hidden = self._xls.of(index)
        if sheet not in self._parts:
            return extras
        n_rows, n_columns, tail = 0, 0, b""
        zeros, has_results = set(), False
        with self._archive.open(self._parts[sheet]) as part:
            while chunk := part.read(_CHUNK):
                text, tail = tail + chunk, chunk[-2000:]
                if cells := re.findall(_FILLED % rb"([A-Za-z]+)(\d{1,10})", text):
                    columns, rows = map(set, zip(*cells, strict=True))
                    n_rows, n_columns = max(n_rows, *map(int, rows)), max(n_columns, *map(_column_number, columns))
                    check_extent(f"sheet {sheet}", n_rows, n_columns)
                for letters, row, error in _ERROR.findall(text) if b' t="e"' in text else ():
                    extras.errors[int(row) - 1, _column_number(letters) - 1] = error.decode()
                extras.hidden |= {int(row) - 1 for row in (_HIDDEN_ROW.findall(text) if b" hidden=" in text else ())}
                for letters, row, attributes, value in _FORMULA.findall(text) if b"<f" in text else ():
                    if value == b"0":
                        zeros.add((int(row) - 1, _column_number(letters) - 1))
                    elif value or b't="str"' in attributes:
                        has_results = True
                    else:
                        extras.unsaved.add((int(row) - 1, _column_number(letters) - 1))
        # Some libraries store 0 for every formula, and ask the spreadsheet program to work them out.
        extras.unsaved |= zeros if self._asks_for_calculation and not has_results else set()
        return extras

    def _survey_ods(self, content: bytes) -> None:
        def count(name: bytes, attributes: bytes) -> int:
            return int(found[1]) if (found := re.search(name + rb"""=["'](\d{1,12})""", attributes)) else 1

        name, extras, row, next_row, column, n_columns = "", Extras(), 0, 0, 0, 0
        for part in _ODS_PART.finditer(content):
            kind, attributes = part.groups()
            if kind == b"table":
                name = (
                    html.unescape(found[1].decode())
                    if (found := re.search(rb'table:name="([^"]*)"', attributes))
                    else ""
                )
                extras, next_row, n_columns = self._extras.setdefault(name, Extras()), 0, 0
            elif kind == b"table-row":
                row, next_row, column = next_row, next_row + count(b"rows-repeated", attributes), 0
                if re.search(rb'visibility="(collapse|filter)"', attributes):
                    extras.hidden.update(range(row, min(next_row, row + 1000)))
            else:
                if b"table:formula=" in attributes and b"value-type" not in attributes and part[0].endswith(b"/>"):
                    extras.unsaved.add((row, column))
                if (spanned := count(b"rows-spanned", attributes)) > 1:
                    extras.merged.append((row, row + spanned - 1, column))
                if b'value-type="error"' in attributes:
                    extras.errors[row, column] = "#ERROR"
                column += count(b"columns-repeated", attributes)
                if b"value" in attributes:
                    n_columns = max(n_columns, column)
                    check_extent(f"sheet {name}", next_row, n_columns)
