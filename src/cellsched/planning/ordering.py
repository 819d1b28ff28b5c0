"""Changes an order of jobs as little as it must: places for new jobs, and the way back from a search's order."""

import bisect
import itertools
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from typing import TypeVar

from cellsched.methods.budget import RunBudget
from cellsched.planning.pricing import Pricer
from cellsched.timing._problem import beats

MOST_WORK = 10_000_000  # steps to time, which is about a second
_MOST_CUTS = 32
_SHORT_ORDER = 40
_MOST_LATE = 5

Item = TypeVar("Item", bound=Hashable)


def longest_rising(values: Sequence[float]) -> list[int]:
    """Return the places of as many values as can be that do not fall."""
    if sorted(values) == values:
        return list(range(len(values)))
    ends: list[float] = []  # for each length, the lowest value at which a subsequence ends
    lengths = []
    for value in values:
        length = bisect.bisect_right(ends, value)
        ends[length : length + 1] = [value]
        lengths.append(length)
    places: list[int] = []
    for place in reversed(range(len(values))):
        if lengths[place] == len(ends) - len(places) - 1:
            places.append(place)
    return places[::-1]


def unmoved(old: Sequence[Item], new: Sequence[Item]) -> set[Item]:
    """Return as many items as can be that have the same order in both."""
    place = {item: number for number, item in enumerate(old)}
    shared = [item for item in new if item in place]
    return {shared[number] for number in longest_rising([place[item] for item in shared])}


def with_new_jobs(order: Sequence[str], new: Sequence[str], group_of: dict[str, str]) -> list[str]:
    """Return an order with each new job at the end of its group's last batch, or else at the end."""
    batches = [(group, list(jobs)) for group, jobs in itertools.groupby(order, group_of.__getitem__)]
    last = dict(batches)
    for job in new:
        if group_of[job] not in last:
            batches.append((group_of[job], last.setdefault(group_of[job], [])))
        last[group_of[job]].append(job)
    return [job for _, jobs in batches for job in jobs]


