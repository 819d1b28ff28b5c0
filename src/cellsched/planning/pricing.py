"""Puts orders of jobs and queues of steps through the floor, keeping the setters that a plan had for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.operations import Activity, Kind
from cellsched.model.plan import JobStep, Plan, Setup, batches_of
from cellsched.model.resource import holders_for
from cellsched.planning.rest import Rest
from cellsched.planning.state import in_time
from cellsched.timing._problem import beats
from cellsched.timing._routes import Routes
from cellsched.timing.floor import Queues, Record, Trouble, queues_of_sequence, record

WORTH_A_CHANGE = 0.01  # a gain of a smaller share does not justify moving work

Setups = Mapping[JobStep, Activity]  # for each step, the setup that was planned for its batch
Shares = Mapping[JobStep, float]  # for each step that was interrupted, the share of its time that is left


class Pricer:
    """The floor, packed once for the work that is left."""

    def __init__(
        self,
        rest: Rest,
        crew: Mapping[str, str],
        setups: Setups | None = None,
        shares: Shares | None = None,
        machine_of: Mapping[JobStep, str] | None = None,
    ) -> None:
        instance = rest.instance
        self.rest = rest
        self.names = rest.names_under({}, machine_of or {})
        self.keys = self.names.all_keys
        self.index = self.names.index
        self.n_priced = 0  # steps, as a measure of the work spent
        self.routes = self._with_shares(shares) if shares else self.names.routes
        self._workers = {worker.name: number for number, worker in enumerate(instance.workers)}
        self._crew = np.array([self._workers.get(crew.get(name, ""), i) for i, name in enumerate(instance.machines)])
        self._setups = (setups or {}) if self.routes.is_shared else {}

    def _with_shares(self, shares: Shares) -> Routes:
        packed = self.names.routes.packed
        options = packed.options.copy()
        for key, share in shares.items():
            first, stop = packed.steps["first_option"][self.index[key] : self.index[key] + 2]
            options["time"][first:stop] *= share
        return Routes(packed._replace(options=options))

    def of_queues(self, machine_of: Mapping[JobStep, str], planned: Sequence[Activity] = ()) -> Record:
        """Time some steps, which each machine takes in the order given. Setters keep their setups and their order.

        Resources keep the steps and the order that they have in the `planned` rows.
        """
        index = {name: number for number, name in enumerate(self.rest.instance.machines)}
        order = np.array([self.index[key] for key in machine_of], dtype=np.int32)
        machines = np.array([index.get(machine, -1) for machine in machine_of.values()], dtype=np.int32)
        option = np.full(len(self.keys), -1, dtype=np.int32)
        option[order] = np.where(machines < 0, -1, self.names.options_on(order, machines))
        queues = self._with_old_rounds(Queues(order, option, self._crew))
        if self.routes.n_needs:
            rank = np.full(len(self.keys), len(planned), dtype=np.int32)
            for place, row in reversed(list(enumerate(planned))):
                if row.kind != Kind.SERVICE and (step := self.index.get((row.job or "", row.step))) is not None:
                    rank[step] = place
            queues = queues._replace(holder=self.holders_in(planned), rank=rank)
        return self._timed(queues)

    def holders_in(self, rows: Sequence[Activity]) -> Ints:
        """Return the resource that some rows have for each need, if they still meet all of a step's needs. Else -1."""
        instance = self.rest.instance
        index = {resource.name: number for number, resource in enumerate(instance.resources)}
        first_need = self.routes.packed.steps["first_need"]
        holder = np.full(self.routes.n_needs, -1, dtype=np.int32)
        for row in rows:
            if row.resources and (step := self.index.get((row.job or "", row.step))) is not None:
                route = instance.routes[instance.job_index[row.job or ""]]
                needs = route[row.step - 1].needs if route else ()
                if names := holders_for([[name for name in need if name in row.resources] for need in needs]):
                    holder[first_need[step] : first_need[step + 1]] = [index[name] for name in names]
        return holder

    def setters_for(self, setups: Sequence[Activity]) -> Ints:
        """Return the index of each planned setup's shared worker, or -1 if they are no longer there for it."""
        if not self.routes.is_shared:
            return np.full(len(setups), -1, dtype=np.int32)
        setters = np.array([self._workers.get(row.worker or "", -1) for row in setups], dtype=np.int32)
        starts = np.array([row.start for row in setups])
        ends = np.array([row.end for row in setups])
        for worker, absences in enumerate(self.rest.instance.away_windows):
            own = np.flatnonzero((setters == worker) & (ends > starts))
            setters[own[absences.meet(starts[own], ends[own])]] = -1
        return setters

    def of_order(self, jobs: Sequence[str], at_any_cost: bool = False) -> Record:
        """Time one sequence for all machines. Shared setters keep their rounds, unless others do better."""
        numbers = np.array([self.rest.instance.job_index[job] for job in jobs], dtype=np.int32)
        by_rule = queues_of_sequence(self.routes, numbers, self._crew)
        as_before = self._with_old_rounds(by_rule)
        best = self._timed(as_before)
        if as_before is by_rule or (at_any_cost and not best.score.broken):
            return best
        # A setup that has moved out of its setter's shift would wait a day for them.
        for queues in (as_before._replace(rank=None), by_rule):
            other = self._timed(queues)
            pairs = (other.score.value, best.score.value), (other.score.makespan, best.score.makespan)
            is_worth_it = best.score.broken or any(new < old * (1 - WORTH_A_CHANGE) for new, old in pairs)
            if is_worth_it and beats(other.score, best.score):
                best = other
        return best

    def plan_of(self, draft: Plan, jobs: Sequence[str], at_any_cost: bool = False) -> Plan:
        """Return a draft with an order of jobs as its sequence, and with the rounds that the floor makes for that."""
        instance = self.rest.instance
        sequence = batches_of(jobs, instance.group_of.__getitem__)
        if not self.routes.is_shared or (timed := self.of_order(jobs, at_any_cost)).score.broken:
            return replace(draft, sequence=sequence, rounds={}, rounds_for=None)
        batch_of = {job: number for number, batch in enumerate(sequence, 1) for job in batch.jobs}
        rounds: dict[str, list[Setup]] = {worker.name: [] for worker in instance.workers}
        setups = timed.rows[timed.rows["worker"] >= 0]
        for worker, step, machine in setups[["worker", "step", "machine"]][np.argsort(setups["turn"])].tolist():
            rounds[instance.workers[worker].name].append((batch_of[self.keys[step][0]], instance.machines[machine]))
        return replace(draft, sequence=sequence, rounds=rounds, rounds_for=tuple(jobs))

    def rows_of(self, timed: Record) -> list[tuple[Activity, Trouble | None]]:
        """Return the rows by name, each with the reason why it cannot be made, if there is one."""
        instance = self.rest.instance
        first_need = self.routes.packed.steps["first_need"]
        found = []
        for row in timed.rows:
            job, step = self.keys[row["step"]]
            kind = Kind(row["kind"])
            worker = row["worker"]
            if kind == Kind.JOB and self.routes.has_workers:
                worker = self._crew[row["machine"]]
            holders = timed.holder[first_need[row["step"]] : first_need[row["step"] + 1]]
            activity = Activity(
                machine=instance.machines[row["machine"]] if kind != Kind.OUTSIDE else "",
                worker=instance.workers[worker].name if instance.workers and worker >= 0 else None,
                group=instance.group_of[job],
                job=job,
                kind=kind,
                step=step,
                resources=tuple(
                    instance.resources[holder].name for holder in holders if holder >= 0 and kind != Kind.SERVICE
                ),
                **{key: row[key].item() for key in ("start", "end", "paused", "resumed")},
                **{key: row[key].item() for key in ("nominal", "factor", "learning") if kind == Kind.SETUP},
            )
            found.append((activity, Trouble(row["trouble"]) if row["trouble"] else None))
        return found

    def _timed(self, queues: Queues) -> Record:
        self.n_priced += len(self.keys) + 200  # a call costs as much as so many steps
        return record(self.routes, queues)

    def _with_old_rounds(self, queues: Queues) -> Queues:
        """A step whose batch had no setup is served just before the next one on its machine that had."""
        if not self._setups:
            return queues
        setter, old_rank = self._old_rounds
        rank = old_rank.copy()
        machines = self.routes.packed.options["machine"][queues.option[queues.order]]
        for machine in range(len(self.rest.instance.machines)):
            steps = queues.order[machines == machine][::-1]
            following = np.maximum.accumulate(np.where(old_rank[steps] >= 0, np.arange(1, len(steps) + 1), 0))
            rank[steps] = np.append(len(rank), old_rank[steps])[following]
        return queues._replace(setter=setter, rank=rank)

    @cached_property
    def _old_rounds(self) -> tuple[Ints, Ints]:
        """For each step, the setter who is still able to make its old setup, and that setup's place in time; or -1."""
        setter = np.full(len(self.keys), -1, dtype=np.int32)
        rank = setter.copy()
        own = {self.index[key]: row for key, row in self._setups.items() if key in self.index}
        spans = list(map(in_time, own.values()))
        places = {span: place for place, span in enumerate(sorted(set(spans)))}
        rank[list(own)] = [places[span] for span in spans]
        setter[list(own)] = self.setters_for(list(own.values()))
        return setter, rank


def setups_of(rows: Sequence[Activity]) -> dict[JobStep, Activity]:
    """Return the setup of each step's batch, among rows that stand in the order of time on each machine."""
    last: dict[str, Activity] = {}
    found = {}
    setup_kind = Kind.SETUP  # looking up an enum's members is slow
    job_kind = Kind.JOB
    for row in rows:
        if row.kind == setup_kind:
            last[row.machine] = row
        elif row.kind == job_kind and row.job and (setup := last.get(row.machine)) and setup.group == row.group:
            found[row.job, row.step] = setup
    return found
