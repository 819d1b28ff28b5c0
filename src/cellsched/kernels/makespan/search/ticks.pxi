# Integer ticks make sums exact, so a move's price does not depend on where the sequence is cut.

cdef double TICK_RANGE = 2.0 ** 30


@cython.final
cdef class Ticks:
    """A problem in ticks, laid out for the lanes. Threads share it and only read it.

    Groups sit in seats, LANES of them to a batch, and so do the jobs of each group. No setup counts for
    more than `longest_setup`, so that a huge or forbidden one does not use up the range.
    """

    cdef Problem problem
    cdef Arena arena
    cdef readonly double scale  # ticks per unit of time; a power of two, so whole times stay exact
    cdef tick cap
    cdef int n_batches
    cdef tick* times            # [job, machine]
    cdef tick* loads            # [group, machine]: the sum of its jobs' times
    cdef tick* available        # [machine]
    cdef nominal* setups        # [row, to group, column]
    cdef nominal* into          # [batch, row, column, lane]: from a group into each lane's group
    cdef nominal* out_of        # [batch, row of the next group, column, lane]
    cdef int* seat_of           # [group]
    cdef int* group_at          # [seat]; n_groups if the seat is empty
    cdef int* depth             # [batch]: the jobs in its largest group
    cdef Lanes* job_times       # [job batch, machine]
    cdef int* first_job_batch   # [group]
    cdef int* numbers           # 0, 1, 2, ...: a job's seat is its number in the group
    cdef bint* is_settled       # [group]: its job order cannot matter, or Johnson's rule gives the best
    cdef int* johnson           # [job]: the job genes by Johnson's rule, which is optimal on two machines
    cdef int largest_group

    def __cinit__(self, Problem problem not None, double longest_setup):
        self.problem, self.arena = problem, Arena()
        if not longest_setup >= 0:
            raise ValueError("longest_setup must not be negative")
        cdef double cap = min(longest_setup, problem.horizon + 1)
        cdef double span = self.longest_path(cap)
        if LANE_BITS == 16 and span >= MAX_TICK:
            raise ValueError("the problem does not fit 16 bits")
        self.scale = 1 if LANE_BITS == 16 or span == 0 else exp2(min(floor(log2(TICK_RANGE / span)), 1000))
        self.cap = <tick>min(cap * self.scale, min(TICK_RANGE, MAX_TICK))
        self.seat_groups()
        self.convert_jobs()
        self.convert_setups()
        if problem.n_machines <= 2:
            self.order_by_johnson()

    cdef int order_by_johnson(self) except -1:
        packed = self.problem.packed
        first, second = packed.times[:, 0], packed.times[:, self.problem.n_machines - 1]
        offset = np.repeat(packed.first_job[:self.problem.n_groups], np.diff(packed.first_job))
        order = np.lexsort((np.where(first < second, first, -second), first >= second, offset)) - offset
        cdef int[::1] genes = order.astype(np.int32)
        self.johnson = <int*>self.arena.take(self.problem.n_jobs, sizeof(int))
        memcpy(self.johnson, &genes[0], self.problem.n_jobs * sizeof(int))
        return 0

    cdef double longest_path(self, double cap) except -1:
        """Return a time that no order of the jobs exceeds."""
        packed = self.problem.packed
        factors = packed.factor[:self.problem.n_workers]
        setups = np.minimum(packed.setups.max(axis=0).max(axis=1) * factors[factors < INFINITY].max(initial=0), cap)
        return packed.available.max() + packed.times.max(axis=0).sum() + packed.times.max(axis=1).sum() + setups.sum()

    cdef int seat_groups(self) except -1:
        cdef Problem p = self.problem
        cdef int seat, group
        self.n_batches = (p.n_groups + LANES - 1) // LANES
        self.seat_of = <int*>self.arena.take(p.n_groups, sizeof(int))
        self.group_at = <int*>self.arena.take(self.n_batches * LANES, sizeof(int))
        self.depth = <int*>self.arena.take(self.n_batches, sizeof(int))
        # By size, because a batch runs as many jobs as its largest group has.
        by_size = sorted([(p.size_of(group), group) for group in range(p.n_groups)])
        for seat in range(self.n_batches * LANES):
            self.group_at[seat] = p.n_groups
            if seat < p.n_groups:
                self.largest_group, group = by_size[seat]
                self.group_at[seat], self.seat_of[group] = group, seat
                self.depth[seat // LANES] = self.largest_group
        return 0

    cdef int convert_jobs(self) except -1:
        cdef Problem p = self.problem
        cdef int m = p.n_machines, n_job_batches = 0, group, job, first, i
        cdef tick time
        self.times = <tick*>self.arena.take(p.n_jobs * m, sizeof(tick))
        self.loads = <tick*>self.arena.take(p.n_groups * m, sizeof(tick))
        self.available = <tick*>self.arena.take(m, sizeof(tick))
        self.first_job_batch = <int*>self.arena.take(p.n_groups, sizeof(int))
        self.is_settled = <bint*>self.arena.take(p.n_groups, sizeof(bint))
        self.numbers = <int*>self.arena.take(self.largest_group + LANES, sizeof(int))
        for job in range(self.largest_group + LANES):
            self.numbers[job] = job
        for i in range(m):
            self.available[i] = <tick>(p.available[i] * self.scale + 0.5)
        for group in range(p.n_groups):
            self.first_job_batch[group] = n_job_batches
            n_job_batches += (p.size_of(group) + LANES - 1) // LANES
        self.job_times = <Lanes*>self.arena.take(n_job_batches * m, sizeof(Lanes))
        for group in range(p.n_groups):
            first = p.first_job[group]
            self.is_settled[group] = True
            for job in range(p.size_of(group)):
                for i in range(m):
                    time = <tick>(p.times[first + job, i] * self.scale + 0.5)
                    self.times[(first + job) * m + i] = time
                    self.loads[group * m + i] += time
                    (<tick*>&self.job_times[(self.first_job_batch[group] + job // LANES) * m + i])[job % LANES] = time
                    self.is_settled[group] &= m <= 2 or time == self.times[first * m + i]
        return 0

    cdef int convert_setups(self) except -1:
        cdef Problem p = self.problem
        cdef size_t n_rows = p.setups.shape[0], n_columns = p.n_columns, row, column, seat
        cdef size_t cells = n_rows * n_columns
        cdef int group
        cdef nominal* plain
        self.setups = <nominal*>self.arena.take(cells * p.n_groups, sizeof(nominal))
        self.into = <nominal*>self.arena.take(cells * self.n_batches * LANES, sizeof(nominal))
        self.out_of = <nominal*>self.arena.take(cells * self.n_batches * LANES, sizeof(nominal))
        with nogil:
            for row in range(n_rows):
                for group in range(p.n_groups):
                    seat, plain = self.seat_of[group], self.setups + (row * p.n_groups + group) * n_columns
                    for column in range(n_columns):
                        plain[column] = <nominal>min(
                            p.setups[row, group, column] * self.scale, self.cap if LANE_BITS == 16 else 1e38
                        )
                        self.into[(seat // LANES * cells + row * n_columns + column) * LANES + seat % LANES] = (
                            plain[column]
                        )
            for seat in range(<size_t>(p.n_groups * p.row_step)):
                for row in range(<size_t>p.n_groups):
                    plain = self.setups + (self.group_at[seat] * p.n_groups + row) * n_columns
                    for column in range(n_columns):
                        self.out_of[(seat // LANES * cells + row * n_columns + column) * LANES + seat % LANES] = (
                            plain[column]
                        )
        return 0

    cdef inline const nominal* between(self, int previous, int group) noexcept nogil:
        return self.setups + (<size_t>self.problem.row_after(previous) * self.problem.n_groups + group) * (
            self.problem.n_columns
        )


# A head is when each machine becomes free. A tail is the time from each machine's next start to the end.

cdef inline void job_forward(tick* head, const tick* times, int m) noexcept nogil:
    cdef tick done = 0
    cdef int i
    for i in range(m):
        done = (done if done > head[i] else head[i]) + times[i]
        head[i] = done


cdef inline void job_backward(tick* tail, const tick* times, int m) noexcept nogil:
    cdef tick rest = 0
    cdef int i
    for i in range(m - 1, -1, -1):
        rest = (rest if rest > tail[i] else tail[i]) + times[i]
        tail[i] = rest
