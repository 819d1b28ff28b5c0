"""Simpler problems in which each machine has a stand-in of its own, who is never away."""

import numpy as np

from cellsched._core import Problem
from cellsched.model.checks import Floats


def with_ideal_crew(problem: Problem) -> Problem:
    """Return a problem in which no setup is longer, whoever makes it and whenever. No plan is worse there."""
    packed, rules = problem.packed, problem.packed.rules
    curve = rules.curves.min(axis=0)
    # A shared worker may have made any number of setups elsewhere before this one.
    curve = np.full(problem.n_groups + 2, curve[-1]) if problem.is_shared else curve
    return _with_stand_ins(problem, np.where(packed.factor[-1] < np.inf, packed.factor[-1], 1), curve)


def with_typical_crew(problem: Problem) -> Problem:
    """Return a problem whose setups take about as long as those of its shared workers, but never wait for one."""
    packed, rules = problem.packed, problem.packed.rules
    speeds = 1 / packed.factor[:-1]
    # A faster worker makes more of the setups.
    factor = np.divide(
        speeds.sum(axis=0), (speeds**2).sum(axis=0), out=np.ones(problem.n_machines), where=speeds.any(axis=0)
    )
    curve = rules.curves.mean(axis=0)
    counts = np.arange(len(curve) // problem.n_machines + 1) * max(1, problem.n_machines / problem.n_workers)
    return _with_stand_ins(problem, factor, curve[np.minimum(counts.astype(np.int64), len(curve) - 1)])


def _with_stand_ins(problem: Problem, factors: Floats, curve: Floats) -> Problem:
    packed, rules, m = problem.packed, problem.packed.rules, problem.n_machines
    factor = np.vstack([np.where(np.eye(m), factors, np.inf), factors])
    positions = np.minimum(np.arange(problem.n_groups + 2), len(curve) - 1)
    relaxed = rules._replace(
        is_shared=False,
        worker_free=np.zeros(m),
        curves=curve[None],
        curve_of=np.zeros(m, dtype=np.int32),
        windows=rules.windows._replace(
            owners=np.vstack([rules.windows.owners[:m], np.zeros((m, 3), dtype=np.int32)]),
            period=np.append(rules.windows.period[:m], np.zeros(m)),
        ),
    )
    changed = packed._replace(
        column_of=np.tile(packed.column_of[-1], (m + 1, 1)),
        factor=factor,
        learning=np.tile(curve[positions], (m + 1, 1)),
        class_of=np.arange(m, dtype=np.int32),
        has_workers=False,
        rules=relaxed,
    )
    return Problem(changed)
