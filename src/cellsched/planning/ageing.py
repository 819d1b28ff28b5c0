"""How old a machine is after its rows, and after those that a plan has forgotten."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cellsched.model.operations import Activity, Kind
from cellsched.model.step import Step
from cellsched.model.traces import Traces
from cellsched.model.wear import Wear


class Use(NamedTuple):
    """A step, or a run of forgotten ones, which has no row."""

    end: float
    time: float  # what it adds to the age
    row: Activity | None = None


class Ageing(NamedTuple):
    """A machine's age, when its last service ended, and its uses since."""

    age: float
    serviced: float | None
    uses: list[Use]


def ageing_of(
    wear: Wear, machine: str, rows: Sequence[Activity], traces: Traces, step_of: Callable[[Activity], Step | None]
) -> Ageing:
    """Follow a machine from its last service. Work that a first plan found done is in the age as given."""
    services = [row.end for row in rows if row.kind == Kind.SERVICE]
    if machine in traces.serviced:
        services.append(traces.serviced[machine])
    serviced = max(services, default=None)
    age = wear.age if serviced is None else 0.0
    known = [Use(*run) for run in traces.work.get(machine, ())]
    known += [Use(row.end, row.duration if row.nominal is None else row.nominal, row) for row in rows if row.is_step]
    uses = []
    for use in sorted((use for use in known if use.end > (serviced or 0.0)), key=lambda use: use.end):
        time = use.time
        if use.row:
            step = step_of(use.row)
            # The row of a job that is no longer listed has only its duration, which the wear has stretched.
            time = step.times[machine] if step and machine in step.times else time / (1 + wear.rate * age)
        uses.append(use._replace(time=time))
        age += time
    return Ageing(age, serviced, uses)
