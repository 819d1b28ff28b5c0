"""A run on a cell with routes."""

import math
from collections.abc import Callable

from cellsched.kernels.routes._queues import QueueEncoding
from cellsched.kernels.routes.survey import survey_of
from cellsched.methods.budget import RunBudget
from cellsched.methods.run import Run
from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.result import Progress
from cellsched.timing._routes import Routes


class RouteRun(Run):
    """It has `routes` in place of a line's `problem`. `least_broken` is the nearest to a plan, while there is none."""

    encoding: QueueEncoding

    def __init__(
        self,
        instance: Instance,
        encoding: QueueEncoding,
        budget: RunBudget,
        seed: int,
        threads: int,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(instance, encoding, budget, seed, threads, on_progress)
        self.routes: Routes = encoding.routes
        self.survey = survey_of(self.routes.packed)
        self.least_broken: Ints | None = None

    @property
    def has_whole_values(self) -> bool:
        return self.survey.has_whole_values

    @property
    def horizon(self) -> float:
        return math.inf
