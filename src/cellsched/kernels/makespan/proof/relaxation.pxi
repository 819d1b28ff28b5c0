# Job orders, relaxed away. A matrix is [exit machine, entry machine]: no order of the jobs gets from their start on
# the entry machine to their end on the exit machine in less time. Entries above the diagonal are minus infinity.

cdef enum:
    MAX_TABLED_JOBS = 12


cdef inline void run_job(double* after, const double* front, const double* times, int step, int m) noexcept nogil:
    cdef double done = -INFINITY
    cdef int i
    for i in range(m):
        done = (done if done > front[i] else front[i]) + times[i * step]
        after[i] = done


cdef inline void through(double* after, const double* front, const double* matrix, int m, bint mirrored) noexcept nogil:
    """Apply a matrix. Mirrored, the line runs backwards: machine 0 is the last, and a front is a tail."""
    cdef int i, last, exit_step = -1 if mirrored else m, entry_step = -m if mirrored else 1
    cdef double latest, path
    matrix += (m * m - 1) * mirrored
    for last in range(m - 1, -1, -1):
        latest = -INFINITY
        for i in range(last + 1):
            path = front[i] + matrix[last * exit_step + i * entry_step]
            latest = latest if latest > path else path
        after[last] = latest


@cython.final
@cython.internal
cdef class Relaxation:
    """Once every group is prepared, threads share it and only read it."""

    cdef Problem problem
    cdef int m
    cdef double* matrices    # [group]
    cdef double** by_subset  # [group][set of jobs], or NULL for a group that is bounded by Johnson's rule
    cdef int** johnson       # [group][pair of machines, slot]
    cdef double* passed      # [job, machine + 1]: its time on the machines before
    cdef int* twin           # [job]: the identical job before it in the group, or -1
    cdef bint* is_fixed      # [group]: the last of its Johnson orders is best from every front
    cdef bint all_tabled
    cdef double* scratch

    def __cinit__(self, Problem problem not None, Arena arena not None, double memory):
        cdef int m = problem.n_machines, group, size, job, other
        cdef double table_bytes
        self.problem, self.m, self.all_tabled = problem, m, True
        self.matrices = <double*>arena.take(problem.n_groups * m * m, sizeof(double))
        self.by_subset = <double**>arena.take(problem.n_groups, sizeof(double*))
        self.johnson = <int**>arena.take(problem.n_groups, sizeof(int*))
        self.passed = <double*>arena.take(problem.n_jobs * (m + 1), sizeof(double))
        self.twin = <int*>arena.take(problem.n_jobs, sizeof(int))
        self.is_fixed = <bint*>arena.take(problem.n_groups, sizeof(bint))
        self.scratch = <double*>arena.take(problem.n_jobs + m * m, sizeof(double))
        for group in range(problem.n_groups):
            size, self.is_fixed[group] = problem.size_of(group), True
            for job in range(problem.first_job[group], problem.first_job[group + 1]):
                self.twin[job] = -1
                for other in range(job - 1, max(problem.first_job[group], job - 256) - 1, -1):
                    if not memcmp(&problem.times[job, 0], &problem.times[other, 0], m * sizeof(double)):
                        self.twin[job] = other - problem.first_job[group]
                        break
                self.is_fixed[group] &= m <= 2 or self.twin[job] == job - problem.first_job[group] - 1
            table_bytes = 8.0 * m * m * (1 << min(size, 30))
            if not self.is_fixed[group] and size <= MAX_TABLED_JOBS and table_bytes <= min(memory, 4e6):
                self.by_subset[group] = <double*>arena.reserve(<size_t>table_bytes, 1)
                memory -= table_bytes
            else:
                self.johnson[group] = <int*>arena.take(self.n_orders(group) * size, sizeof(int))
                self.all_tabled &= self.is_fixed[group]

    cdef inline int n_orders(self, int group) noexcept nogil:
        return 1 if self.is_fixed[group] else self.m * (self.m - 1) // 2

    cdef inline double* matrix(self, int group) noexcept nogil:
        return self.matrices + group * self.m * self.m

    cdef inline long long matrix_work(self, int group) noexcept nogil:
        if self.by_subset[group]:
            return 10 + self.m * self.m // 2
        return <long long>self.m * self.m * (2 * self.problem.size_of(group) + self.m // 3)

    cdef void prepare(self, int group, Kernel kernel, const char* nothing_used) noexcept nogil:
        cdef int m = self.m, first = self.problem.first_job[group], size = self.problem.size_of(group), i, last, slot
        cdef int* order = self.johnson[group]
        cdef double* matrix = self.matrix(group)
        for slot in range(first, first + size):
            for i in range(m):
                self.passed[slot * (m + 1) + i + 1] = self.passed[slot * (m + 1) + i] + self.problem.times[slot, i]
        if self.by_subset[group]:
            self.fill_subsets(group, kernel)
            memcpy(matrix, self.by_subset[group] + ((1 << size) - 1) * m * m, m * m * sizeof(double))
        elif self.is_fixed[group]:
            self.sort_by_johnson(order, group, 0, m - 1)
            set_identity(matrix, m)
            for slot in range(size):
                append_job(matrix, matrix, &self.problem.times[first + order[slot], 0], m)
            kernel.afford(0, size * m * m)
        else:
            for last in range(m):
                for i in range(last):
                    if not kernel.afford(0, 60 * size):
                        return
                    self.sort_by_johnson(order, group, i, last)
                    order += size
            self.bound_by_johnson(group, nothing_used, matrix, self.scratch)

    cdef void fill_subsets(self, int group, Kernel kernel) noexcept nogil:
        """Each entry takes the best last job for itself."""
        cdef int cells = self.m * self.m, size = self.problem.size_of(group), subset, job, cell
        cdef double* table = self.by_subset[group]
        cdef double* matrix
        cdef double* trial = self.scratch
        cdef uint64_t members
        set_identity(table, self.m)
        for subset in range(1, 1 << size):
            matrix, members = table + subset * cells, subset
            for cell in range(cells):
                matrix[cell] = INFINITY
            while members:
                job = lowest_bit(members)
                members &= members - 1
                append_job(
                    trial, table + (subset ^ 1 << job) * cells,
                    &self.problem.times[self.problem.first_job[group] + job, 0], self.m,
                )
                for cell in range(cells):
                    matrix[cell] = trial[cell] if trial[cell] < matrix[cell] else matrix[cell]
        kernel.afford(0, (<long long>size * cells << size) // 3)

    cdef void sort_by_johnson(self, int* order, int group, int entry, int last) noexcept nogil:
        """Johnson's rule with the machines between the two as lags (Mitten, 1959)."""
        cdef int first = self.problem.first_job[group], size = self.problem.size_of(group), job, n_early = 0
        cdef const double* passed
        for job in range(size):
            n_early += self.problem.times[first + job, entry] < self.problem.times[first + job, last]
        cdef int early = 0, late = n_early
        for job in range(size):
            passed = self.passed + (first + job) * (self.m + 1)
            if self.problem.times[first + job, entry] < self.problem.times[first + job, last]:
                order[early], self.scratch[job] = job, passed[last] - passed[entry]
                early += 1
            else:
                order[late], self.scratch[job] = job, passed[entry + 1] - passed[last + 1]
                late += 1
        rank(order, self.scratch, n_early)
        rank(order + n_early, self.scratch, size - n_early)

    cdef void bound_by_johnson(self, int group, const char* used, double* matrix, double* quickest) noexcept nogil:
        """Bound the jobs that are not used; there must be one. `quickest` is scratch: the least time of one job."""
        cdef int m = self.m, first = self.problem.first_job[group], size = self.problem.size_of(group)
        cdef int entry, last, slot, cut
        cdef const int* order
        cdef const double* passed
        cdef double started, ended, least
        for last in range(m):
            for entry in range(m - 1, -1, -1):
                matrix[last * m + entry] = -INFINITY
                if entry > last:
                    continue
                order = self.johnson[group] + (last * (last - 1) // 2 + entry) * size * (entry < last)
                started, ended, least = 0, 0, INFINITY
                for slot in range(size):
                    if not used[order[slot]]:
                        passed = self.passed + (first + order[slot]) * (m + 1)
                        ended = max(ended, started + (passed[last] - passed[entry])) + (passed[last + 1] - passed[last])
                        started += passed[entry + 1] - passed[entry]
                        least = min(least, passed[last + 1] - passed[entry])
                quickest[last * m + entry] = least
                for cut in range(entry, last):
                    ended = max(ended, matrix[cut * m + entry] + quickest[last * m + cut + 1])
                    ended = max(ended, quickest[cut * m + entry] + matrix[last * m + cut + 1])
                matrix[last * m + entry] = ended


cdef inline void set_identity(double* matrix, int m) noexcept nogil:
    cdef int cell
    for cell in range(m * m):
        matrix[cell] = -INFINITY if cell % (m + 1) else 0


cdef inline void append_job(double* after, const double* matrix, const double* times, int m) noexcept nogil:
    cdef int i, last
    cdef double upstream, own
    for i in range(m):
        after[i] = matrix[i] + times[0]
    for last in range(1, m):
        for i in range(m):
            upstream, own = after[(last - 1) * m + i], matrix[last * m + i]
            after[last * m + i] = (upstream if upstream > own else own) + times[last]
