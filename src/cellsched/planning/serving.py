"""Keeps the setters and resources that steps had, while some steps move."""

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Ints
from cellsched.timing._routes import Routes
from cellsched.timing.floor import Queues


def served_in_turn(queues: Queues, steps: NDArray[np.integer], setter: Ints, holder: Ints) -> Queues:
    """Return queues whose setters and resources serve all steps in the given order, whoever asks first."""
    rank = np.empty(len(steps), dtype=np.int32)
    rank[steps] = np.arange(len(steps))
    return queues._replace(setter=setter, holder=holder, rank=rank)


def people_kept(routes: Routes, keeps: NDArray[np.bool_], setter: Ints, holder: Ints) -> tuple[Ints, Ints]:
    """Return the setters and the resources of the steps that keep theirs. The rule gives out the others'."""
    n_needs = np.diff(routes.packed.steps["first_need"])
    return np.where(keeps, setter, -1), np.where(np.repeat(keeps, n_needs), holder, -1)
