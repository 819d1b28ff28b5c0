"""Replaces top-level keys of an instance while it is read."""

from collections.abc import Mapping
from typing import Any

from cellsched.formats.instance_json import OPTIONS, instance_from, options_from
from cellsched.formats.parts_json import resource_from, worker_from
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.instance import Instance


def with_objective(changes: Mapping[str, Any], objective: str | None) -> dict[str, Any]:
    """Return the changes with the objective among them."""
    if objective is None:
        return dict(changes)
    if not isinstance(objective, str):
        raise InputError(f"objective is {shown(objective)}; expected a name such as tardiness")
    if changes.get("objective", objective) != objective:
        raise InputError(f"the objective is given as both {shown(objective)} and {shown(changes['objective'])}")
    return {**changes, "objective": objective}


def changed(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """Return the instance with changes, which may be spelled as in Python or as in JSON."""
    if not changes:
        return instance
    values, faults = dict(changes), Faults()
    if _holds_text(values.get("downtime")):
        values |= options_from({"downtime": values["downtime"]}, faults)
    if "wear" in values:
        values |= options_from({"wear": values["wear"]}, faults)
    for key, part_from in (("workers", worker_from), ("resources", resource_from)):
        if isinstance(values.get(key), list):
            values[key] = [
                part_from(entry, f"{key[:-1]} number {number}", faults, faults) if isinstance(entry, dict) else entry
                for number, entry in enumerate(values[key], 1)
            ]
    faults.raise_if_any()
    return instance.replace(**values)


def instance_from_changed(data: Any, name: str, changes: Mapping[str, Any]) -> Instance:
    """Put plain values into the document itself, so that those which they replace cannot stand in the way."""
    plain = {key: value for key, value in changes.items() if key in OPTIONS and isinstance(value, str | float | int)}
    instance = instance_from(data | plain if isinstance(data, dict) else data, name)
    return changed(instance, {key: value for key, value in changes.items() if key not in plain})


def _holds_text(downtime: object) -> bool:
    """JSON has clock times as text."""
    lists = (own for own in downtime if isinstance(own, list)) if isinstance(downtime, list) else ()
    return any(isinstance(end, str) for own in lists for window in own if isinstance(window, list) for end in window)
