# Genes are a chromosome as one row of integers:
#   [each group's jobs, numbered within the group | the group order | the worker permutation]
# The first n_machines workers stand at the machines, and the others are spare.

cimport cython

cdef enum:
    MAX_MACHINES = 200
    MAX_WORKERS = 500


@cython.final
cdef class Problem:
    cdef readonly int n_jobs, n_groups, n_machines, n_workers, n_columns, n_genes
    cdef readonly bint has_workers     # else worker i is a stand-in, fixed to machine i
    cdef readonly bint is_restricted   # some changeover or assignment is ruled out
    cdef readonly bint is_whole        # every makespan is a whole number
    cdef readonly double horizon       # no feasible plan takes longer
    cdef readonly object packed        # the arrays below, read-only

    cdef const double[:, ::1] times      # [job, machine]; a group's jobs are consecutive
    cdef const int[::1] first_job        # [group + 1]
    cdef const double[::1] available     # [machine]
    # [from group, to group, column]; infinite where forbidden. The last row is the empty machine's.
    # If no setup follows another group, all groups share row 0 and row_step is 0.
    cdef const double[:, :, ::1] setups
    cdef int row_step
    # The next three have one more row, n_workers: an ideal worker, at least as fast as any real one.
    cdef const int[:, ::1] column_of     # [worker, machine]
    cdef const double[:, ::1] factor     # [worker, machine]; infinite where not qualified
    cdef const double[:, ::1] learning   # [worker, position from 0, up to n_groups + 1]; never rises
    cdef const int[::1] class_of         # [worker]; the first worker who is the same in every respect

    # The row of setups after a group; -1 is the empty machine.
    cdef inline int row_after(self, int group) noexcept nogil:
        return <int>self.setups.shape[0] - 1 if group < 0 else group * self.row_step

    cdef inline int size_of(self, int group) noexcept nogil:
        return self.first_job[group + 1] - self.first_job[group]

    # These assume valid genes, and keep no state, so threads can share a Problem.
    # Infinite if a changeover is forbidden or a worker not qualified.
    cdef double makespan(self, const int* genes) noexcept nogil
    # The makespan, or a penalty above the horizon that grows with the number of broken rules.
    cdef double cost(self, const int* genes) noexcept nogil
    # Moves as few workers as it takes to qualify all; false if that cannot be done.
    cdef bint qualify(self, int* crew) noexcept nogil
    # Qualifies the crew, and puts off each group whose changeover is forbidden. Some may remain.
    cdef void repair(self, int* genes) noexcept nogil

    cdef bint allows(self, const int* crew, int previous, int group) noexcept nogil
    cdef bint find_worker(self, int machine, int* machine_of, char* asked) noexcept nogil
    cdef int[::1] checked(self, genes)
