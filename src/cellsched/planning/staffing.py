"""Which machines can be staffed, and by whom."""

import itertools

import numpy as np

from cellsched._core import Problem
from cellsched.methods.crews import nearest_crew
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.windows import Windows
from cellsched.timing.routes import owners_of
from cellsched.timing.step_names import StepNames


def require_staff(instance: Instance, problem: Problem) -> None:
    """Raise NoPlanError, with names, if some setup that every plan needs can be made by nobody."""
    if problem.is_shared or any(own.period for own in instance.away_windows):
        _require_setters(instance, problem)
    if problem.is_restricted and problem.has_workers:
        crew = problem.repaired()[problem.n_jobs + problem.n_groups :][: problem.n_machines]
        if np.isinf(problem.packed.factor[crew, range(problem.n_machines)]).any():
            nearest_crew(instance, {})


def _require_setters(instance: Instance, problem: Problem) -> None:
    packed, rules = problem.packed, problem.packed.rules
    has_work = np.maximum.reduceat(rules.visits, packed.first_job[:-1]).astype(np.bool_)
    others = packed.setups[:-1] + np.where(np.eye(len(packed.setups) - 1, problem.n_groups), np.inf, 0)[:, :, None]
    least = (
        np.minimum(others.min(axis=0), packed.setups[-1])
        if len(others) == problem.n_groups
        else packed.setups.min(axis=0)
    )
    stays = np.array([_longest_stay(own) for own in instance.away_windows])
    for index, machine in enumerate(instance.machines):
        nominal, factors = least[:, packed.column_of[-1, index]], packed.factor[:-1, index]
        longest = (stays / (factors * rules.curves[rules.curve_of, -1]))[factors < np.inf].max(initial=0)
        for group in np.flatnonzero(has_work[:, index] & (nominal > longest * 1.000001) & (nominal < np.inf)).tolist():
            if group == rules.set_up_for[index]:
                continue
            setup = f"the setup of {machine} for {instance.groups[group].name}"
            cause = (
                f"nobody present may set up {machine}" if min(factors) == np.inf else f"{setup} fits in nobody's shift"
            )
            raise NoPlanError(f"no plan exists: {cause}", proven=True)


def _longest_stay(away: Windows) -> float:
    if away.n_single == len(away.spans):
        return 1e100
    spans = [(0.0, 0.0), *away.until(away.repeat_from + 2 * away.period)]
    return max(start - end for (_, end), (start, _) in itertools.pairwise(spans))


def require_possible_steps(names: StepNames) -> None:
    """Raise NoPlanError, with names, if none of a step's machines can ever be set up for it."""
    packed = names.routes.packed
    instance = names.instance
    is_unstaffed = np.isinf(packed.factor[-1])
    if not (is_unstaffed.any() or np.isinf(packed.setups).any()) or not names.routes.n_options:
        return
    entering = np.broadcast_to(packed.setups[:-1], (names.routes.n_groups, *packed.setups.shape[1:])).copy()
    entering[np.diag_indices(names.routes.n_groups)] = np.inf
    least = np.minimum(entering.min(axis=0), packed.setups[-1])[:, packed.column_of[-1]]  # [group, machine]
    n_options = np.diff(packed.steps["first_option"])
    step = owners_of(packed.steps["first_option"])
    group = packed.steps["group"][step]
    machine = packed.options["machine"]
    is_barred = (least == np.inf) | (is_unstaffed & (least > 0))
    has_begun = packed.steps["is_under_way"][step] > 0
    is_barred[group[has_begun], machine[has_begun]] = False
    is_open = ~is_barred[group, machine] | (packed.machines["group"][machine] == group)
    for stuck in np.flatnonzero((n_options > 0) & (np.bincount(step, is_open, len(n_options)) == 0))[:1].tolist():
        own = machine[step == stuck]
        where = " or ".join(instance.machines[index] for index in own.tolist())
        cause = f"every changeover to its group is forbidden on {where}"
        if is_unstaffed[own].any():
            cause = f"nobody present may set up {where} for it"
        raise NoPlanError(f"no plan exists: nothing can do {names.text(stuck)}, as {cause}", proven=True)
