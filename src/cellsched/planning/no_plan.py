"""Says why the runs ended without a plan."""

from collections.abc import Sequence
from typing import NoReturn

from cellsched._core import named_plan
from cellsched.methods.run import Run
from cellsched.model.errors import NoPlanError
from cellsched.planning.validation import setup_troubles
from cellsched.timing.record import record


def raise_no_plan(runs: Sequence[Run]) -> NoReturn:
    run, is_proven = runs[0], all(run.is_infeasible for run in runs)
    if run.budget.interrupted and not is_proven:
        raise KeyboardInterrupt
    if run.problem.is_plain and is_proven:
        raise NoPlanError("no plan exists: every order of the groups needs a forbidden changeover", proven=True)
    if run.problem.is_plain:
        raise NoPlanError("no plan without a forbidden changeover was found; allow more time, or use method auto")
    decisions = run.encoding.decisions(run.encoding.listed())
    troubles = setup_troubles(run.instance, named_plan(run.instance, decisions), record(run.problem, decisions))
    example = next((f"; in the order as listed, {trouble}" for trouble in troubles), "")
    lead = f"no plan {'exists' if is_proven else 'was found'} in which every setup can be made"
    raise NoPlanError(lead + example, proven=is_proven)
