# Gives BothEnds, which settles the job orders of large groups. Needs JobSearch.
# It follows Gmys, Mezmaz, Melab and Tuyttens (2020), across groups and in passes with rising ceilings.

cdef enum:
    MIN_LARGE_GROUP = 17  # unlike jobs; with fewer, the job search and its memo do better
    FRONT = 0
    BACK = 1


cdef struct Option:
    double bound, idle
    int job


cdef struct Level:
    int n_placed[2]  # [side]
    int position[2]  # [side]: of the group that the side takes its next job from
    int side, n_options
    Option* options  # those that are yet to be tried


@cython.final
@cython.internal
cdef class BothEnds:
    """Places a job at a time, at the end that leaves fewer options. It can pause after any step.

    A pass tries every order whose bound is below its ceiling, so it proves the least bound that it cut off.
    """

    cdef Kernel kernel
    cdef Problem problem
    cdef JobSearch jobs     # has the setups, heads, tails and genes, and the cutoff
    cdef int n, m, depth
    cdef bint is_needed     # the problem has a large group
    cdef double bound       # no order has a lower one, unless it fails to beat the cutoff
    cdef double ceiling, rise, least_cut
    cdef long long pass_work, last_pass_work
    cdef Level* levels      # [depth]
    cdef double* states     # [depth, (head, tail, the work left in each side's group), machine]
    cdef double* loads      # [position, machine]: the group's work
    cdef double* between    # [position + 1, machine]: the work and setups of all positions before
    cdef int* first_slot    # [position + 1]
    cdef int* job_at        # [slot]; the open jobs stand between the placed ones, in any order
    cdef int* slot_of       # [job]
    cdef double* times      # [machine, slot]
    cdef double* done       # [slot]; scratch, as are the next three
    cdef double* bounds     # [side, slot]
    cdef double* idle       # [side, slot]
    cdef char* is_listed    # [job]
    cdef int* kind          # [job]: the first job that is identical to it

    def __cinit__(self, JobSearch jobs not None):
        cdef Problem p = jobs.problem
        cdef Arena arena = jobs.kernel.arena
        cdef int n = p.n_jobs, m = p.n_machines, group, job, n_kinds, largest = 0
        self.kernel, self.problem, self.jobs, self.n, self.m = jobs.kernel, p, jobs, n, m
        for group in range(p.n_groups):
            largest = max(largest, p.size_of(group))
            n_kinds = 0
            for job in range(p.first_job[group], p.first_job[group + 1]):
                n_kinds += jobs.relaxation.twin[job] < 0
            self.is_needed |= n_kinds >= MIN_LARGE_GROUP and not jobs.relaxation.is_fixed[group]
        if not self.is_needed:
            return
        self.levels = <Level*>arena.take(n + 1, sizeof(Level))
        self.levels[0].options = <Option*>arena.reserve(n * largest, sizeof(Option))
        self.states = <double*>arena.take((4 * (n + 1) + 2 * p.n_groups + 1) * m, sizeof(double))
        self.loads = self.states + 4 * (n + 1) * m
        self.between = self.loads + p.n_groups * m
        self.job_at = <int*>arena.take(3 * n + p.n_groups + 1, sizeof(int))
        self.slot_of, self.kind, self.first_slot = self.job_at + n, self.job_at + 2 * n, self.job_at + 3 * n
        self.times = <double*>arena.take((m + 5) * n, sizeof(double))
        self.done, self.bounds, self.idle = self.times + m * n, self.times + (m + 1) * n, self.times + (m + 3) * n
        self.is_listed = <char*>arena.take(n, 1)
        for group in range(p.n_groups):
            for job in range(p.first_job[group], p.first_job[group + 1]):
                twin = jobs.relaxation.twin[job]
                self.kind[job] = job if twin < 0 else self.kind[p.first_job[group] + twin]

    cdef void begin(self, double bound) noexcept nogil:
        """Take up the crew and the order of the groups that the job search holds."""
        cdef int m = self.m, slot = 0, position, group, job, i
        memset(self.loads, 0, self.problem.n_groups * m * sizeof(double))
        for position in range(self.problem.n_groups):
            group = self.jobs.genes[self.n + position]
            for job in range(self.problem.first_job[group], self.problem.first_job[group + 1]):
                self.job_at[slot], self.slot_of[job] = job, slot
                for i in range(m):
                    self.times[i * self.n + slot] = self.problem.times[job, i]
                    self.loads[position * m + i] += self.problem.times[job, i]
                slot += 1
            self.first_slot[position + 1] = slot
            for i in range(position * m, position * m + m):
                self.between[i + m] = self.between[i] + self.jobs.setups[i] + self.loads[i]
        self.kernel.work += 4 * self.n * m
        self.bound, self.rise, self.last_pass_work = bound, self.least_rise(), 0
        self.begin_pass()

    cdef inline double least_rise(self) noexcept nogil:
        return max(0.5 * self.problem.is_whole, 1e-4 * self.jobs.cutoff)

    cdef void begin_pass(self) noexcept nogil:
        cdef int m = self.m, last = self.problem.n_groups - 1
        self.ceiling, self.least_cut, self.pass_work, self.depth = self.bound + self.rise, INFINITY, 0, 0
        self.levels.n_placed[FRONT] = self.levels.n_placed[BACK] = self.levels.position[FRONT] = 0
        self.levels.position[BACK] = last
        memcpy(self.states, self.jobs.heads, m * sizeof(double))
        memset(self.states + m, 0, m * sizeof(double))
        memcpy(self.states + 2 * m, self.loads, m * sizeof(double))
        memcpy(self.states + 3 * m, self.loads + last * m, m * sizeof(double))
        self.branch()

    cdef bint advance(self, long long work) noexcept nogil:
        """Go on for some work, and record each plan that beats the cutoff. True once no other can."""
        cdef long long stop_at = self.kernel.work + work
        while self.bound < self.jobs.cutoff:
            if self.kernel.work >= stop_at or not self.kernel.afford(1, 0):
                return False
            if self.depth < 0:
                self.end_pass()
            elif self.pass_work > 16 * max(self.last_pass_work, 200000) and self.rise > self.least_rise():
                # Above the optimum, a pass can lose itself among plans that are nearly good enough.
                self.rise, self.last_pass_work = self.rise / 4, max(self.last_pass_work, 200000) * 3 // 2
                self.begin_pass()
            else:
                self.step()
        return True

    cdef void end_pass(self) noexcept nogil:
        """Aim at passes that each take a few times as long as the one before."""
        self.bound = self.least_cut
        if self.pass_work < 2 * self.last_pass_work + 50000:
            self.rise *= 2
        self.rise, self.last_pass_work = max(self.rise, self.least_rise()), self.pass_work
        if self.bound < self.jobs.cutoff:
            self.begin_pass()

    cdef void step(self) noexcept nogil:
        """Take the best option of the deepest level, or leave that level."""
        cdef Level* level = self.levels + self.depth
        cdef Option* options = level.options
        cdef int index, best = 0
        for index in range(1, level.n_options):
            if options[index].bound < options[best].bound or (
                options[index].bound == options[best].bound and options[index].idle < options[best].idle
            ):
                best = index
        if not level.n_options or options[best].bound >= self.jobs.cutoff:
            self.depth -= 1
            return
        cdef int job = options[best].job
        level.n_options -= 1
        options[best] = options[level.n_options]
        self.place(job)
        if self.depth < self.n:
            self.branch()
        else:
            self.record()
            self.depth -= 1

    cdef inline void place(self, int job) noexcept nogil:
        cdef Level* level = self.levels + self.depth + 1
        cdef double* state = self.states + 4 * (self.depth + 1) * self.m
        cdef const Level* parent = self.levels + self.depth
        cdef int m = self.m, n = self.n, side = parent.side, source = self.slot_of[job], count, i
        cdef int target = n - 1 - parent.n_placed[BACK] if side else parent.n_placed[FRONT]
        cdef bint shares_group = parent.position[FRONT] == parent.position[BACK]
        cdef double done = 0, time
        level[0] = parent[0]
        level.options += level.n_options
        level.n_placed[side] += 1
        memcpy(state, state - 4 * m, 4 * m * sizeof(double))
        self.job_at[source], self.slot_of[self.job_at[target]] = self.job_at[target], source
        self.job_at[target], self.slot_of[job] = job, target
        for count in range(m):
            i = m - 1 - count if side else count
            time = self.times[i * n + source]
            self.times[i * n + source] = self.times[i * n + target]
            self.times[i * n + target] = time
            done = state[side * m + i] = max(done, state[side * m + i]) + time
            state[(2 + side) * m + i] -= time
            state[(3 - side) * m + i] -= time * shares_group
        self.depth += 1
        if not shares_group and target + 1 - side == self.first_slot[level.position[side] + 1 - side]:
            self.enter_next_group(level, state, side)

    cdef inline void enter_next_group(self, Level* level, double* state, int side) noexcept nogil:
        cdef int m = self.m, i
        cdef const double* setups = self.jobs.setups + (level.position[side] + 1 - side) * m
        level.position[side] += -1 if side else 1
        cdef bint meets = level.position[FRONT] == level.position[BACK]
        for i in range(m):
            state[side * m + i] += setups[i]
            state[(2 + side) * m + i] = state[(3 - side) * m + i] if meets else self.loads[level.position[side] * m + i]

    cdef void branch(self) noexcept nogil:
        """List the options of the side that has fewer, or else higher bounds."""
        cdef Level* level = self.levels + self.depth
        cdef int low = level.n_placed[FRONT], high = self.n - level.n_placed[BACK], side, slot
        cdef int starts[2]
        cdef int stops[2]
        cdef int counts[2]
        cdef double sums[2]
        cdef double ceiling = min(self.ceiling, self.jobs.cutoff), bound
        starts[FRONT], stops[FRONT] = low, min(high, self.first_slot[level.position[FRONT] + 1])
        starts[BACK], stops[BACK] = max(low, self.first_slot[level.position[BACK]]), high
        for side in range(2):
            self.bound_side(side, starts[side], stops[side])
            counts[side], sums[side] = 0, 0
            for slot in range(starts[side], stops[side]):
                bound = self.bounds[side * self.n + slot]
                counts[side] += bound < ceiling
                sums[side] += bound if bound < ceiling else 0
        side = level.side = counts[BACK] < counts[FRONT] or (counts[BACK] == counts[FRONT] and sums[BACK] > sums[FRONT])
        self.list_options(level, starts[side], stops[side], ceiling)
        cdef long long work = 30 + (self.m + 2) * (24 + stops[FRONT] - low + high - starts[BACK]) // 3
        self.kernel.work += work
        self.pass_work += work

    cdef inline void bound_side(self, int side, int start, int stop) noexcept nogil:
        """A machine needs all that is left between the ends; or the rest of this group, and what must follow that."""
        cdef const Level* level = self.levels + self.depth
        cdef const double* state = self.states + 4 * self.depth * self.m
        cdef int m = self.m, first = level.position[FRONT], last = level.position[BACK], count, i, slot
        cdef double* done = self.done
        cdef double* bounds = self.bounds + side * self.n
        cdef double* idle = self.idle + side * self.n
        cdef const double* times
        cdef double free, rest, begin
        for slot in range(start, stop):
            done[slot] = bounds[slot] = idle[slot] = 0
        for count in range(m):
            i = m - 1 - count if side else count
            times, free, rest = self.times + i * self.n, state[side * m + i], state[(1 - side) * m + i]
            if first < last:
                rest += self.between[last * m + i] - self.between[(first + 1) * m + i]
                rest += self.jobs.setups[last * m + i] + state[(3 - side) * m + i]
                rest = max(rest, self.jobs.heads[last * m + i] if side else self.jobs.tails[first * m + m - 1 - i])
            rest += state[(2 + side) * m + i]
            for slot in range(start, stop):
                begin = done[slot] if done[slot] > free else free
                done[slot] = begin + times[slot]
                idle[slot] += begin
                bounds[slot] = bounds[slot] if bounds[slot] > begin + rest else begin + rest

    cdef inline void list_options(self, Level* level, int start, int stop, double ceiling) noexcept nogil:
        cdef int slot, job, index
        cdef double bound
        level.n_options = 0
        for slot in range(start, stop):
            bound, job = self.bounds[level.side * self.n + slot], self.job_at[slot]
            if bound >= ceiling:
                self.least_cut = min(self.least_cut, bound)
            elif not self.is_listed[self.kind[job]]:
                self.is_listed[self.kind[job]] = True
                level.options[level.n_options] = Option(bound, self.idle[level.side * self.n + slot], job)
                level.n_options += 1
        for index in range(level.n_options):
            self.is_listed[self.kind[level.options[index].job]] = False

    cdef void record(self) noexcept nogil:
        cdef int position, first, slot
        for position in range(self.problem.n_groups):
            first = self.problem.first_job[self.jobs.genes[self.n + position]]
            for slot in range(self.first_slot[position], self.first_slot[position + 1]):
                self.jobs.genes[first + slot - self.first_slot[position]] = self.job_at[slot] - first
        self.jobs.record()
