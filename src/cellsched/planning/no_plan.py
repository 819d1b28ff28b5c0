"""Says why the runs on a line ended without a plan."""

from collections.abc import Sequence
from typing import NoReturn

from cellsched._core import named_plan
from cellsched.methods.run import Run
from cellsched.model.errors import InputError, NoPlanError
from cellsched.planning.placement import placed
from cellsched.planning.rest import Rest


def raise_no_plan(runs: Sequence[Run], rest: Rest) -> NoReturn:
    """Raise NoPlanError, or KeyboardInterrupt if that ended the search first."""
    run = runs[0]
    is_proven = all(run.is_infeasible for run in runs)
    if run.budget.interrupted and not is_proven:
        raise KeyboardInterrupt
    if run.problem.is_plain and is_proven:
        raise NoPlanError("no plan exists: every order of the groups needs a forbidden changeover", proven=True)
    if run.problem.is_plain:
        raise NoPlanError("no plan without a forbidden changeover was found; allow more time, or use method auto")
    message = f"no plan {'exists' if is_proven else 'was found'} in which every setup can be made"
    try:
        placed(run.instance, rest, named_plan(run.instance, run.encoding.decisions(run.encoding.listed())))
    except InputError as error:
        message += f"; in the order as listed, {error.faults[0].removeprefix('sequence: ')}"
    raise NoPlanError(message, proven=is_proven)
