"""Turns a file into text, whatever program saved it."""

from pathlib import Path

from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_FILE_BYTES

# What spreadsheet programs and editors save. Among rarer code pages, a few names could not tell which it is.
_ENCODINGS = (
    "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1250", "cp1251",
    "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp932", "cp949", "gb18030", "big5",
)  # fmt: skip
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


def encoding_of(data: bytes) -> str:
    """Return the name of the codec that reads the data."""
    if data.isascii() and b"\0" not in data:  # chardet takes longer to load than a small cell takes to plan
        return "utf-8"
    import chardet

    return chardet.detect(data, max_bytes=len(data), include_encodings=_ENCODINGS)["encoding"] or "utf-8"


def decoded(data: bytes, encoding: str | None = None) -> str:
    """Return the text, in the encoding that is given or else found."""
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise InputError(f"this is a {kind} file; expected JSON, a workbook, CSV or benchmark text")
    try:
        text = data.decode(encoding or encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("this is not text in UTF-8, UTF-16 or a code page that is known; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a")
