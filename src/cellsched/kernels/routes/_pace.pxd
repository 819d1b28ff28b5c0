# How much of its budget a kernel has spent since it began to work.

from libc.math cimport INFINITY

from cellsched.kernels.common._kernel cimport Kernel, monotonic_seconds


cdef inline double share_spent(Kernel kernel, double* began) noexcept nogil:
    """Return the share, from 0 to 1, of the limit that is nearest to running out. `began` starts at 0."""
    cdef double now, end = kernel.clock.started + kernel.clock.limit
    cdef double share = max(
        (kernel.iterations - 1.0) / max(1, kernel.max_iterations),
        <double>kernel.evaluations / max(1, kernel.max_evaluations),
    )
    if end < INFINITY:
        now = monotonic_seconds()
        if not began[0]:
            began[0] = now
        share = max(share, (now - began[0]) / (end - began[0]) if now < end else 1.0)
    return min(max(share, 0.0), 1.0)
