"""What every compiled method shares: the run's clock, memory, the budget, and the best genes so far."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport INT_MAX, LLONG_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from cellsched._core cimport Encoding
from cellsched.kernels.common._random cimport scrambled
from cellsched.timing._problem cimport Score, is_better, python_score

import numpy as np


cdef extern from "Python.h" nogil:
    unsigned long PyThread_get_thread_ident()

cdef double SIGNAL_INTERVAL = 0.02
cdef size_t BLOCK_SLACK = 128  # for the alignment, and to keep two threads' blocks out of one cache line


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
        return self.keep(calloc(count * size + BLOCK_SLACK, 1))

    cdef void* reserve(self, size_t count, size_t size) except NULL:
        return self.keep(malloc(count * size + BLOCK_SLACK))

    cdef void* keep(self, void* block) except NULL:
        if not block:
            raise MemoryError()
        self.blocks.append(<uintptr_t>block)
        return <void*>((<uintptr_t>block + 63) & ~(<uintptr_t>63))

    def __dealloc__(self):
        for block in self.blocks or ():
            free(<void*><uintptr_t>block)


cdef class Kernel:
    """One thread's share of a method. `limits` is its (iterations, evaluations); None is no limit."""

    def __cinit__(self, Encoding encoding not None, Clock clock not None, tuple seed, tuple limits, *_settings):
        run_seed, stream = seed
        iterations, evaluations = limits
        self.problem, self.encoding, self.clock, self.arena = encoding.problem, encoding.twin(), clock, Arena()
        self.random.state = scrambled(scrambled(<uint64_t>run_seed + 1) + <uint64_t>stream)
        self.max_iterations = LLONG_MAX if iterations is None else iterations
        self.max_evaluations = LLONG_MAX if evaluations is None else evaluations
        self.best_genes = <int*>self.arena.take(encoding.n_genes, sizeof(int))
        cdef int[::1] listed = self.encoding.checked(encoding.listed())
        memcpy(self.best_genes, &listed[0], encoding.n_genes * sizeof(int))
        self.best = Score(INT_MAX, INFINITY, 0, 0, 0)

    @property
    def best_score(self):
        return python_score(self.best)

    def advance(self, long long work, double target=-1):
        """Iterate for about `work`, or until a value of at most `target`; return the improvements made."""
        cdef long long until = self.work + work
        self.target, self.n_improvements, self.rests = target, 0, False
        with nogil:
            while self.work < until and self.best.value > target and not self.rests and self.afford(0, 20):
                self.halted = self.iterations >= self.max_iterations
                if not self.halted:
                    self.iterations += 1
                    self.iterate()
            if not self.closed:
                self.pause()
        self.halted |= self.iterations >= self.max_iterations
        return [
            (self.improvements[i].seconds, self.improvements[i].evaluations, self.improvements[i].value)
            for i in range(self.n_improvements)
        ]

    def genes(self):
        """Return the best so far."""
        cdef int[::1] genes = np.empty(self.encoding.n_genes, dtype=np.int32)
        memcpy(&genes[0], self.best_genes, self.encoding.n_genes * sizeof(int))
        return np.asarray(genes)

    def adopt(self, genes):
        """Take feasible genes from elsewhere as the best so far, if they are better."""
        cdef int[::1] copy = self.encoding.checked(genes)
        cdef Score score = self.encoding.score(&copy[0])
        if not score.broken and is_better(&score, &self.best) and not self.closed:
            self.best = score
            memcpy(self.best_genes, &copy[0], self.encoding.n_genes * sizeof(int))
            self.adopted()

    def close(self):
        self.closed = self.halted = True
        self.drop_helpers()

    cdef void drop_helpers(self) noexcept:
        pass

    cdef void iterate(self) noexcept nogil:
        self.halted = True

    cdef void pause(self) noexcept nogil:
        pass

    cdef void adopted(self) noexcept nogil:
        pass

    cdef void offer(self, const int* genes) noexcept nogil:
        self.record(genes, self.encoding.score(genes))

    cdef void record(self, const int* genes, Score score) noexcept nogil:
        if not is_better(&score, &self.best):
            return
        if score.value < self.best.value:
            self.n_improvements += self.n_improvements < MAX_IMPROVEMENTS
            self.improvements[self.n_improvements - 1] = Improvement(
                monotonic_seconds() - self.clock.started, self.evaluations, score.value
            )
        self.best = score
        memcpy(self.best_genes, genes, self.encoding.n_genes * sizeof(int))

    cdef double progress(self) noexcept nogil:
        if self.max_iterations == LLONG_MAX and self.max_evaluations == LLONG_MAX:
            return min(1.0, (monotonic_seconds() - self.clock.started) / self.clock.limit)
        return max(
            <double>self.iterations / max(1, self.max_iterations),
            <double>self.evaluations / max(1, self.max_evaluations),
        )
