"""The lines of a benchmark's file, as labels or as numbers, with their places for messages."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import InputError, shown
from cellsched.model.shop import Shop

_WORDS = re.compile(r"[^\W\d]|[#+*=]|--")
_NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MOST_LINES = 5_000_000


class Line(NamedTuple):
    number: int
    text: str  # without the space around it, and never empty

    @property
    def is_label(self) -> bool:
        return bool(_WORDS.match(self.text))

    def numbers(self) -> Floats:
        words = self.text.split()
        try:
            if "_" not in self.text and self.text.isascii():
                return np.array(words, dtype=np.float64)
        except ValueError:
            pass
        word = next((word for word in words if not _NUMBER.fullmatch(word)), self.text)
        raise InputError(f"line {self.number}: found {shown(word)}; expected numbers, with spaces between them")


def lines_of(text: str) -> list[Line]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"there are too many lines; the limit is {_MOST_LINES:,}")
    return [Line(number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line]


def rows_in(lines: Iterable[Line]) -> list[Floats]:
    return [line.numbers() for line in lines if not line.is_label]


def numbers_in(lines: Iterable[Line]) -> Floats:
    return np.concatenate([[], *rows_in(lines)])


def count_of(value: float, what: str) -> int:
    if not (1 <= value < 1e18 and value == int(value)):
        raise InputError(f"the number of {what} is {shown(float(value))}; expected a whole number above 0")
    return int(value)


def shop_of(layout: str, notes: Iterable[str] = ()) -> Shop:
    """Return the shop that tells how the file was read."""
    return Shop(reading=(f"Read as {layout}", *notes), reading_in_brief=layout)
