# The bidirectional beam search of Libralesso, Focke, Secardin and Jost (2022), for a cell with one group. Needs Guide.

cdef enum:
    MIN_BEAM_JOBS = 50  # with fewer, the greedy search does better in the same time
    MAX_BEAM_JOBS = 2000
    MAX_BEAM_CELLS = 8000000  # width x jobs
    N_SIDE_CHOOSERS = 4  # the nodes of a level that price both sides; the others follow them
    FIRST_WIDTHS = 128   # up to this width, all passes order all jobs
    SHORTEST_WINDOW = 15
    LONGEST_WINDOW = 70
    NARROWEST_WINDOW = 32
    N_WINDOW_WIDTHS = 4  # each twice the one before

cdef double WHOLE_SHARE = 0.08  # of the search's work; a pass over all jobs begins only while they have had less


cdef struct Candidate:
    float guide
    int parent, slot, side


@cython.final
@cython.internal
cdef class Beam:
    """Builds orders from both ends, a job per step, and keeps the most promising.

    Each pass over all jobs is twice as wide as the last. Most passes order only a window of the accepted plan anew.
    """

    cdef Kernel kernel
    cdef Guide guide
    cdef int n, m, width, widest, most_width, level, n_nodes, n_candidates
    cdef bint is_whole       # this pass orders all jobs
    cdef long long whole_work
    cdef float threshold     # a candidate's guide must be below this
    cdef float* states       # [2, node, the guide's state]; levels take turns
    cdef short* orders       # [2, node, (jobs in the head, open jobs, jobs in the tail)]
    cdef int* n_first        # [2, node]: the jobs in its head
    cdef Candidate* candidates
    cdef char* is_open       # [job]: in some node; scratch

    def __cinit__(self, Kernel kernel not None, Ticks ticks not None):
        cdef int n = ticks.problem.n_jobs, m = ticks.problem.n_machines
        self.kernel, self.guide, self.n, self.m = kernel, Guide(kernel.arena, ticks), n, m
        self.most_width = min(MAX_BEAM_CELLS // (n + 6 * m), 1 << 16)
        self.states = <float*>kernel.arena.reserve(2 * self.most_width * (3 * m + 1), sizeof(float))
        self.orders = <short*>kernel.arena.reserve(2 * self.most_width * n, sizeof(short))
        self.n_first = <int*>kernel.arena.reserve(2 * self.most_width, sizeof(int))
        self.candidates = <Candidate*>kernel.arena.reserve(2 * self.most_width, sizeof(Candidate))
        self.is_open = <char*>kernel.arena.take(n, 1)

    cdef inline int index(self, int level, int node) noexcept nogil:
        return (level & 1) * self.most_width + node

    cdef inline float* state_at(self, int index) noexcept nogil:
        return self.states + index * (3 * self.m + 1)

    cdef inline const short* open_jobs_at(self, int index) noexcept nogil:
        return self.orders + index * self.n + self.n_first[index]

    cdef void begin(self, const tick* head, const int* jobs) noexcept nogil:
        """Start the next pass. `jobs` is the order that a window keeps the rest of."""
        cdef Random* random = &self.kernel.random
        cdef bint may_widen = 2 * self.widest <= self.most_width
        if may_widen and (self.widest < FIRST_WIDTHS or self.whole_work < WHOLE_SHARE * self.kernel.work):
            self.widest = max(1, 2 * self.widest)
            self.begin_window(head, jobs, 0, self.n, self.widest)
            return
        cdef int size = min(SHORTEST_WINDOW + below(random, LONGEST_WINDOW - SHORTEST_WINDOW + 1), self.n)
        cdef int start = below(random, self.n - size + 1)
        self.begin_window(head, jobs, start, start + size, NARROWEST_WINDOW << below(random, N_WINDOW_WIDTHS))

    cdef void begin_window(self, const tick* head, const int* jobs, int start, int stop, int width) noexcept nogil:
        """Start a pass that keeps all of an order but the jobs from `start` to `stop`."""
        cdef int m = self.m, position, i
        self.width = min(width, self.most_width)
        self.level = self.n - (stop - start)
        self.is_whole = not self.level
        self.n_nodes = 1
        cdef int at = self.index(self.level, 0)
        cdef float* state = self.state_at(at)
        self.n_first[at] = start
        memset(state, 0, (3 * m + 1) * sizeof(float))
        for position in range(self.n):
            self.orders[at * self.n + position] = jobs[position]
            for i in range(m):
                state[i] = head[i]
                state[2 * m + i] += self.guide.times[jobs[position] * m + i]
        for position in range(start):
            self.add_job(state, jobs[position], 0)
        for position in range(self.n - 1, stop - 1, -1):
            self.add_job(state, jobs[position], 1)

    cdef void step(self, float best) noexcept nogil:
        """Go down a level, on the side whose children look worse: it has fewer good ones."""
        cdef int node, side, at, n_open = self.n - self.level
        cdef float votes = 0, vote
        cdef const float* values[2]
        cdef long long began = self.kernel.work
        self.begin_level(best)
        cdef long long work = 30 + 3 * self.m + n_open + self.guide.n_blocks * self.m * 3 // 2
        for node in range(self.n_nodes):
            if not self.kernel.afford(n_open, work * (1 + (node < N_SIDE_CHOOSERS))):
                break
            at, side = self.index(self.level, node), votes > 0
            values[side] = self.guide.price(self.state_at(at), side)
            if node < N_SIDE_CHOOSERS:
                values[1 - side] = self.guide.price(self.state_at(at), 1 - side)
                vote = self.total(at, values[1]) - self.total(at, values[0])
                votes, side = votes + vote, vote > 0
            self.offer_children(at, side, values[side])
        self.keep_best()
        for node in range(self.n_candidates):
            self.make_child(node, self.candidates[node])
        self.level, self.n_nodes = self.level + 1, self.n_candidates
        self.whole_work += (self.kernel.work - began) * self.is_whole

    cdef void begin_level(self, float best) noexcept nogil:
        cdef int n_open = self.n - self.level, node, slot, leader = 0
        cdef const short* jobs
        memset(self.is_open, False, self.n)
        for node in range(self.n_nodes):
            jobs = self.open_jobs_at(self.index(self.level, node))
            for slot in range(n_open):
                self.is_open[jobs[slot]] = True
            if node and self.candidates[node].guide < self.candidates[leader].guide:
                leader = node
        self.guide.begin_level(self.is_open, n_open, self.state_at(self.index(self.level, leader)), best)
        self.kernel.work += self.n + n_open * self.m
        self.n_candidates, self.threshold = 0, INFINITY

    cdef inline float total(self, int at, const float* values) noexcept nogil:
        cdef const short* jobs = self.open_jobs_at(at)
        cdef float total = 0
        cdef int slot
        for slot in range(self.n - self.level):
            total += values[self.guide.column[jobs[slot]]]
        return total

    cdef inline void offer_children(self, int at, int side, const float* values) noexcept nogil:
        cdef const short* jobs = self.open_jobs_at(at)
        cdef const int* column = self.guide.column
        cdef int slot
        for slot in range(self.n - self.level):
            if values[column[jobs[slot]]] < self.threshold:
                self.candidates[self.n_candidates] = Candidate(values[column[jobs[slot]]], at, slot, side)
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
        cdef int m = self.m, at = self.index(self.level + 1, node), n_first = self.n_first[choice.parent]
        cdef float* state = self.state_at(at)
        cdef short* order = self.orders + at * self.n
        cdef int source = n_first + choice.slot, target = n_first + (self.n - self.level - 1) * choice.side
        memcpy(state, self.state_at(choice.parent), (3 * m + 1) * sizeof(float))
        memcpy(order, self.orders + choice.parent * self.n, self.n * sizeof(short))
        order[source], order[target] = order[target], order[source]
        self.n_first[at] = n_first + 1 - choice.side
        self.add_job(state, order[target], choice.side)

    cdef inline void add_job(self, float* state, int job, int side) noexcept nogil:
        cdef int m = self.m, step, i
        cdef float done = 0, time
        state[3 * m] += self.guide.credits[job]
        for step in range(m):
            i = m - 1 - step if side else step
            time = self.guide.times[job * m + i]
            done = state[side * m + i] = max(done, state[side * m + i]) + time
            state[2 * m + i] -= time

    cdef void best_order(self, int* jobs) noexcept nogil:
        """Copy the shortest order of the last level."""
        cdef int m = self.m, node, best = 0, slot, i
        cdef float least = INFINITY, makespan
        cdef const float* state
        for node in range(self.n_nodes):
            state, makespan = self.state_at(self.index(self.level, node)), 0
            for i in range(m):
                makespan = max(makespan, state[i] + state[m + i])
            if makespan < least:
                best, least = node, makespan
        for slot in range(self.n):
            jobs[slot] = self.orders[self.index(self.level, best) * self.n + slot]
