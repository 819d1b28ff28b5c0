"""Small changes to the queues of a cell with routes: places for new jobs and rush jobs, and twins for a stop.

Queues are kept as one time for each step, by which every machine takes its own. No edit of these can close a circle.
"""

import graphlib
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.methods.budget import RunBudget
from cellsched.model.checks import Floats, Ints
from cellsched.model.operations import Activity, Kind
from cellsched.model.plan import Plan
from cellsched.model.tolerances import is_later
from cellsched.planning.ordering import MOST_WORK
from cellsched.planning.pins import Pins, with_parts
from cellsched.planning.placement import with_queues_of
from cellsched.planning.pricing import Pricer
from cellsched.planning.recall import recalled
from cellsched.planning.rest import Rest
from cellsched.planning.serving import people_kept, served_in_turn
from cellsched.timing._problem import beats
from cellsched.timing.floor import Queues, Record, RowKind, record
from cellsched.timing.routes import owners_of

_N_PLACES = 16  # that are tried for a new job
_WORK_PAST_LIMIT = 150_000  # for hurrying jobs, as MOST_WORK counts it


class Layout(NamedTuple):
    """Queues that can be edited step by step."""

    option: Ints  # [step], as in Queues
    start: Floats  # [step]: its place in its machine's queue; infinite for the end
    asks: Floats  # [step]: its place with its setter and its resources
    setter: Ints  # [step]: the shared worker who is preferred, or -1
    holder: Ints  # [need]: the resource, or -1


