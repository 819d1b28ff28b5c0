"""A quick bound for a line's given plan."""

from cellsched._core import Problem
from cellsched.methods.bounds import lower_bound
from cellsched.model.plan import Plan
from cellsched.planning.rest import Rest
from cellsched.timing.packing import pack


def bound_for(rest: Rest, plan: Plan) -> float:
    """Return a quick bound that holds for this sequence too: splitting a group can beat a bound on whole ones."""
    instance = rest.instance
    if len(plan.sequence) > len(instance.groups):
        instance = instance.derived(split_groups=True)
    return lower_bound(Problem(pack(instance, rest.start)))
