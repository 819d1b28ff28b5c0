"""Puts the changeovers between families and those by attributes together, in the instance's form."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.families import Attribute, Families, Value
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.setup_sheets import setup_sheets
from cellsched.formats.workbook.setups_reader import Listed, SetupsReader
from cellsched.formats.workbook.values import name_key
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.checks import Floats
from cellsched.model.shop import Changeover


@dataclass
class Changeovers:
    between: Floats | None = None
    initial: Floats | None = None
    current: dict[str, str] = field(default_factory=dict)  # by machine
    others: tuple[Changeover, ...] = ()
    longest: float = 0.0  # of each machine, summed


def read_changeovers(
    book: Book, machines: Sequence[str], centres: WorkCentres, listed: Listed, families: Families,
    current: Mapping[str, Value], settings: Settings,
) -> Changeovers:  # fmt: skip
    """`current` has what each machine is set up for."""
    if listed.visitors is not None and not (setup_sheets(book) or families.attributes):
        return Changeovers(current={machine: name for machine, (name, _) in current.items()})
    reader = SetupsReader(book, machines, centres, listed, settings)
    names, times = reader.read(current, needs_every_machine=listed.visitors is None and not families.attributes)
    for attribute in families.attributes:
        if served := [machine for machine in machines if machine in attribute.machines]:
            own = _by_attribute(book, served, centres, attribute, names, listed, families, current, settings)
            columns = [machines.index(machine) for machine in served]
            times[:, :, columns] = np.maximum(times[:, :, columns], own)
    times[range(len(names)), range(len(names))] = 0
    n = len(listed.sizes)
    number_of = {name_key(name): number for number, name in enumerate(names)}
    first_rows = [
        number_of.get(name_key(current[machine][0]), -1) if machine in current else -1 for machine in machines
    ]
    # What is not given is for a machine that those families do not visit.
    initial = np.nan_to_num(times[first_rows, :n, range(len(machines))].T, posinf=np.inf)
    between = np.nan_to_num(times[:n, :n], posinf=np.inf)
    if n > 1 and not (setup_sheets(book) or families.attributes):
        book.warnings.append("there is no sheet Setup or Changeovers, so changing the family takes no time")
    return Changeovers(
        between if between.any() else None,
        initial if initial.any() else None,
        {machine: names[row] for machine, row in zip(machines, first_rows, strict=True) if row >= 0},
        _others(names, times, n, keeps_start=bool(current)),
        float(np.where(np.isfinite(times), times, 0).max(axis=(0, 1), initial=0).sum()),
    )


def _by_attribute(
    book: Book, served: Sequence[str], centres: WorkCentres, attribute: Attribute, names: Sequence[str], listed: Listed,
    families: Families, current: Mapping[str, Value], settings: Settings,
) -> Floats:  # fmt: skip
    """Return [from family or the start, to family, machine] by the values that the families have."""

    def value_of(family: str) -> Value | None:
        return families.values.get(family, {}).get(attribute.name)

    def values_among(own: Collection[str]) -> set[str]:
        return {value[0] for family in own if (value := value_of(family))}

    cells = dict(filter(None, map(value_of, reversed(list(listed.sizes)))))
    visitors = listed.visitors and {machine: values_among(listed.visitors[machine]) for machine in served}
    spelled = {name_key(value): value for value in cells}
    values = Listed(Counter(spelled.values()), {value: cells[value] for value in spelled.values()}, [], visitors)
    # What a machine ran last may also be named by the value itself.
    last = {machine: value_of(own[0]) or own for machine, own in current.items() if machine in served}
    known, times = SetupsReader(book, served, centres, values, settings, attribute.sheet).read(last, False)
    number_of = {name_key(value): number for number, value in enumerate(known)}
    numbers = [number_of.get(name_key((value_of(name) or (name,))[0]), len(known) + 1) for name in names]
    padded = np.pad(times, ((0, 1), (0, 2), (0, 0)), constant_values=np.nan)
    return np.asarray(padded[[*numbers, len(known)]][:, numbers])


def _others(families: Sequence[str], times: Floats, n_open: int, keeps_start: bool) -> tuple[Changeover, ...]:
    """Keep the setups that the instance has no place for; replanning and converting need them."""
    is_kept = np.asarray(~np.isnan(times).all(axis=2))
    is_kept[:n_open, :n_open] = False
    is_kept[-1, :n_open] &= keeps_start
    np.fill_diagonal(is_kept, False)
    names = [*families, None]
    rows = np.where(np.isfinite(times[is_kept]), times[is_kept], None).tolist()  # type: ignore[call-overload]
    return tuple(
        Changeover(names[source], families[target], tuple(row))
        for (source, target), row in zip(np.argwhere(is_kept).tolist(), rows, strict=True)
    )
