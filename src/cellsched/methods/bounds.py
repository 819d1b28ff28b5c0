"""The one place that picks a quick lower bound for a problem."""

from cellsched._core import Problem
from cellsched.methods.makespan_bound import makespan_bound

# These only delay a plan, so the bound for the paper's problem stays valid.
_ONLY_DELAY = {"release", "downtime", "away", "buffers", "wear", "setup_needs_job"}


def lower_bound(problem: Problem) -> float:
    """Return a value that no plan beats, or infinity if there is no plan. It takes next to no time."""
    if problem.is_plain:
        return makespan_bound(problem)
    from cellsched.kernels.general.relaxation import with_ideal_crew
    from cellsched.methods.general_bound import crew_load_bound, machine_bound

    rules, ideal = problem.packed.rules, with_ideal_crew(problem)
    bounds = [machine_bound(ideal)]
    if problem.is_shared:
        bounds.append(crew_load_bound(problem, ideal))
    # Pins split groups too.
    if rules.features <= _ONLY_DELAY | {"staffing"} and not rules.stage.any():
        bounds.append(makespan_bound(ideal if problem.is_shared else problem))
    return max(bounds)
