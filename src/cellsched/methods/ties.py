"""Among plans of equal value: less tardiness, then the earlier end, then less setup time."""

from cellsched.kernels.common._kernel import Clock
from cellsched.kernels.common.builds import tuned
from cellsched.kernels.general._sequence import SequenceEncoding
from cellsched.methods.general_engine import GeneralSearchers
from cellsched.methods.run import LONGEST_ROUND, Run
from cellsched.model.objective import Score
from cellsched.timing.decisions import Decisions

_SHORTENING_WORK = 60_000  # for each pair of jobs
_POLISHING_WORK = 20_000_000
_POLISHING_SHARE = 0.02  # of the time limit


def shorten(run: Run) -> None:
    """Go on from a value of 0 towards an earlier end, for as long as the cell's size makes that worth it."""
    work, searchers = _SHORTENING_WORK * run.problem.n_jobs**2, GeneralSearchers(run, shortens=True)
    run.stops_at_bound = False
    with run.budget.part(1, max(1, work // (20_000 + 30 * run.problem.packed.times.size)) * run.threads):
        for _ in run.rounds():
            if not searchers.advance(LONGEST_ROUND):
                break
    run.stops_at_bound = True


def polished(run: Run, decisions: Decisions) -> tuple[Decisions, Score]:
    """Return a plan after a short descent on the whole score. It has a clock of its own, as the run's may be over."""
    encoding, clock = SequenceEncoding(run.problem), Clock()
    clock.limit = max(0.002, _POLISHING_SHARE * run.budget.clock.limit)
    polisher = tuned("general.search._annealing").Polisher(encoding, clock, (run.seed, 0), (None, None))
    polisher.adopt(run.best if isinstance(run.encoding, SequenceEncoding) else encoding.genes_like(decisions))
    polisher.advance(_POLISHING_WORK)
    polisher.close()
    try:
        clock.raise_pending()
    except KeyboardInterrupt:
        run.budget.interrupt()
    return encoding.decisions(polisher.genes()), polisher.best_score
