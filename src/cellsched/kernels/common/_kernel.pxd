cimport cython
from libc.stdint cimport uint64_t

from cellsched._core cimport Encoding, Problem
from cellsched.kernels.common._random cimport Random
from cellsched.timing._problem cimport Score


cdef extern from "platform.h" nogil:
    double monotonic_seconds()
    int lowest_bit(uint64_t bits)
    int count_bits(uint64_t bits)
    void prefetch(const void* address)
    void prefer_huge_pages(void* block, size_t size)
    bint processor_has_avx2()

cdef enum:
    MAX_IMPROVEMENTS = 256  # between two returns to Python; later ones replace the last


cdef struct Improvement:
    double seconds
    long long evaluations
    double value


@cython.final
cdef class Clock:
    cdef double started, next_signal_check
    cdef public double limit       # seconds from the start
    cdef volatile int halted
    cdef unsigned long owner       # the thread that runs signal handlers
    cdef object pending            # what a signal handler raised inside a kernel

    # Any thread may call this.
    cdef bint ran_out(self) noexcept nogil
    cdef void run_signal_handlers(self) noexcept


@cython.final
cdef class Arena:
    cdef list blocks

    # Zeroed, aligned for vectors, and freed with the arena.
    cdef void* take(self, size_t count, size_t size) except NULL
    # The same without the zeros, for large blocks of which a small cell touches little.
    cdef void* reserve(self, size_t count, size_t size) except NULL
    cdef void* keep(self, void* block) except NULL


cdef class Kernel:
    cdef Problem problem
    cdef Encoding encoding            # this thread's own
    cdef Clock clock
    cdef Arena arena
    cdef Random random
    cdef long long max_iterations, max_evaluations, next_clock_check
    cdef readonly long long iterations, evaluations
    cdef readonly long long work      # in units of very roughly a nanosecond; the same in every run
    cdef readonly bint halted         # for good: the budget is spent, or the method has ended
    cdef readonly bint rests          # until the next round: it has nothing to do
    cdef bint closed
    cdef Score best                   # its value is infinite until there is a feasible plan
    cdef int* best_genes
    cdef double target                # a value that is known to be optimal
    cdef Improvement improvements[MAX_IMPROVEMENTS]
    cdef int n_improvements

    # Books work before it is done. False, and halted, if the budget does not allow it.
    cdef inline bint afford(self, long long evaluations, long long work) noexcept nogil:
        self.work += work
        if self.work >= self.next_clock_check:
            self.next_clock_check = self.work + 50000
            self.halted |= self.clock.ran_out()
        self.halted |= evaluations > self.max_evaluations - self.evaluations
        if not self.halted:
            self.evaluations += evaluations
        return not self.halted

    # One iteration of the method. It must return soon once halted.
    cdef void iterate(self) noexcept nogil
    # Called before each return to Python, to offer what was held back.
    cdef void pause(self) noexcept nogil
    # Drops the helpers that refer back to the kernel, so that its memory need not wait for the garbage collector.
    cdef void drop_helpers(self) noexcept
    # Called when best_genes were replaced from outside.
    cdef void adopted(self) noexcept nogil
    # Keeps genes if their score is the best so far.
    cdef void record(self, const int* genes, Score score) noexcept nogil
    # The same, for genes that are yet to be priced.
    cdef void offer(self, const int* genes) noexcept nogil
    # From 0 to 1. It follows the clock only if no count limits the run.
    cdef double progress(self) noexcept nogil
