# Gives Batcher, which builds an order batch by batch with a dispatch rule. Needs Costs and Fronts.
# It knows setups, learning, releases and pins, and no other rule.

cdef enum:  # a rule's parameters, which are all positive; times are in mean job times
    LOOK_AHEAD    # the slack at which a job is a quarter as urgent as a late one
    HEAD_START    # by how much every job is taken to be due earlier
    WEIGHT_LEAD   # by how much a heavy or short job goes ahead within its group
    WORK_WORTH    # the urgency that a mean job has whenever it is due
    SETUP_DREAD   # what a unit of setup time counts for, against one of work
    IDLE_DREAD    # the same for a machine's idle time
    FRONT_BIAS    # what the first machine's time counts for, against the last one's
    N_PARAMETERS

cdef enum:
    MOST_IN_BATCH = 8   # jobs of a group that are weighed at once
    MOST_SCANNED = 24   # the same, with those that are not yet released


cdef struct Rule:
    float at[N_PARAMETERS]


cdef struct Offer:  # the first jobs of a group
    int group, size
    float index


@cython.final
@cython.internal
cdef class Batcher:
    """Next come those first jobs of a group that have the most urgency for the machines' time that they take."""

    cdef Kernel kernel
    cdef Costs costs
    cdef Problem problem
    cdef Fronts fronts   # has the crew
    cdef Rule rule
    cdef int n, m
    cdef int* jobs       # the order that is being built
    cdef int* listed     # each group's jobs, by stage and then by urgency
    cdef int* heads      # [group]: the place in `listed` of its first job that is left
    cdef int* scratch    # [job]
    cdef double* keys    # [job]
    cdef float* weights  # [job], with a mean of 1
    cdef float* worth    # [job]: its times, weighed by the shares
    cdef float* loads    # [machine], with a mean of 1
    cdef float* shares   # [machine]: what its time counts for
    cdef float* free     # [machine]
    cdef float* front    # [machine]; scratch
    cdef int group, stage, n_setups, n_placed
    cdef float now       # jobs that are released later are not yet offered

    def __cinit__(self, Kernel kernel not None, Costs costs not None, Fronts fronts not None):
        cdef int n = costs.n, m = costs.m, job, i
        self.kernel = kernel
        self.costs = costs
        self.problem = costs.problem
        self.fronts = fronts
        self.n = n
        self.m = m
        self.listed = <int*>kernel.arena.take(n, sizeof(int))
        self.heads = <int*>kernel.arena.take(costs.problem.n_groups, sizeof(int))
        self.scratch = <int*>kernel.arena.take(n, sizeof(int))
        self.keys = <double*>kernel.arena.take(n, sizeof(double))
        self.weights = <float*>kernel.arena.take(n, sizeof(float))
        self.worth = <float*>kernel.arena.take(n, sizeof(float))
        self.loads = <float*>kernel.arena.take(m, sizeof(float))
        self.shares = <float*>kernel.arena.take(m, sizeof(float))
        self.free = <float*>kernel.arena.take(m, sizeof(float))
        self.front = <float*>kernel.arena.take(m, sizeof(float))
        cdef double mean_weight = sum([costs.jobs[job].weight for job in range(n)]) / n or 1
        for job in range(n):
            self.weights[job] = <float>(costs.jobs[job].weight / mean_weight)
            for i in range(m):
                self.loads[i] += costs.times[job * m + i] / (n * costs.mean_time)

    cdef bint build(self, Rule rule, int* jobs) noexcept nogil:
        """Replace a valid order, from which it takes the stages. If the kernel halts, False, and no order is left."""
        cdef Offer offer, best
        cdef int group
        self.rule = rule
        self.jobs = jobs
        self.weigh_machines()
        self.list_jobs()
        self.group = -1
        self.n_setups = 0
        self.n_placed = 0
        self.now = 0
        while self.n_placed < self.n and self.kernel.afford(0, 0):
            self.stage = self.problem.stage[jobs[self.n_placed]]
            self.now = max(self.now, self.free[0])
            best = Offer(-1, 0, 0)
            for group in range(self.problem.n_groups):
                offer = self.offer_of(group)
                if offer.size and (offer.index > best.index or not best.size):
                    best = offer
            if best.size:
                self.place(best)
            else:
                self.now = self.next_release()
        return self.n_placed == self.n

    cdef void weigh_machines(self) noexcept nogil:
        cdef float total = 0, place
        cdef int i
        for i in range(self.m):
            place = <float>i / max(1, self.m - 1)
            self.shares[i] = (self.loads[i] * self.loads[i] + 0.01) * (place + self.rule.at[FRONT_BIAS] * (1 - place))
            total += self.shares[i]
        for i in range(self.m):
            self.shares[i] /= total
            self.free[i] = <float>self.problem.available[i]

    cdef void list_jobs(self) noexcept nogil:
        cdef float mean_time = self.costs.mean_time
        cdef double density
        cdef int job, i
        for job in range(self.n):
            self.listed[job] = job
            self.worth[job] = 0
            for i in range(self.m):
                self.worth[job] += self.shares[i] * self.costs.times[job * self.m + i]
            density = self.weights[job] / (self.worth[job] / mean_time + 0.1)
            self.keys[job] = self.costs.jobs[job].due - self.rule.at[WEIGHT_LEAD] * mean_time * sqrt(density)
        self.sort_groups()
        for job in range(self.n):
            self.keys[job] = self.problem.stage[job]
        self.sort_groups()
        self.kernel.work += self.n * (10 + self.m)

    cdef void sort_groups(self) noexcept nogil:
        cdef int group
        for group in range(self.problem.n_groups):
            self.heads[group] = self.problem.first_job[group]
            sort_stably(self.listed + self.heads[group], self.keys, self.problem.size_of(group), self.scratch)

    cdef inline int scan_stop(self, int group) noexcept nogil:
        return min(self.problem.first_job[group + 1], self.heads[group] + MOST_SCANNED)

    cdef inline bint is_offered(self, int job) noexcept nogil:
        return self.costs.jobs[job].ready <= self.now and self.problem.stage[job] == self.stage

    cdef float next_release(self) noexcept nogil:
        cdef float earliest = INFINITY
        cdef int group, place
        for group in range(self.problem.n_groups):
            for place in range(self.heads[group], self.scan_stop(group)):
                if self.problem.stage[self.listed[place]] == self.stage:
                    earliest = min(earliest, self.costs.jobs[self.listed[place]].ready)
        return earliest

    cdef inline float set_up(self, float* front, int group) noexcept nogil:
        """Work out the front after the setups for a group, and return what they count for."""
        cdef const float* nominal = self.fronts.nominals(self.group, group)
        cdef int i, count = min(self.n_setups, <int>self.costs.curves.shape[1] - 1)
        cdef float time, total = 0
        for i in range(self.m):
            time = self.fronts.setup_time(nominal, i, count) if group != self.group else 0
            front[i] = self.free[i] + time
            total += self.shares[i] * time
        return total

    cdef inline float run(self, float* front, int job, float* idle) noexcept nogil:
        """Take a job through the machines. Returns its end, and adds the idle time that it causes."""
        cdef const float* times = self.costs.times + job * self.m
        cdef float end = self.costs.jobs[job].ready, start
        cdef int i
        for i in range(self.m):
            if times[i] > 0:
                start = max(end, front[i])
                idle[0] += self.shares[i] * (start - front[i])
                end = front[i] = start + times[i]
        return end

    cdef inline Offer offer_of(self, int group) noexcept nogil:
        cdef Offer best = Offer(group, 0, 0)
        if self.heads[group] == self.scan_stop(group):
            return best
        cdef const float* rule = self.rule.at
        cdef float mean_time = self.costs.mean_time, urgency = 0, idle = 0, slack, nearness, index
        cdef float spent = rule[SETUP_DREAD] * self.set_up(self.front, group) + 1e-3 * mean_time
        cdef int count = 0, place, job
        for place in range(self.heads[group], self.scan_stop(group)):
            job = self.listed[place]
            if not self.is_offered(job):
                continue
            slack = (self.costs.jobs[job].due - self.run(self.front, job, &idle)) / mean_time - rule[HEAD_START]
            nearness = rule[LOOK_AHEAD] / (rule[LOOK_AHEAD] + max(0, slack))
            urgency += self.weights[job] * nearness * nearness + rule[WORK_WORTH] * self.worth[job] / mean_time
            spent += self.worth[job]
            count += 1
            index = urgency / (spent + rule[IDLE_DREAD] * idle)
            if index > best.index or not best.size:
                best = Offer(group, count, index)
            if count == MOST_IN_BATCH or index < 0.9 * best.index:
                break
        self.kernel.work += (1 + count) * (3 + self.m)
        return best

    cdef void place(self, Offer offer) noexcept nogil:
        cdef int* head = self.heads + offer.group
        cdef int place = head[0], stop = self.n_placed + offer.size, job
        cdef float idle = 0
        self.set_up(self.free, offer.group)
        self.n_setups += offer.group != self.group
        self.group = offer.group
        while self.n_placed < stop:
            job = self.listed[place]
            if self.is_offered(job):
                memmove(self.listed + head[0] + 1, self.listed + head[0], (place - head[0]) * sizeof(int))
                head[0] += 1
                self.run(self.free, job, &idle)
                self.jobs[self.n_placed] = job
                self.n_placed += 1
            place += 1
