"""Brings each group's jobs as near to a preferred order as the makespan allows."""

cimport cython
from libc.string cimport memcpy, memmove

from cellsched._core cimport Problem
from cellsched.timing._problem cimport MAX_MACHINES

import numpy as np

from cellsched.model import tolerances

cdef long long MOST_WORK = 8000000  # cells of the recurrence: a few milliseconds, so that time limits hold
cdef double NEGLIGIBLE = tolerances.NEGLIGIBLE


def tidied(Problem problem not None, genes, preferred):
    """Return genes that are no worse, with the job orders moved towards those of the genes `preferred`."""
    cdef Tidier tidier = Tidier(problem, genes, preferred)
    with nogil:
        tidier.sweep()
    return np.asarray(tidier.genes)


@cython.final
@cython.internal
cdef class Tidier:
    cdef Problem problem
    cdef int m
    cdef int[::1] genes, preferred
    cdef int[::1] place          # [job of the open group]: its slot
    cdef double[:, ::1] tails    # [slot of the whole plan, machine]: from the end of the job there
    cdef double head[MAX_MACHINES]
    cdef double limit
    cdef long long work

    def __cinit__(self, Problem problem not None, genes, preferred):
        self.problem, self.m = problem, problem.n_machines
        self.genes, self.preferred = problem.checked(genes), problem.checked(preferred)
        self.place = np.empty(problem.n_jobs, dtype=np.int32)
        self.tails = np.zeros((problem.n_jobs, self.m))
        self.limit = problem.makespan(&self.genes[0]) * (1 + NEGLIGIBLE)

    cdef void add_setup(self, double* front, int position) noexcept nogil:
        cdef const int* order = &self.genes[self.problem.n_jobs]
        cdef int i, worker, row = self.problem.row_after(order[position - 1] if position else -1)
        for i in range(self.m):
            worker = order[self.problem.n_groups + i]
            front[i] += (
                self.problem.setups[row, order[position], self.problem.column_of[worker, i]]
                * self.problem.factor[worker, i] * self.problem.learning[worker, position]
            )

    cdef inline void run(self, double* front, int job) noexcept nogil:
        cdef double done = 0
        cdef int i
        for i in range(self.m):
            done = front[i] = max(done, front[i]) + self.problem.times[job, i]
        self.work += self.m

    cdef inline void run_back(self, double* tail, int job) noexcept nogil:
        cdef double rest = 0
        cdef int i
        for i in range(self.m - 1, -1, -1):
            rest = tail[i] = max(rest, tail[i]) + self.problem.times[job, i]

    cdef inline bint fits(self, const double* front, int slot) noexcept nogil:
        cdef int i
        for i in range(self.m):
            if front[i] + self.tails[slot, i] > self.limit:
                return False
        return True

    cdef void retail(self, int first, int start, int stop) noexcept nogil:
        """Work out the tails of a group's slots from `start`, given the tail of slot `stop`."""
        cdef int slot
        for slot in range(stop, start, -1):
            memcpy(&self.tails[first + slot - 1, 0], &self.tails[first + slot, 0], self.m * sizeof(double))
            self.run_back(&self.tails[first + slot - 1, 0], first + self.genes[first + slot])

    cdef void sweep(self) noexcept nogil:
        cdef int n_groups = self.problem.n_groups, position, group, first, size, i
        cdef double tail[MAX_MACHINES]
        for i in range(self.m):
            tail[i], self.head[i] = 0, self.problem.available[i]
        for position in range(n_groups - 1, -1, -1):
            group = self.genes[self.problem.n_jobs + position]
            first, size = self.problem.first_job[group], self.problem.size_of(group)
            memcpy(&self.tails[first + size - 1, 0], tail, self.m * sizeof(double))
            self.retail(first, 0, size - 1)
            memcpy(tail, &self.tails[first, 0], self.m * sizeof(double))
            self.run_back(tail, first + self.genes[first])
            self.add_setup(tail, position)
        for position in range(n_groups):
            self.add_setup(self.head, position)
            group = self.genes[self.problem.n_jobs + position]
            self.tidy_group(group, self.work + (MOST_WORK - self.work) // (n_groups - position))

    cdef void tidy_group(self, int group, long long most_work) noexcept nogil:
        cdef int first = self.problem.first_job[group], size = self.problem.size_of(group), slot
        for slot in range(size):
            self.place[self.genes[first + slot]] = slot
        cdef bint is_tidy = False
        for slot in range(size):
            if not is_tidy and (slot == 0 or self.work < most_work):
                is_tidy = self.sort_rest(first, size, slot)
                if not is_tidy:
                    self.bring_forward(first, size, slot, most_work)
            self.run(self.head, first + self.genes[first + slot])

    cdef bint sort_rest(self, int first, int size, int slot) noexcept nogil:
        cdef double front[MAX_MACHINES]
        cdef int rank, job, filled = slot
        memcpy(front, self.head, self.m * sizeof(double))
        for rank in range(size):
            if self.place[self.preferred[first + rank]] >= slot:
                self.run(front, first + self.preferred[first + rank])
        if not self.fits(front, first + size - 1):
            return False
        for rank in range(size):
            job = self.preferred[first + rank]
            if self.place[job] >= slot:
                self.genes[first + filled] = job
                filled += 1
        return True

    cdef void bring_forward(self, int first, int size, int slot, long long most_work) noexcept nogil:
        """Give the slot to the most preferred job that can have it."""
        cdef double front[MAX_MACHINES]
        cdef int* jobs = &self.genes[first]
        cdef int rank, job, source, between
        for rank in range(size):
            job = self.preferred[first + rank]
            source = self.place[job]
            if source == slot or self.work >= most_work:
                return
            if source < slot:
                continue
            memcpy(front, self.head, self.m * sizeof(double))
            self.run(front, first + job)
            for between in range(slot, source):
                self.run(front, first + jobs[between])
            if self.fits(front, first + source):
                memmove(jobs + slot + 1, jobs + slot, (source - slot) * sizeof(int))
                jobs[slot] = job
                for between in range(slot, source + 1):
                    self.place[jobs[between]] = between
                self.retail(first, slot, source)
                return
