"""The work that is left after a plan's committed rows, as an ordinary instance and the state that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.operations import Operation
from cellsched.model.parts import Group
from cellsched.model.plan import Plan
from cellsched.planning.rewriting import Tables, restricted, rewritten
from cellsched.planning.state import FloorState
from cellsched.timing._timeline import score_of_ends
from cellsched.timing.rules import features_of
from cellsched.timing.start import Start
from cellsched.timing.terms import job_terms


@dataclass(frozen=True)
class Rest:
    instance: Instance
    start: Start = field(default_factory=Start)

    @property
    def features(self) -> frozenset[str]:
        return features_of(self.instance, self.start)


def rest_after(instance: Instance, plan: Plan) -> Rest | None:
    """Return what is left to plan after the committed work, or None if nothing is."""
    if not plan.has_past:
        return Rest(instance)
    state = FloorState(instance, plan.committed, plan.now)
    left = [Group(g.name, [job for job in g.jobs if job.name not in state.finished]) for g in instance.groups]
    if not (groups := [group for group in left if group.jobs]):
        return None
    # After whole jobs of the paper's problem, each machine opens a new batch, also for the group that it has.
    goes_on = plan.frozen is not None or bool(instance.features) or bool(state.in_line)
    names = {group.name for group in groups}
    start = replace(
        state.start(),
        set_up_for=[group if goes_on and group in names else None for group in state.set_up_for],
        ready={job.name: state.ready_at(job) for job in state.in_line},
        steps_done={job.name: len(instance.route_of(job)) - len(state.route_left(job)) for job in state.in_line},
        settled=settled_score(instance, plan.committed),
    )
    return Rest(instance_after(state, groups), start)


def instance_after(state: FloorState, groups: Sequence[Group]) -> Instance:
    """Return an instance of some of the groups, whose machines begin as the state leaves them."""
    instance, names = state.instance, [group.name for group in groups]
    origin = [instance.group_index[name] for name in names]

    def rewrite(between: Floats, initial: Floats) -> Tables:
        opening = initial[origin]
        for machine, source in enumerate(state.set_up_for):
            if source in instance.group_index:
                opening[:, machine] = between[instance.group_index[source], origin, machine]
            elif source is not None:
                opening[:, machine] = setups_from_closed_group(instance, source, names, machine)
        return restricted(between, origin), opening

    return rewritten(instance, groups, rewrite, available_from=state.free_at)


def settled_score(instance: Instance, committed: Sequence[Operation]) -> Score:
    """Return the totals of the jobs that are wholly committed. One that is not open counts for the makespan alone."""
    state = FloorState(instance, committed)
    jobs = [job for job in instance.jobs if job.name in state.finished]
    ends = np.array([state.ready_at(job) for job in jobs], dtype=np.float64)
    score = score_of_ends(OBJECTIVES.index(instance.objective), job_terms(jobs, instance.shop), ends)
    makespan = max((row.end for row in committed if row.job is not None), default=0.0)
    return score._replace(makespan=makespan, value=makespan if instance.objective == "makespan" else score.value)


def setups_from_closed_group(
    instance: Instance, source: str | None, targets: Sequence[str], machine: int
) -> list[float]:
    """Return the nominal setups after a group that has no open job any more."""
    known = {entry.target: entry.times[machine] for entry in instance.shop.other_changeovers if entry.source == source}
    if not known and instance.setups is None:
        return [0.0] * len(targets)
    for target in targets:
        if target not in known:
            raise InputError(
                f"the plan needs the setup from {source or 'the start'} to {target} on machine "
                f"{instance.machines[machine]}, which is no longer given; keep both groups among the setups"
            )
    return [np.inf if (time := known[target]) is None else time for target in targets]
