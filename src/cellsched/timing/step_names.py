"""Between a plan's names and the indices of packed routes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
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
        self._first_step = self._packed.first_step.tolist()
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

    def index(self, job: str, number: int) -> int | None:
        """Return a step's index, or None if there is no such step still to be done."""
        if job not in self.instance.job_index:
            return None
        index = self.instance.job_index[job]
        first, stop = self._first_step[index : index + 2]
        step = first + number - int(self._packed.number[first]) if first < stop else stop
        return step if first <= step < stop else None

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
        order = dict.fromkeys([*steps[options >= 0].tolist(), *queues.order.tolist()])
        return queues._replace(order=np.array(list(order), dtype=np.int32))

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
        pairs = [
            (step, owners[name])
            for name, keys in lists.items()
            for key in keys
            if name in owners and (step := self.index(*key)) is not None
        ]
        steps, indices = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        return steps, indices

    def plan(self, queues: Queues, timed: Record) -> Plan:
        """Return queues that the floor has timed as a Plan, with the rounds and the uses that it made of them."""
        instance = self.instance
        work = timed.rows[timed.rows["kind"] == RowKind.JOB]
        decided: dict[str, dict[str, list[StepKey]]] = {}
        decided["queues"] = self._by_owner(instance.machines, work["machine"], work["step"])
        if self.routes.is_shared:
            setups = timed.rows[(timed.rows["kind"] == RowKind.SETUP) & (timed.rows["worker"] >= 0)]
            decided["rounds"] = self._by_owner(self.worker_index, setups["worker"], setups["step"])
        if instance.resources:
            step_of_need = owners_of(self._packed.steps["first_need"])
            in_turn = np.argsort(timed.use, kind="stable")
            decided["uses"] = self._by_owner(self.resource_index, timed.holder[in_turn], step_of_need[in_turn])
        crew = queues.crew.tolist() if self.routes.has_workers else ()
        workers = {name: instance.workers[worker].name for name, worker in zip(instance.machines, crew, strict=False)}
        return Plan(
            workers=workers, queues=decided["queues"], rounds=decided.get("rounds", {}), uses=decided.get("uses", {})
        )

    def _by_owner(self, names: Iterable[str], owners: Ints, steps: Ints) -> dict[str, list[StepKey]]:
        lists: dict[str, list[StepKey]] = {name: [] for name in names}
        own = list(lists.values())
        for owner, key in zip(owners.tolist(), self.keys(steps), strict=True):
            if owner >= 0:
                own[owner].append(key)
        return lists


def _places(owners: Ints) -> Ints:
    """Return each entry's place among the entries of its owner, which stand together."""
    positions = np.arange(len(owners), dtype=np.int32)
    opens = np.diff(owners, prepend=-1) != 0
    places: Ints = positions - np.maximum.accumulate(np.where(opens, positions, 0))
    return places
