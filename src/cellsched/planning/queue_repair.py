"""Queues that are good enough and differ little from old ones: by a few moves, or by undoing a search's."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.tolerances import is_later
from cellsched.planning.ordering import unmoved
from cellsched.planning.pins import with_parts
from cellsched.planning.pricing import WORTH_A_CHANGE
from cellsched.planning.queue_order import Layout, Queuer
from cellsched.timing.floor import Record, RowKind

_MOST_LATE = 4  # jobs whose steps are tried in a round
_LEAST_GAIN = WORTH_A_CHANGE / 10  # of the value, for one move
_MOST_PAIRED = 60  # moved steps
_N_NEIGHBOURS = 3  # places that are tried in a queue, and steps ahead that may make way


class Repairer(Queuer):
    """A layout is good enough if its value is within a limit, and it ends no rush job later."""

    _rush_ends: Sequence[tuple[int, float]] = ()

    def keep_ends(self, layout: Layout, rush: Sequence[str]) -> None:
        """From now on, some jobs may end no later than in a layout."""
        ends = self.timed(layout).job_ends
        self._rush_ends = [(job, ends[job]) for job in map(self._rest.instance.job_index.__getitem__, rush)]

    def _value(self, layout: Layout) -> float:
        """It is infinite for a layout that cannot run, or that delays a rush job."""
        timed = self.timed(layout)
        is_delayed = any(is_later(timed.job_ends[job], end) for job, end in self._rush_ends)
        return math.inf if timed.score.broken or is_delayed else timed.score.value

    def n_moved(self, layout: Layout, old: Layout) -> int:
        """Return how many steps have another machine or another place than in an old layout."""
        return len(self._moved_steps(layout, old))

    def _moved_steps(self, layout: Layout, old: Layout) -> list[int]:
        before = self._by_machine(old)
        found = []
        for machine, queue in self._by_machine(layout).items():
            kept = unmoved(before.get(machine, []), queue)
            found += [step for step in queue if step not in kept]
        return found

    def _by_machine(self, layout: Layout) -> dict[int, list[int]]:
        order = self._queues(layout).order
        order = order[layout.option[order] >= 0]
        queues: dict[int, list[int]] = {}
        for step, machine in zip(
            order.tolist(), self._packed.options["machine"][layout.option[order]].tolist(), strict=True
        ):
            queues.setdefault(machine, []).append(step)
        return queues

    def mixed(self, layout: Layout, other: Layout, jobs: Sequence[str]) -> Layout:
        """Return a layout with some jobs as another has them."""
        is_taken = np.zeros(self._n_steps, dtype=np.bool_)
        is_taken[[step for job in jobs for step in self.steps_of(job)]] = True
        return Layout(
            option=np.where(is_taken, other.option, layout.option),
            start=np.where(is_taken, other.start, layout.start),
            asks=np.where(is_taken, other.asks, layout.asks),
            setter=np.where(is_taken, other.setter, layout.setter),
            holder=np.where(is_taken[self._step_of_need], other.holder, layout.holder),
        )

    def nearest(self, layout: Layout, old: Layout, limit: float) -> Layout:
        """Put jobs back as an old layout had them, by halves, while the value stays within a limit."""
        n_moved = self.n_moved(layout, old)
        last_start = {job: max(old.start[self.steps_of(job)], default=0.0) for job in self._parts}
        waiting = [sorted(last_start, key=last_start.__getitem__)]
        while waiting and not self._is_spent:
            jobs = waiting.pop(0)
            trial = self.mixed(layout, old, jobs)
            if self._value(trial) <= limit and (count := self.n_moved(trial, old)) <= n_moved:
                layout = trial
                n_moved = count
            elif len(jobs) > 1:
                waiting += [jobs[len(jobs) // 2 :], jobs[: len(jobs) // 2]]
        return layout

    def undone(self, layout: Layout, old: Layout, limit: float) -> Layout:
        """Put steps back on their old machine and behind their old neighbour, while that is good enough."""
        old_queue_of = {step: queue for queue in self._by_machine(old).values() for step in queue}
        layout = self.settled(layout)
        moved = set(self._moved_steps(layout, old))

        def put_back(steps: Sequence[int]) -> Layout:
            trial = layout
            for step in steps:
                queue = old_queue_of[step]
                ahead = (
                    other for other in reversed(queue[: queue.index(step)]) if other not in moved or other in steps
                )
                time = next((np.nextafter(trial.start[other], np.inf) for other in ahead), -np.inf)
                trial = self._moved(trial, [step], [time], old.option[step])
            return trial

        n_before = math.inf
        while len(moved) < n_before:
            n_before = len(moved)
            in_time = sorted(moved, key=old.start.__getitem__)
            # Two steps that have changed places may only be able to go back together.
            pairs = itertools.combinations(in_time, 2) if len(moved) <= _MOST_PAIRED else ()
            for steps in itertools.chain(([step] for step in in_time), pairs):
                if self._is_spent:
                    return layout
                if moved.issuperset(steps) and self._value(trial := put_back(steps)) <= limit:
                    left = self._moved_steps(trial, old)
                    if len(left) < len(moved):
                        layout = self.settled(trial)
                        moved = set(left)
        return layout

    def repaired(self, layout: Layout, limit: float) -> Layout:
        """Make the move that gains most for each step that it moves, and again, until the layout is good enough."""
        while not self._is_spent:
            layout = self.settled(layout)
            timed = self.timed(layout)
            if timed.score.broken or timed.score.value <= limit:
                break
            best = layout
            best_gain = 0.0
            for trial, n_steps in self._remedies(layout, timed):
                if self._is_spent:
                    break
                value = self._value(trial)
                gain = (timed.score.value - max(value, limit)) / n_steps
                if gain > best_gain and value < timed.score.value * (1 - _LEAST_GAIN):
                    best = trial
                    best_gain = gain
            if best is layout:
                break
            layout = best
        return layout

    def _remedies(self, layout: Layout, timed: Record) -> Iterator[tuple[Layout, int]]:
        """Yield moves that may help the jobs which cost most, each with the number of steps that it moves."""
        instance = self._rest.instance
        due, weight, _ = self._packed.terms.T
        cost = weight * (timed.job_ends - due).clip(min=0) if instance.objective in NEED_DUE_DATES else timed.job_ends
        work = timed.rows[timed.rows["kind"] == RowKind.JOB]
        ready = dict(zip(work["step"].tolist(), work["ready"].tolist(), strict=True))
        queues = self._by_machine(layout)
        for index in np.argsort(-cost, kind="stable")[:_MOST_LATE].tolist():
            for job in sorted(with_parts(instance, [instance.jobs[index].name])) if cost[index] else ():
                steps = [step for step in self.steps_of(job) if step in ready]
                for step in steps:
                    yield from ((trial, 1) for trial in self._sooner(layout, queues, step, ready[step]))
                    yield from ((trial, 1) for trial in self._making_way(layout, queues, step))
                if len(steps) > 1:
                    yield from ((trial, len(steps)) for trial in self._departures(layout, job))

    def _sooner(self, layout: Layout, queues: Mapping[int, list[int]], step: int, ready: float) -> Iterator[Layout]:
        """Yield the step ahead of some that start between its arrival and its own start, on each of its machines."""
        for option in self._options_of(step):
            starts = layout.start[queues.get(self._packed.options["machine"][option], [])]
            times = [ready, *starts[(ready < starts) & (starts < layout.start[step])].tolist()]
            for time in times[:: math.ceil(len(times) / _N_NEIGHBOURS)]:
                yield self._moved(layout, [step], [np.nextafter(time, -np.inf)], option)

    def _making_way(self, layout: Layout, queues: Mapping[int, list[int]], step: int) -> Iterator[Layout]:
        """Yield each of the steps just ahead of one on another machine, and behind it."""
        queue = queues[self._packed.options["machine"][layout.option[step]]]
        for other in queue[: queue.index(step)][-_N_NEIGHBOURS:]:
            yield from self._on_other_machines(layout, other)
            yield self._moved(layout, [other], [np.nextafter(layout.start[step], np.inf)])
