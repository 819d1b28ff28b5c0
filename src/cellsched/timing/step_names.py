"""Between a plan's names and the indices of packed routes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.plan import PlainPairs, Plan
from cellsched.model.resource import holders_for
from cellsched.timing._routes import Routes
from cellsched.timing.floor import Queues, Record, RowKind, queues_of_sequence
from cellsched.timing.routes import StepKey, owners_of


class StepNames:
    """Names the steps of routes that were packed from an instance."""

    def __init__(self, instance: Instance, routes: Routes) -> None:
        self.instance = instance
        self.routes = routes
        self._packed = routes.packed
        self._job_names = np.array(list(instance.job_index), dtype=object)
        self._machine_index = {name: index for index, name in enumerate(instance.machines)}
        self.worker_index = {worker.name: index for index, worker in enumerate(instance.workers)}
        self.resource_index = {resource.name: index for index, resource in enumerate(instance.resources)}

    def keys(self, steps: Ints) -> list[StepKey]:
        """Return the job and the number of each of some steps."""
        jobs = self._job_names[self._packed.steps["job"][steps]]
        return list(zip(jobs.tolist(), self._packed.number[steps].tolist(), strict=True))

    def text(self, step: int) -> str:
        """Return a step as messages name it."""
        [(job, number)] = self.keys(np.array([step]))
        return f"job {job}, step {number}"

    @cached_property
    def all_keys(self) -> list[StepKey]:
        """The job and the number of every step."""
        return self.keys(np.arange(self.routes.n_steps, dtype=np.int32))

    @cached_property
    def index(self) -> dict[StepKey, int]:
        """The index of each step that is still to be done."""
        return dict(zip(self.all_keys, range(self.routes.n_steps), strict=True))

    def indices(self, keys: Sequence[StepKey]) -> Ints:
        """Return the index of each of some steps, or -1 if there is no such step still to be done."""
        job_index = self.instance.job_index
        jobs = np.array([job_index.get(job, -1) for job, _ in keys], dtype=np.intp)
        numbers = np.array([number for _, number in keys], dtype=np.float64)
        first = self._packed.first_step[jobs]
        stop = self._packed.first_step[jobs + 1]
        if not self.routes.n_steps:
            return np.full(len(keys), -1, dtype=np.int32)
        steps = first + numbers - self._packed.number.take(first, mode="clip")
        return np.where((first <= steps) & (steps < stop), steps, -1).astype(np.int32)

    def options_on(self, steps: Ints, machines: Ints) -> Ints:
        """Return each step's option for a machine, or -1 where it has none."""
        if not self.routes.n_options:
            return np.full(len(steps), -1, dtype=np.int32)
        owners = owners_of(self._packed.steps["first_option"]).astype(np.int64)
        keys = owners * self.routes.n_machines + self._packed.options["machine"]
        by_key = np.argsort(keys, kind="stable")
        wanted = steps.astype(np.int64) * self.routes.n_machines + machines
        found = by_key[np.searchsorted(keys[by_key], wanted).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1).astype(np.int32)

    def crew_like(self, plan: Plan) -> Ints:
        """Return an order of all workers in which those of the plan stand at their machines."""
        instance = self.instance
        place = {plan.workers.get(machine): index for machine, index in self._machine_index.items()}
        places = [place.get(worker.name, len(instance.machines)) for worker in instance.workers]
        return np.argsort(places or np.arange(len(instance.machines)), kind="stable").astype(np.int32)

    def queues_like(self, plan: Plan) -> Queues:
        """Return the queues and the crew nearest to a plan's. Steps that it lacks come last, on their first machine."""
        job_index = self.instance.job_index
        jobs = dict.fromkeys([*(job_index[job] for job in plan.jobs if job in job_index), *range(len(job_index))])
        queues = queues_of_sequence(self.routes, np.array(list(jobs), dtype=np.int32), self.crew_like(plan))
        if not plan.queues:
            return queues
        steps, machines = self._listed(plan.queues, self._machine_index)
        options = self.options_on(steps, machines)
        queues.option[steps[options >= 0]] = options[options >= 0]
        order = np.concatenate([steps[options >= 0], queues.order])
        _, firsts = np.unique(order, return_index=True)
        return queues._replace(order=order[np.sort(firsts)])

    def with_rounds(self, queues: Queues, rounds: Mapping[str, Sequence[StepKey]]) -> Queues:
        """Return the queues with the shared workers' rounds."""
        setter = np.full(self.routes.n_steps, -1, dtype=np.int32)
        turn = np.zeros(self.routes.n_steps, dtype=np.int32)
        steps, workers = self._listed(rounds, self.worker_index)
        setter[steps] = workers
        turn[steps] = _places(workers)
        return queues._replace(setter=setter, turn=turn)

    def with_uses(self, queues: Queues, uses: Mapping[str, Sequence[StepKey]]) -> Queues:
        """Return the queues with those of the resources. A step whose resources do not meet its needs gets none."""
        holder = np.full(self.routes.n_needs, -1, dtype=np.int32)
        use = np.zeros(self.routes.n_needs, dtype=np.int32)
        steps, resources = self._listed(uses, self.resource_index)
        held: dict[int, dict[str, int]] = {}
        for step, resource, place in zip(steps.tolist(), resources.tolist(), _places(resources).tolist(), strict=True):
            held.setdefault(step, {})[self.instance.resources[resource].name] = place
        for step, places in held.items():
            chosen = holders_for([[name for name in need if name in places] for need in self.needs_of(step)]) or ()
            for need, name in enumerate(chosen, self._packed.steps["first_need"][step]):
                holder[need] = self.resource_index[name]
                use[need] = places[name]
        return queues._replace(holder=holder, use=use)

    def needs_of(self, step: int) -> list[list[str]]:
        """Return the names of the resources that can meet each need of a step."""
        first_need = self._packed.steps["first_need"]
        edges = self._packed.first_candidate[first_need[step] : first_need[step + 1] + 1].tolist()
        needs = np.split(self._packed.candidates[: edges[-1]], edges[:-1])[1:]
        return [[self.instance.resources[resource].name for resource in need.tolist()] for need in needs]

    def _listed(self, lists: Mapping[str, Sequence[StepKey]], owners: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Return the known steps of some lists, owner by owner, with their owners' indices."""
        known = {owners[name]: keys for name, keys in lists.items() if name in owners}
        steps = self.indices([key for keys in known.values() for key in keys])
        indices = np.repeat(np.array(list(known), dtype=np.int32), list(map(len, known.values())))
        return steps[steps >= 0], indices[steps >= 0]

    def plan(self, queues: Queues, timed: Record) -> Plan:
        """Return queues that the floor has timed as a Plan, with the rounds and the uses that it made of them."""
        instance = self.instance
        rows = timed.rows
        is_work = rows["kind"] == RowKind.JOB
        decided: dict[str, dict[str, PlainPairs]] = {}
        decided["queues"] = self._by_owner(instance.machines, rows["machine"][is_work], rows["step"][is_work])
        if self.routes.is_shared:
            is_setup = rows["kind"] == RowKind.SETUP
            decided["rounds"] = self._by_owner(self.worker_index, rows["worker"][is_setup], rows["step"][is_setup])
        if instance.resources:
            step_of_need = owners_of(self._packed.steps["first_need"])
            in_turn = np.argsort(timed.use, kind="stable")
            decided["uses"] = self._by_owner(self.resource_index, timed.holder[in_turn], step_of_need[in_turn])
        crew = queues.crew.tolist() if self.routes.has_workers else ()
        workers = {name: instance.workers[worker].name for name, worker in zip(instance.machines, crew, strict=False)}
        return Plan(
            workers=workers, queues=decided["queues"], rounds=decided.get("rounds", {}), uses=decided.get("uses", {})
        )

    def _by_owner(self, names: Iterable[str], owners: Ints, steps: Ints) -> dict[str, PlainPairs]:
        key_of = self.all_keys.__getitem__
        return {name: PlainPairs(map(key_of, steps[owners == owner].tolist())) for owner, name in enumerate(names)}


def _places(owners: Ints) -> Ints:
    """Return each entry's place among the entries of its owner, which stand together."""
    positions = np.arange(len(owners), dtype=np.int32)
    opens = np.diff(owners, prepend=-1) != 0
    places: Ints = positions - np.maximum.accumulate(np.where(opens, positions, 0))
    return places