class Queuer:
    """Times and edits layouts of the work that is left, under the pins, for as long as the budget allows."""

    def __init__(self, rest: Rest, crew: dict[str, str], pins: Pins, budget: RunBudget) -> None:
        self._rest = pins.staffed(rest)
        self._budget = budget
        self._pricer = Pricer(self._rest, crew, machine_of=pins.machine_of)
        self._routes = self._pricer.routes
        self._names = self._pricer.names
        self._crew = self._names.crew_like(Plan(workers=crew))
        self._packed = packed = self._routes.packed
        self._n_steps = len(packed.number)
        self._first_option = packed.steps["first_option"]
        self._step_of_need = owners_of(packed.steps["first_need"])
        self._n_priced = 0

        instance = rest.instance
        parts = {job.name: () if job.name in rest.start.steps_done else job.after for job in instance.jobs}
        self._parts = {job: parts[job] for job in graphlib.TopologicalSorter(parts).static_order()}
        self._steps = [range(*pair) for pair in itertools.pairwise(packed.first_step.tolist())]
        self._in_turn = np.array([step for job in self._parts for step in self.steps_of(job)], dtype=np.int32)
        self._awaited = {  # the last step of each part
            job: [step for part in own for step in self.steps_of(part)[-1:]] for job, own in self._parts.items()
        }
        self._assemblies = [(self.steps_of(job), steps) for job, steps in self._awaited.items() if steps]
        stages = pins.stages(instance)
        turns = np.array([stages.get(job, len(instance.jobs)) for job in instance.job_index])
        self._stage = turns[packed.steps["job"][:-1]]
        self._stage[packed.steps["is_under_way"][:-1] > 0] = -1

    def steps_of(self, job: str) -> range:
        """Return the indices of a job's steps."""
        return self._steps[self._rest.instance.job_index[job]]

    def _options_of(self, step: int) -> range:
        return range(*self._first_option[step : step + 2].tolist())

    def layout_of(self, rows: Sequence[Activity]) -> Layout:
        """Return the layout of rows in the order of time. A step that they lack comes last, on its first machine."""
        option = np.where(np.diff(self._first_option) > 0, self._first_option[:-1], -1).astype(np.int32)
        start = np.full(self._n_steps, np.inf)
        asks = start.copy()
        setter = np.full(self._n_steps, -1, dtype=np.int32)
        machines = np.full(self._n_steps, -1, dtype=np.int32)
        machine_index = {name: index for index, name in enumerate(self._rest.instance.machines)}
        times = _distinct(np.array([row.start for row in rows]))
        steps = self._names.indices([(row.job or "", row.step) for row in rows])
        kinds = np.array([row.kind for row in rows], dtype=np.int8)
        setups = np.flatnonzero((steps >= 0) & (kinds == Kind.SETUP))
        asks[steps[setups]] = times[setups]
        setter[steps[setups]] = self._pricer.setters_for([rows[place] for place in setups.tolist()])
        work = np.flatnonzero((steps >= 0) & (kinds != Kind.SETUP) & (kinds != Kind.SERVICE))
        start[steps[work]] = times[work]
        machines[steps[work]] = [machine_index.get(rows[place].machine, -1) for place in work.tolist()]
        known = np.flatnonzero(machines >= 0).astype(np.int32)
        found = self._names.options_on(known, machines[known])
        option[known[found >= 0]] = found[found >= 0]
        return Layout(option, start, np.minimum(asks, start), setter, self._pricer.holders_in(rows))

    def by_rule(self, layout: Layout) -> Layout:
        """Return the same queues, whose setters and resources the dispatch rule gives out."""
        nobody = np.full_like(layout.setter, -1)
        return layout._replace(
            asks=np.full(self._n_steps, np.nan), setter=nobody, holder=np.full_like(layout.holder, -1)
        )

    def with_better_people(self, layout: Layout, rush: Sequence[str]) -> Layout:
        """Return the layout by the rule if that is better, and no rush job ends later there."""
        by_rule = self.by_rule(layout)
        before = self.timed(layout)
        after = self.timed(by_rule)
        jobs = [self._rest.instance.job_index[job] for job in rush]
        delays = any(is_later(after.job_ends[job], before.job_ends[job]) for job in jobs)
        return by_rule if after.score < before.score and not (delays or after.score.broken) else layout

    def _queues(self, layout: Layout) -> Queues:
        """No step stands before one that it waits for, and the pinned jobs stand before the others."""
        in_turn = self._in_turn
        order = in_turn[np.lexsort((self._places(layout)[in_turn], self._stage[in_turn]))]
        queues = Queues(order, layout.option, self._crew)
        if np.isnan(layout.asks).any():
            return queues
        as_they_ask = order[np.lexsort((layout.asks[order], self._stage[order]))]
        return served_in_turn(queues, as_they_ask, layout.setter, layout.holder)

    def _places(self, layout: Layout) -> NDArray[np.intp]:
        """Return the rank of each step's start, raised to that of the steps before it and of its parts."""
        _, ranks = np.unique(layout.start, return_inverse=True)
        apart = self._packed.steps["job"][:-1].astype(np.intp) * self._n_steps
        places: NDArray[np.intp] = np.maximum.accumulate(ranks + apart) - apart
        for steps, last_of_parts in self._assemblies:
            own = places[steps.start : steps.stop]
            np.maximum(own, max(places[step] for step in last_of_parts), out=own)
        return places

    def timed(self, layout: Layout) -> Record:
        """Put a layout through the floor."""
        self._n_priced += 4 * self._n_steps + 200  # as a Pricer counts, with the time that Python takes here
        return self._on_floor(layout)[1]

    def _on_floor(self, layout: Layout) -> tuple[Queues, Record]:
        def work_out() -> tuple[Queues, Record]:
            queues = self._queues(layout)
            return queues, record(self._routes, queues)

        return recalled("layout", (self, layout), (), work_out)

    def plan_of(self, draft: Plan, layout: Layout) -> Plan:
        """Return a draft with a layout's queues, and with the rounds and the uses that the floor makes for them."""
        return with_queues_of(draft, self._names.plan(*self._on_floor(layout)))

    @property
    def _is_spent(self) -> bool:
        return self._n_priced >= MOST_WORK or self._budget.clock.expired

    def _best(self, layout: Layout, trials: Iterable[Layout]) -> Layout:
        score = None
        for trial in itertools.takewhile(lambda _: not self._is_spent, trials):
            score = score or self.timed(layout).score
            if beats(found := self.timed(trial).score, score):
                layout = trial
                score = found
        return layout

    def settled(self, layout: Layout) -> Layout:
        """Return the same queues with the times that they really have."""
        timed = self.timed(layout)
        if timed.score.broken:
            return layout
        rows = timed.rows[np.argsort(timed.rows["start"], kind="stable")]
        times = _distinct(rows["start"])
        is_step = (rows["kind"] == RowKind.JOB) | (rows["kind"] == RowKind.OUTSIDE)
        is_setup = rows["kind"] == RowKind.SETUP
        start = layout.start.copy()
        start[rows["step"][is_step]] = times[is_step]
        asks = start.copy()
        asks[rows["step"][is_setup]] = times[is_setup]
        setter = np.full_like(layout.setter, -1)
        setter[rows["step"][is_setup]] = rows["worker"][is_setup]
        return Layout(layout.option, start, asks, setter, timed.holder)

    def _moved(self, layout: Layout, steps: Sequence[int], times: Sequence[float], option: int | None = None) -> Layout:
        """Return the layout with some steps at other times, where the rule chooses who serves them."""
        stays = np.ones(self._n_steps, dtype=np.bool_)
        stays[list(steps)] = False
        setter, holder = people_kept(self._routes, stays, layout.setter, layout.holder)
        moved = Layout(layout.option.copy(), layout.start.copy(), layout.asks.copy(), setter, holder)
        moved.start[list(steps)] = times
        moved.asks[list(steps)] = times
        if option is not None:
            moved.option[list(steps)] = option
        return moved

    def at_the_end(self, layout: Layout, job: str) -> Layout:
        """Return the layout in which a job comes after all others."""
        steps = self.steps_of(job)
        return self._moved(layout, steps, [math.inf] * len(steps))

    def best_places(self, layout: Layout, jobs: Collection[str]) -> Layout:
        """Give each of some jobs the best of several times to set out, and then each of its steps the best machine."""
        for job in (job for job in self._parts if job in jobs and not self._is_spent):
            layout = self._best(layout, self._departures(layout, job))
            for step in self.steps_of(job):
                layout = self._best(layout, self._on_other_machines(layout, step))
        return layout

    def _departures(self, layout: Layout, job: str) -> Iterator[Layout]:
        starts = np.sort(layout.start[np.isfinite(layout.start)])
        ready = self._packed.ready[self._rest.instance.job_index[job]]
        for time in sorted({0.0, *starts[:: max(1, len(starts) // _N_PLACES)].tolist()}, reverse=True):
            yield self._departure(layout, self.steps_of(job), max(time, ready))

    def _departure(self, layout: Layout, steps: range, time: float) -> Layout:
        """A job's steps go through from a time without queueing, each on the machine that would end it first."""
        options = self._packed.options
        option = layout.option.copy()
        times = []
        for step in steps:
            times.append(time)
            if own := self._options_of(step):
                free = self._packed.machines["free"][options["machine"][own]]
                ends = np.maximum(free, time) + options["time"][own]
                option[step] = own[int(ends.argmin())]
                time = float(ends.min())
            time += self._packed.steps["setup"][step] + self._packed.steps["wait"][step]
        return self._moved(layout._replace(option=option), steps, times)

    def _on_other_machines(self, layout: Layout, step: int) -> Iterator[Layout]:
        for option in self._options_of(step):
            if option != layout.option[step]:
                yield self._moved(layout, [step], [layout.start[step]], option)

    def rerouted(self, layout: Layout, rows: Sequence[Activity]) -> Layout:
        """Give some steps to the twins of their machines: all at once by load, and then each where it does best."""
        keys = ((row.job or "", row.step) for row in rows)
        steps = [self._pricer.index[key] for key in keys if key in self._pricer.index]
        steps = [step for step in steps if len(self._options_of(step)) > 1]
        machine_of = self._packed.options["machine"]
        time_of = self._packed.options["time"]
        chosen = layout.option[layout.option >= 0]
        load = self._packed.machines["free"] + np.bincount(machine_of[chosen], time_of[chosen], self._routes.n_machines)
        option = layout.option.copy()
        for step in steps:
            twins = (other for other in self._options_of(step) if other != option[step])
            option[step] = min(twins, key=lambda other: load[machine_of[other]] + time_of[other])
            load[machine_of[option[step]]] += time_of[option[step]]
        layout = self._best(layout, [self._moved(layout._replace(option=option), steps, layout.start[steps].tolist())])
        for step in steps:
            layout = self._best(layout, self._on_other_machines(layout, step))
        return layout

    def hurried(self, layout: Layout, jobs: Sequence[str]) -> Layout:
        """Put each step of some jobs, and of their parts, ahead of all that would start after it has arrived.

        It takes the machine that ends it first. Of several jobs, the first has the last word. Once the time is
        up, arrivals are estimated in place of being timed.
        """
        n_priced = self._n_priced
        for job in reversed(jobs):
            own = with_parts(self._rest.instance, [job])
            for name in (name for name in self._parts if name in own):
                for step in self.steps_of(name):
                    if self._budget.clock.expired and self._n_priced - n_priced > _WORK_PAST_LIMIT:
                        left = range(step, self.steps_of(name).stop)
                        layout = self._departure(layout, left, self._after(layout, step))
                        break
                    layout = self._hurried_step(self.settled(layout), step)
        return layout

    def _after(self, layout: Layout, step: int) -> float:
        """Return about when a step's job arrives, if the steps that it waits for start as the layout has them."""
        steps = self._packed.steps
        job = self._pricer.keys[step][0]
        before = [step - 1] if step > self.steps_of(job).start else self._awaited[job]
        times = [self._packed.ready[steps["job"][step]]]
        for other in before:
            work = self._packed.options["time"][layout.option[other]] if layout.option[other] >= 0 else 0.0
            times.append(layout.start[other] + steps["setup"][other] + work + steps["wait"][other])
        return float(max(times))

    def _hurried_step(self, layout: Layout, step: int) -> Layout:
        def row_in(trial: Layout) -> tuple[bool, float, float]:
            timed = self.timed(trial)
            rows = timed.rows[(timed.rows["step"] == step) & (timed.rows["kind"] == RowKind.JOB)]
            return bool(timed.score.broken), rows["end"].sum(), rows["ready"].sum()

        if not self._options_of(step):
            return layout
        _, _, arrives = row_in(layout)
        trials = [self._moved(layout, [step], [np.nextafter(arrives, -np.inf)], own) for own in self._options_of(step)]
        return min([layout, *trials], key=lambda trial: row_in(trial)[:2])


def rush_among(pins: Pins, rush: Collection[str], rest: Rest) -> list[str]:
    """Return the pinned jobs that are rush orders. They are hurried and not pinned, or machines would wait for them."""
    return [name for name in pins.first if name in rush and name in rest.instance.job_index]


def _distinct(times: Floats) -> Floats:
    """Return ascending times with the ties broken in their order, by less than any rounding."""
    distinct: Floats = times + np.arange(len(times)) * 2 * np.spacing(max(1.0, times.max(initial=0.0)))
    return distinct
