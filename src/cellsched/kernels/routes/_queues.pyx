"""The encoding of a cell with routes, which the floor prices."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from cellsched._core cimport Encoding
from cellsched.timing._floor cimport Floor
from cellsched.timing._problem cimport Score, is_permutation
from cellsched.timing._routes cimport Routes

import numpy as np

from cellsched.timing.floor import Queues, RowKind, record


@cython.final
cdef class QueueEncoding(Encoding):
    """`crew` is an order of all workers whose first are qualified for the machines in turn, unless they are shared."""

    def __cinit__(self, Routes routes not None, crew):
        packed = routes.packed
        steps = packed.steps[:routes.n_steps]
        self.routes = routes
        self.floor = Floor(routes)
        self.n = routes.n_steps
        self.n_genes = 4 * self.n + routes.n_needs + routes.n_workers
        self.first_crew = np.array(crew, dtype=np.int32)
        if packed.stage.min() < 0 or packed.stage.max() > routes.n_jobs:
            raise ValueError("the stages are not those of these jobs")
        level = np.where(steps["is_under_way"], 0, 1 + packed.stage[steps["job"]]).astype(np.int32)
        self.level = level
        self.level_start = np.append(0, np.bincount(level, minlength=2).cumsum()).astype(np.int32)
        self.scratch = np.zeros(self.n + 4 * routes.n_jobs + len(self.level_start), dtype=np.int32)

    def twin(self):
        return QueueEncoding(self.routes, self.first_crew)

    cdef Score score(self, const int* genes) noexcept nogil:
        self.load(genes)
        self.floor.rank = self.rank_of(genes)
        self.floor.setter = self.setter_of(genes)
        self.floor.holder = self.holder_of(genes)
        return self.run()

    cdef inline void load(self, const int* genes) noexcept nogil:
        self.floor.order = genes
        self.floor.length = self.n
        self.floor.option = self.option_of(genes)
        self.floor.crew = self.crew_of(genes)

    cdef Score run(self) noexcept nogil:
        cdef Score score = self.floor.run()
        cdef int i
        for i in range(0 if self.routes.is_shared else self.routes.n_machines):
            score.broken += self.routes.factor[self.floor.crew[i], i] == INFINITY  # even if it needs no setup
        return Score(score.broken, INFINITY, 0, INFINITY, 0) if score.broken else score

    cdef void serve_in_order(self, int* genes) noexcept nogil:
        cdef int position
        for position in range(self.n):
            self.rank_of(genes)[genes[position]] = position
        for position in range(self.n + self.routes.n_needs):
            self.setter_of(genes)[position] = -1

    cdef void mend(self, int* order) noexcept nogil:
        cdef const int* first_step = self.routes.first_step
        cdef int n_jobs = self.routes.n_jobs, position, job, step, entry, n_due, n_placed = 0
        cdef int* by_level = &self.scratch[0]
        cdef int* next_step = by_level + self.n
        cdef int* owed = next_step + n_jobs  # places that have come up while the job's parts were open
        cdef int* parts_left = owed + n_jobs
        cdef int* due = parts_left + n_jobs  # a stack of jobs that may go on
        cdef int* filled = due + n_jobs
        memcpy(filled, &self.level_start[0], self.level_start.shape[0] * sizeof(int))
        for position in range(self.n):
            step = order[position]
            by_level[filled[self.level[step]]] = step
            filled[self.level[step]] += 1
        n_due = 0
        for job in range(n_jobs):
            next_step[job] = first_step[job]
            owed[job] = 0
            parts_left[job] = self.routes.first_part[job + 1] - self.routes.first_part[job]
            if not parts_left[job] and first_step[job] == first_step[job + 1]:
                due[n_due] = job
                n_due += 1
        for position in range(self.n):
            job = self.routes.steps[by_level[position]].job
            owed[job] += 1
            if not parts_left[job]:
                due[n_due] = job
                n_due += 1
            while n_due:
                n_due -= 1
                job = due[n_due]
                while owed[job]:
                    order[n_placed] = next_step[job]
                    n_placed += 1
                    next_step[job] += 1
                    owed[job] -= 1
                if next_step[job] < first_step[job + 1]:
                    continue
                for entry in range(self.routes.first_assembly[job], self.routes.first_assembly[job + 1]):
                    parts_left[self.routes.assemblies[entry]] -= 1
                    if not parts_left[self.routes.assemblies[entry]]:
                        due[n_due] = self.routes.assemblies[entry]
                        n_due += 1

    cdef int[::1] checked(self, genes):
        cdef Routes r = self.routes
        cdef int[::1] copy = np.array(genes, dtype=np.int32, order="C")
        cdef char[::1] seen = np.empty(self.n + r.n_workers, dtype=np.int8)
        cdef int step, option, need
        cdef bint is_valid = (
            copy.shape[0] == self.n_genes and is_permutation(&copy[0], self.n, &seen[0])
            and is_permutation(self.crew_of(&copy[0]), r.n_workers, &seen[0])
        )
        for step in range(self.n if is_valid else 0):
            option = self.option_of(&copy[0])[step]
            is_valid &= r.steps[step].first_option <= option < r.steps[step + 1].first_option or (
                option == -1 and not r.n_options_of(step)
            )
            is_valid &= self.setter_of(&copy[0])[step] < r.n_workers
        for need in range(r.n_needs if is_valid else 0):
            is_valid &= self.holder_of(&copy[0])[need] < r.n_resources
        if not is_valid:
            raise ValueError("the genes are not a plan of these routes")
        self.mend(&copy[0])
        return copy

    def listed(self):
        """Return the genes that take the jobs as listed, each step on its first machine."""
        first_option = self.routes.packed.steps["first_option"]
        option = np.where(np.diff(first_option) > 0, first_option[:self.n], -1)
        return self.genes_in_order(np.arange(self.n), option, self.first_crew)

    def genes_in_order(self, order, option, crew):
        """Return the genes for any permutation of the steps, which are also served in that order."""
        rest = np.full(2 * self.n + self.routes.n_needs, -1)
        cdef int[::1] genes = self.checked(np.concatenate([order, option, rest, crew]))
        self.serve_in_order(&genes[0])
        return np.asarray(genes)

    def genes_like(self, queues):
        """Return genes with the times of complete queues, or the nearest that keep the pins and can be timed."""
        timed = record(self.routes, queues)
        rows = timed.rows
        if timed.score.broken:
            return self.genes_in_order(queues.order, queues.option, queues.crew)
        is_step = (rows["kind"] == RowKind.JOB) | (rows["kind"] == RowKind.OUTSIDE)
        genes = self.genes_in_order(rows["step"][is_step], queues.option, queues.crew)
        is_setup = rows["kind"] == RowKind.SETUP
        _, _, rank, setter, holder, _ = self.parts_of(genes)
        rank[rows["step"][is_step]] = np.flatnonzero(is_step)
        rank[rows["step"][is_setup]] = np.flatnonzero(is_setup)
        setter[rows["step"][is_setup]] = rows["worker"][is_setup]
        holder[:] = timed.holder
        return genes

    def parts_of(self, genes):
        """Return views of the six parts of genes."""
        return np.split(genes, np.cumsum([self.n] * 4 + [self.routes.n_needs]))

    def decisions(self, genes):
        order, option, rank, setter, holder, crew = self.parts_of(np.asarray(self.checked(genes)))
        return Queues(order, option, crew, setter=setter, holder=holder, rank=rank)

    def price_by_rule(self, const int[:, ::1] rows not None):
        """Return [(value, makespan), row] for rows of an order, an option for each step, and a crew.

        The orders are mended, and the dispatch rule gives out the shared workers and the resources.
        """
        cdef double[:, ::1] prices = np.empty((2, rows.shape[0]))
        cdef int[::1] genes
        cdef Score score
        cdef Py_ssize_t row
        given = np.asarray(rows)
        buffer = self.listed()
        for row in range(rows.shape[0]):
            buffer[:2 * self.n] = given[row, :2 * self.n]
            buffer[self.n_genes - self.routes.n_workers:] = given[row, 2 * self.n:]
            genes = self.checked(buffer)
            self.load(&genes[0])
            self.floor.rank = self.floor.setter = self.floor.holder = NULL
            score = self.run()
            prices[0, row] = score.value
            prices[1, row] = score.makespan
        return np.asarray(prices)
