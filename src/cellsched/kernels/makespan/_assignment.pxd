# The least value of the largest cost when each machine gets a worker of its own; infinite if that cannot be done.
# `costs` is [worker, machine], within the limits of a Problem. Overwrites worker_of[machine].
cdef double bottleneck_crew(const double* costs, int n_workers, int m, int* worker_of) noexcept nogil
