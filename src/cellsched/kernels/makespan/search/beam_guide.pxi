# Gives Guide: the makespan to expect of a node of the beam with one more job.

# Chosen on generated flow shops. A pair is the value when all jobs are open, and when none is.
cdef float LEAST_SLACK = 0.8             # of the tightest machine, in mean times
cdef float BEST_PLAN_PULL = 0.9          # the share of that machine's distance to the best plan that is added to it
cdef float[2] NEXT_JOB_SIZE = [1.1, 1.7]  # in mean times of the open jobs
cdef float[2] NEXT_JOB_TRUST = [0.5, 0.2]
cdef float AWKWARD_CREDIT = 0.07


@cython.final
@cython.internal
cdef class Guide:
    """A machine's slack is a horizon less its head, its open work and its tail. Their harmonic mean is the guide.

    The least slack alone would overlook the machines that are nearly as tight. Heads and tails include a part of the
    wait for an imagined next job, so a front that leaves a machine hungry pays for that now. Jobs that are long at one
    end of the line earn a credit, as they fit badly once there is little choice.

    A node's state is its head, its mirrored tail (sides 0 and 1) and its open work, by machine, and then its credit.
    """

    cdef int n, m, n_blocks
    cdef float mean_time, horizon, size, trust, credit_share
    cdef float* times       # [job, machine]
    cdef float* credits     # [job]
    cdef int* column        # [job]: its place among the jobs that some node has open, or -1
    cdef Floats* blocks     # [block of columns, (machine..., credit)]
    cdef Floats* values     # [side, block of columns]

    def __cinit__(self, Arena arena not None, Ticks ticks not None):
        cdef int n = ticks.problem.n_jobs, m = ticks.problem.n_machines, job, i
        times = ticks.problem.packed.times * ticks.scale
        excess = times - times.mean(axis=0)
        lead = np.cumsum(excess - excess.mean(axis=1, keepdims=True), axis=1)
        cdef double[::1] credits = AWKWARD_CREDIT * np.sqrt(np.square(lead).mean(axis=1)).round()
        self.n, self.m, self.mean_time = n, m, max(round(times.mean()), 1)
        self.times = <float*>arena.take(n * (m + 1), sizeof(float))
        self.credits, self.column = self.times + n * m, <int*>arena.take(n, sizeof(int))
        self.blocks = <Floats*>arena.take((n // WIDTH + 1) * (m + 1), sizeof(Floats))
        self.values = <Floats*>arena.take(2 * (n // WIDTH + 1), sizeof(Floats))
        for job in range(n):
            self.credits[job] = <float>credits[job]
            for i in range(m):
                self.times[job * m + i] = ticks.times[job * m + i]

    cdef void begin_level(self, const char* is_open, int n_open, const float* leader, float best) noexcept nogil:
        """Lay the open jobs out in lanes, and set the horizon just past the leading node's tightest machine."""
        cdef int m = self.m, count = 0, job, i
        cdef float left = (n_open - 1.0) / self.n, tightest = 0
        cdef float ends[2][MAX_MACHINES]
        cdef float* lane
        for job in range(self.n):
            if is_open[job]:
                lane = <float*>(self.blocks + count // WIDTH * (m + 1)) + count % WIDTH
                for i in range(m):
                    lane[i * WIDTH] = self.times[job * m + i]
                lane[m * WIDTH], self.column[job], count = self.credits[job], count, count + 1
        self.n_blocks, self.credit_share = (count + WIDTH - 1) // WIDTH, min(1, 4 * left)
        self.size = (NEXT_JOB_SIZE[1] + (NEXT_JOB_SIZE[0] - NEXT_JOB_SIZE[1]) * left) / n_open
        self.trust = (NEXT_JOB_TRUST[1] + (NEXT_JOB_TRUST[0] - NEXT_JOB_TRUST[1]) * left) * min(1, (n_open - 1.0) / 3)
        self.look_ahead(ends[0], leader, 0)
        self.look_ahead(ends[1], leader, 1)
        for i in range(m):
            tightest = max(tightest, ends[0][i] + leader[2 * m + i] + ends[1][i])
        self.horizon = tightest + LEAST_SLACK * self.mean_time + BEST_PLAN_PULL * max(0, best - tightest)

    cdef inline void look_ahead(self, float* ends, const float* state, int side) noexcept nogil:
        cdef int m = self.m, step, i
        cdef float arrives = 0, front
        for step in range(m):
            i = m - 1 - step if side else step
            front = state[side * m + i]
            arrives = max(arrives, front)
            ends[i], arrives = front + self.trust * (arrives - front), arrives + self.size * state[2 * m + i]

    cdef const float* price(self, const float* state, int side) noexcept nogil:
        """Return, by column, the value of a node with that job added on one side. Lower is better."""
        cdef int m = self.m, block, step, i
        cdef float rooms[MAX_MACHINES]
        cdef float next_times[MAX_MACHINES]
        cdef Floats* values = self.values + side * self.n_blocks
        cdef const Floats* times
        cdef Floats start, end, arrives, slack, strain, credit
        cdef Floats trust = f_all(self.trust), least = f_all(self.mean_time / 50), one = f_all(1)
        self.look_ahead(rooms, state, 1 - side)
        for i in range(m):
            rooms[i], next_times[i] = self.horizon - state[2 * m + i] - rooms[i], self.size * state[2 * m + i]
        for block in range(self.n_blocks):
            times, end, arrives, strain = self.blocks + block * (m + 1), f_all(0), f_all(0), f_all(0)
            for step in range(m):
                i = m - 1 - step if side else step
                start = f_max(end, f_all(state[side * m + i]))
                end = f_add(start, times[i])
                arrives = f_max(arrives, end)
                slack = f_sub(f_sub(f_all(rooms[i]), start), f_times(trust, f_sub(arrives, end)))
                strain = f_add(strain, f_over(one, f_max(slack, least)))
                arrives = f_add(arrives, f_all(next_times[i]))
            credit = f_times(f_all(self.credit_share), f_add(times[m], f_all(state[3 * m])))
            values[block] = f_sub(f_over(f_all(-m), strain), credit)
        return <const float*>values
