# The bidirectional beam search of Libralesso, Focke, Secardin and Jost (2022), for a cell with one group.

cdef enum:
    MIN_BEAM_JOBS = 100  # with fewer, the greedy search does better in the same time
    MAX_BEAM_JOBS = 2000
    MAX_BEAM_CELLS = 8000000  # width x jobs


cdef float IDLE_WEIGHT = 0.3  # in the guide, against the bound


cdef struct Candidate:
    float guide
    int parent, slot, side


@cython.final
@cython.internal
cdef class Beam:
    """Builds orders from both ends, a job per step, and keeps the most promising. Each pass is twice as wide.

    A node has a head and a mirrored tail (sides 0 and 1), the work that each holds, and the work that is left.
    """

    cdef Kernel kernel
    cdef int n, m, width, most_width, level, n_nodes, n_candidates
    cdef float threshold     # a candidate's guide must be below this
    cdef float* times        # [machine, job]
    cdef float* states       # [2, node, (2 fronts, 2 works, left), machine]; levels take turns
    cdef short* orders       # [2, node, (jobs in the head, open jobs, jobs in the tail)]
    cdef int* n_first        # [2, node]: the jobs in its head
    cdef Candidate* candidates
    cdef float* done         # [job]; scratch, as are the next three
    cdef float* busy
    cdef float* bounds       # [side, job]

    def __cinit__(self, Kernel kernel not None, Ticks ticks not None):
        cdef int n = ticks.problem.n_jobs, m = ticks.problem.n_machines, job, i
        self.kernel, self.n, self.m, self.most_width = kernel, n, m, min(MAX_BEAM_CELLS // (n + 10 * m), 1 << 14)
        self.times = <float*>kernel.arena.take(n * m + 4 * n, sizeof(float))
        self.done, self.busy, self.bounds = self.times + n * m, self.times + n * (m + 1), self.times + n * (m + 2)
        self.states = <float*>kernel.arena.take(10 * self.most_width * m, sizeof(float))
        self.orders = <short*>kernel.arena.take(2 * self.most_width * n, sizeof(short))
        self.n_first = <int*>kernel.arena.take(2 * self.most_width, sizeof(int))
        self.candidates = <Candidate*>kernel.arena.take(2 * self.most_width, sizeof(Candidate))
        for job in range(n):
            for i in range(m):
                self.times[i * n + job] = ticks.times[job * m + i]

    cdef inline int index(self, int level, int node) noexcept nogil:
        return (level & 1) * self.most_width + node

    cdef bint begin(self, const tick* head) noexcept nogil:
        """Start the next pass. False after the widest."""
        cdef int job, i, m = self.m
        self.width = 2 * self.width if self.width else 1
        self.level, self.n_nodes, self.n_first[0] = 0, self.width <= self.most_width, 0
        memset(self.states, 0, 5 * m * sizeof(float))
        for job in range(self.n):
            self.orders[job] = job
            for i in range(m):
                self.states[i] = head[i]
                self.states[4 * m + i] += self.times[i * self.n + job]
        return self.n_nodes

    cdef void step(self, float cutoff) noexcept nogil:
        """Go down a level. Afterwards n_nodes is 0 if no order can beat the cutoff."""
        cdef int node
        self.n_candidates, self.threshold = 0, INFINITY
        for node in range(self.n_nodes):
            if self.kernel.afford(2 * (self.n - self.level), self.n * (self.m // 2 + 3)):
                self.expand(node, cutoff)
        self.keep_best()
        for node in range(self.n_candidates):
            self.make_child(node, self.candidates[node])
        self.level, self.n_nodes = self.level + 1, self.n_candidates

    cdef void bound_side(self, const float* state, int side) noexcept nogil:
        cdef int n = self.n, m = self.m, step, i, job
        cdef float* done = self.done
        cdef float* bounds = self.bounds + side * n
        cdef const float* times
        cdef float front, rest, start
        memset(done, 0, n * sizeof(float))
        memset(bounds, 0, n * sizeof(float))
        for step in range(m):
            i = m - 1 - step if side else step
            times, front, rest = self.times + i * n, state[side * m + i], state[4 * m + i] + state[(1 - side) * m + i]
            for job in range(n):
                start = done[job] if done[job] > front else front
                done[job] = start + times[job]
                bounds[job] = bounds[job] if bounds[job] > start + rest else start + rest

    cdef void measure_use(self, const float* state, int side) noexcept nogil:
        """Set busy: the sum over both sides and all machines of the share of the time that is work."""
        cdef int n = self.n, m = self.m, step, i, job
        cdef float* done = self.done
        cdef float* busy = self.busy
        cdef const float* times
        cdef float front, work, other = 0, nearly_zero = 1e-3
        for i in range(m):
            other += (state[(3 - side) * m + i] + nearly_zero) / (state[(1 - side) * m + i] + nearly_zero)
        for job in range(n):
            done[job], busy[job] = nearly_zero, other
        for step in range(m):
            i = m - 1 - step if side else step
            times, front, work = self.times + i * n, state[side * m + i], state[(2 + side) * m + i]
            for job in range(n):
                done[job] = (done[job] if done[job] > front else front) + times[job]
                busy[job] += (work + times[job]) / done[job]

    cdef void expand(self, int node, float cutoff) noexcept nogil:
        """Branch on the side that leaves fewer children, or else higher bounds."""
        cdef int at = self.index(self.level, node), n_open = self.n - self.level, side, slot, job
        cdef const float* state = self.states + at * 5 * self.m
        cdef const short* open_jobs = self.orders + at * self.n + self.n_first[at]
        cdef int counts[2]
        cdef float sums[2]
        cdef float bound, guide
        for side in range(2):
            self.bound_side(state, side)
            counts[side], sums[side] = 0, 0
            for slot in range(n_open):
                bound = self.bounds[side * self.n + open_jobs[slot]]
                counts[side] += bound < cutoff
                sums[side] += bound if bound < cutoff else 0
        side = counts[1] < counts[0] or (counts[1] == counts[0] and sums[1] > sums[0])
        self.measure_use(state, side)
        for slot in range(n_open):
            job = open_jobs[slot]
            bound = self.bounds[side * self.n + job]
            guide = bound + IDLE_WEIGHT * (cutoff - bound) * (2 * self.m - self.busy[job]) / self.m
            if guide < self.threshold and bound < cutoff:
                self.candidates[self.n_candidates] = Candidate(guide, at, slot, side)
                self.n_candidates += 1
                if self.n_candidates == 2 * self.width:
                    self.keep_best()

    cdef void keep_best(self) noexcept nogil:
        """Hoare's selection."""
        cdef Candidate* found = self.candidates
        cdef int low = 0, high = self.n_candidates - 1, left, right, last = self.width - 1
        cdef float pivot
        if self.n_candidates <= self.width:
            return
        while low < high:
            pivot, left, right = found[last].guide, low, high
            while left <= right:
                while found[left].guide < pivot:
                    left += 1
                while found[right].guide > pivot:
                    right -= 1
                if left <= right:
                    found[left], found[right] = found[right], found[left]
                    left, right = left + 1, right - 1
            low, high = left if right < last else low, right if last < left else high
        self.n_candidates, self.threshold = self.width, found[last].guide
        self.kernel.work += 30 * self.width

    cdef void make_child(self, int node, Candidate choice) noexcept nogil:
        cdef int m = self.m, at = self.index(self.level + 1, node), n_first = self.n_first[choice.parent], step, i
        cdef float* state = self.states + at * 5 * m
        cdef short* order = self.orders + at * self.n
        cdef int source = n_first + choice.slot, target = n_first + (self.n - self.level - 1) * choice.side
        cdef float done = 0, time
        memcpy(state, self.states + choice.parent * 5 * m, 5 * m * sizeof(float))
        memcpy(order, self.orders + choice.parent * self.n, self.n * sizeof(short))
        order[source], order[target] = order[target], order[source]
        self.n_first[at] = n_first + 1 - choice.side
        for step in range(m):
            i = m - 1 - step if choice.side else step
            time = self.times[i * self.n + order[target]]
            done = state[choice.side * m + i] = max(done, state[choice.side * m + i]) + time
            state[(2 + choice.side) * m + i] += time
            state[4 * m + i] -= time

    cdef void best_order(self, int* jobs) noexcept nogil:
        """Copy the most promising order of the last level."""
        cdef int node, best = 0, slot
        for node in range(self.n_nodes):
            best = node if self.candidates[node].guide < self.candidates[best].guide else best
        for slot in range(self.n):
            jobs[slot] = self.orders[self.index(self.level, best) * self.n + slot]
