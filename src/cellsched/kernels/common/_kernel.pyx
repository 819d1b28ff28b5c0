"""What every compiled method shares: the run's clock, memory, the budget, and the best genes so far."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t, uintptr_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from cellsched._core cimport Problem
from cellsched.kernels.common._random cimport scrambled, shuffle

import numpy as np


cdef extern from "Python.h" nogil:
    unsigned long PyThread_get_thread_ident()

cdef double SIGNAL_INTERVAL = 0.02


def has_avx2():
    return processor_has_avx2()


@cython.final
cdef class Clock:
    """Starts when it is made. Kernels look at it as they work, so that limits and Ctrl-C act promptly."""

    def __cinit__(self):
        self.started = monotonic_seconds()
        self.limit = INFINITY
        self.next_signal_check = SIGNAL_INTERVAL
        self.owner = PyThread_get_thread_ident()

    cdef bint ran_out(self) noexcept nogil:
        cdef double seconds = monotonic_seconds() - self.started
        if PyThread_get_thread_ident() == self.owner and seconds >= self.next_signal_check:
            self.next_signal_check = seconds + SIGNAL_INTERVAL
            with gil:
                self.run_signal_handlers()
        return self.halted or seconds >= self.limit

    cdef void run_signal_handlers(self) noexcept:
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.pending, self.halted = error, True

    @property
    def seconds(self):
        return monotonic_seconds() - self.started

    @property
    def expired(self):
        return self.halted or monotonic_seconds() - self.started >= self.limit

    def halt(self):
        """Make every kernel return at once."""
        self.halted = True

    def raise_pending(self):
        """Raise what a signal handler raised while a kernel ran."""
        error, self.pending = self.pending, None
        if error is not None:
            raise error


@cython.final
cdef class Arena:
    def __cinit__(self):
        self.blocks = []

    cdef void* take(self, size_t count, size_t size) except NULL:
        # The slack also keeps two threads' blocks out of one cache line.
        cdef uintptr_t block = <uintptr_t>calloc(count * size + 128, 1)
        if not block:
            raise MemoryError()
        self.blocks.append(block)
        return <void*>((block + 63) & ~(<uintptr_t>63))

    def __dealloc__(self):
        for block in self.blocks or ():
            free(<void*><uintptr_t>block)


cdef class Kernel:
    """One thread's share of a method. `limits` is its (iterations, evaluations); None is no limit."""

    def __cinit__(self, Problem problem not None, Clock clock not None, tuple seed, tuple limits, *_settings):
        run_seed, stream = seed
        iterations, evaluations = limits
        self.problem, self.clock, self.arena = problem, clock, Arena()
        self.random.state = scrambled(scrambled(<uint64_t>run_seed + 1) + <uint64_t>stream)
        self.max_iterations = LLONG_MAX if iterations is None else iterations
        self.max_evaluations = LLONG_MAX if evaluations is None else evaluations
        self.best_genes = <int*>self.arena.take(problem.n_genes, sizeof(int))
        cdef int[::1] listed = problem.repaired()
        memcpy(self.best_genes, &listed[0], problem.n_genes * sizeof(int))
        self.best_cost = INFINITY

    def advance(self, long long work, double target=-1):
        """Iterate for about `work`, or until a cost of at most `target`; return the improvements made."""
        cdef long long until = self.work + work
        self.target, self.n_improvements, self.rests = target, 0, False
        with nogil:
            while self.work < until and self.best_cost > target and not self.rests and self.afford(0, 20):
                self.halted = self.iterations >= self.max_iterations
                if not self.halted:
                    self.iterations += 1
                    self.iterate()
        self.halted |= self.iterations >= self.max_iterations
        return [
            (self.improvements[i].seconds, self.improvements[i].evaluations, self.improvements[i].cost)
            for i in range(self.n_improvements)
        ]

    def best(self):
        cdef int[::1] genes = np.empty(self.problem.n_genes, dtype=np.int32)
        memcpy(&genes[0], self.best_genes, self.problem.n_genes * sizeof(int))
        return np.asarray(genes)

    def adopt(self, genes):
        """Take genes from elsewhere as the best so far, if they are better."""
        cdef int[::1] copy = self.problem.checked(genes)
        cdef double cost = self.problem.makespan(&copy[0])
        if cost < self.best_cost and not self.closed:
            self.best_cost = cost
            memcpy(self.best_genes, &copy[0], self.problem.n_genes * sizeof(int))
            self.adopted()

    def close(self):
        self.closed = self.halted = True
        self.release()

    cdef void release(self) noexcept:
        pass

    cdef void iterate(self) noexcept nogil:
        self.halted = True

    cdef void adopted(self) noexcept nogil:
        pass

    cdef double evaluate(self, int* genes) noexcept nogil:
        if not self.afford(1, 30 + (self.problem.n_jobs + self.problem.n_groups) * self.problem.n_machines):
            return INFINITY
        if self.problem.is_restricted:
            self.problem.repair(genes)
        cdef double cost = self.problem.cost(genes)
        if cost < self.best_cost:
            self.record(genes, cost)
        return cost

    cdef void record(self, const int* genes, double cost) noexcept nogil:
        if cost >= self.best_cost:
            return
        self.best_cost = cost
        memcpy(self.best_genes, genes, self.problem.n_genes * sizeof(int))
        if cost <= self.problem.horizon:
            self.n_improvements += self.n_improvements < MAX_IMPROVEMENTS
            self.improvements[self.n_improvements - 1] = Improvement(
                monotonic_seconds() - self.clock.started, self.evaluations, cost
            )

    cdef int** genomes(self, int count) except NULL:
        cdef int** rows = <int**>self.arena.take(count, sizeof(int*))
        cdef int* block = <int*>self.arena.take(<size_t>count * self.problem.n_genes, sizeof(int))
        cdef size_t row
        for row in range(<size_t>count):
            rows[row] = block + row * self.problem.n_genes
        return rows

    cdef void randomise(self, int* genes) noexcept nogil:
        cdef int group, n_jobs = self.problem.n_jobs, n_groups = self.problem.n_groups
        memcpy(genes, self.best_genes, self.problem.n_genes * sizeof(int))
        for group in range(n_groups):
            shuffle(&self.random, genes + self.problem.first_job[group], self.problem.size_of(group))
        shuffle(&self.random, genes + n_jobs, n_groups)
        if self.problem.has_workers:
            shuffle(&self.random, genes + n_jobs + n_groups, self.problem.n_workers)

    cdef double progress(self) noexcept nogil:
        if self.max_iterations == LLONG_MAX and self.max_evaluations == LLONG_MAX:
            return min(1.0, (monotonic_seconds() - self.clock.started) / self.clock.limit)
        return max(
            <double>self.iterations / max(1, self.max_iterations),
            <double>self.evaluations / max(1, self.max_evaluations),
        )
