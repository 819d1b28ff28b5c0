"""Prices a researcher's plans for a cell with routes."""

import math
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cellsched._core import generator
from cellsched.kernels.common._kernel import Clock
from cellsched.kernels.routes._queues import QueueEncoding
from cellsched.methods.crews import first_crew
from cellsched.model.checks import Floats, Ints, Range
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.timing._routes import Routes
from cellsched.timing.floor import Queues, record
from cellsched.timing.routes import StepKey, pack_routes
from cellsched.timing.step_names import StepNames

_STEPS_BETWEEN_LOOKS = 200_000  # that are timed between two looks at the budget
_COUNT = Range(0, 2**31, whole=True)


class RouteEvaluator:
    """What `Evaluator` gives for a cell with routes. It prices rows, counts them, and remembers the best.

    A row is an order of all steps, then each step's choice among its machines, from 0, and then an order of the workers
    if the crew is fixed. Any order is valid: a job's places go to its steps in turn, and an assembly waits for its
    parts. Each machine takes its steps in that order, and the dispatch rule gives out shared workers and resources.

    Attributes
    ----------
    steps
        The job and the number, from 1, of each step.
    n_choices
        How many machines each step can choose from; 1 for work outside.
    parts
        The slices of a row.
    evaluations, best, best_value, best_makespan
        How many rows were priced, and the best of them so far.
    """

    def __init__(self, instance: Instance, encoding: QueueEncoding | None = None) -> None:
        self.instance = instance
        self._encoding = encoding or QueueEncoding(Routes(pack_routes(instance)), first_crew(instance))
        routes = self._encoding.routes
        self._names = StepNames(instance, routes)
        self._first_option = routes.packed.steps["first_option"][:-1]
        self._n_options = np.diff(routes.packed.steps["first_option"])
        self.steps: list[StepKey] = self._names.keys(np.arange(routes.n_steps, dtype=np.int32))
        self.n_choices: Ints = np.maximum(self._n_options, 1).astype(np.int32)
        n = routes.n_steps
        self.parts: tuple[slice, ...] = (slice(0, n), slice(n, 2 * n))
        if routes.has_workers:
            self.parts += (slice(2 * n, 2 * n + routes.n_workers),)
        self.evaluations = 0
        self.best: Ints | None = None
        self.best_value = math.inf
        self.best_makespan = math.inf
        # A run sets these to hold a method to its budget, and overrides _spent and _improved.
        self._clock: Clock | None = None
        self._most_evaluations = 2**62
        self._gave_values = False
        self._gave_makespans = False

    def __reduce__(self) -> tuple[Any, ...]:
        return RouteEvaluator, (self.instance,)

    def __repr__(self) -> str:
        return f"<Evaluator of {self.instance.name!r}: {self.evaluations:,} evaluations, best {self.best_value:g}>"

    def value(self, row: ArrayLike) -> float:
        """Return the value under the instance's objective: infinity if a setup cannot be made."""
        return float(self.values(np.asarray(row)[None])[0])

    def values(self, rows: ArrayLike) -> Floats:
        """Return the values of the rows of a two-dimensional array."""
        self._gave_values = True
        values: Floats = self._priced(rows)[0]
        return values

    def makespan(self, row: ArrayLike) -> float:
        """Return the makespan, whatever the objective."""
        return float(self.makespans(np.asarray(row)[None])[0])

    def makespans(self, rows: ArrayLike) -> Floats:
        """Return the makespans of many rows."""
        self._gave_makespans = True
        makespans: Floats = self._priced(rows)[1]
        return makespans

    def random_rows(self, rng: np.random.Generator | int | None, count: int) -> Ints:
        """Draw `count` rows. A fixed crew is drawn only if every worker is qualified for every machine."""
        _COUNT.require(count, "count")
        rng = generator(rng)
        routes = self._encoding.routes
        parts = [rng.random((count, routes.n_steps)).argsort(), rng.random((count, routes.n_steps)) * self.n_choices]
        if routes.has_workers and np.isfinite(routes.packed.factor).all():
            parts.append(rng.random((count, routes.n_workers)).argsort())
        elif routes.has_workers:
            parts.append(np.tile(self._encoding.first_crew, (count, 1)))
        return np.hstack(parts).astype(np.int32)

    def plan(self, row: ArrayLike) -> Plan:
        """Return the Plan, with names, that a row stands for."""
        queues = self._queues(row)
        return self._names.plan(queues, record(self._encoding.routes, queues))

    def row(self, plan: Plan) -> Ints:
        """Return the row with a plan's queues and crew. Its rounds and uses are left out."""
        return self._decode(self._encoding.genes_like(self._names.queues_like(plan)))

    def _encode(self, row: ArrayLike) -> Ints:
        return self._encoding.genes_like(self._queues(row))

    def _decode(self, genes: Ints) -> Ints:
        order, option, *_, crew = self._encoding.parts_of(genes)
        choices = np.maximum(option - self._first_option, 0)
        return np.concatenate([order, choices, crew][: len(self.parts)]).astype(np.int32)

    def _queues(self, row: ArrayLike) -> Queues:
        n = len(self.steps)
        order, option, crew = np.split(self._with_options(self._checked(np.asarray(row)[None]))[0], [n, 2 * n])
        return Queues(self._encoding.genes_in_order(order, option, crew)[:n], option, crew)

    def _priced(self, rows: ArrayLike) -> Floats:
        """Return [(value, makespan), row]. Each slice of the work is booked before the next begins."""
        table = self._checked(rows)
        prices = np.empty((2, len(table)))
        start = 0
        while start < len(table):
            is_late = self.evaluations and self._clock is not None and self._clock.expired
            if is_late or self.evaluations >= self._most_evaluations:
                self._spent()
            most = min(1 + _STEPS_BETWEEN_LOOKS // len(self.steps), self._most_evaluations - self.evaluations)
            stop = min(start + most, len(table))
            prices[:, start:stop] = self._encoding.price_by_rule(self._with_options(table[start:stop]))
            self.evaluations += stop - start
            best = start + int(prices[0, start:stop].argmin())
            if prices[0, best] < self.best_value:
                self.best_value, self.best_makespan = prices[:, best].tolist()
                self.best = table[best].astype(np.int32)
                self._improved()
            start = stop
        return prices

    def _checked(self, rows: ArrayLike) -> NDArray[np.integer[Any]]:
        table = np.asarray(rows)
        width = self.parts[-1].stop
        if table.ndim != 2 or table.shape[1] != width or table.dtype.kind not in "iu":
            raise InputError(
                f"the rows have the shape {table.shape} and the type {table.dtype}; "
                f"expected whole numbers in the shape (count, {width})"
            )
        for what, part in zip(("steps", "workers"), self.parts[::2], strict=False):
            is_wrong = (np.sort(table[:, part]) != np.arange(part.stop - part.start)).any(axis=1)
            if is_wrong.any():
                raise InputError(
                    f"row {is_wrong.argmax()}: the {what}, in columns {part.start} to {part.stop - 1}, "
                    "are not the whole numbers from 0, each once"
                )
        choices = table[:, self.parts[1]]
        for row, step in np.argwhere((choices < 0) | (choices >= self.n_choices))[:1].tolist():
            job, number = self.steps[step]
            raise InputError(
                f"row {row}: the choice for job {job}, step {number} is {choices[row, step]}; "
                f"expected 0 to {self.n_choices[step] - 1}"
            )
        return table

    def _with_options(self, table: NDArray[np.integer[Any]]) -> Ints:
        """Return rows as the encoding takes them: with options in place of choices, and always with a crew."""
        options = np.where(self._n_options > 0, self._first_option + table[:, self.parts[1]].astype(np.int32), -1)
        crew = table[:, self.parts[2]] if len(self.parts) > 2 else np.tile(self._encoding.first_crew, (len(table), 1))
        return np.ascontiguousarray(np.hstack([table[:, self.parts[0]], options, crew]), dtype=np.int32)

    def _spent(self) -> NoReturn:
        raise NotImplementedError

    def _improved(self) -> None:
        """Called when `best` has changed."""
