"""The unit that a heading states, such as "Lathe (min/100 pcs)", and times read in it."""

import re
from dataclasses import dataclass
from typing import Any

from cellsched.formats.workbook.values import Habits, duration_of, is_dash, number_of, seconds_of, text_of, unit_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, term_key
from cellsched.model.calendar import SECONDS_PER_UNIT

_PER = r"/|\b(?:per|pro|je|por)\b"
_MINUTES_SECONDS = ("mmss", "mss", "minsec", "minsek", "minseg", "mins")
_HOURS_MINUTES = ("hhmm", "hmm", "hhmmss", "hmmss", "hmin", "stdmin")
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d\uff0f", "()[]/")
_NO_UNITS = r"^(std|second|min)\b\W*(?=\w)(?!per\b|pro\b|je\b|each\b)"  # standard, the second one, minimum
EXPECTED = "expected one like min, s/pc, h per lot, min/100 pcs, pcs/h or mm:ss"


def split_heading(heading: str) -> tuple[str, str]:
    """Return a heading's name, and what follows it in brackets or as a unit."""
    text = heading[:200].strip().translate(_FULL_WIDTH)
    if found := re.fullmatch(r"(.+?)\s*[(\[]\s*(.*?)[)\]]", text, re.S):
        return found[1], found[2]
    for gap in list(re.finditer(r"(?:[\s_,]|\bin\b|\ben\b)+", text))[-4:]:
        rest = text[gap.end() :]
        if gap.start() and (len(rest) > 1 or rest in ("h", "s")) and unit_from(rest.replace("_", " ")):
            return text[: gap.start()], rest.replace("_", " ")
    return text, ""


@dataclass(frozen=True)
class Unit:
    time: str | None = None  # None for the workbook's own
    pieces: float | None = 1.0  # that a time is for; None for the whole lot
    is_rate: bool = False  # pieces in a unit of time
    is_minutes_seconds: bool = False
    is_stored_as_hours: bool = False  # a spreadsheet takes a typed 2:30 for hours and minutes
    states_basis: bool = False  # it says whether it is for a piece or for the lot

    def duration(self, cell: Any, habits: Habits, unit: str, default: str) -> float:
        """Return a cell's time for one piece, or for the lot, in `unit`."""
        if is_dash(cell):
            return 0.0
        if self.is_rate:
            rate = number_of(cell, habits)
            return habits.seconds_in(self.time or default) / SECONDS_PER_UNIT[unit] / rate if rate else 0.0
        if self.is_minutes_seconds and (seconds := seconds_of(cell)) is not None:
            if text_of(cell).count(":") == 1 if isinstance(cell, str) else self.is_stored_as_hours:
                seconds /= 60
            return seconds / SECONDS_PER_UNIT[unit] / (self.pieces or 1)
        return duration_of(cell, habits, unit, self.time or default) / (self.pieces or 1)

    def describe(self, default: str) -> str:
        time = "minutes:seconds" if self.is_minutes_seconds else self.time or default
        if self.is_rate:
            return f"pieces per {time[:-1]}"
        return (
            f"{time} per {'lot' if self.pieces is None else 'piece' if self.pieces == 1 else f'{self.pieces:g} pieces'}"
        )


def unit_from(text: str) -> Unit | None:
    """Return the unit that a text states, or None if it is none that we know."""
    first, *rest = (part.strip() for part in re.split(_PER, text.lower(), maxsplit=1))
    first = re.sub(r"^(in|en)\s+", "", first)
    if not rest and term_key(first) in ("pph", "uph"):
        return Unit("hours", is_rate=True, states_basis=True)
    if rest and meaning("units", first) == "piece" and (time := unit_of(rest[0])):
        return Unit(time, is_rate=True, states_basis=True)
    is_short = ":" in first and term_key(first) in _MINUTES_SECONDS
    time = "minutes" if is_short else "hours" if ":" in first and term_key(first) in _HOURS_MINUTES else unit_of(first)
    if time is None and (first or not rest):
        return None
    found = re.fullmatch(r"([1-9]\d{0,5}(?:[.,' ]000)?)?\s*(\D*)", rest[0] if rest else "")
    if found is None:
        return None
    count, basis = float(re.sub(r"\D", "", found[1] or "1")), meaning("units", found[2]) if found[2] else "piece"
    if basis == "piece" or (basis == "lot" and count == 1):
        return Unit(time, count if basis == "piece" else None, is_minutes_seconds=is_short, states_basis=bool(rest))
    return None


def basis_in(heading: str) -> Unit | None:
    """Return what a time is for, by a heading like "Run time per piece (min)" or "Hours each"."""
    found = re.search(rf"(?:{_PER})\s*([\d.,]*\s*[^\W\d]*)|\b(each)\b", heading.lower())
    return unit_from(f"per {found[1] or found[2]}") if found and (found[1] or found[2]) else None


def unit_among(heading: str) -> str | None:
    """Return the unit of time that is any word of a heading, as in "Mins each"."""
    text = re.sub(_NO_UNITS, "", heading, flags=re.I)
    words = (word for word in re.findall(r"[^\W\d_]+", text) if len(word) > 1 or f"({word}" in text)
    return next(filter(None, map(unit_of, words)), None)


def per_own_piece(text: str) -> tuple[str, Unit] | None:
    """Read a unit like cases/h or min/kg. Return what it counts, and the unit in which that is a piece."""
    for word in reversed(re.findall(r"[^\W\d_]+", text)):
        if (word == "m" or not meaning("units", word)) and (unit := unit_from(re.sub(rf"\b{word}\b", "pc", text))):
            return word, unit
    return None


def is_timed(heading: str) -> bool:
    """Tell a heading like "Est. hours" or "Press (s)"."""
    return mentions(heading, "time") or unit_from(split_heading(heading)[1]) is not None


def looks_like_unit(text: str) -> bool:
    return bool(re.search(_PER, text.lower())) or any(map(unit_of, re.findall(r"[^\W\d_]{3,}", text)))


def setup_unit(text: str) -> Unit | None:
    """Return the unit of a time that has nothing to do with pieces."""
    unit = unit_from(text) or unit_from(re.split(_PER, text)[0])
    return unit if unit and not unit.is_rate and unit.pieces in (1, None) else None
