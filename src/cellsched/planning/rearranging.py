"""Prices a plan whose order was changed by hand. What the change does not touch keeps its setters and resources."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.planning.ordering import longest_rising
from cellsched.planning.placement import Placement, placed, placement_of
from cellsched.planning.rest import Rest, rest_after
from cellsched.planning.results import quick_bound, result_of
from cellsched.planning.serving import people_kept, served_in_turn
from cellsched.planning.timetable import timed, timed_from
from cellsched.timing._problem import beats
from cellsched.timing.floor import Queues, Record, RowKind, record, settled

_N_REPAIRS = 6


class _Before(NamedTuple):
    rest: Rest
    placement: Placement
    queues: Queues  # with their setters and holders
    begins: Floats  # [step]: when it, or its setup, was served
    ends: Floats  # [step]


class Rearranger:
    """Each new order is priced from the same result, so the price does not depend on the moves that led to it."""

    def __init__(self, result: Result) -> None:
        self._instance = result.instance
        self._plan = result.plan

    def priced(self, plan: Plan) -> Result:
        """Return the result of a plan that has the same work in another order, or on other machines.

        Raises InputError with the rule that it breaks.
        """
        found = self._with_old_people(plan)
        whole = timed_from(self._instance, plan, self._before.rest, found)
        return result_of(
            self._instance, whole.plan, whole.score, self._bound, schedule=whole.schedule, method="evaluate"
        )

    @cached_property
    def _bound(self) -> float:
        return quick_bound(timed(self._instance, self._plan))

    @cached_property
    def _before(self) -> _Before:
        rest = rest_after(self._instance, self._plan)
        assert rest is not None
        placement = placed(self._instance, rest, self._plan)
        rows = placement.timed.rows
        ends = np.zeros(placement.names.routes.n_steps)
        np.maximum.at(ends, rows["step"], rows["end"])
        begins = _earliest(placement.timed, "start", len(ends))
        return _Before(rest, placement, settled(placement.queues, placement.timed), begins, ends)

    def _with_old_people(self, plan: Plan) -> Placement:
        """The floor serves the steps in their old order, and those that have moved where they now stand."""
        before = self._before
        names = before.placement.names
        queues = names.queues_like(plan)
        moments = self._moments(queues)
        has_stayed = moments == before.begins
        queues = self._served(queues, moments, has_stayed)
        found = record(names.routes, queues)

        # Work that is delayed should not hold up its setter's round, or miss their hours.
        latest = found
        for _ in range(_N_REPAIRS if names.routes.is_shared or names.routes.n_needs else 0):
            is_untouched = has_stayed & (_earliest(latest, "start", len(moments)) == before.begins)
            asks = np.maximum(moments, _earliest(latest, "asked", len(moments)))
            repaired = self._served(queues, asks, is_untouched)
            latest = record(names.routes, repaired)
            if beats(latest.score, found.score):
                queues = repaired
                found = latest
        if found.score.broken:  # this says why, unless only the old people were in the way
            return placed(self._instance, before.rest, replace(plan, rounds={}, uses={}, rounds_for=None))
        return placement_of(self._instance, plan, names, settled(queues, found), found)

    def _served(self, queues: Queues, moments: Floats, keeps: NDArray[np.bool_]) -> Queues:
        """Serve the steps by their moments. Some keep their setters and resources; the rule gives out the others'."""
        old = self._before.queues
        assert old.setter is not None
        assert old.holder is not None
        setter, holder = people_kept(self._before.placement.names.routes, keeps, old.setter, old.holder)
        return served_in_turn(queues, np.argsort(moments, kind="stable"), setter, holder)

    def _moments(self, queues: Queues) -> Floats:
        """Return when each step began before or, if it has moved, when the step that is now ahead of it ended."""
        before = self._before
        moments = before.begins.copy()
        order = queues.order[queues.option[queues.order] >= 0]
        machines = before.placement.names.routes.packed.options["machine"][queues.option[order]]
        for machine in np.unique(machines).tolist():
            queue = order[machines == machine]
            at_home = queue[queues.option[queue] == before.queues.option[queue]]
            if len(at_home) == len(queue) and (np.diff(before.begins[queue]) >= 0).all():
                continue
            stayed = np.isin(queue, at_home[longest_rising(before.begins[at_home].tolist())])
            ahead_ends = np.maximum.accumulate(np.where(stayed, before.ends[queue], 0))
            moments[queue[~stayed]] = np.nextafter(ahead_ends[~stayed], np.inf)
        return moments


def _earliest(found: Record, column: str, n_steps: int) -> Floats:
    """Return a time of each step's setup or, if it has none, of its work."""
    rows = found.rows[found.rows["kind"] != RowKind.SERVICE]
    times = np.full(n_steps, np.inf)
    np.fmin.at(times, rows["step"], rows[column])
    return times
