"""Turns a file into text, whatever program saved it."""

import codecs
import contextlib
from pathlib import Path

from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKED = {b"\x1f\x8b": "gzip", b"BZh9": "bzip2", b"\xfd7zXZ": "xz", b"%PDF": "PDF"}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the limit is kept while reading too.
            data = b"" if (size := path.stat().st_size) > MAX_FILE_BYTES else file.read(size + 1)
            if len(data) > size:
                data += file.read(MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except ValueError:
        raise InputError("is not a valid path") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"the file is too large; the limit is {MAX_FILE_BYTES // 2**20} MiB")
    return data


def decoded(data: bytes, code_page: str | None = None) -> str:
    """Return the text: UTF-8, 16 or 32 with or without a byte-order mark, or else in a code page, given or guessed."""
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise InputError(f"this is a {kind} file; expected JSON, a workbook, CSV or benchmark text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in (opening := data[:400]):
        if opening[1::4] + opening[2::4] == bytes(len(opening) // 2):
            encoding = "utf-32-le" if opening[0] else "utf-32-be"
        else:
            encoding = "utf-16-le" if opening[1::2].count(0) > opening[::2].count(0) else "utf-16-be"
    if encoding is None and needs_code_page(data):
        from cellsched.formats.code_pages import code_page_of

        encoding = code_page or code_page_of(data)
    with contextlib.suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(encoding or "utf-8")):
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError("this is not text in UTF-8, UTF-16 or a code page that is known; save it as UTF-8")


def needs_code_page(data: bytes) -> bool:
    """Tell whether data may be text, but is in no form of Unicode."""
    if data.isascii() or b"\0" in data or data.startswith(tuple(mark for mark, _ in _MARKS)):
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False
