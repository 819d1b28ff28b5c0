# Gives Costs: the problem in floats, and the one number that the search lowers. Needs Problem and Arena.

cdef enum:
    MAX_ROOM = 8  # the lanes take a larger buffer for an unlimited one

cdef enum Stepping:  # the simplest way of timing a job that covers the problem's rules
    FLOWING
    BLOCKING
    RULED


cdef struct JobCosts:
    float ready, due, weight
    int group


@cython.final
cdef class Costs:
    """A plan's cost is a sum over its jobs, plus `span_weight` x its makespan, plus perhaps its largest tardiness.

    The parts that the objective does not ask for are small, and lead the search across its plateaus. With
    `shortens`, the objective is known to be 0, and the cost is the makespan with a penalty for leaving that.
    Threads share it and only read it.
    """

    cdef Problem problem      # has a fixed crew
    cdef Arena arena
    cdef int n, m
    cdef Stepping stepping
    cdef bint has_peak, counts_late, is_makespan
    cdef bint is_a_sum        # of what each job is late by, and perhaps the makespan
    cdef bint counts_setups   # a setup's length depends on how many came before
    cdef bint has_setups, has_rings
    cdef bint delays_setups   # by a window, or a worker who is still busy
    cdef readonly bint is_exact  # the lanes know every rule: no wear, no setup that needs its job, no large buffer
    cdef float span_weight, mean_time, never
    cdef float* times         # [job, machine]
    cdef const float[:, :, ::1] setups  # [to group, from group + 1, column]; row 0 is the empty machine's
    cdef const float[:, ::1] curves
    cdef JobCosts* jobs
    cdef int* room            # [machine]; -1 for unlimited

    def __cinit__(self, Problem problem not None, bint shortens=False):
        if problem.is_shared:
            raise ValueError("the lanes need a fixed crew")
        cdef int job, i
        packed, rules = problem.packed, problem.packed.rules
        self.problem, self.arena, self.n, self.m = problem, Arena(), problem.n_jobs, problem.n_machines
        self.times = <float*>self.arena.take(self.n * self.m, sizeof(float))
        self.jobs = <JobCosts*>self.arena.take(self.n, sizeof(JobCosts))
        for job in range(self.n):
            for i in range(self.m):
                self.times[job * self.m + i] = <float>problem.times[job, i]
        self.mean_time = max(packed.times.mean(), 1e-20)
        # What a setup that cannot be made counts for.
        self.never = 1e7 * min(max(problem.horizon, rules.ready.max(), packed.available.max(), 1e-20), 1e18)
        self.has_setups = packed.setups.any()
        rows = [problem.row_after(group) for group in range(-1, problem.n_groups)]
        self.setups = np.ascontiguousarray(packed.setups.astype(np.float32)[rows].swapaxes(0, 1))
        self.curves = np.maximum(rules.curves, 1e-20).astype(np.float32)  # never 0, as a setup may be infinite
        self.choose_stepping()
        self.weigh(shortens)

    cdef int choose_stepping(self) except -1:
        cdef Problem p = self.problem
        cdef int i
        rules = p.packed.rules
        self.room, self.is_exact = <int*>self.arena.take(self.m, sizeof(int)), not (p.has_wear or p.needs_jobs)
        for i in range(self.m):
            self.room[i] = p.room[i] if i and p.room[i] <= MAX_ROOM else -1
            self.has_rings |= self.room[i] > 0
            self.is_exact &= not (i and MAX_ROOM < p.room[i] < self.n + p.recent_starts.shape[0])
        awaits_workers = rules.worker_free.max() > p.packed.available.min()
        self.counts_setups = awaits_workers or (self.has_setups and rules.curves.min() < rules.curves.max())
        self.delays_setups = p.has_downtime or p.has_away or awaits_workers
        rooms = {self.room[i] for i in range(1, self.m)}
        if p.skips or self.delays_setups or rules.set_up_for.max() >= 0:
            self.stepping = RULED
        else:
            self.stepping = FLOWING if rooms <= {-1} else BLOCKING if rooms == {0} else RULED
        return 0

    cdef int weigh(self, bint shortens) except -1:
        cdef Objective objective = self.problem.objective
        cdef const Terms* terms = self.problem.terms
        cdef int job
        weights = self.problem.packed.rules.terms[:, 1]
        cdef double unit = weights[weights > 0].mean() if weights.any() else 1, weight
        self.is_makespan = objective == MAKESPAN
        self.has_peak = objective == MAX_TARDINESS and not shortens
        self.counts_late = objective == LATE_JOBS and not shortens
        self.is_a_sum = not (self.has_peak or self.counts_late)
        self.span_weight = 1 if self.is_makespan or shortens else 0.01 if self.counts_late else SPAN_WEIGHT
        for job in range(self.n):
            weight = terms[job].weight / unit
            if self.is_makespan:
                weight = 0
            elif shortens:
                weight = 2 * (weight > 0 or objective == MAX_TARDINESS)
            elif self.has_peak:
                weight = 0.02
            elif self.counts_late:
                weight *= 10 * self.mean_time
            self.jobs[job] = JobCosts(
                <float>self.problem.ready[job],
                <float>(terms[job].release if objective == FLOW_TIME else min(terms[job].due, 1e30)),
                <float>weight, self.problem.group_of[job],
            )
        return 0

    cdef inline double of_job(self, int job, double end) noexcept nogil:
        cdef double late = end - self.jobs[job].due
        if self.counts_late and late > FLOAT_NOISE * end:
            return self.jobs[job].weight * (1 + min(late * LATE_SLOPE / self.mean_time, LATE_EXTRA))
        return 0 if self.counts_late else self.jobs[job].weight * max(late, 0)
