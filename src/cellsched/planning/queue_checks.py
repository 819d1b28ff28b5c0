"""Names everything that is wrong with the queues, the rounds and the uses of a plan for a cell with routes."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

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
        steps, machines = self._steps_in(plan.queues, "queues", "machine", names.instance.machines)
        first_option = names.routes.packed.steps["first_option"]
        for entry in np.flatnonzero(names.options_on(steps, machines) < 0).tolist():
            step = steps[entry]
            machine = names.instance.machines[machines[entry]]
            options = names.routes.packed.options["machine"][first_option[step] : first_option[step + 1]]
            able = " or ".join(names.instance.machines[index] for index in options.tolist())
            cause = f"only {able} can do it" if able else "it is work outside, which stands in no queue"
            self._faults.add(f"queues: {names.text(step)} stands on {machine}, but {cause}")
        self._check_once(steps, np.diff(first_option) > 0, "queues: {} stands in no queue", "queues: {} stands there")

    def check_rounds(self, plan: Plan, needs_somebody: Ints) -> None:
        """Each setup that takes time, as `needs_somebody` lists them, is in one worker's round."""
        names = self._names
        workers = list(names.worker_index)
        steps, makers = self._steps_in(plan.rounds, "rounds", "worker", workers)
        is_needed = np.zeros(names.routes.n_steps, dtype=np.bool_)
        is_needed[needs_somebody] = True
        for entry in np.flatnonzero(~is_needed[steps]):
            self._faults.add(
                f"rounds of {workers[makers[entry]]}: the setup for {names.text(steps[entry])} needs nobody, as it "
                "takes no time or is not made; remove it"
            )
        missing = (
            "rounds: nobody makes the setup for {}; add it, or remove the rounds and let the dispatch rule make them"
        )
        self._check_once(steps, is_needed, missing, "rounds: the setup for {} stands there")

    def check_uses(self, plan: Plan, queues: Queues) -> None:
        """Each step stands in the queue of one resource for each of its needs. `queues` has the uses that fit."""
        names = self._names
        held: dict[int, list[str]] = {}
        resources = list(names.resource_index)
        users, holders = self._steps_in(plan.uses, "uses", "resource", resources)
        for step, holder in zip(users.tolist(), holders.tolist(), strict=True):
            held.setdefault(step, []).append(resources[holder])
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

    def _check_once(self, steps: Ints, is_wanted: NDArray[np.bool_], missing: str, repeated: str) -> None:
        counts = np.bincount(steps, minlength=len(is_wanted))
        for step in dict.fromkeys(steps[counts[steps] > 1].tolist()):
            self._faults.add(f"{repeated.format(self._names.text(step))} {counts[step]} times; expected once")
        for step in np.flatnonzero(is_wanted & (counts == 0)).tolist():
            self._faults.add(missing.format(self._names.text(step)), kind=missing)

    def _steps_in(
        self, lists: Mapping[str, Sequence[JobStep]], key: str, kind: str, owners: Sequence[str]
    ) -> tuple[Ints, Ints]:
        """Return the known steps of some lists with their owners' indices. Add a fault for all that is not known."""
        absent = {worker.name for worker in self._whole.shop.absent}
        steps: list[int] = []
        indices: list[int] = []
        for owner, keys in lists.items():
            if owner not in owners:
                if keys:
                    cause = f"{owner} is not present" if owner in absent else f"there is no {kind} {owner}"
                    self._faults.add(f"{key}: {cause}{self._hint(owner, owners)}")
                continue
            own = self._names.indices(keys)
            for place in np.flatnonzero(own < 0).tolist():
                self._faults.add(f"{key} of {owner}: {self._why_unknown(*keys[place])}")
            steps += own[own >= 0].tolist()
            indices += [owners.index(owner)] * (len(steps) - len(indices))
        return np.array(steps, dtype=np.int32), np.array(indices, dtype=np.int32)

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
