"""The method that only a cell with routes has: its search by name."""

from dataclasses import dataclass

from cellsched.methods import route_engine
from cellsched.methods.method import ALL_FEATURES, Method
from cellsched.methods.route_run import RouteRun


@dataclass(frozen=True, kw_only=True)
class Tabu(Method):
    """The search for a cell with routes, until the budget is spent or the plan meets the bound. It has no settings.

    It is a tabu search where a move's gain can be read off the critical path, and simulated annealing elsewhere.
    """

    _name = "tabu"
    features = ALL_FEATURES
    plans_sequences = False
    starts_from_line = True

    def _solve_routes(self, run: RouteRun) -> None:
        route_engine.dispatch(run, "atc")
        route_engine.search(run)
