# Gives Judge: a changed plan's cost on the timeline itself, for rules that the lanes only approximate. Needs Costs.

cdef enum:
    MAX_MARK_BYTES = 1 << 25


@cython.final
@cython.internal
cdef class Judge:
    """It keeps a mark, a copy of the timeline's state, after each setup, and resumes from the last one before a change.

    A trial has marks, ends and sums of its own, which replace the kept ones if it is accepted.
    """

    cdef Kernel kernel
    cdef Costs costs
    cdef Timeline timeline    # its jobs are the search's
    cdef int n, m, most_marks
    cdef size_t mark_size
    cdef char* marks          # [mark]
    cdef char* trial_marks
    cdef int* reach           # [mark]: the last position that any machine had looked at
    cdef int* trial_reach
    cdef int n_marks, n_trial_marks
    cdef double* ends         # as the timeline's
    cdef double* starts
    cdef double* before       # [position]: the sum over the jobs before it
    cdef double* trial_before
    cdef double* slope        # [position]: what the jobs from there on cost for each unit of delay
    cdef int* last_machine    # [job]; -1 if it visits none
    cdef int resumed, resumed_at
    cdef float span_weight
    cdef double cost, trial_cost, span, trial_span
    cdef char padding[128]

    def __cinit__(self, Kernel kernel not None, Costs costs not None, double patience):
        cdef Problem p = kernel.problem
        cdef Arena arena = kernel.arena
        cdef size_t n = p.n_jobs, m = p.n_machines
        cdef int job, i
        self.kernel, self.costs, self.timeline, self.n, self.m = kernel, costs, Timeline(p), n, m
        self.timeline.length, self.timeline.patience, self.mark_size = n, patience, self.timeline.state_size
        self.most_marks = min(n * m + 1, MAX_MARK_BYTES // self.mark_size) if p.is_shared else 1
        self.span_weight = costs.span_weight
        self.marks = <char*>arena.take(2 * self.most_marks, self.mark_size)
        self.reach = <int*>arena.take(2 * self.most_marks, sizeof(int))
        self.trial_marks, self.trial_reach = self.marks + self.most_marks * self.mark_size, self.reach + self.most_marks
        self.ends = <double*>arena.take(n * m, sizeof(double))
        self.starts = <double*>arena.take((n + p.recent_starts.shape[0]) * m * p.has_buffers, sizeof(double))
        self.before = <double*>arena.take(3 * (n + 1), sizeof(double))
        self.trial_before, self.slope = self.before + n + 1, self.before + 2 * (n + 1)
        self.last_machine = <int*>arena.take(n, sizeof(int))
        for job in range(p.n_jobs):
            self.last_machine[job] = -1
            for i in range(p.n_machines):
                if p.visits[job, i]:
                    self.last_machine[job] = i

    cdef void load(self) noexcept nogil:
        """Keep the timeline's plan, of which everything may have changed."""
        self.timeline.reset()
        self.timeline.place(0, self.n)
        memcpy(self.marks, self.timeline.score, self.mark_size)
        self.reach[0], self.n_marks, self.resumed, self.resumed_at = -1, 1, 0, 0
        self.run(self.n, INFINITY)
        self.keep()

    cdef double loss(self, int first, int stop, double limit) noexcept nogil:
        """Try the plan, whose jobs or choices from `first` to `stop` have changed. It may give up at the limit."""
        cdef int low = 0, count = self.n_marks, half
        while count > 1:
            half = count >> 1
            low += half * (self.reach[low + half] < first)
            count -= half
        self.timeline.place(first, stop)
        self.resume(low)
        return self.run(stop, limit)

    cdef inline void resume(self, int mark) noexcept nogil:
        cdef int m = self.m, i, row, count, at = self.n
        cdef const MachineState* machines = self.timeline.machines
        memcpy(self.timeline.score, self.marks + mark * self.mark_size, self.mark_size)
        for i in range(m):
            at = min(at, machines[i].at)
        memcpy(self.timeline.ends + at * m, self.ends + at * m, (self.reach[mark] + 1 - at) * m * sizeof(double))
        for i in range(m if self.timeline.problem.has_buffers else 0):
            if self.timeline.problem.room[i] >= 0:
                # Any job that is still on its way may be waiting for one of these starts.
                count = machines[i].at - at + self.timeline.problem.room[i] + 1
                for row in range(max(0, machines[i].n_started - count), machines[i].n_started if mark else 0):
                    self.timeline.starts[row * m + i] = self.starts[row * m + i]
        self.resumed, self.resumed_at = mark, at

    cdef double run(self, int stop, double limit) noexcept nogil:
        cdef int machine, i, done = self.resumed_at, reached, reach, n_marks = self.resumed + 1, job
        cdef double total = self.before[done], delay = 0, guess
        cdef const Score* score = self.timeline.score
        while True:
            machine, reached, reach = self.timeline.advance(), self.n, 0
            for i in range(self.m):
                reached, reach = min(reached, self.timeline.machines[i].at), max(reach, self.timeline.machines[i].at)
            if reached > done:
                delay = INFINITY
                while done < reached:
                    job = self.timeline.jobs[done]
                    i = done * self.m + self.last_machine[job]
                    if self.last_machine[job] >= 0:
                        total += self.costs.of_job(job, self.timeline.ends[i])
                        delay = min(delay, self.timeline.ends[i] - self.ends[i]) if done >= stop else 0
                    done += 1
                    self.trial_before[done] = total
                guess = total - self.before[done] + self.slope[done] * min(delay, delay * JUDGE_TRUST)
                if machine >= 0 and stop < done and limit <= guess < INFINITY:
                    self.book(done, n_marks)
                    return guess
            if machine < 0:
                break
            if n_marks < self.most_marks:
                memcpy(self.trial_marks + n_marks * self.mark_size, score, self.mark_size)
                self.trial_reach[n_marks] = min(reach, self.n - 1)
            n_marks += 1
            self.timeline.serve_next(machine)
        self.book(done, n_marks)
        self.n_trial_marks = min(n_marks, self.most_marks)
        self.trial_cost = total + self.span_weight * score.makespan + (score.value if self.costs.has_peak else 0)
        self.trial_cost += score.broken * <double>self.costs.never
        self.trial_span = score.makespan
        return self.trial_cost - self.cost

    cdef inline void book(self, int done, int n_marks) noexcept nogil:
        self.kernel.work += 40 + 3 * self.m * (done - self.resumed_at) + (20 + 5 * self.m) * (n_marks - self.resumed)

    cdef void keep(self) noexcept nogil:
        """Accept the trial, which has run to its end."""
        cdef int m = self.m, at = self.resumed_at, mark = self.resumed + 1, position, i, row
        cdef int n_new = self.n_trial_marks - mark
        cdef const MachineState* resumed = <MachineState*>(self.marks + self.resumed * self.mark_size + sizeof(Score))
        for i in range(m if self.timeline.problem.has_buffers else 0):
            for row in range(resumed[i].n_started if self.resumed else 0, self.timeline.machines[i].n_started):
                self.starts[row * m + i] = self.timeline.starts[row * m + i]
        memcpy(self.marks + mark * self.mark_size, self.trial_marks + mark * self.mark_size, n_new * self.mark_size)
        memcpy(self.reach + mark, self.trial_reach + mark, n_new * sizeof(int))
        memcpy(self.ends + at * m, self.timeline.ends + at * m, (self.n - at) * m * sizeof(double))
        memcpy(self.before + at + 1, self.trial_before + at + 1, (self.n - at) * sizeof(double))
        self.n_marks, self.cost, self.span = self.n_trial_marks, self.trial_cost, self.trial_span
        self.slope[self.n] = 1 if self.costs.has_peak else self.span_weight
        for position in range(self.n - 1, -1, -1):
            self.slope[position] = self.slope[position + 1]
            if self.before[position + 1] > self.before[position] and not self.costs.counts_late:
                self.slope[position] += self.costs.jobs[self.timeline.jobs[position]].weight
        self.kernel.work += self.n + (self.n - at) * m // 4
