"""Checks of single values and tables, each of which names the place, the value and what is expected."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from cellsched.model import limits
from cellsched.model.errors import Faults, InputError, shown

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Axis = tuple[str, Sequence[str]]  # how a message introduces an index ("on machine"), and the names along it


@dataclass(frozen=True)
class Range:
    """The numbers that a value may take."""

    low: float
    high: float = math.inf
    whole: bool = False
    low_excluded: bool = False

    def __contains__(self, value: object) -> bool:
        if not is_number(value) or (self.whole and not isinstance(value, numbers.Integral)):
            return False
        return (self.low < value if self.low_excluded else self.low <= value) and value <= self.high

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.high == math.inf:
            return f"{kind} above {self.low:g}" if self.low_excluded else f"{kind} of at least {self.low:g}"
        high = f"{self.high:,.0f}" if self.whole else f"{self.high:g}"
        if self.low_excluded:
            return f"{kind} above {self.low:g} and at most {high}"
        return f"{kind} from {self.low:g} to {high}"

    def check(self, value: object, what: str, faults: Faults) -> bool:
        valid = value in self
        if not valid:
            faults.add(f"{what} is {shown(value)}; expected {self}")
        return valid

    def require(self, value: object, what: str) -> None:
        if value not in self:
            raise InputError(f"{what} is {shown(value)}; expected {self}")


TIME = Range(0, limits.MAX_TIME)
FACTOR = Range(limits.MIN_FACTOR, limits.MAX_FACTOR)
LEARNING_RATE = Range(limits.MIN_LEARNING_RATE, 1)
SHARE = Range(0, 1)
WEIGHT = Range(0, limits.MAX_WEIGHT)
SETUPS_DONE = Range(0, limits.MAX_SETUPS_DONE)
SEED = Range(0, 2**63 - 1, whole=True)
COUNT = Range(1, 2**62, whole=True)
SECONDS = Range(0, low_excluded=True)


def check_limits(faults: Faults, *limits: tuple[object, Range, str]) -> None:
    """Check each (value, range, name) whose value is not None. A budget may be written like 1e4, so take its int."""
    for value, allowed, what in limits:
        if value is not None:
            is_budget = what in ("iterations", "evaluations")
            allowed.check(whole_if_integral(value) if is_budget else value, what, faults)


def whole_if_integral(value: Any) -> Any:
    return int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value


def is_number(value: object) -> TypeGuard[float]:
    return type(value) in (int, float) or (isinstance(value, numbers.Real) and not isinstance(value, bool))


def is_true(value: object) -> bool:
    return isinstance(value, bool | np.bool_) and bool(value)


def is_list(value: object) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def check_names(names: Iterable[object], kind: str, faults: Faults) -> None:
    """Names are text that is not blank, and differ."""
    counts: Counter[str] = Counter()
    for number, name in enumerate(names, 1):
        if isinstance(name, str) and name.strip():
            counts[name] += 1
        else:
            faults.add(f"{kind} number {number}: its name is {shown(name)}; expected text that is not blank")
    for name, count in counts.items():
        if count > 1:
            faults.add(f"{kind} {name}: {count} {kind}s have this name; names must differ")


def time_table(value: object, what: str, axes: Sequence[Axis], faults: Faults, setups: bool = False) -> Floats:
    """Return a read-only copy of a table of times, reporting each faulty entry.

    In a table of `setups`, None or infinity forbids a changeover, and a from-to diagonal is ignored.
    """
    shape = tuple(len(names) for _, names in axes)
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.shape == shape:
        table = value.astype(np.float64, order="C")
    else:
        table = np.zeros(shape)
        _fill(table, value, what, axes, faults, setups)
    if table.ndim == 3:
        table[np.diag_indices(shape[0])] = 0
    if table.size and not (table.min() >= 0 and table.max() <= limits.MAX_TIME):
        valid = (table >= 0) & ((table <= limits.MAX_TIME) | (setups & (table == np.inf)))
        for flat in np.flatnonzero(~valid):
            index = np.unravel_index(flat, shape)
            place = " ".join(f"{lead} {names[int(i)]}" for (lead, names), i in zip(axes, index, strict=True))
            TIME.check(float(table[index]), f"{what} {place}", faults)
    table.flags.writeable = False
    return table


def _fill(table: Floats, value: object, what: str, axes: Sequence[Axis], faults: Faults, setups: bool) -> None:
    lead, names = axes[0]
    if not is_list(value) or len(value) != len(names):
        found = f"has {len(value)} entries" if is_list(value) else f"is {shown(value)}"
        faults.add(f"{what} {found}; expected a list of {len(names)}, one for each {lead.split()[-1]}")
    elif len(axes) > 1:
        for row, name, entry in zip(table, names, value, strict=True):
            _fill(row, entry, f"{what} {lead} {name}", axes[1:], faults, setups)
    elif all(type(entry) is float or (type(entry) is int and abs(entry) < 2**63) for entry in value):
        table[:] = value
    else:
        for index, (name, entry) in enumerate(zip(names, value, strict=True)):
            if setups and (entry is None or (is_number(entry) and entry == math.inf)):
                table[index] = math.inf
            elif TIME.check(entry, f"{what} {lead} {name}", faults):
                table[index] = entry
