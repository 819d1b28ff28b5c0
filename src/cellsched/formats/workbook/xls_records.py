"""Finds what python-calamine does not report of an .xls file: error values and hidden rows ([MS-CFB], [MS-XLS])."""

import struct
from collections.abc import Iterator, Sequence

_BOUND_SHEET, _ROW, _BOOL_OR_ERROR, _FORMULA, _BEGIN, _END = 0x85, 0x208, 0x205, 0x06, 0x809, 0x0A
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SMALL_SECTOR, _SMALL_STREAM, _ENTRY = 64, 4096, 128


class XlsRecords:
    def __init__(self, data: bytes) -> None:
        self._stream = _workbook_stream(data)
        self._starts = [_number(body, 0) for kind, body in self._records(0) if kind == _BOUND_SHEET]

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        depth = 0  # a chart within a sheet has a beginning and an end of its own
        while at + 4 <= len(self._stream):
            kind, size = struct.unpack_from("<HH", self._stream, at)
            depth += (kind == _BEGIN) - (kind == _END)
            if depth <= 0:
                return
            if depth == 1 and kind in (_BOUND_SHEET, _ROW, _BOOL_OR_ERROR, _FORMULA):
                yield kind, self._stream[at + 4 : at + 4 + size].ljust(16, b"\0")
            at += 4 + size

    def of(self, sheet: int) -> tuple[dict[tuple[int, int], str], set[int]]:
        """Return a sheet's error values by row and column, and its hidden rows."""
        errors, hidden = {}, set()
        for kind, body in self._records(self._starts[sheet]) if sheet < len(self._starts) else ():
            row, column = struct.unpack_from("<HH", body)
            if kind == _ROW and body[12] & 0x20:
                hidden.add(row)
            elif kind == _BOOL_OR_ERROR and body[7] == 1:
                errors[row, column] = _ERRORS.get(body[6], "#ERROR")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                errors[row, column] = _ERRORS.get(body[8], "#ERROR")
        return errors, hidden


def _number(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 4], "little")


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: bytes, size: int, successors: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < len(successors) and len(parts) <= len(sectors) // size:
        parts.append(sectors[sector * size : (sector + 1) * size])
        sector = successors[sector]
    return b"".join(parts)


def _workbook_stream(data: bytes) -> bytes:
    """The file is a small file system, in which each stream is a chain of sectors."""
    size = 4096 if data[30:31] == b"\x0c" else 512
    sectors, listed, further = data[size:], list(_numbers(data[76:512])), _number(data, 68)
    n_sectors = len(sectors) // size
    while further < n_sectors and len(listed) < n_sectors:
        *more, further = _numbers(sectors[further * size : (further + 1) * size])
        listed += more
    successors = _numbers(b"".join(sectors[n * size : (n + 1) * size] for n in listed))
    directory = _chain(sectors, size, successors, _number(data, 48))
    for at in range(0, len(directory), _ENTRY):
        if directory[at : at + 18].decode("utf-16-le", "replace").lower().split("\0")[0] in ("workbook", "book"):
            first, length = _number(directory, at + 116), _number(directory, at + 120)
            if length >= _SMALL_STREAM:
                return _chain(sectors, size, successors, first)[:length]
            small = _chain(sectors, size, successors, _number(directory, 116))
            small_successors = _numbers(_chain(sectors, size, successors, _number(data, 60)))
            return _chain(small, _SMALL_SECTOR, small_successors, first)[:length]
    return b""
