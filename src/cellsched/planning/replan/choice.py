"""Among plans that are about as good as the best that a search finds, the one that moves the fewest steps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.plan import Plan
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.line_search import improvements
from cellsched.planning.pins import Pins
from cellsched.planning.pricing import WORTH_A_CHANGE
from cellsched.planning.replan.running import Running
from cellsched.planning.results import quick_bound
from cellsched.planning.solver import Solver
from cellsched.planning.stages import searched
from cellsched.planning.task import Found, Task
from cellsched.planning.timetable import Timed, timed
from cellsched.timing._problem import beats


@dataclass(frozen=True)
class Choice:
    """A plan is good enough if the best one gains less than `margin` of its value, without the time that has passed."""

    running: Running
    solver: Solver
    ways_back: Callable[[Pins, Timed, Plan, float], Iterator[Plan]]  # from a new plan to an old one, within a value
    reserve: float  # the share of the time that is kept for them
    margin: float = WORTH_A_CHANGE

    def least_changed(self, options: Sequence[Timed]) -> Timed:
        """Return the option that moves the fewest steps, of those that are good enough. Then scores decide."""
        good = [option for option in options if option.score.value <= self._limit(options)]
        if len(good) == 1:
            return good[0]
        counts = [self.running.n_moved(option.schedule) for option in good]
        best, *others = (option for option, count in zip(good, counts, strict=True) if count == min(counts))
        for option in others:
            if beats(option.score, best.score):
                best = option
        return best

    def _limit(self, options: Sequence[Timed]) -> float:
        best = min(option.score.value for option in options)
        share = self.margin * (1 - OPTIMALITY)
        return (best * (1 + OPTIMALITY / 4) - share * min(best, self.running.elapsed)) / (1 - share)

    def after_search(self, task: Task, old: Plan, options: Sequence[Timed]) -> Found:
        """Choose among some options, the search's plan, and the ways back from that to an old order."""
        if options and (self.solver.is_out_of_time or min(option.score.value for option in options) == 0):
            return found_of(self._nearest(task, old, options))
        try:
            with self.solver.reserving(self.reserve):
                found = searched(self.solver, task)
        except NoPlanError:
            if not options:
                raise
            return found_of(self.least_changed(options))
        new = timed(task.instance, found.plan)
        best = self._nearest(task, old, [*options, new])
        # The search's bound holds neither for other committed work, nor for more splits than it may make.
        is_split = len(best.plan.sequence) > len(new.plan.sequence) and not task.instance.split_groups
        bound = found.bound
        if is_split or best.plan.committed != new.plan.committed:
            bound = min(bound, quick_bound(best))
        points = (point for point in found.history if point.value >= best.score.value)
        return Found(best.plan, best.score, bound, improvements(points, best.score.value, bound), found.tolerance)

    def _nearest(self, task: Task, old: Plan, options: Sequence[Timed]) -> Timed:
        """Return the least changed option, or one on the ways back from it."""
        chosen = self.least_changed(options)
        if self.solver.is_out_of_time or chosen.plan.committed != old.committed:
            return chosen
        if not self.running.n_moved(chosen.schedule):
            return chosen
        nearer = []
        for plan in self.ways_back(task.pins, chosen, old, self._limit(options)):
            with suppress(InputError):  # queues that were mixed may hold a forbidden changeover
                nearer.append(timed(task.instance, plan))
            if self.solver.is_out_of_time:
                break
        return self.least_changed([*options, *nearer])


def found_of(option: Timed) -> Found:
    """Return a plan that no search has seen, with a quick bound."""
    return Found(option.plan, option.score, quick_bound(option))
