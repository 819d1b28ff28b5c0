# Genes are a chromosome as one row of integers:
#   [each group's jobs, numbered within the group | the group order | the worker permutation]
# With a fixed crew, the first n_machines workers stand at the machines, and the others are spare.
# A ChromosomeEncoding that splits groups has the same genes, as if one group held all jobs.

cimport cython

from cellsched.timing._problem cimport PackedProblem, Score
from cellsched.timing._timeline cimport Timeline


@cython.final
cdef class Problem(PackedProblem):
    cdef readonly int n_genes

    cdef inline int* order_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.n_jobs

    cdef inline int* crew_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.n_jobs + self.n_groups

    # These assume valid genes, and keep no state, so threads can share a Problem.
    # The fast path for the paper's problem. Infinite if a changeover is forbidden or a worker not qualified.
    cdef double makespan(self, const int* genes) noexcept nogil
    cdef int count_broken(self, const int* genes) noexcept nogil
    # Moves as few workers as it takes to qualify all; false if that cannot be done.
    cdef bint qualify(self, int* crew) noexcept nogil
    # Qualifies the crew, and puts off each group whose changeover is forbidden. Some may remain.
    cdef void repair(self, int* genes) noexcept nogil

    cdef bint allows(self, const int* crew, int previous, int group) noexcept nogil
    cdef bint find_worker(self, int machine, int* machine_of, char* asked) noexcept nogil
    cdef int[::1] checked(self, genes)


cdef class Encoding:
    cdef readonly Problem problem
    cdef readonly int n_genes
    cdef Timeline timeline  # None where the plain loop serves

    # Assumes valid genes. The value is infinite if a rule is broken. Each thread needs an Encoding of its own.
    cdef Score score(self, const int* genes) noexcept nogil
    # A private copy of genes from Python, once it is known to be valid.
    cdef int[::1] checked(self, genes)


@cython.final
cdef class ChromosomeEncoding(Encoding):
    cdef readonly bint splits
    cdef readonly int n_jobs, n_groups, n_workers  # of its genes
    cdef readonly bint has_workers
    cdef const int[::1] first_job                  # [group of its genes + 1]
    cdef int[::1] stage_start  # [stage]: the position of its first job
    cdef int[::1] filled       # [stage]; scratch

    cdef inline int size_of(self, int group) noexcept nogil:
        return self.first_job[group + 1] - self.first_job[group]

    cdef inline int* order_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.n_jobs

    cdef inline int* crew_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.n_jobs + self.n_groups

    # Problem.repair, which puts off single jobs where groups may be split.
    cdef void repair(self, int* genes) noexcept nogil
    cdef void unfold(self, const int* genes, int* jobs) noexcept nogil
