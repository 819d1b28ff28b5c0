"""The bottleneck assignment, which joins the bounds of single machines."""

from libc.math cimport INFINITY

from cellsched.timing._problem cimport MAX_MACHINES, MAX_WORKERS


def bottleneck(const double[:, ::1] costs not None):
    """Return the least value of the largest cost when each machine (column) gets a worker (row) of its own."""
    cdef int worker_of[MAX_MACHINES]
    if not 0 < costs.shape[1] <= min(costs.shape[0], MAX_MACHINES) or costs.shape[0] > MAX_WORKERS:
        raise ValueError("expected a row for each worker and a column for each machine")
    return bottleneck_crew(&costs[0, 0], <int>costs.shape[0], <int>costs.shape[1], worker_of)


cdef double bottleneck_crew(const double* costs, int n_workers, int m, int* worker_of) noexcept nogil:
    cdef int machine_of[MAX_WORKERS]
    cdef int via[MAX_WORKERS]
    cdef double reach[MAX_WORKERS]
    cdef bint seen[MAX_WORKERS]
    cdef int start, machine, worker = -1, other
    cdef double level = 0
    for other in range(n_workers):
        machine_of[other] = -1
    for start in range(m):
        # Dijkstra's method on the largest cost along an augmenting path.
        for other in range(n_workers):
            reach[other], seen[other] = INFINITY, False
        machine, worker_of[start] = start, -1
        while machine >= 0:
            worker = -1
            for other in range(n_workers):
                if seen[other]:
                    continue
                if costs[other * m + machine] < reach[other]:
                    reach[other], via[other] = max(level, costs[other * m + machine]), machine
                if worker < 0 or reach[other] < reach[worker] or (
                    reach[other] == reach[worker] and machine_of[other] < 0 <= machine_of[worker]
                ):
                    worker = other
            if reach[worker] == INFINITY:
                return INFINITY
            seen[worker], level, machine = True, max(level, reach[worker]), machine_of[worker]
        while worker >= 0:
            machine = machine_of[worker] = via[worker]
            worker_of[machine], worker = worker, worker_of[machine]
    return level
