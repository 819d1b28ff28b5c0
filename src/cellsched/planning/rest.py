"""The work that is left after a plan's committed rows, as an ordinary instance and the state that it starts from."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.operations import Operations
from cellsched.model.parts import Group, Job
from cellsched.model.plan import JobStep, Plan
from cellsched.planning.recall import recalled
from cellsched.planning.rewriting import Tables, restricted, rewritten
from cellsched.planning.state import FloorState, tooling_made_for
from cellsched.timing._routes import Routes
from cellsched.timing._timeline import score_of_ends
from cellsched.timing.routes import pack_routes
from cellsched.timing.rules import features_of
from cellsched.timing.start import Start
from cellsched.timing.step_names import StepNames
from cellsched.timing.terms import job_terms


@dataclass(frozen=True)
class Rest:
    """Jobs that are still to be planned, and where the floor stands."""

    instance: Instance
    start: Start = field(default_factory=Start)

    @property
    def features(self) -> frozenset[str]:
        """What takes it beyond the paper's problem."""
        return features_of(self.instance, self.start)

    @cached_property
    def names(self) -> StepNames:
        """Its steps, packed for the floor."""
        return StepNames(self.instance, Routes(pack_routes(self.instance, self.start)))

    def names_under(self, stages: Mapping[str, int], machine_of: Mapping[JobStep, str]) -> StepNames:
        """Return its steps, packed with the turns of some jobs and the machines of some steps."""
        if not (stages or machine_of):
            return self.names
        packed = pack_routes(self.instance, self.start, stages=stages, machine_of=machine_of)
        return StepNames(self.instance, Routes(packed))


def rest_after(instance: Instance, plan: Plan) -> Rest | None:
    """Return what is left to plan after the committed work, or None if nothing is."""
    terms = (plan.now, plan.frozen is None, plan.traces) if plan.has_past else ()
    return recalled("rest", (instance, plan.committed), terms, lambda: _rest_after(instance, plan))


def _rest_after(instance: Instance, plan: Plan) -> Rest | None:
    if not plan.has_past:
        return Rest(instance)
    rest = rest_of(FloorState.after(instance, plan.committed, plan.now, plan.traces))
    # Stored plans without a frozen time committed whole jobs, after which each machine opened a new batch.
    if rest and plan.frozen is None and not (instance.features or rest.start.steps_done):
        return Rest(rest.instance, replace(rest.start, set_up_for=()))
    return rest


def rest_of(state: FloorState, only: Container[str] | None = None) -> Rest | None:
    """Return the jobs that have steps left, on machines that begin as the state leaves them. None if there are none.

    `only` some of them may be asked for, with their parts.
    """
    instance = state.instance
    jobs = {job for job in instance.job_index if job not in state.finished and (only is None or job in only)}
    left = [Group(g.name, [_as_left(state, job) for job in g.jobs if job.name in jobs]) for g in instance.groups]
    if not (groups := [group for group in left if group.jobs]):
        return None
    names = [group.name for group in groups]
    origin = [instance.group_index[name] for name in names]

    def rewrite(between: Floats, initial: Floats) -> Tables:
        """A machine's group may have no job left, so the changeovers from it become the initial setups."""
        opening = initial[origin]
        for machine, source in enumerate(state.set_up_for):
            if source in instance.group_index:
                opening[:, machine] = between[instance.group_index[source], origin, machine]
            elif source is not None:
                opening[:, machine] = setups_from_closed_group(instance, source, names, machine)
        return restricted(between, origin), opening

    set_up_for = [group if group in names else None for group in state.set_up_for]
    whole = state.start()
    ready = {job: time for job, time in whole.ready.items() if job in jobs}
    steps_done = {job: count for job, count in whole.steps_done.items() if job in jobs}
    start = replace(whole, set_up_for=set_up_for, settled=settled_in(state), ready=ready, steps_done=steps_done)
    return Rest(rewritten(instance, groups, rewrite, available_from=state.free_at), start)


def _as_left(state: FloorState, job: Job) -> Job:
    """Return a job without the parts that it no longer waits for, and with the tooling of a setup made ahead."""
    if job.after and (job.name in state.of_job or not state.finished.isdisjoint(job.after)):
        has_begun = job.name in state.of_job
        job = replace(job, after=() if has_begun else [part for part in job.after if part not in state.finished])
    for setup in state.set_up_steps.values() if job.route else ():
        if setup.job == job.name and job.route[setup.step - 1].tooling is None:
            route = list(job.route)
            route[setup.step - 1] = replace(route[setup.step - 1], tooling=tooling_made_for(setup))
            job = replace(job, route=route)
    return job


def settled_score(instance: Instance, committed: Operations) -> Score:
    """Return the totals of the jobs that are wholly committed. One that is not open counts for the makespan alone."""
    return settled_in(FloorState.after(instance, committed))


def settled_in(state: FloorState) -> Score:
    """Return the totals of the jobs that have no step left after a state."""
    instance = state.instance
    jobs = [job for job in instance.jobs if job.name in state.finished]
    ends = np.array([state.ready_at(job.name) for job in jobs], dtype=np.float64)
    score = score_of_ends(OBJECTIVES.index(instance.objective), job_terms(jobs, instance.shop), ends)
    makespan = max([0.0, *ends.tolist(), *(row.end for row in state.rows if row.is_step)])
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