class Orderer:
    """Tries orders that differ only behind the first `n_fixed` jobs, for as long as the budget allows."""

    def __init__(self, pricer: Pricer, n_fixed: int, budget: RunBudget) -> None:
        self._pricer = pricer
        self._n_fixed = n_fixed
        self._budget = budget
        self._instance = pricer.rest.instance

    def _while_allowed(self, trials: Iterator[list[str]]) -> Iterator[list[str]]:
        return itertools.takewhile(
            lambda _: self._pricer.n_priced < MOST_WORK and not self._budget.clock.expired, trials
        )

    def best_places(self, order: list[str], movable: Collection[str]) -> list[str]:
        """Move each of some jobs, and each group that has only such jobs, to its best place until none gains."""
        jobs = [job for job in order[self._n_fixed :] if job in movable]
        members = ([job.name for job in group.jobs] for group in self._instance.groups)
        groups = [own for own in members if len(own) > 1 and set(own) <= set(jobs)]
        score = None
        before = None
        while order is not before:
            before = order
            for moved in (*groups, *([job] for job in jobs)):
                for trial in self._while_allowed(self._insertions(order, moved)):
                    score = score or self._pricer.of_order(order).score
                    if beats(found := self._pricer.of_order(trial).score, score):
                        order = trial
                        score = found
        return order

    def _insertions(self, order: Sequence[str], jobs: Collection[str]) -> Iterator[list[str]]:
        """The latest place comes first, so that a tie delays the fewest old jobs."""
        group_of = self._instance.group_of
        moved = [job for job in order if job in jobs]
        others = [job for job in order if job not in jobs]
        groups = [None, *(group_of[job] for job in others), None]
        own = group_of[moved[0]]
        has_batch = own in groups[self._n_fixed + 1 :]
        for place in reversed(range(self._n_fixed, len(others) + 1)):
            left, right = groups[place : place + 2]
            keeps_batches = own in (left, right) if has_batch else left != right or place == self._n_fixed
            if keeps_batches or self._instance.split_groups:
                yield others[:place] + moved + others[place:]

    def repaired(self, old: list[str], limit: float, most_moves: int) -> list[str] | None:
        """Return an old order after the few best moves that bring its value within a limit, or None if there are none.

        The jobs that cost most by being late are tried, and in a short order all are.
        """
        index = self._instance.job_index
        due, weight, _ = self._pricer.routes.packed.terms.T
        order = old
        timed = self._pricer.of_order(order)
        for _ in range(most_moves):
            cost = (weight * (timed.job_ends - due).clip(min=0)).tolist()
            movable = sorted(order[self._n_fixed :], key=lambda job: -cost[index[job]])
            if len(order) > _SHORT_ORDER:
                movable = [job for job in movable[:_MOST_LATE] if cost[index[job]]]
            before = order
            for trial in self._while_allowed(trial for job in movable for trial in self._insertions(before, [job])):
                if beats((found := self._pricer.of_order(trial)).score, timed.score):
                    order = trial
                    timed = found
                if not timed.score.broken and timed.score.value <= limit:
                    return order
            if order is before:
                break
        return None

    def nearest(
        self, order: list[str], old: Sequence[str], limit: float, allows: Callable[[list[str]], bool] = bool
    ) -> list[str]:
        """Undo an order's changes against an old one, as far as its value stays within a limit and `allows` agrees."""
        most_batches = len(order) if self._instance.split_groups else max(map(self._n_batches, (order, old)))
        fixed = order[: self._n_fixed]
        old = list(dict.fromkeys([*fixed, *old]))
        place = {job: number for number, job in enumerate(old)}

        def distance(jobs: Sequence[str]) -> tuple[int, int]:
            """The number of moves, and then how far they go: a shorter move may let another be undone."""
            self._pricer.n_priced += 5 * len(jobs)
            return -len(unmoved(old, jobs)), sum(abs(place[job] - number) for number, job in enumerate(jobs))

        tried = set()
        while True:
            present = distance(order)
            for trial in self._while_allowed(self._reversals(order, old)):
                is_nearer = trial[: self._n_fixed] == fixed and distance(trial) < present
                if is_nearer and self._n_batches(trial) <= most_batches and (key := hash(tuple(trial))) not in tried:
                    tried.add(key)
                    score = self._pricer.of_order(trial).score
                    if not score.broken and score.value <= limit and allows(trial):
                        order = trial
                        break
            else:
                return order

    def _reversals(self, order: Sequence[str], old: list[str]) -> Iterator[list[str]]:
        """Yield the order with the old beginning or end, the longest first, and then with single moves undone."""
        for count in range(len(old), 0, -max(1, len(old) // _MOST_CUTS)):
            yield list(dict.fromkeys([*old[:count], *order]))
            ending = set(old[-count:])
            yield [job for job in order if job not in ending] + old[-count:]
        kept = unmoved(old, order)
        place = {job: number for number, job in enumerate(old)}
        runs = [list(run) for is_kept, run in itertools.groupby(old, kept.__contains__) if not is_kept]
        for moved in (*runs, *([job] for run in runs if len(run) > 1 for job in run)):
            others = [job for job in order if job not in moved]
            before = [number for number, job in enumerate(others, 1) if job in kept and place[job] < place[moved[0]]]
            home = max([self._n_fixed, *before])
            yield others[:home] + moved + others[home:]
        batches = [list(jobs) for _, jobs in itertools.groupby(order, self._instance.group_of.__getitem__)]
        yield [job for jobs in batches for job in sorted(jobs, key=place.__getitem__)]
        for moved in (*batches, *([job] for job in order if job not in kept)):
            yield from self._insertions(order, moved)

    def _n_batches(self, order: Sequence[str]) -> int:
        return sum(1 for _ in itertools.groupby(order, self._instance.group_of.__getitem__))
