"""The search alone."""

from dataclasses import dataclass

from cellsched._core import Encoding, Problem
from cellsched.methods.engines import encoding_for, searchers_for
from cellsched.methods.method import LINE_FEATURES, Method
from cellsched.methods.run import LONGEST_ROUND, Run

_SLICE = 8_000_000
_ROUND_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class IteratedGreedy(Method):
    """Searches until the budget is spent or the plan meets a quick lower bound. It has no settings.

    On the paper's problem it is an iterated greedy (Ruiz and Stützle, 2007), and else simulated annealing in lanes.
    """

    _name = "ig"
    features = LINE_FEATURES
    _starts_as_listed = True

    def encoding(self, problem: Problem) -> Encoding:
        return encoding_for(problem)

    def _solve(self, run: Run) -> None:
        searchers = searchers_for(run)
        # A run that the clock alone ends cannot repeat anyway, so its threads meet by the clock and none waits.
        by_clock = run.threads > 1 and run.budget.is_timed
        longest = _SLICE if by_clock else LONGEST_ROUND
        for work in run.rounds(longest=longest):
            if not searchers.advance(work, _ROUND_SECONDS * (by_clock and work == longest)):
                break
