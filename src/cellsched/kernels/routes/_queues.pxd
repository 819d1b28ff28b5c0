# Genes are queues as one row of integers:
#   [order of the steps | option of each | rank of each | shared worker for each | resource for each need | crew]
# The order is one in which every step follows all that it waits for, and the levels never fall. The floor reads the
# other parts as Queues has them. A worker or a resource of -1 is left to the dispatch rule.

cimport cython

from cellsched._core cimport Encoding
from cellsched.timing._floor cimport Floor
from cellsched.timing._problem cimport Score
from cellsched.timing._routes cimport Routes


@cython.final
cdef class QueueEncoding(Encoding):
    cdef readonly Routes routes
    cdef Floor floor
    cdef int n
    cdef int[::1] level        # [step]: 0 if it is under way, else 1 + its job's stage
    cdef int[::1] level_start  # [level + 1]: the position of its first step in any order
    cdef int[::1] scratch
    cdef readonly object first_crew

    cdef inline int* option_of(self, const int* genes) noexcept nogil:
        return <int*>genes + self.n

    cdef inline int* rank_of(self, const int* genes) noexcept nogil:
        return <int*>genes + 2 * self.n

    cdef inline int* setter_of(self, const int* genes) noexcept nogil:
        return <int*>genes + 3 * self.n

    cdef inline int* holder_of(self, const int* genes) noexcept nogil:
        return <int*>genes + 4 * self.n

    cdef inline int* crew_of(self, const int* genes) noexcept nogil:
        return <int*>genes + 4 * self.n + self.routes.n_needs

    # Ranks the steps as they stand in the order, and leaves workers and resources to the rule. The floor then gives
    # the times that `placed` of _placing.pxd gives.
    cdef void serve_in_order(self, int* genes) noexcept nogil
    # Turns any permutation of the steps into the nearest valid order: a job's places go to its steps in their order.
    cdef void mend(self, int* order) noexcept nogil
    cdef void load(self, const int* genes) noexcept nogil
    cdef Score run(self) noexcept nogil
