# Gives Fronts: the timeline's step for a fixed crew, in floats, for 8 plans at once. Needs Costs.

cdef enum:
    MIXED = -2  # lanes differ in what a machine is set up for


@cython.final
@cython.internal
cdef class Fronts:
    """All lanes take the same job, and a mask says in which of them it really runs.

    Unless the stepping is RULED, all machines are set up together, and entry 0 of `groups` and `counts` serves all.
    """

    cdef Costs costs
    cdef Problem problem
    cdef int m
    cdef Floats* free          # [machine]
    cdef Floats* groups        # [machine]: what it is set up for
    cdef Floats* counts        # [machine]: its worker's setups
    cdef Floats* rings         # [machine, MAX_ROOM]: the starts of its latest jobs, the newest first
    cdef Floats* totals        # the sum over the jobs, and the largest tardiness
    cdef int* common_group     # [machine]: the group of all lanes that are alive, or MIXED
    cdef float* calm_until     # [machine]: no lane that is alive meets a downtime before this
    cdef Floats* end           # of the job that ran last
    cdef int alive
    cdef int* crew             # [machine]
    cdef int* column           # [machine]
    cdef float* factor         # [machine]
    cdef const float** curve   # [machine]
    cdef char padding[128]     # keeps the next thread's object out of these cache lines

    def __cinit__(self, Arena arena not None, Costs costs not None):
        cdef int m = costs.m
        self.costs, self.problem, self.m = costs, costs.problem, m
        self.free = <Floats*>arena.take((3 + MAX_ROOM) * m + 3, sizeof(Floats))
        self.groups, self.counts, self.totals = self.free + m, self.free + 2 * m, self.free + 3 * m
        self.end = self.totals + 2
        self.rings = self.totals + 3
        self.common_group = <int*>arena.take(3 * m, sizeof(int))
        self.crew, self.column = self.common_group + m, self.common_group + 2 * m
        self.calm_until, self.factor = <float*>arena.take(m, sizeof(float)), <float*>arena.take(m, sizeof(float))
        self.curve = <const float**>arena.take(m, sizeof(float*))

    cdef void staff(self, int machine, int worker, double slowness) noexcept nogil:
        self.crew[machine], self.column[machine] = worker, self.problem.column_of[worker, machine]
        self.factor[machine] = <float>min(self.problem.factor[worker, machine] * slowness, 1e30)
        self.curve[machine] = &self.costs.curves[self.problem.curve_of[worker], 0]

    cdef inline float setup_time(self, const float* nominal, int machine, int count) noexcept nogil:
        return min(nominal[self.column[machine]] * self.factor[machine] * self.curve[machine][count], self.costs.never)

    cdef inline const float* nominals(self, int previous, int group) noexcept nogil:
        return &self.costs.setups[group, previous + 1, 0]

    cdef void run(self, const int* jobs, int start, int stop, int lanes) noexcept nogil:
        """Run the jobs at some positions in some lanes."""
        cdef const JobCosts* costs = self.costs.jobs
        cdef Mask mask = f_mask(lanes)
        cdef int job
        if self.alive == 1 and lanes and self.costs.stepping == FLOWING:
            self.run_alone(jobs, start, stop)
            return
        while start < stop and lanes:
            job, start = jobs[start], start + 1
            if self.costs.stepping == RULED:
                self.run_ruled(job, lanes)
                continue
            if costs[job].group != self.common_group[0] and self.costs.has_setups:
                self.set_up(0, self.m, costs[job].group, lanes)
            if self.costs.stepping == BLOCKING:
                self.run_blocking(job, mask)
            elif start < stop and costs[jobs[start]].group == costs[job].group:
                self.run_two(job, jobs[start], mask)
                start += 1
            else:
                self.run_one(job, mask)

    cdef inline void run_alone(self, const int* jobs, int start, int stop) noexcept nogil:
        """Run jobs while only the first lane is alive, which needs no masks."""
        cdef const JobCosts* costs
        cdef const float* times
        cdef Floats* free = self.free
        cdef Floats end
        cdef int position, i, m = self.m
        for position in range(start, stop):
            costs = self.costs.jobs + jobs[position]
            times = self.costs.times + jobs[position] * m
            if costs.group != self.common_group[0] and self.costs.has_setups:
                self.set_up_alone(0, m, costs.group)
            end = f_all(costs.ready)
            for i in range(m):
                end = free[i] = f_add(f_max(end, free[i]), f_all(times[i]))
            self.book(jobs[position], end, f_mask(ALL_LANES))

    cdef inline void set_up_alone(self, int first, int stop, int group) noexcept nogil:
        cdef int previous = <int>lane_of(self.groups + first, 0), i
        cdef int count = min(<int>lane_of(self.counts + first, 0), <int>self.costs.curves.shape[1] - 1)
        cdef const float* nominal = self.nominals(previous, group)
        self.common_group[first] = group
        if previous == group:
            return
        for i in range(first, stop):
            if self.costs.delays_setups:
                self.set_up_ruled(i, f_all(self.setup_time(nominal, i, count)), 1)
            else:
                self.free[i] = f_add(self.free[i], f_all(self.setup_time(nominal, i, count)))
        self.groups[first] = f_all(group)
        self.counts[first] = f_add(self.counts[first], f_all(self.costs.counts_setups))

    cdef inline void run_one(self, int job, Mask mask) noexcept nogil:
        cdef const float* times = self.costs.times + job * self.m
        cdef Floats* free = self.free
        cdef Floats end = f_all(self.costs.jobs[job].ready)
        cdef int i, m = self.m
        for i in range(m):
            end = f_add(f_max(end, free[i]), f_all(times[i]))
            free[i] = f_pick(mask, end, free[i])
        self.book(job, end, mask)

    cdef inline void run_two(self, int job, int sequel, Mask mask) noexcept nogil:
        """The second job hides the latency of the first."""
        cdef const float* times = self.costs.times + job * self.m
        cdef const float* next_times = self.costs.times + sequel * self.m
        cdef Floats* free = self.free
        cdef Floats end = f_all(self.costs.jobs[job].ready), next_end = f_all(self.costs.jobs[sequel].ready)
        cdef int i, m = self.m
        for i in range(m):
            end = f_add(f_max(end, free[i]), f_all(times[i]))
            next_end = f_add(f_max(next_end, end), f_all(next_times[i]))
            free[i] = f_pick(mask, next_end, free[i])
        self.book(job, end, mask)
        self.book(sequel, next_end, mask)

    cdef inline void run_blocking(self, int job, Mask mask) noexcept nogil:
        cdef const float* times = self.costs.times + job * self.m
        cdef Floats* free = self.free
        cdef Floats end = f_add(f_max(f_all(self.costs.jobs[job].ready), free[0]), f_all(times[0])), start
        cdef int i, m = self.m
        for i in range(1, m):
            start = f_max(end, free[i])
            free[i - 1], end = f_pick(mask, start, free[i - 1]), f_add(start, f_all(times[i]))
        free[m - 1] = f_pick(mask, end, free[m - 1])
        self.book(job, end, mask)

    cdef void run_ruled(self, int job, int lanes) noexcept nogil:
        cdef const float* times = self.costs.times + job * self.m
        cdef const unsigned char* visits = &self.problem.visits[job, 0]
        cdef Floats* free = self.free
        cdef Floats* ring
        cdef Floats end = f_all(self.costs.jobs[job].ready), start
        cdef Mask mask = f_mask(lanes)
        cdef int i, back, room, before = -1, group = self.costs.jobs[job].group
        for i in range(self.m):
            if not visits[i]:
                continue
            if group != self.common_group[i]:
                if self.alive == 1:
                    self.set_up_alone(i, i + 1, group)
                else:
                    self.set_up(i, i + 1, group, lanes)
            start = f_max(end, free[i])
            end = f_add(start, f_all(times[i]))
            if f_less(f_all(self.calm_until[i]), end) & lanes:
                self.pause(i, &start, &end, times[i], lanes)
            room, ring = self.costs.room[i], self.rings + i * MAX_ROOM
            if room >= 0:
                if before >= 0:
                    free[before] = f_pick(mask, f_max(free[before], ring[room - 1] if room else start), free[before])
                for back in range(room - 1, 0, -1):
                    ring[back] = f_pick(mask, ring[back - 1], ring[back])
                ring[0] = f_pick(mask, start, ring[0])
            free[i], before = f_pick(mask, end, free[i]), i
        self.book(job, end, mask)

    cdef inline void book(self, int job, Floats end, Mask mask) noexcept nogil:
        cdef const JobCosts* costs = self.costs.jobs + job
        cdef Floats late = f_max(f_sub(end, f_all(costs.due)), f_all(0))
        self.end[0] = end
        if self.costs.has_peak:
            self.totals[1] = f_max(self.totals[1], f_where(mask, late))
        elif self.costs.counts_late:
            late = f_where(
                f_mask(f_less(f_times(end, f_all(FLOAT_NOISE)), late)),
                f_add(f_all(1), f_min(f_times(late, f_all(LATE_SLOPE / self.costs.mean_time)), f_all(LATE_EXTRA))),
            )
        self.totals[0] = f_add(self.totals[0], f_where(mask, f_times(late, f_all(costs.weight))))

    cdef inline void set_up(self, int first, int stop, int group, int lanes) noexcept nogil:
        """Set up machines that share their entry."""
        cdef Floats* groups = self.groups + first
        cdef Floats* counts = self.counts + first
        cdef int needing = lanes & ~f_equal(groups[0], f_all(group)), common = self.common_group[first], i
        cdef int row_size = <int>self.costs.setups.shape[2]
        cdef const float* nominal = self.nominals(0 if common == MIXED else common, group)
        cdef const float* curve = NULL
        cdef Floats time, learned = f_all(1), never = f_all(self.costs.never)
        cdef Mask mask = f_mask(needing)
        for i in range(first, stop if needing else first):
            if self.curve[i] != curve:
                curve = self.curve[i]
                learned = self.learned(curve, counts[0])
            if common == MIXED:
                time = f_gather(nominal + self.column[i], groups[0], row_size)
            else:
                time = f_all(nominal[self.column[i]])
            time = f_min(f_times(f_times(time, f_all(self.factor[i])), learned), never)
            if self.costs.delays_setups:
                self.set_up_ruled(i, time, needing)
            else:
                self.free[i] = f_add(self.free[i], f_where(mask, time))
        groups[0] = f_pick(mask, f_all(group), groups[0])
        counts[0] = f_add(counts[0], f_where(mask, f_all(self.costs.counts_setups)))
        self.common_group[first] = MIXED if self.alive & ~f_equal(groups[0], f_all(group)) else group

    cdef inline Floats learned(self, const float* curve, Floats counts) noexcept nogil:
        if not self.costs.counts_setups:
            return f_all(curve[0])
        return f_gather(curve, f_min(counts, f_all(self.costs.curves.shape[1] - 1)), 1)

    cdef inline void set_up_ruled(self, int machine, Floats times, int lanes) noexcept nogil:
        cdef int worker = self.crew[machine], lane, delayed = lanes & f_less(times, f_all(self.costs.never))
        cdef const Windows* away = &self.problem.away[worker]
        cdef Mask is_first = f_mask(f_equal(self.counts[machine], f_all(0)))
        cdef Floats start = f_max(self.free[machine], f_where(is_first, f_all(<float>self.problem.worker_free[worker])))
        cdef Floats end = f_add(start, times)
        cdef double ready, time
        cdef Span span
        if not away.count:
            delayed &= f_less(f_all(self.calm_until[machine]), end)
        while delayed:
            lane, delayed = lowest_bit(delayed), delayed & (delayed - 1)
            ready, time = lane_of(&start, lane) * (1 - <double>FLOAT_NOISE), lane_of(&times, lane)
            span = setup_span(&self.problem.downtime[machine], away, ready, time)
            if span.end != ready + time:
                (<float*>&end)[lane] = <float>min(span.end, ready + self.costs.never)
        self.free[machine] = f_pick(f_mask(lanes), end, self.free[machine])

    cdef void pause(self, int machine, Floats* start, Floats* end, float time, int lanes) noexcept nogil:
        """Stretch a job over downtime. A time is taken as a little earlier, in case it is on a window's edge."""
        cdef int lane, delayed = lanes & f_less(f_all(self.calm_until[machine]), end[0])
        cdef float earliest = INFINITY
        cdef double ready
        cdef Span span
        for lane in range(WIDTH):
            if delayed >> lane & 1:
                ready = lane_of(start, lane) * (1 - <double>FLOAT_NOISE)
                span = work_span(&self.problem.downtime[machine], ready, time)
                if span.end != ready + time:
                    (<float*>end)[lane] = <float>min(span.end, ready + self.costs.never)
                    if span.resumed and self.costs.room[machine] >= 0:  # on the edge, it starts only afterwards
                        span = work_span(&self.problem.downtime[machine], ready * (1 + 2 * <double>FLOAT_NOISE), time)
                    (<float*>start)[lane] = <float>span.start
            if self.alive >> lane & 1:
                earliest = min(earliest, lane_of(end if lanes >> lane & 1 else self.free + machine, lane))
        self.look_ahead(machine, earliest)

    cdef inline void look_ahead(self, int machine, float time) noexcept nogil:
        cdef const Windows* downtime = &self.problem.downtime[machine]
        cdef long long number = first_open(downtime, time * (1 - <double>FLOAT_NOISE)) if downtime.count else 0
        self.calm_until[machine] = <float>edge(downtime, number, 0) if has_window(downtime, number) else INFINITY

    cdef inline Floats span(self) noexcept nogil:
        cdef Floats latest = self.free[self.m - 1]
        cdef int i
        for i in range(self.m - 1 if self.costs.stepping == RULED else 0):
            latest = f_max(latest, self.free[i])
        return latest
