"""Names everything that is wrong with the queues, the rounds and the uses of a plan for a cell with routes."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import JobStep, Plan
from cellsched.timing.floor import Queues
from cellsched.timing.step_names import StepNames

_MOST_HINTS = 20  # each compares a name with all others


class QueueChecker:
    """`whole` is the instance with the committed work, of which `names` knows only the steps that are left."""

    def __init__(self, whole: Instance, names: StepNames, faults: Faults) -> None:
        self._whole = whole
        self._names = names
        self._faults = faults
        self._n_hints = 0

    def check_queues(self, plan: Plan) -> None:
        """Each step that takes a machine stands once, on a machine that can do it."""
        names = self._names
        listed = self._steps_in(plan.queues, "queues", "machine", names.instance.machines)
        machine_index = {name: index for index, name in enumerate(names.instance.machines)}
        steps = np.array([step for step, _ in listed], dtype=np.int32)
        machines = np.array([machine_index[machine] for _, machine in listed], dtype=np.int32)
        first_option = names.routes.packed.steps["first_option"]
        for entry in np.flatnonzero(names.options_on(steps, machines) < 0).tolist():
            step, machine = listed[entry]
            options = names.routes.packed.options["machine"][first_option[step] : first_option[step + 1]]
            able = " or ".join(names.instance.machines[index] for index in options.tolist())
            cause = f"only {able} can do it" if able else "it is work outside, which stands in no queue"
            self._faults.add(f"queues: {names.text(step)} stands on {machine}, but {cause}")
        self._check_once(steps, np.diff(first_option) > 0, "queues: {} stands in no queue", "queues: {} stands there")

    def check_rounds(self, plan: Plan, needs_somebody: Ints) -> None:
        """Each setup that takes time, as `needs_somebody` lists them, is in one worker's round."""
        names = self._names
        listed = self._steps_in(plan.rounds, "rounds", "worker", names.worker_index)
        is_needed = np.zeros(names.routes.n_steps, dtype=np.bool_)
        is_needed[needs_somebody] = True
        for step, worker in listed:
            if not is_needed[step]:
                self._faults.add(
                    f"rounds of {worker}: the setup for {names.text(step)} needs nobody, as it takes no time or is "
                    "not made; remove it"
                )
        missing = (
            "rounds: nobody makes the setup for {}; add it, or remove the rounds and let the dispatch rule make them"
        )
        steps = np.array([step for step, _ in listed], dtype=np.int32)
        self._check_once(steps, is_needed, missing, "rounds: the setup for {} stands there")

    def check_uses(self, plan: Plan, queues: Queues) -> None:
        """Each step stands in the queue of one resource for each of its needs. `queues` has the uses that fit."""
        names = self._names
        held: dict[int, list[str]] = {}
        for step, resource in self._steps_in(plan.uses, "uses", "resource", names.resource_index):
            held.setdefault(step, []).append(resource)
        steps = names.routes.packed.steps
        assert queues.holder is not None
        assert queues.use is not None
        for step in sorted(held.keys() | set(np.flatnonzero(np.diff(steps["first_need"])).tolist())):
            needs = slice(steps["first_need"][step], steps["first_need"][step + 1])
            if len(held.get(step, ())) != needs.stop - needs.start or (queues.holder[needs] < 0).any():
                wanted = " and ".join(f"({' or '.join(need)})" for need in names.needs_of(step)) or "no resource"
                found = ", ".join(held.get(step, ())) or "none"
                self._faults.add(f"uses: {names.text(step)} needs {wanted}, but has {found}")
            elif steps["is_under_way"][step] and queues.use[needs].any():
                self._faults.add(f"uses: {names.text(step)} is under way, so it has its resources first")

    def _check_once(self, steps: Ints, is_wanted: Collection[bool], missing: str, repeated: str) -> None:
        counts = Counter(steps.tolist())
        for step, count in counts.items():
            if count > 1:
                self._faults.add(f"{repeated.format(self._names.text(step))} {count} times; expected once")
        for step, wanted in enumerate(is_wanted):
            if wanted and step not in counts:
                self._faults.add(missing.format(self._names.text(step)), kind=missing)

    def _steps_in(
        self, lists: Mapping[str, Sequence[JobStep]], key: str, kind: str, owners: Collection[str]
    ) -> list[tuple[int, str]]:
        """Return each known step of some lists with its owner, and add a fault for all that is not known."""
        absent = {worker.name for worker in self._whole.shop.absent}
        found = []
        for owner, keys in lists.items():
            if owner not in owners:
                if keys:
                    cause = f"{owner} is not present" if owner in absent else f"there is no {kind} {owner}"
                    self._faults.add(f"{key}: {cause}{self._hint(owner, owners)}")
                continue
            for job, number in keys:
                step = self._names.index(job, number)
                if step is None:
                    self._faults.add(f"{key} of {owner}: {self._why_unknown(job, number)}")
                else:
                    found.append((step, owner))
        return found

    def _why_unknown(self, job: str, number: int) -> str:
        whole = self._whole
        if job in whole.job_index:
            n_steps = len(whole.route_of(whole.jobs[whole.job_index[job]]))
            if number > n_steps:
                return f"job {job} has no step {number}; its route has {n_steps}"
            return f"job {job}, step {number} is already part of the committed work; remove it"
        for entry in whole.shop.left_out:
            if entry.job.name == job:
                return f"job {job} is not to be planned ({entry.status}); remove it, or use replan"
        return f"there is no job {job}{self._hint(job, whole.job_index)}"

    def _hint(self, name: str, known: Collection[str]) -> str:
        self._n_hints += 1
        return suggestion(name, known) if self._n_hints <= _MOST_HINTS else ""
