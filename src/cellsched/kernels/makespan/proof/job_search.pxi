# Settles the job orders, once the crew and the order of the groups are fixed.


@cython.final
@cython.internal
cdef class JobSearch:
    cdef Kernel kernel
    cdef Problem problem
    cdef Relaxation relaxation
    cdef Memo memo
    cdef int m
    cdef double cutoff
    cdef long long stop_at      # the kernel's work at which the present search gives up
    cdef bint gave_up, mirrored
    cdef int* genes             # the caller sets the groups and the crew
    cdef int* guide             # job genes: the order in which jobs are tried
    cdef double* setups         # [position, machine]; the caller sets them
    cdef double* heads          # [position, machine]: no plan that beats the cutoff is ready for the group sooner
    cdef double* tails          # [position, mirrored machine]: or needs less time after it
    cdef char* used             # [job]
    cdef double* fronts         # [step, machine]
    cdef double* barriers       # [step, machine]: of the front, once it has been searched
    cdef const double* rest     # the matrix of the jobs that the last step left
    cdef double* matrices       # scratch for Johnson's bound
    cdef double reach[MAX_MACHINES]
    cdef double earliest[MAX_MACHINES]

    def __cinit__(self, Kernel kernel not None, Relaxation relaxation not None, double memory):
        cdef Problem p = relaxation.problem
        cdef Arena arena = kernel.arena
        cdef int m = p.n_machines
        self.kernel, self.problem, self.relaxation, self.m = kernel, p, relaxation, m
        self.memo, self.cutoff, self.guide = Memo(arena, m, memory), INFINITY, kernel.best_genes
        self.genes = <int*>arena.take(p.n_genes, sizeof(int))
        self.setups = <double*>arena.take(3 * p.n_groups * m, sizeof(double))
        self.heads, self.tails = self.setups + p.n_groups * m, self.setups + 2 * p.n_groups * m
        self.used = <char*>arena.take(p.n_jobs, 1)
        self.fronts = <double*>arena.take((p.n_jobs + p.n_groups + 1) * m, sizeof(double))
        self.barriers = <double*>arena.take((p.n_jobs + p.n_groups + 1) * m, sizeof(double))
        self.matrices = <double*>arena.take(2 * m * m, sizeof(double))

    cdef inline bint admits(self, const double* front, const double* opposite) noexcept nogil:
        """Tell whether a head and a tail, one of them mirrored, leave room to beat the cutoff."""
        cdef int i
        cdef bint fits = True
        for i in range(self.m):
            fits &= front[i] + opposite[self.m - 1 - i] < self.cutoff
        return fits

    cdef inline bint may_run(self, int first, int job) noexcept nogil:
        cdef int twin = self.relaxation.twin[first + job]
        return not self.used[first + job] and (twin < 0 or self.used[first + twin])

    cdef inline void step(self, int group, int job, uint64_t left, int n_left, double* front) noexcept nogil:
        """Run a job, which is marked used, into the next front, and set `reach` to a bound on the group's end."""
        cdef int m = self.m, first = self.problem.first_job[group]
        cdef const double* matrix = self.matrices
        self.gave_up |= not self.kernel.afford(0, self.relaxation.matrix_work(group)) or self.kernel.work > self.stop_at
        run_job(front + m, front, &self.problem.times[first + job, (m - 1) * self.mirrored], 1 - 2 * self.mirrored, m)
        if not n_left:
            memcpy(self.reach, front + m, m * sizeof(double))
        else:
            if self.relaxation.by_subset[group]:
                matrix = self.relaxation.by_subset[group] + left * m * m
            else:
                self.relaxation.bound_by_johnson(group, self.used + first, self.matrices, self.matrices + m * m)
            through(self.reach, front + m, matrix, m, self.mirrored)
        self.rest = matrix

    cdef inline bint is_new(self, int size, uint64_t left, const double* front) noexcept nogil:
        if size > 64:
            return True
        cdef bint covered = self.memo.covers(left, 0, front)
        if not covered:
            self.memo.add(left, 0, front)
        self.kernel.work += 10 + self.memo.collect_work()
        return not covered

    cdef inline uint64_t all_jobs(self, int group) noexcept nogil:
        return bit(self.problem.size_of(group)) - 1 if self.problem.size_of(group) < 64 else ~(<uint64_t>0)

    cdef void lower_earliest(
        self, int group, uint64_t left, int n_left, double* front, const double* opposite
    ) noexcept nogil:
        cdef int first = self.problem.first_job[group], size = self.problem.size_of(group), slot, job, i
        cdef bint gains
        for slot in range(size):
            job = self.guide[first + (size - 1 - slot if self.mirrored else slot)]
            if self.gave_up or not self.may_run(first, job):
                continue
            self.used[first + job] = True
            self.step(group, job, left ^ bit(job), n_left - 1, front)
            if self.admits(self.reach, opposite):
                gains = False
                for i in range(self.m):
                    gains |= self.reach[i] < self.earliest[i]
                if n_left == 1:
                    for i in range(self.m):
                        self.earliest[i] = min(self.earliest[i], self.reach[i] * (1 - NEGLIGIBLE))
                elif gains and self.is_new(size, left ^ bit(job), front + self.m):
                    self.lower_earliest(group, left ^ bit(job), n_left - 1, front + self.m, opposite)
            self.used[first + job] = False

    cdef bint cross(self, int group, const double* front, const double* opposite, long long work) noexcept nogil:
        """Set `earliest`: on each machine, the group's earliest end among its orders that can beat the cutoff.

        Past `work`, it settles for the group's matrix. False if no order can beat the cutoff.
        """
        cdef int i
        self.gave_up = work <= 0 or self.relaxation.is_fixed[group]
        if not self.gave_up:
            self.stop_at = self.kernel.work + work
            self.memo.clear()
            for i in range(self.m):
                self.fronts[i], self.earliest[i] = front[i], INFINITY
            self.lower_earliest(group, self.all_jobs(group), self.problem.size_of(group), self.fronts, opposite)
        if self.gave_up:
            through(self.earliest, front, self.relaxation.matrix(group), self.m, self.mirrored)
        self.kernel.work += self.m * self.m
        return self.admits(self.earliest, opposite)

    cdef int sweep(self, bint mirrored, long long work) noexcept nogil:
        """Raise the heads, or mirrored the tails. Returns how many rose, or -1 if no plan can beat the cutoff."""
        cdef int m = self.m, n = self.problem.n_groups, count, position, following, i, raised = 0
        cdef double* own = self.tails if mirrored else self.heads
        cdef const double* opposite = self.heads if mirrored else self.tails
        cdef const int* order = self.genes + self.problem.n_jobs
        cdef double value
        self.mirrored = mirrored
        for count in range(n):
            position = n - 1 - count if mirrored else count
            following = position - 1 if mirrored else position + 1
            if not self.cross(order[position], own + position * m, opposite + position * m, work):
                return -1
            for i in range(m if count + 1 < n else 0):
                value = self.earliest[i] + self.setups[max(position, following) * m + (m - 1 - i if mirrored else i)]
                if value > own[following * m + i]:
                    own[following * m + i] = value
                    raised += 1
        return raised

    cdef bint settle(self, long long work) noexcept nogil:
        """Record the best plan that beats the cutoff, if there is one. False if the work did not suffice."""
        cdef int m = self.m, i, number, raised
        cdef long long stop_at = self.kernel.work + work
        memset(self.heads, 0, 2 * self.problem.n_groups * m * sizeof(double))
        for i in range(m):
            self.heads[i] = self.problem.available[i] + self.setups[i]
        for number in range(8):
            raised = self.sweep(number & 1, work // (8 * self.problem.n_groups) if number > 1 else 0)
            if raised < 0:
                return True
            if number > 2 and not raised:
                break
        self.gave_up, self.mirrored, self.stop_at = False, False, max(stop_at, self.kernel.work + work // 2)
        self.memo.clear()
        memcpy(self.fronts, self.heads, m * sizeof(double))
        self.enter(0, self.fronts)
        return not self.gave_up

    cdef inline double* barrier_of(self, const double* front) noexcept nogil:
        return self.barriers + (front - self.fronts)

    # Each of the next three searches on from a front, and sets its barrier.

    cdef void enter(self, int position, double* front) noexcept nogil:
        """Go on from the end of the setup before a position."""
        cdef int m = self.m, group = self.genes[self.problem.n_jobs + position], size = self.problem.size_of(group)
        cdef const double* matrix = self.relaxation.matrix(group)
        if not self.relaxation.is_fixed[group]:
            self.place_job(position, self.all_jobs(group), size, front)
            return
        memcpy(self.genes + self.problem.first_job[group], self.relaxation.johnson[group], size * sizeof(int))
        through(front + m, front, matrix, m, False)
        if not self.is_barred(position, front + m, self.barrier_of(front + m)):
            self.leave(position, front + m)
        bar_before_matrix(self.barrier_of(front), self.barrier_of(front + m), front, matrix, m)

    cdef void leave(self, int position, double* front) noexcept nogil:
        cdef int m = self.m, i
        cdef double* barrier = self.barrier_of(front)
        cdef const double* setups = self.setups + (position + 1) * m
        if position + 1 == self.problem.n_groups:
            self.record()
            clear_barrier(barrier, m)
            barrier[m - 1] = min(self.cutoff, front[m - 1])
            return
        for i in range(m):
            front[m + i] = front[i] + setups[i]
        self.enter(position + 1, front + m)
        for i in range(m):
            barrier[i] = min(barrier[m + i] - setups[i], front[i])
        self.memo.add(0, position, barrier)

    cdef void record(self) noexcept nogil:
        self.kernel.offer(self.genes)
        self.cutoff = min(self.cutoff, cutoff_for(self.problem, self.kernel.best.value))

    cdef void place_job(self, int position, uint64_t left, int n_left, double* front) noexcept nogil:
        cdef int m = self.m, group = self.genes[self.problem.n_jobs + position], slot, job
        cdef int first = self.problem.first_job[group], size = self.problem.size_of(group)
        cdef double* barrier = self.barrier_of(front)
        cdef double at_end[MAX_MACHINES]
        cdef const double* known = self.memo.cover_of(left, position, front) if n_left < size <= 64 else NULL
        self.kernel.work += 10 + self.memo.collect_work()
        if known:
            memcpy(barrier, known, m * sizeof(double))
            return
        clear_barrier(barrier, m)
        for slot in range(size):
            job = self.guide[first + slot]
            if self.gave_up or not self.may_run(first, job):
                continue
            self.used[first + job], self.genes[first + size - n_left] = True, job
            self.step(group, job, left ^ bit(job), n_left - 1, front)
            if n_left == 1:
                if not self.is_barred(position, front + m, barrier + m):
                    self.leave(position, front + m)
            elif self.is_barred(position, self.reach, at_end):
                bar_before_matrix(barrier + m, at_end, front + m, self.rest, m)
            else:
                self.place_job(position, left ^ bit(job), n_left - 1, front + m)
            bar_before_job(barrier, barrier + m, front, &self.problem.times[first + job, 0], m)
            self.used[first + job] = False
        if n_left < size <= 64:
            self.memo.add(left, position, barrier)

    cdef inline bint is_barred(self, int position, const double* end, double* barrier) noexcept nogil:
        """Tell whether the tail, or an earlier search, rules out an end of the group. If so, set its barrier."""
        cdef int m = self.m, i, worst = 0
        cdef const double* tail = self.tails + position * m + m - 1
        for i in range(m):
            worst = i if end[i] + tail[-i] > end[worst] + tail[-worst] else worst
        if end[worst] + tail[-worst] >= self.cutoff:
            clear_barrier(barrier, m)
            barrier[worst] = self.cutoff - tail[-worst]
            return True
        cdef const double* known = self.memo.cover_of(0, position, end)
        if known:
            memcpy(barrier, known, m * sizeof(double))
        return known != NULL
