"""Breaks the ties of a proven value that many plans share, such as a count of late jobs."""

import numpy as np

from cellsched.kernels.common.builds import tuned
from cellsched.methods.run import Run
from cellsched.timing.decisions import Decisions

PLATEAU_OBJECTIVES = ("late-jobs", "max-tardiness")
_MOST_RESTARTS = 100
_WORK = 20_000_000  # for all of them


def restart_descents(run: Run) -> None:
    """Descend on the whole score from plans near the best.

    One descent is not enough: the way to a better tie often leads through a plan of a higher value.
    """
    rng = np.random.default_rng(run.seed)
    polisher_class = tuned("general.search._annealing").Polisher
    work_left = _WORK
    for restart in range(_MOST_RESTARTS):
        if work_left <= 0 or run.budget.clock.expired:
            break
        polisher = polisher_class(run.encoding, run.budget.clock, (run.seed, restart), (None, None))
        polisher.adopt(run.encoding.genes_like(_kicked(run, rng)))
        polisher.advance(work_left)
        work_left -= polisher.work
        run.offer(polisher.genes())
        polisher.close()
        run.budget.clock.raise_pending()


def _kicked(run: Run, rng: np.random.Generator) -> Decisions:
    """Return the best plan with a few of its jobs shuffled among their places, and a few of its workers."""
    best, _ = run.outcome()
    jobs = best.jobs.copy()
    crew = best.crew.copy()
    for order in (jobs, crew) if run.problem.has_workers else (jobs,):
        places = rng.permutation(len(order))[:4]
        order[places] = order[rng.permutation(places)]
    return Decisions(jobs, crew)
