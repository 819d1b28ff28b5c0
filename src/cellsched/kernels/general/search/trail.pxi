# Gives Trail: the accepted plan's state before each position, and what a delay there would cost. Needs Fronts.

@cython.final
@cython.internal
cdef class Trail:
    """From any position on, the cost is a convex function of the front, unless there are windows or late jobs count.

    So its slopes give a guess for a changed front that is never too high. For the makespan and the largest
    tardiness, tails do better. Both are worked out again only when that is worth its work.
    """

    cdef Kernel kernel
    cdef Costs costs
    cdef Fronts fronts
    cdef int n             # the jobs up to the horizon
    cdef int m, n_slots
    cdef int lowest        # no move changes a position before this
    cdef int* jobs
    cdef float* free       # [position, machine]
    cdef float* groups     # [position, slot]; a slot is a machine if the stepping is RULED, and else there is one
    cdef float* counts     # [position, slot]
    cdef float* starts     # [position, machine], with rings
    cdef float* ends       # [position]: of its job
    cdef double* before    # [position]: the sum over the jobs before it
    cdef float* peaks      # [position]: the largest tardiness before it
    cdef float span, span_weight
    cdef bint by_tails
    cdef float* slopes     # [position, machine]; or the tails
    cdef float* floors     # [position], with tails: what the later jobs' releases alone cost
    cdef float* learning   # [position]: what the rest gains if each worker has made one setup more
    cdef int fresh_from    # the guides of the positions from here on are up to date
    cdef long long refreshed_at
    cdef char padding[128]

    def __cinit__(self, Kernel kernel not None, Costs costs not None, Fronts fronts not None):
        cdef Arena arena = kernel.arena
        cdef size_t n = costs.n + 1, m = costs.m
        cdef int i
        self.kernel, self.costs, self.fronts, self.n, self.m = kernel, costs, fronts, costs.n, costs.m
        self.n_slots, self.by_tails = m if costs.stepping == RULED else 1, costs.is_makespan or costs.has_peak
        self.free, self.slopes = <float*>arena.take(n * m, sizeof(float)), <float*>arena.take(n * m, sizeof(float))
        self.groups = <float*>arena.take(2 * n * self.n_slots, sizeof(float))
        self.counts = self.groups + n * self.n_slots
        self.starts = <float*>arena.take(n * m * costs.has_rings, sizeof(float))
        self.before, self.peaks = <double*>arena.take(n, sizeof(double)), <float*>arena.take(3 * n, sizeof(float))
        self.ends = <float*>arena.take(n, sizeof(float))
        self.floors, self.learning = self.peaks + n, self.peaks + 2 * n
        self.span_weight = costs.span_weight
        visited = costs.problem.packed.rules.visits.any(axis=0)
        for i in range(costs.m):
            self.free[i] = costs.problem.available[i] if visited[i] else 0
        for i in range(self.n_slots):
            self.groups[i] = costs.problem.set_up_for[i]
        self.peaks[0] = costs.problem.settled.value if costs.has_peak else 0

    cdef inline double cost(self) noexcept nogil:
        return self.before[self.n] + <double>self.span_weight * self.span + self.peaks[self.n]

    cdef float price_of_time(self, int position) noexcept nogil:
        """Return what the jobs from a position on cost for each unit of delay. A nearly late one counts in part."""
        cdef float price = 0, late, blur = PRICE_BLUR * self.costs.mean_time
        cdef const JobCosts* costs
        cdef int later
        for later in range(position, self.n):
            costs = self.costs.jobs + self.jobs[later]
            late = self.ends[later] - costs.due
            price += costs.weight * min(max(0.5 + late / blur, 0), 1)
        return price

    cdef float load_of(self, int machine) noexcept nogil:
        """Return a machine's time for the jobs and setups of the whole plan."""
        cdef int position, job, group, previous = -1, count = 0, last_count = <int>self.costs.curves.shape[1] - 1
        cdef float load = 0, longest = FORBIDDEN_LENGTH * self.costs.mean_time
        for position in range(self.costs.n):
            job = self.jobs[position]
            group = self.costs.jobs[job].group
            if not self.costs.problem.visits[job, machine]:
                continue
            load += self.costs.times[job * self.m + machine]
            if group != previous:
                load += min(self.fronts.setup_time(self.fronts.nominals(previous, group), machine, count), longest)
                previous = group
                count = min(count + 1, last_count)
        return load

    cdef void resume(self, int position, int lanes) noexcept nogil:
        """Give all lanes the state before a position."""
        cdef int i
        for i in range(self.m):
            self.fronts.free[i] = f_all(self.free[position * self.m + i])
        for i in range(self.n_slots):
            self.fronts.groups[i] = f_all(self.groups[position * self.n_slots + i])
            self.fronts.counts[i] = f_all(self.counts[position * self.n_slots + i])
            self.fronts.common_group[i] = <int>self.groups[position * self.n_slots + i]
        self.fronts.totals[0], self.fronts.totals[1], self.fronts.alive = f_all(0), f_all(self.peaks[position]), lanes
        for i in range(self.m if self.costs.stepping == RULED else 0):
            self.fronts.look_ahead(i, self.free[position * self.m + i])
            if self.costs.room[i] > 0:
                self.fill_ring(i, position)

    cdef inline void fill_ring(self, int machine, int position) noexcept nogil:
        cdef int back, recent = <int>self.costs.problem.recent_starts.shape[0]
        cdef float start
        for back in range(self.costs.room[machine]):
            position -= 1
            while position >= 0 and not self.costs.problem.visits[self.jobs[position], machine]:
                position -= 1
            if position >= 0:
                start = self.starts[position * self.m + machine]
            else:
                recent -= 1
                start = <float>self.costs.problem.recent_starts[recent, machine] if recent >= 0 else 0
            self.fronts.rings[machine * MAX_ROOM + back] = f_all(start)

    cdef void retrace(self, int first, int stop) noexcept nogil:
        """Time the plan again after its positions from `first` to `stop` have changed, until it meets the old trail."""
        cdef int m = self.m, n_slots = self.n_slots, position = first, i
        cdef double total = self.before[first], change
        cdef Floats span
        cdef bint has_met = False
        self.resume(first, 1)
        while position < self.n and not has_met:
            self.fronts.totals[0] = f_all(0)
            self.fronts.run(self.jobs, position, position + 1, 1)
            for i in range(m if self.costs.has_rings else 0):
                self.starts[position * m + i] = lane_of(self.fronts.rings + i * MAX_ROOM, 0)
            self.ends[position] = lane_of(self.fronts.end, 0)
            position, total = position + 1, total + lane_of(self.fronts.totals, 0)
            has_met = position > stop and position & 3 == 0 and self.meeting(position) & 1
            for i in range(m):
                self.free[position * m + i] = lane_of(self.fronts.free + i, 0)
            for i in range(n_slots):
                self.groups[position * n_slots + i] = lane_of(self.fronts.groups + i, 0)
                self.counts[position * n_slots + i] = lane_of(self.fronts.counts + i, 0)
            change, self.before[position] = total - self.before[position], total
            self.peaks[position] = lane_of(self.fronts.totals + 1, 0)
        if position == self.n:
            span = self.fronts.span()
            self.span = lane_of(&span, 0)
        for i in range(position + 1, self.n + 1):
            self.before[i] += change
        self.fresh_from = max(self.fresh_from, min(stop + 1, self.n + 1) if self.by_tails else position + 1)
        self.kernel.work += 10 + (position - first) * self.step_work() * 2

    cdef inline long long step_work(self) noexcept nogil:
        return 6 + 3 * self.m // 2 if self.costs.stepping == RULED else 3 + self.m // 2

    cdef inline int meeting(self, int position) noexcept nogil:
        """Return the lanes whose state is that of the trail."""
        if self.costs.has_rings:
            return 0
        cdef const float* free = self.free + position * self.m
        cdef Floats apart = f_all(0), change
        cdef int i, lanes = f_equal(self.fronts.totals[1], f_all(self.peaks[position]))
        for i in range(self.m):
            change = f_sub(self.fronts.free[i], f_all(free[i]))
            apart = f_max(apart, f_max(change, f_sub(f_all(0), change)))
        for i in range(self.n_slots):
            lanes &= f_equal(self.fronts.groups[i], f_all(self.groups[position * self.n_slots + i]))
            lanes &= f_equal(self.fronts.counts[i], f_all(self.counts[position * self.n_slots + i]))
        return lanes & ~f_less(f_all(free[self.m - 1] * FLOAT_NOISE), apart)

    cdef inline Floats final_loss(self, int first) noexcept nogil:
        """Return how much worse than the accepted plan each lane is, once it has run from `first` to the end."""
        cdef Floats loss = f_sub(self.fronts.totals[0], f_all(<float>(self.before[self.n] - self.before[first])))
        loss = f_add(loss, f_times(f_sub(self.fronts.span(), f_all(self.span)), f_all(self.span_weight)))
        return f_add(loss, f_sub(self.fronts.totals[1], f_all(self.peaks[self.n])))

    cdef inline Floats guessed_loss(self, int first, int position) noexcept nogil:
        """Return the least loss to expect of each lane, once it has run from `first` to a position."""
        cdef const float* free = self.free + position * self.m
        cdef const float* slopes = self.slopes + position * self.m
        cdef Floats loss = f_sub(self.fronts.totals[0], f_all(<float>(self.before[position] - self.before[first])))
        cdef Floats rest = f_all(0)
        cdef Floats extra = f_sub(self.fronts.counts[0], f_all(self.counts[position * self.n_slots]))
        cdef int i
        if self.by_tails:
            rest = f_max(self.fronts.totals[1], f_all(self.floors[position]))
            for i in range(self.m):
                rest = f_max(rest, f_add(self.fronts.free[i], f_all(slopes[i])))
            rest = f_sub(rest, f_all(self.span if self.costs.is_makespan else self.peaks[self.n]))
            return f_add(loss, f_sub(rest, f_times(f_max(extra, f_all(0)), f_all(self.learning[position]))))
        if self.costs.counts_late:
            for i in range(self.m):
                rest = f_min(rest, f_sub(self.fronts.free[i], f_all(free[i])))
            rest = f_times(rest, f_all(<float>(self.before[self.n] - self.before[position]) / self.costs.mean_time))
            return f_add(loss, rest)
        for i in range(self.m):
            rest = f_add(rest, f_times(f_sub(self.fronts.free[i], f_all(free[i])), f_all(slopes[i])))
        rest = f_sub(rest, f_times(extra, f_all(self.learning[position])))
        if self.costs.stepping == RULED:  # the slopes know nothing of windows and rings
            rest = f_min(rest, f_times(rest, f_all(SLOPE_TRUST)))
        return f_add(loss, rest)

    cdef inline void refresh(self, int position) noexcept nogil:
        """Bring the guides from a position on up to date, unless slopes that are slightly old will do."""
        if position >= self.fresh_from or self.costs.counts_late:
            return
        if self.by_tails:
            self.work_out_guides(position)
        elif self.kernel.work - self.refreshed_at > SLOPE_AGE * (self.fresh_from - self.lowest) * self.m:
            self.work_out_guides(self.lowest)

    cdef void work_out_guides(self, int first) noexcept nogil:
        cdef int position, i, last = 0, m = self.m
        cdef float* at_end = self.slopes + self.n * m
        if self.fresh_from > self.n:
            for i in range(m):
                last = i if self.free[self.n * m + i] >= self.free[self.n * m + last] else last
                at_end[i] = -INFINITY if self.costs.has_peak else 0
            if not self.by_tails:
                at_end[last] = self.span_weight
        for position in range(min(self.fresh_from, self.n) - 1, first - 1, -1):
            self.step_back(position)
        self.kernel.work += (self.fresh_from - first) * (4 + 2 * m)
        self.fresh_from, self.refreshed_at = first, self.kernel.work

    cdef inline void step_back(self, int position) noexcept nogil:
        cdef float setups[MAX_MACHINES]
        cdef float savings[MAX_MACHINES]
        cdef int m = self.m, job = self.jobs[position], group = self.costs.jobs[job].group, i, at, count
        cdef int last_count = <int>self.costs.problem.curves.shape[1] - 2
        cdef const float* nominal
        for i in range(m):
            setups[i] = savings[i] = 0
        if self.costs.has_setups and (self.n_slots > 1 or self.groups[position] != group):
            for i in range(m):
                at = position * self.n_slots + min(i, self.n_slots - 1)
                if self.groups[at] != group and self.costs.problem.visits[job, i]:
                    nominal = self.fronts.nominals(<int>self.groups[at], group)
                    count = min(<int>self.counts[at], last_count)
                    setups[i] = self.fronts.setup_time(nominal, i, count)
                    savings[i] = setups[i] - self.fronts.setup_time(nominal, i, count + 1)
        if self.by_tails:
            self.tails_back(position, setups, savings)
        else:
            self.slopes_back(position, setups, savings)

    cdef inline void tails_back(self, int position, const float* setups, const float* savings) noexcept nogil:
        cdef int m = self.m, job = self.jobs[position], i, before
        cdef const float* times = self.costs.times + job * m
        cdef const unsigned char* visits = &self.costs.problem.visits[job, 0]
        cdef float* tails = self.slopes + position * m
        cdef const float* later = tails + m
        cdef float rest = -self.costs.jobs[job].due if self.costs.has_peak else 0, saving = 0
        for i in range(m - 1, -1, -1):
            tails[i] = later[i]
            if visits[i]:
                rest, before = max(rest, later[i]) + times[i], self.costs.problem.before[job, i]
                if self.costs.room[i] == 0 and before >= 0:
                    rest = max(rest, later[before])
                tails[i], saving = rest + setups[i], max(saving, savings[i])
        self.floors[position] = max(self.floors[position + 1], self.costs.jobs[job].ready + rest)
        self.learning[position] = self.learning[position + 1] + saving

    cdef inline void slopes_back(self, int position, const float* setups, const float* savings) noexcept nogil:
        """Each slope flows back along the longest path: to the machine's job before, or to the job's machine before."""
        cdef bint waits[MAX_MACHINES]
        cdef bint is_held[MAX_MACHINES]
        cdef int m = self.m, job = self.jobs[position], i, before
        cdef const float* times = self.costs.times + job * m
        cdef const unsigned char* visits = &self.costs.problem.visits[job, 0]
        cdef const float* free = self.free + position * m
        cdef float* slopes = self.slopes + position * m
        cdef const float* later = slopes + m
        cdef float end = self.costs.jobs[job].ready, gain = self.learning[position + 1]
        cdef float flow = self.costs.jobs[job].weight * (self.before[position + 1] > self.before[position])
        if self.costs.stepping == FLOWING:
            for i in range(m - 1, -1, -1):
                flow += later[i]
                slopes[i] = flow * (free[i] + setups[i] >= (free[m + i - 1] if i else end))
                flow, gain = flow - slopes[i], gain + slopes[i] * savings[i]
            self.learning[position] = gain
            return
        for i in range(m):
            if visits[i]:
                waits[i], end = end > free[i] + setups[i], max(end, free[i] + setups[i]) + times[i]
                before = self.costs.problem.after[job, i]
                is_held[i] = before >= 0 and self.costs.room[before] >= 0 and free[m + i] > end * (1 + 4 * FLOAT_NOISE)
                end = end if is_held[i] else free[m + i]
        for i in range(m - 1, -1, -1):
            slopes[i] = later[i]
            if visits[i]:
                before = self.costs.problem.before[job, i]
                flow += (0 if is_held[i] else later[i]) + (later[before] if before >= 0 and is_held[before] else 0)
                slopes[i] = 0 if waits[i] else flow
                flow, gain = flow - slopes[i], gain + slopes[i] * savings[i]
        self.learning[position] = gain
