# Genes for any plan: [the jobs in order | the worker permutation], and for shared workers also
# [a Dispatch | a Choice for each job and machine].

cimport cython

from cellsched._core cimport Encoding
from cellsched.timing._timeline cimport Choice


@cython.final
cdef class SequenceEncoding(Encoding):
    cdef double patience  # the unit of a steered request's delay

    cdef inline int* crew_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.problem.n_jobs

    cdef inline int* dispatch_of(self, const int* genes) noexcept nogil:
        return self.crew_of(genes) + self.problem.n_workers

    cdef inline Choice* choices_of(self, const int* genes) noexcept nogil:
        return <Choice*>(self.dispatch_of(genes) + 1)

    # Gives the timeline the plan. It goes on referring to the genes' choices.
    cdef void load(self, const int* genes) noexcept nogil
