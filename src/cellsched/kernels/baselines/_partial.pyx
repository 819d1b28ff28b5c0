"""A sequence that grows by insertions, each of which is timed only from its place on."""

cimport cython
from libc.string cimport memcpy, memmove

from cellsched.timing._problem cimport PackedProblem, Score, is_better
from cellsched.timing._timeline cimport Timeline

import numpy as np


@cython.final
cdef class PartialPlan:
    """Its first jobs are settled: nothing goes before them any more. It needs a fixed crew, for whom a job's times do
    not depend on the jobs behind it."""

    cdef PackedProblem problem
    cdef Timeline timeline
    cdef int[::1] order
    cdef readonly int length, n_settled
    cdef char[::1] settled  # the timeline's state behind the settled jobs
    cdef char[::1] fork     # and at the place that is being tried

    def __cinit__(self, PackedProblem problem not None, const int[::1] crew not None):
        if problem.is_shared or crew.shape[0] < problem.n_machines or not _are_below(crew, problem.n_workers):
            raise ValueError("expected a worker for each machine")
        self.problem = problem
        self.order = np.empty(problem.n_jobs, dtype=np.int32)
        self.timeline = Timeline(problem)
        self.settled = np.empty(self.timeline.state_size, dtype=np.int8)
        self.fork = self.settled.copy()
        memcpy(self.timeline.crew, &crew[0], problem.n_machines * sizeof(int))
        self.timeline.reset()
        self.save(&self.settled[0])

    @property
    def jobs(self):
        return np.array(self.order[:self.length])

    def insert(self, const int[::1] block not None, const int[::1] places not None):
        """Put some jobs at the place with the best score, the first of equal ones, and return its index in `places`."""
        cdef int size = <int>block.shape[0], index, chosen = 0, timed = self.n_settled
        cdef Score best
        if not (0 < size <= self.problem.n_jobs - self.length and _are_below(block, self.problem.n_jobs)):
            raise ValueError("expected jobs that are not yet placed")
        if not (places.shape[0] and _ascend(places, self.n_settled, self.length)):
            raise ValueError("expected ascending places behind the settled jobs")
        with nogil:
            self.restore(&self.settled[0])
            for index in range(places.shape[0]):
                self.append(&self.order[timed], timed, places[index] - timed)
                timed = places[index]
                self.save(&self.fork[0])
                self.append(&block[0], timed, size)
                self.append(&self.order[timed], timed + size, self.length - timed)
                if index == 0 or is_better(self.timeline.score, &best):
                    best = self.timeline.score[0]
                    chosen = index
                self.restore(&self.fork[0])
        cdef int* gap = &self.order[places[chosen]]
        memmove(gap + size, gap, (self.length - places[chosen]) * sizeof(int))
        memcpy(gap, &block[0], size * sizeof(int))
        self.length += size
        return chosen

    def settle(self, int count):
        """Settle the first `count` jobs."""
        if not self.n_settled <= count <= self.length:
            raise ValueError("expected a place behind the settled jobs")
        self.restore(&self.settled[0])
        self.append(&self.order[self.n_settled], self.n_settled, count - self.n_settled)
        self.save(&self.settled[0])
        self.n_settled = count

    def free_at(self, int machine):
        """Return when a machine has finished the settled jobs."""
        if not 0 <= machine < self.problem.n_machines:
            raise ValueError("expected a machine")
        self.restore(&self.settled[0])
        return self.timeline.machines[machine].free

    cdef void append(self, const int* jobs, int position, int count) noexcept nogil:
        memcpy(self.timeline.jobs + position, jobs, count * sizeof(int))
        self.timeline.length = position + count
        self.timeline.place(position, position + count)
        self.timeline.advance()

    cdef inline void save(self, char* state) noexcept nogil:
        memcpy(state, self.timeline.score, self.timeline.state_size)

    cdef inline void restore(self, const char* state) noexcept nogil:
        memcpy(self.timeline.score, state, self.timeline.state_size)


cdef bint _are_below(const int[::1] indices, int count) noexcept:
    cdef Py_ssize_t i
    for i in range(indices.shape[0]):
        if not 0 <= indices[i] < count:
            return False
    return True


cdef bint _ascend(const int[::1] places, int first, int last) noexcept:
    cdef Py_ssize_t i
    for i in range(places.shape[0]):
        if not (places[i - 1] if i else first) <= places[i] <= last:
            return False
    return True
