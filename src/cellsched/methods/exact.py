"""The methods that prove: `exact`, and `auto`, which shares its effort between search, bound and proof."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cellsched._core import Encoding, Problem
from cellsched.methods.engines import encoding_for, proof_for, searchers_for
from cellsched.methods.method import ALL_FEATURES, LINE_FEATURES, Method, setting, whole
from cellsched.methods.restarts import PLATEAU_OBJECTIVES, restart_descents
from cellsched.methods.run import FIRST_ROUND, LONGEST_ROUND, Run
from cellsched.model.checks import Range
from cellsched.model.objective import NEED_DUE_DATES

if TYPE_CHECKING:
    from cellsched.methods.route_run import RouteRun

_MEMORY = Range(0, 1e9)


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """A branch and bound over crews, orders and rounds. Stopped early, it gives its best plan and bound.

    After the warm-up, an iteration is a node, and an evaluation a partial order.

    Parameters
    ----------
    memory
        The most MiB for its tables. With less it uses weaker bounds.
    warm_up
        The iterations of search before the proof begins.
    """

    _name = "exact"
    features = LINE_FEATURES
    _starts_as_listed = True

    memory: float = setting(2048, _MEMORY)
    warm_up: int = setting(200, whole(0, 2**62))

    def encoding(self, problem: Problem) -> Encoding:
        return encoding_for(problem)

    def _solve(self, run: Run) -> None:
        with run.budget.part(2, self.warm_up):
            _search(run, FIRST_ROUND)
        proof = proof_for(run, self.memory, counted=True)
        for work in run.rounds():
            if not proof.can_go_on:
                break
            proof.advance(work, math.inf)
        _search(run, LONGEST_ROUND)  # if the instance is past the proof's limits


def _search(run: Run, first_round: int) -> None:
    searchers = searchers_for(run)
    for work in run.rounds(first_round):
        if not searchers.advance(work):
            break


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Searches, bounds and proves in turns, and stops as soon as the gap closes.

    Iterations and evaluations are those of the search. A cell with routes gets a bound, but no proof beyond it.

    Parameters
    ----------
    memory
        The most MiB for the proof's tables. With less it uses weaker bounds.
    """

    _name = "auto"
    _starts_as_listed = True
    features = ALL_FEATURES
    breaks_ties = True
    starts_from_line = True

    memory: float = setting(2048, _MEMORY)

    def encoding(self, problem: Problem) -> Encoding:
        return encoding_for(problem)

    def _solve(self, run: Run) -> None:
        searchers, proof, earned = searchers_for(run), proof_for(run, self.memory, counted=False), 0.0
        for work in run.rounds(10 * FIRST_ROUND, growth=1.5):
            if not searchers.advance(work):
                break
            earned += work * proof.share
            while proof.can_go_on and proof.work < earned and not (run.is_closed or run.budget.clock.expired):
                if not proof.advance(int(min(earned - proof.work, LONGEST_ROUND)) + 1, earned / 2):
                    break
        if run.value == 0 and run.instance.objective in NEED_DUE_DATES:
            from cellsched.methods.ties import shorten

            shorten(run)
        elif run.is_closed and run.best is not None and run.instance.objective in PLATEAU_OBJECTIVES:
            restart_descents(run)

    def _solve_routes(self, run: "RouteRun") -> None:
        from cellsched.methods import route_engine  # a line's run does not load its kernels

        route_engine.dispatch(run, "atc")
        route_engine.search(run)
        route_engine.shorten(run)
