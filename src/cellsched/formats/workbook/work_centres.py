"""The machines that a name stands for: one machine, or those of a work centre."""

import re
from collections.abc import Iterable
from typing import Any

from cellsched.formats.workbook.cells import several_of
from cellsched.formats.workbook.values import Habits, name_key
from cellsched.model.limits import MAX_ROUTED_MACHINES, check_count


class WorkCentres:
    def __init__(self) -> None:
        self.machines: list[str] = []
        self.members: dict[str, list[str]] = {}  # by work centre, which may have none
        self.centre_of: dict[str, str] = {}
        self._machine_named: dict[str, str] = {}
        self._centre_named: dict[str, str] = {}

    def add(self, machine: str | None, centre: str | None = None) -> None:
        """Note a machine, a work centre, or that the one is in the other. Each keeps its first spelling."""
        if centre:
            centre = self._centre_named.setdefault(name_key(centre), centre)
            self.members.setdefault(centre, [])
        if machine is None:
            return
        if name_key(machine) not in self._machine_named:
            self._machine_named[name_key(machine)] = machine
            self.machines.append(machine)
            check_count(len(self.machines), MAX_ROUTED_MACHINES, "machines")
        machine = self._machine_named[name_key(machine)]
        if centre and machine not in self.members[centre]:
            self.members[centre].append(machine)
            self.centre_of.setdefault(machine, centre)

    @property
    def names(self) -> list[str]:
        """The machines, and then the work centres that are not named like one."""
        return self.machines + [name for key, name in self._centre_named.items() if key not in self._machine_named]

    def named(self, cell: Any, prefers_centre: bool = False) -> tuple[str, ...] | None:
        """Return the machines that one name stands for, or None if it is not known."""
        key = name_key(cell)
        if key in self._centre_named and (prefers_centre or key not in self._machine_named):
            return tuple(self.members[self._centre_named[key]])
        return (self._machine_named[key],) if key in self._machine_named else None

    def several(self, cell: Any, habits: Habits) -> list[str]:
        """Parse a name, a list of names, or * for all."""
        kind = "a machine or a work centre" if self.members else "a machine"
        names = several_of(self.names, f"{kind}, or * for all")(cell, habits)
        return list(dict.fromkeys(machine for name in names for machine in self.named(name) or ()))


def stem_of(machine: str) -> str:
    """Return a machine's name without its number or letter."""
    return re.sub(r"[\W_]*(\d+|\b[^\W\d])\W*$", "", machine)


def are_twins(machines: Iterable[str]) -> bool:
    """Tell names like Lathe 1 and Lathe 2."""
    stems = {name_key(stem_of(machine)) for machine in machines}
    return len(stems) == 1 and len(stems.pop()) > 1
