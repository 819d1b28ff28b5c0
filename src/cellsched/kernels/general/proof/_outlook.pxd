cimport cython

from cellsched._core cimport Problem
from cellsched.timing._problem cimport Score
from cellsched.timing._timeline cimport Timeline


cdef struct Load:  # a set of jobs on one machine
    double work, setups, longest_setup


@cython.final
cdef class Outlook:
    cdef Problem problem
    cdef int n, m, n_groups
    cdef double[:, ::1] tails        # [machine, job]: its time on the later machines
    cdef int[:, ::1] by_due          # [machine, rank]: the jobs by due date less tail
    cdef int[:, ::1] by_time         # [machine, rank]
    cdef int[:, ::1] by_ratio        # [machine, rank]: by time over weight
    cdef double[:, :, ::1] cheapest  # [(after any group, also as the first), column, group]: its nominal setup
    # Scratch, for one call.
    cdef const char* is_left         # [job]
    cdef double[:, ::1] setups       # [machine, group]: the least that is still needed
    cdef double[::1] free, head      # [machine]: when it is free, and when a job can start there
    cdef double[::1] ends, costs     # [job]: if it ran next
    cdef double[::1] weights, ratios  # [group]
    cdef int[::1] groups
    cdef char[::1] seen              # [group]

    # No plan that goes on from the timeline's state with the jobs that are left has a lower value.
    # The timeline has a fixed crew, and has timed all of its jobs. Other jobs may run too.
    cdef double bound(self, Timeline timeline, const char* is_left, int most_setups, double cutoff) noexcept nogil

    cdef Score run_each_next(self, Timeline timeline, int most_setups) noexcept nogil
    cdef bint counts(self, int job, int machine) noexcept nogil
    cdef void add(self, Load* load, int machine, int job) noexcept nogil
    cdef double end_of(self, const Load* load, int machine) noexcept nogil
    cdef double last_end(self, int machine) noexcept nogil
    cdef double overdue(self, int machine) noexcept nogil
    cdef double late_weight(self, int machine) noexcept nogil
    cdef double matched_tardiness(self, int machine) noexcept nogil
    cdef double weighted_ends(self, int machine, bint of_all) noexcept nogil
