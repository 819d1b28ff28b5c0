"""Checks the keys for the objective and the rules of the shop, and gives each its one stored form.

To add a rule:

1. Add the keyword to `Instance`, from which JSON and `replace` take it. Check it here, and name it in `features`.
2. Pack it in `timing/routes.py` and write it once in `timing/_steps.pxd`. Apply it in the floor, in `_placing.pxd` and
   in `tests/routed_reference.py`. `survey.py` must keep it from the kernels that do not know it.
3. If a line can have it, pack it in `timing/rules.py` and apply it in the timeline too. Then either teach it to the
   lanes in `fronts.pxi`, or clear `Costs.is_exact` so that the timeline judges each move.
4. Add whatever state it brings to `Tree.is_dominated`, and check each bound in docs/proofs.md.
5. Add it to `shop_data` in `tests/cells.py`, which puts it into all the random tests.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from cellsched.model import checks, limits
from cellsched.model.checks import is_list
from cellsched.model.errors import Faults, shown, suggestion
from cellsched.model.objective import OBJECTIVES
from cellsched.model.parts import Moment, Window
from cellsched.model.shop import Shop
from cellsched.model.wear import Wear, checked_wear

STAFFINGS = ("fixed", "shared")
_MOMENT = checks.Range(-checks.TIME.high, checks.TIME.high)
_ROOM = checks.Range(0, 1e9, whole=True)


def checked_rules(given: dict[str, Any], machines: Sequence[str], shop: Shop, faults: Faults) -> dict[str, Any]:
    """Return each rule in its stored form, and add a fault for each that is wrong."""
    rules = dict(given)
    for key, choices in (("objective", OBJECTIVES), ("staffing", STAFFINGS)):
        if not (isinstance(given[key], str) and given[key] in choices):
            faults.add(f"{key} is {shown(given[key])}; expected {', '.join(choices)}{suggestion(given[key], choices)}")
    for key in ("skip_zero_times", "overtaking"):
        rules[key] = _checked_flag(given[key], key, faults)
    splits = given["split_groups"]
    rules["split_groups"] = splits is not None and _checked_flag(splits, "split_groups", faults)
    rules["setup_needs_job"] = _checked_needs_job(given["setup_needs_job"], machines, faults)
    rules["wear"] = _checked_wear(given["wear"], machines, faults)
    rules["downtime"] = _checked_downtime(given["downtime"], machines, shop, faults)
    rules["buffers"] = _checked_buffers(given["buffers"], machines, faults)
    return rules


def fit_rules_to_routes(given: dict[str, Any], rules: dict[str, Any], faults: Faults) -> None:
    """Refuse the two rules that only a line in one sequence can have."""
    because = "a cell with a route, after, resources or overtaking"
    if rules["buffers"]:
        faults.add(f"buffers: {because} cannot have limited room, as its queues could block each other for ever")
    if given["split_groups"] is None:
        rules["split_groups"] = None  # as False could not be given back to the constructor
    elif not rules["split_groups"]:
        faults.add(f"split_groups is false, but in {because} each machine has its own order; leave the key out")


def _checked_flag(value: object, what: str, faults: Faults) -> bool:
    if not isinstance(value, bool | np.bool_):
        faults.add(f"{what} is {shown(value)}; expected true or false")
        return False
    return bool(value)


def _checked_needs_job(value: Any, machines: Sequence[str], faults: Faults) -> bool | tuple[bool, ...]:
    if not is_list(value):
        return _checked_flag(value, "setup_needs_job", faults)
    if not _has_entry_for_each(value, "setup_needs_job", "true or false", machines, faults):
        return False
    entries = zip(machines, value, strict=True)
    flags = tuple(_checked_flag(entry, f"setup_needs_job on machine {name}", faults) for name, entry in entries)
    return flags[0] if len(set(flags)) == 1 else flags


def _checked_wear(wear: Any, machines: Sequence[str], faults: Faults) -> tuple[Wear | None, ...] | None:
    if wear is None or not _has_entry_for_each(wear, "wear", "null or its wear", machines, faults):
        return None
    checked = tuple(checked_wear(entry, name, faults) for name, entry in zip(machines, wear, strict=True))
    return checked if any(checked) else None


def check_moment(value: object, what: str, shop: Shop, faults: Faults, allowed: checks.Range = _MOMENT) -> bool:
    """A moment is a working time or, if the shop has a start, a clock time."""
    if not isinstance(value, datetime):
        return allowed.check(value, what, faults)
    if shop.start is None or value.tzinfo is not None:
        faults.add(f"{what} is {value}; a date needs the shop's start, and no time zone")
        return False
    return True


def checked_windows(windows: object, what: str, shop: Shop, faults: Faults) -> tuple[Window, ...]:
    if not is_list(windows):
        faults.add(f"{what} is {shown(windows)}; expected a list of [from, to]")
        return ()
    if len(windows) > limits.MAX_WINDOWS:
        faults.add(f"{what} has {len(windows):,} entries; the limit is {limits.MAX_WINDOWS:,}")
        return ()
    kept = []
    for number, window in enumerate(windows, 1):
        place = f"{what}, entry {number}"
        if not (is_list(window) and len(window) == 2):
            faults.add(f"{place} is {shown(window)}; expected [from, to]")
        elif all(check_moment(time, f"{place}: {end}", shop, faults, checks.TIME) for time, end in _ends(window)):
            start, end = (time if isinstance(time, datetime) else float(time) for time in window)
            if _is_backwards(start, end, shop):
                faults.add(f"{place} runs from {shown(start)} to {shown(end)}; expected an end after its start")
            kept.append((start, end))
    return tuple(kept)


def _ends(window: Sequence[Any]) -> list[tuple[Any, str]]:
    return [(window[0], "from"), (window[1], "to")]


def _is_backwards(start: Moment, end: Moment, shop: Shop) -> bool:
    if isinstance(start, datetime) and isinstance(end, datetime):
        return end < start
    return shop.working_time(end) < shop.working_time(start)


def _has_entry_for_each(value: object, key: str, kind: str, machines: Sequence[str], faults: Faults) -> bool:
    if is_list(value) and len(value) == len(machines):
        return True
    found = f"has {len(value)} entries" if is_list(value) else f"is {shown(value)}"
    faults.add(f"{key} {found}; expected {kind} for each of the {len(machines)} machines")
    return False


def _checked_downtime(
    downtime: Any, machines: Sequence[str], shop: Shop, faults: Faults
) -> tuple[tuple[Window, ...], ...] | None:
    if downtime is None or not _has_entry_for_each(downtime, "downtime", "a list of [from, to]", machines, faults):
        return None
    lists = zip(machines, downtime, strict=True)
    checked = tuple(checked_windows(own, f"downtime of machine {name}", shop, faults) for name, own in lists)
    return checked if any(checked) else None


def _checked_buffers(buffers: Any, machines: Sequence[str], faults: Faults) -> tuple[int | None, ...] | None:
    def room(value: Any, what: str) -> int | None:
        whole = int(value) if isinstance(value, float) and value.is_integer() else value
        return int(whole) if whole is not None and _ROOM.check(whole, what, faults) else None

    rooms: list[int | None] = []
    if not is_list(buffers):
        rooms = [room(buffers, "buffers")] * len(machines)
    elif _has_entry_for_each(buffers, "buffers", "a number or null", machines, faults):
        rooms = [room(entry, f"buffers in front of {name}") for name, entry in zip(machines, buffers, strict=True)]
    return (None, *rooms[1:]) if any(entry is not None for entry in rooms[1:]) else None
