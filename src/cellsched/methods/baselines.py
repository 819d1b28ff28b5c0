"""Rules that build one plan, to compare a search with."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cellsched.methods import line_rules, neh
from cellsched.methods.method import ALL_FEATURES, LINE_FEATURES, Method
from cellsched.methods.run import Run
from cellsched.model.checks import Ints
from cellsched.timing.decisions import Decisions

if TYPE_CHECKING:
    from cellsched.methods.route_run import RouteRun


@dataclass(frozen=True, kw_only=True)
class _Baseline(Method):
    """On a line it chooses only the order. A fixed crew stands as listed, as far as it is qualified."""

    def _order(self, run: Run) -> Ints:
        raise NotImplementedError

    def _solve(self, run: Run) -> None:
        run.offer(run.encoding.genes_like(Decisions(self._order(run), line_rules.listed_crew(run.problem))))
        if not run.budget.exhausted:
            run.budget.iterations += 1
            run.budget.evaluations += 1
        run.report()


@dataclass(frozen=True, kw_only=True)
class _DispatchRule(_Baseline):
    features = ALL_FEATURES

    def _solve_routes(self, run: "RouteRun") -> None:
        from cellsched.methods import route_engine  # a line's run does not load its kernels

        route_engine.dispatch(run, self.name)


@dataclass(frozen=True, kw_only=True)
class EarliestDueDate(_DispatchRule):
    """A machine that comes free takes the job that is due first. It builds one plan."""

    _name = "edd"

    def _order(self, run: Run) -> Ints:
        return line_rules.by_due_date(run.problem)


@dataclass(frozen=True, kw_only=True)
class ApparentTardinessCost(_DispatchRule):
    """A machine that comes free weighs each job's urgency against its work and its setup. It builds one plan."""

    _name = "atc"

    def _order(self, run: Run) -> Ints:
        return line_rules.by_apparent_cost(run.problem, run.budget.clock)


@dataclass(frozen=True, kw_only=True)
class NEH(_Baseline):
    """Inserts each job at its best place among those before it (Nawaz, Enscore and Ham, 1983). It builds one plan."""

    _name = "neh"
    features = LINE_FEATURES

    def _order(self, run: Run) -> Ints:
        return neh.by_insertion(run)
