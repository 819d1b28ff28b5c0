"""The paper's constraints (1) to (16) as a sparse matrix, with release dates and every objective."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cellsched._core import Problem
from cellsched.model.checks import Floats, Ints
from cellsched.model.errors import InputError
from cellsched.model.objective import OBJECTIVES
from cellsched.model.tolerances import LATENESS

FEATURES = ("objective", "release")  # the keys beyond the paper's problem that the model states
MAX_NONZEROS = 10_000_000
_Columns = NDArray[np.int64]
_ABSENT = -1  # in place of a column


class Model:
    """Times are multiplied by `scale`. Only plans up to the makespan `limit` need to be feasible, which sets big M.

    Group 0 is the empty machine: it stands in slot 0 alone and ends when the machine is available.
    The last column is the objective's value times `value_scale`. Weights are divided by `weight_unit`.
    """

    def __init__(self, problem: Problem, limit: float, scale: float = 1.0, weight_unit: float = 1.0) -> None:
        self._problem, self._rules = problem, problem.packed.rules
        objective = OBJECTIVES[self._rules.objective]
        g, m, packed = problem.n_groups, problem.n_machines, problem.packed
        sizes = np.diff(packed.first_job).tolist()
        estimate = g**3 * m * (3 + problem.n_workers * problem.has_workers) + 2 * m * sum(n * n for n in sizes)
        estimate += 5 * sum(n * n for n in sizes) * (objective != "makespan")
        if estimate > MAX_NONZEROS:
            raise InputError(f"the MILP would have about {estimate:,} coefficients; the limit is {MAX_NONZEROS:,}")
        self._blocks: list[tuple[str, _Columns]] = []
        self._rows: list[tuple[str, _Columns, Floats, float, Floats]] = []
        self._n_columns = 0
        slot, source, target = np.indices((g, g + 1, g))
        self.x = [self._variables(f"X{k + 1}", np.ones((n, n))) for k, n in enumerate(sizes)]  # [job, slot]
        self.u = self._variables("U", ((slot == 0) == (source == 0)) & (source != target + 1))
        self.z = self._variables("Z", (np.inf > packed.factor[:-1].T) & problem.has_workers)  # [machine, worker]
        late = self._variables("L", np.full(problem.n_jobs, objective == "late-jobs"))
        self.n_binaries = self._n_columns
        ends = [self._variables(f"C{k + 1}", np.ones((n, m))) for k, n in enumerate(sizes)]
        self._start, self._finish = (self._variables(name, np.ones((g, m))) for name in "SF")

        for k, (x, c) in enumerate(zip(self.x, ends, strict=True)):
            self._jobs(k, x, c, packed.times[packed.first_job[k] : packed.first_job[k + 1]] * scale)
        self._setups(limit, scale)
        self._equal("c8", self.u.reshape(g, -1), 1)
        self._equal("c9", self.u.reshape(-1, g).T, 1)
        self._add("c10", self.u[:, 1:].transpose(1, 0, 2).reshape(g, -1), -1, -1)
        flow = np.concatenate([self.u[:-1].transpose(0, 2, 1), self.u[1:, 1:]], axis=2)
        self._add("c11", flow, np.repeat([1, -1], [g + 1, g]), 0, upper=0)
        if problem.has_workers:
            self._add("c12", self.z.T, -1, -1)  # at most one machine, as workers can be spare
            self._equal("c13", self.z, 1)
        if "release" in self._rules.features:
            self._releases(ends, scale)
        self.value_scale = scale
        if objective == "makespan":
            self._minimise_largest("Cmax", "c14", self._finish[:, -1])
            return
        due, weight, release = self._rules.terms.T
        # Flow time is tardiness with the release as the due date. A job that is due at the limit is never late.
        since = {"flow-time": release, "late-jobs": due + LATENESS * np.abs(due)}.get(objective, due)
        since = np.minimum(since, limit)
        excess = self._excess(ends, since * scale, limit * scale, late)
        columns = np.concatenate([own.ravel() for own in excess])
        if objective == "max-tardiness":
            self._minimise_largest("Value", "value", columns)
        elif objective == "late-jobs":
            self.value_scale = 1 / weight_unit
            self._minimise_sum(late, weight / weight_unit)
        else:
            self.value_scale = scale / weight_unit
            self._minimise_sum(columns, weight.repeat(np.repeat(sizes, sizes)) / weight_unit)

    def _variables(self, name: str, exists: ArrayLike) -> _Columns:
        mask = np.asarray(exists, dtype=np.bool_)
        columns = np.where(mask, self._n_columns + mask.cumsum().reshape(mask.shape) - 1, _ABSENT)
        self._n_columns += int(mask.sum())
        self._blocks.append((name, columns))
        return columns

    def _add(self, name: str, columns: _Columns, values: ArrayLike, lower: ArrayLike, upper: float = np.inf) -> None:
        """Add a row for each entry of all but the last axis."""
        terms = np.broadcast_to(np.asarray(values, dtype=np.float64), columns.shape).reshape(-1, columns.shape[-1])
        floors = np.broadcast_to(np.asarray(lower, dtype=np.float64), columns.shape[:-1]).ravel()
        self._rows.append((name, columns.reshape(terms.shape), terms, upper, floors))

    def _equal(self, name: str, columns: _Columns, value: float) -> None:
        self._add(name, columns, 1, value, upper=value)

    def _jobs(self, k: int, x: _Columns, c: _Columns, times: Floats) -> None:
        def after(name: str, slots: slice, machines: slice, earlier: _Columns) -> None:
            later = c[slots, machines]
            choice = np.broadcast_to(x.T[slots, None], (*later.shape, len(x)))
            values = np.column_stack([np.tile([1, -1], (later.shape[1], 1)), -times.T[machines]])
            self._add(name, np.concatenate([later[..., None], earlier[..., None], choice], axis=2), values, 0)

        self._equal("c1", x, 1)
        self._equal("c2", x.T, 1)
        after("c3", np.s_[1:], np.s_[:], c[:-1])
        after("c4", np.s_[:], np.s_[1:], c[:, :-1])
        after("c5", np.s_[:1], np.s_[:], self._start[k : k + 1])
        self._add("c6", np.column_stack([self._finish[k], c[-1]]), [1, -1], 0)

    def _setups(self, limit: float, scale: float) -> None:
        packed, has_workers = self._problem.packed, self._problem.has_workers
        slot, source, target = np.nonzero(self.u != _ABSENT)
        u, row = self.u[slot, source, target], np.where(source, (source - 1) * (len(packed.setups) > 2), -1)
        for i in range(self._problem.n_machines):
            workers = np.flatnonzero(packed.factor[:-1, i] < np.inf)
            nominal = packed.setups[row[:, None], target[:, None], packed.column_of[workers, i]]
            setups = nominal * packed.factor[workers, i] * packed.learning[workers][:, slot].T
            barred = setups > limit
            self._add("barred", np.column_stack([u, np.where(barred, self.z[i, workers], _ABSENT)])[barred.any(axis=1)],
                      -1, -float(has_workers))  # fmt: skip
            setups = np.where(barred, 0, setups) * scale
            ready = np.where(source, 0, packed.available[i] * scale)
            big_m = np.where(source, limit * scale, ready) + setups.max(axis=1, initial=0)
            earlier = np.where(source, self._finish[source - 1, i], _ABSENT)
            crew = np.broadcast_to(self.z[i, workers], setups.shape)
            columns = np.column_stack([self._start[target, i], earlier, u, crew])
            values = np.column_stack([np.tile([1, -1], (len(u), 1)), -big_m, -setups])
            self._add("c7", columns, values, ready - big_m + (0 if has_workers else setups[:, 0]))

    def _by_group(self, of_jobs: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(of_jobs, self._problem.packed.first_job[1:-1])

    def _releases(self, ends: list[_Columns], scale: float) -> None:
        earliest_ends = (self._rules.ready + self._problem.packed.times[:, 0]) * scale
        for x, c, earliest in zip(self.x, ends, self._by_group(earliest_ends), strict=True):
            self._add("release", np.column_stack([c[:, 0], x.T]), np.append(1, -earliest), 0)

    def _excess(self, ends: list[_Columns], dues: Floats, limit: float, late: _Columns) -> list[_Columns]:
        """Return each group's T[job, slot]: how long after its due date the job ends, or 0 if it has another slot."""
        excess = []
        groups = zip(self.x, ends, self._by_group(dues), self._by_group(late), strict=True)
        for number, (x, c, due, is_late) in enumerate(groups, 1):
            t, ones, most = self._variables(f"T{number}", np.ones(x.shape)), np.ones(x.shape), limit - due
            self._add("excess", np.column_stack([c[:, -1], t.T, x.T]), np.concatenate([[-1], ones[0], due]), 0)
            self._add("slot", np.stack([t, x], axis=2), np.stack([-ones, ones * most[:, None]], axis=2), 0)
            if (is_late != _ABSENT).all():
                self._add("late", np.column_stack([t, is_late]), np.column_stack([-ones, most]), 0)
            excess.append(t)
        return excess

    def _minimise_largest(self, name: str, rows: str, columns: _Columns) -> None:
        value = self._variables(name, np.ones(1))
        self._add(rows, np.column_stack([value.repeat(len(columns)), columns]), [1, -1], 0)
        if self._rules.features and self._rules.settled.value:
            self._add("settled", value[None], 1, self._rules.settled.value * self.value_scale)

    def _minimise_sum(self, columns: _Columns, weights: Floats) -> None:
        value, settled = self._variables("Value", np.ones(1)), self._rules.settled.value * self.value_scale
        self._add("value", np.append(value, columns)[None], np.append(1, -weights), settled)

    def arrays(self) -> dict[str, Any]:
        """Return the model row by row. The last column is to be minimised, and the binaries come first."""
        kept = [(columns != _ABSENT) & (values != 0) for _, columns, values, _, _ in self._rows]
        return {
            "n_columns": self._n_columns,
            "n_binaries": self.n_binaries,
            "starts": np.concatenate([[0], *(mask.sum(axis=1) for mask in kept)]).cumsum().astype(np.int32),
            "indices": np.concatenate([r[1][mask] for r, mask in zip(self._rows, kept, strict=True)]).astype(np.int32),
            "values": np.concatenate([r[2][mask] for r, mask in zip(self._rows, kept, strict=True)]),
            "lower": np.concatenate([r[4] for r in self._rows]),
            "upper": np.concatenate([np.full(len(r[4]), r[3]) for r in self._rows]),
        }

    def column_names(self) -> Iterator[str]:
        """Name variables as the paper does: U_s_t_k counts its slot and predecessor from 0, all else from 1."""
        for name, columns in self._blocks:
            for index in np.argwhere(columns != _ABSENT) + ([0, 0, 1] if name == "U" else 1):
                yield name if name in ("Cmax", "Value") else "_".join([name, *map(str, index)])

    def row_names(self) -> list[str]:
        names = (name for name, *_, floors in self._rows for _ in floors)
        return [f"{name}_{number}" for number, name in enumerate(names, 1)]

    def genes(self, values: Floats) -> Ints:
        chosen = np.append(values, 0)  # so that an absent variable reads as 0
        rows = [np.argsort(chosen[x].argmax(axis=1)) for x in self.x]
        rows.append(np.argsort(chosen[self.u].sum(axis=1).argmax(axis=0)))
        machine_of = np.where(chosen[self.z].max(axis=0) > 0.5, chosen[self.z].argmax(axis=0), len(self.z))
        return np.concatenate([*rows, np.argsort(machine_of, kind="stable")]).astype(np.int32)

    def binaries(self, genes: Ints) -> Floats:
        problem, values = self._problem, np.zeros(self.n_binaries + 1)
        *jobs, order, crew = np.split(genes, [*problem.packed.first_job[1:], problem.n_jobs + problem.n_groups])
        for x, row in zip(self.x, jobs, strict=True):
            values[x[row, range(len(row))]] = 1
        values[self.u[range(len(order)), [0, *(order[:-1] + 1)], order]] = 1
        values[self.z[range(len(self.z)), crew[: len(self.z)]]] = 1
        return values[:-1]
