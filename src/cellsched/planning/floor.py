"""Times work job by job from any state of the line, in which each machine may be set up for another group."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.learning import learning_curve
from cellsched.model.parts import Job, Worker
from cellsched.model.schedule import Operation
from cellsched.planning.rest import machine_states, setups_from_closed_group, setups_made
from cellsched.planning.rewriting import tables_of
from cellsched.planning.validation import forbidden_changeover


class Floor:
    def __init__(
        self, instance: Instance, rows: Sequence[Operation], crew: Mapping[str, str], not_before: Sequence[float]
    ) -> None:
        self.rows = list(rows)
        self._instance = instance
        free_at, self._set_up_for = machine_states(instance, rows)
        self._free_at = [max(times) for times in zip(free_at, not_before, strict=True)]
        self._made = setups_made(rows, by_worker=bool(crew))
        self._ends = {(row.job, row.machine): row.end for row in rows}
        workers = {worker.name: worker for worker in (*instance.shop.absent, *instance.workers)}
        self._crew = [
            workers.get(crew[name], Worker(crew[name])) if name in crew else None for name in instance.machines
        ]

    def run(self, job: Job, group: str, opens_batch: Sequence[str] = ()) -> None:
        """Run a job on the machines that it still needs. On those in `opens_batch`, a setup comes first in any case."""
        ready = 0.0
        for machine, (name, worker) in enumerate(zip(self._instance.machines, self._crew, strict=True)):
            if (job.name, name) in self._ends:
                ready = max(ready, self._ends[job.name, name])
                continue
            if self._set_up_for[machine] != group or name in opens_batch:
                self._set_up(machine, group)
            start = max(ready, self._free_at[machine])
            ready = self._free_at[machine] = start + job.times[machine]
            self.rows.append(Operation(name, worker.name if worker else None, group, job.name, start, ready))

    def _set_up(self, machine: int, group: str) -> None:
        name, worker, source = self._instance.machines[machine], self._crew[machine], self._set_up_for[machine]
        nominal = self._nominal(machine, source, group)
        if nominal == math.inf:
            raise NoPlanError(
                f"the committed work cannot run: {forbidden_changeover(source, group, [name])}", proven=True
            )
        maker = worker.name if worker else name
        self._made[maker] += 1
        factor = (worker and worker.factor_on(machine)) or 1.0
        learning = float(learning_curve(self._instance, worker, np.array([float(self._made[maker])]))[0])
        start = self._free_at[machine]
        self._free_at[machine], self._set_up_for[machine] = start + nominal * factor * learning, group
        self.rows.append(
            Operation(
                name,
                worker.name if worker else None,
                group,
                None,
                start,
                self._free_at[machine],
                nominal,
                factor,
                learning,
            )
        )

    def _nominal(self, machine: int, source: str | None, target: str) -> float:
        index = self._instance._group_index
        if source == target or (
            source is None and self._instance.shop.current_groups.get(self._instance.machines[machine]) == target
        ):
            return 0.0
        if target in index and (source is None or source in index):
            between, initial = tables_of(self._instance, self._crew[machine])
            return float((initial if source is None else between[index[source]])[index[target], machine])
        source = source or self._instance.shop.current_groups.get(self._instance.machines[machine])
        return setups_from_closed_group(self._instance, source, [target], machine)[0]
