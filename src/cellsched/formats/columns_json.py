"""Timed rows as columns in JSON, which stays small and quick for a plan of 100,000 steps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellsched.formats.json_text import has_keys
from cellsched.formats.timebase_json import typed
from cellsched.model import limits
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError
from cellsched.model.operations import Kind, Names, Operations

_INDICES = dict(zip(("machine", "worker", "group", "job", "resources"), Names._fields, strict=True))
_OF_SETUPS = ("nominal", "factor", "learning")  # these have an entry for each setup, and the others for each row
_REQUIRED = ("names", "kind", "machine", "group", "job", "step", "start", "end")
_OPTIONAL = ("worker", "resources", "paused", "resumed", *_OF_SETUPS)


def columns_entry(rows: Operations) -> dict[str, Any]:
    """Return the rows that were timed on the floor. A column that holds nothing is left out."""
    entry: dict[str, Any] = {"names": rows.names._asdict()}
    for key in (*_REQUIRED[1:], *_OPTIONAL):
        column = getattr(rows, key)
        if key in _OF_SETUPS:
            column = np.nan_to_num(column[rows.kind == Kind.SETUP])
        holds_something = (column >= 0).any() if key in _INDICES else column.any()
        if key in _REQUIRED or key in _OF_SETUPS or holds_something:
            is_whole = (column == np.round(column)).all() and np.abs(column).max(initial=0) < 2**53
            entry[key] = (column.astype(np.int64) if is_whole else column).tolist()
    return entry


def columns_from(entry: Any, what: str) -> Operations:
    """Return the rows of an entry, or raise InputError."""
    faults = Faults()
    if has_keys(entry, what, (*_REQUIRED, *_OF_SETUPS), _OPTIONAL, faults):
        has_keys(entry["names"], f"{what}: names", Names._fields, (), faults)
    faults.raise_if_any()
    names = Names(**typed(entry["names"], dict[str, list[str]], f"{what}: names"))
    ranges: dict[str, tuple[float, float]] = {key: (-1, len(getattr(names, own)) - 1) for key, own in _INDICES.items()}
    ranges |= {"kind": (0, max(Kind)), "step": (1, limits.MAX_STEPS)}
    ranges |= {key: (0, ranges[key][1]) for key in ("group", "job")}
    columns = {key: _numbers(entry[key], *ranges.get(key, (0, TIME.high))) for key in entry if key != "names"}

    is_setup = np.atleast_1d(columns["kind"]) == Kind.SETUP
    for key, column in columns.items():
        length = is_setup.sum() if key in _OF_SETUPS else len(is_setup)
        if column.ndim != (2 if key == "resources" else 1) or len(column) != length:
            raise InputError(f"{what}: {key} is damaged; remove {what}, which only replanning needs")
    for key in _OF_SETUPS:
        of_setups = columns[key]
        columns[key] = np.full(len(is_setup), np.nan)
        columns[key][is_setup] = of_setups
    return Operations(names, **columns)


def _numbers(values: Any, low: float, high: float) -> NDArray[np.float64]:
    """Return an array, which has no dimension if the values are not all numbers in a range."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return np.array(np.nan)
    return numbers if ((low <= numbers) & (numbers <= high)).all() else np.array(np.nan)
