# A barrier is a front from which, and from any later one, no plan beats the cutoff. It is minus infinity on the
# machines that had no part in that, so it rules out far more fronts than the one that was searched.

cdef inline void clear_barrier(double* barrier, int m) noexcept nogil:
    cdef int i
    for i in range(m):
        barrier[i] = -INFINITY


cdef inline void bar_before_job(
    double* barrier, const double* later, const double* front, const double* times, int m
) noexcept nogil:
    """Raise a barrier until a job takes it to a later one, as it takes `front`, which its end follows in memory."""
    cdef double needed = -INFINITY
    cdef int i
    for i in range(m - 1, -1, -1):
        needed = max(needed, later[i]) - times[i]
        if i == 0 or front[i] >= front[m + i - 1] or barrier[i] >= needed:
            barrier[i], needed = max(barrier[i], min(needed, front[i])), -INFINITY


cdef inline void bar_before_matrix(
    double* barrier, const double* later, const double* front, const double* matrix, int m
) noexcept nogil:
    """Set a barrier that a matrix takes to a later one, along the longest paths from `front`."""
    cdef const double* paths
    cdef int i, last, entry
    clear_barrier(barrier, m)
    for last in range(m):
        if later[last] == -INFINITY:
            continue
        paths, entry = matrix + last * m, last
        for i in range(last):
            entry = i if front[i] + paths[i] > front[entry] + paths[entry] else entry
        barrier[entry] = max(barrier[entry], min(later[last] - paths[entry], front[entry]))
