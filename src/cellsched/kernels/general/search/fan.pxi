# Gives Fan: up to 8 moves of one block of jobs, and the batches that they are drawn from.

cdef enum:         # the kinds of move
    WITHIN         # jobs within their batch
    BATCHES        # whole ones
    PART           # of a batch, to another batch or as one of its own
    AIMED_BATCH    # this and the later kinds have one lane, whose place the shadow chooses
    AIMED_RUN      # of batches
    AIMED_PART
    N_KINDS


@cython.final
@cython.internal
cdef class Fan:
    """Each lane swaps the block [start, stop) with a block of its own, which is empty for an insertion.

    The lanes' blocks ascend and do not overlap. No move leaves a pinned stage, or splits a group that must stay whole.
    """

    cdef Random* random
    cdef Problem problem
    cdef int low, high     # the window: only these positions move, and only they form batches
    cdef int* jobs
    cdef int* units        # [job]: neighbours of one unit form a batch
    cdef int* stage_start  # [position]
    cdef int* stage_stop   # [position]
    cdef int* batch_of     # [position]
    cdef int* edges        # [batch + 1]: its first position
    cdef int n_batches
    cdef int* saved        # the jobs from saved_start to saved_stop, as they were before the last move
    cdef int saved_start, saved_stop
    cdef bint splits
    cdef int start, stop, count
    cdef int other_start[WIDTH]
    cdef int other_stop[WIDTH]
    cdef int kind
    cdef char padding[128]

    def __cinit__(self, Kernel kernel not None, bint has_setups):
        cdef Problem p = kernel.problem
        cdef int n = p.n_jobs, job
        self.random, self.problem, self.high, self.splits = &kernel.random, p, n, p.splits and has_setups
        self.units = <int*>kernel.arena.take(6 * n + 2, sizeof(int))
        self.stage_start, self.stage_stop, self.batch_of = self.units + n, self.units + 2 * n, self.units + 3 * n
        self.saved, self.edges = self.units + 4 * n, self.units + 5 * n
        stages = np.sort(p.packed.rules.stage)
        cdef long long[::1] starts = np.searchsorted(stages, stages).astype(np.longlong)
        cdef long long[::1] stops = np.searchsorted(stages, stages, "right").astype(np.longlong)
        for job in range(n):
            self.units[job] = p.stage[job] * p.n_groups + (p.group_of[job] if has_setups or not p.splits else 0)
            self.stage_start[job], self.stage_stop[job] = <int>starts[job], <int>stops[job]

    cdef void find_batches(self, int first) noexcept nogil:
        cdef int position, batch = self.batch_of[first - 1] if first > self.low else -1, unit
        cdef int last = self.units[self.jobs[first - 1]] if first > self.low else -1
        for position in range(first, self.high):
            unit, self.edges[batch + 1] = self.units[self.jobs[position]], position
            batch, last = batch + (unit != last), unit
            self.batch_of[position] = batch
        self.n_batches, self.edges[batch + 1] = batch + 1, self.high

    cdef inline int lowest_for(self, int position) noexcept nogil:
        return max(self.stage_start[position], self.low)

    cdef inline int stop_for(self, int position) noexcept nogil:
        return min(self.stage_stop[position], self.high)

    cdef bint draw(self, int kind) noexcept nogil:
        """False if the block that was drawn has nowhere to go. The aimed kinds get only their block."""
        cdef int position = self.low + below(self.random, self.high - self.low), batch = self.batch_of[position]
        self.count = 0
        self.kind = WITHIN if self.n_batches == 1 else kind
        if self.kind == WITHIN:
            self.within_batch(position, self.edges[batch], self.edges[batch + 1])
        elif kind == BATCHES:
            self.whole_batches(below(self.random, self.n_batches))
        elif kind == AIMED_BATCH or kind == AIMED_RUN:
            batch = below(self.random, self.n_batches)
            self.start = self.edges[batch]
            self.stop = self.edges[batch + 1]
        else:
            self.choose_part(position, self.edges[batch], self.edges[batch + 1])
        if self.kind == PART and not (chance(self.random, SIBLING_CHANCE) and self.to_sibling(batch)):
            self.to_new_batch(batch)
        return self.count or self.kind >= AIMED_BATCH

    cdef inline int block_size(self, double longer_chance, int most) noexcept nogil:
        return 2 + below(self.random, 1 + below(self.random, most)) if chance(self.random, longer_chance) else 1

    cdef void within_batch(self, int position, int low, int high) noexcept nogil:
        self.start, self.stop = position, min(high, position + self.block_size(JOB_BLOCK_CHANCE, 3))
        self.aim_around(NULL, self.start, self.stop, low, high, JOB_SWAP_CHANCE)

    cdef void whole_batches(self, int batch) noexcept nogil:
        cdef int low = self.batch_of[self.lowest_for(self.edges[batch])]
        cdef int high = self.batch_of[self.stop_for(self.edges[batch]) - 1] + 1
        cdef int stop = min(high, batch + self.block_size(BATCH_BLOCK_CHANCE, 2 + min(self.n_batches // 4, 16)))
        self.start, self.stop = self.edges[batch], self.edges[stop]
        self.aim_around(self.edges, batch, stop, low, high, BATCH_SWAP_CHANCE)

    cdef inline void aim_at_place(self, int position) noexcept nogil:
        self.count = 1
        self.other_start[0] = self.other_stop[0] = position

    cdef inline void choose_part(self, int position, int low, int high) noexcept nogil:
        """Take one job, the head or the tail of its batch, or all of it."""
        cdef double kind = uniform(self.random) / PART_CHANCE
        self.start = low if kind < 0.6 else position
        self.stop = high if 0.4 < kind < 1 else position + 1

    cdef bint to_sibling(self, int batch) noexcept nogil:
        """Aim at the places and jobs of a near batch of the same group."""
        cdef int unit = self.units[self.jobs[self.start]], step = 2 * below(self.random, 2) - 1, other, _side
        cdef int skipped = below(self.random, 4) == 0
        for _side in range(2):
            other = batch + step
            while 0 <= other < self.n_batches and abs(other - batch) < 400:
                if self.units[self.jobs[self.edges[other]]] == unit:
                    if not skipped:
                        self.aim_at(NULL, self.edges[other], self.edges[other + 1], self.stop - self.start == 1)
                        return True
                    skipped = 0
                other += step
            step, skipped = -step, 0
        return False

    cdef void to_new_batch(self, int batch) noexcept nogil:
        """Aim between other batches or, now and then, into them."""
        cdef int low = self.lowest_for(self.start), high = self.stop_for(self.start)
        if below(self.random, 8):
            self.aim_around(self.edges, batch, batch + 1, self.batch_of[low], self.batch_of[high - 1] + 1, 0)
        else:
            self.aim_around(NULL, self.start, self.stop, low, high, JOB_SWAP_CHANCE)

    # The next three count in jobs or, given `edges`, in batches. An option is twice the number of one of those for
    # the place before it, and one more for a swap with it.

    cdef void aim_around(
        self, const int* edges, int start, int stop, int low, int high, double swap_chance
    ) noexcept nogil:
        cdef int reach = WIDTH // 2
        while reach < high - low and chance(self.random, JOB_REACH_CHANCE if edges == NULL else BATCH_REACH_CHANCE):
            reach *= 2
        cdef int n_before = min(start - low, reach), n_after = min(high - stop, reach)
        if n_before + n_after > WIDTH:  # one side costs half the steps
            if below(self.random, n_before + n_after) < n_before:
                n_after = 0
            else:
                n_before = 0
        if swap_chance and 2 * (n_before + n_after) <= WIDTH + 2:
            self.spread(edges, 2 * (start - n_before), 2 * n_before, 2 * stop + 1, 2 * n_after, 1)
        elif chance(self.random, swap_chance):
            self.spread(edges, 2 * (start - n_before) + 1, n_before, 2 * stop + 1, n_after, 2)
        else:
            self.spread(edges, 2 * (start - n_before), n_before, 2 * stop + 2, n_after, 2)

    cdef inline void aim_at(self, const int* edges, int low, int high, bint swaps) noexcept nogil:
        self.spread(edges, 2 * low, (high - low) * (1 + swaps) + 1, 0, 0, 2 - swaps)

    cdef inline void spread(
        self, const int* edges, int first, int n_first, int second, int n_second, int step
    ) noexcept nogil:
        """Spread the lanes evenly over two runs of options."""
        cdef int total = n_first + n_second, lane, option
        cdef int offset = below(self.random, total) if total > WIDTH else 0
        self.count = min(total, WIDTH)
        for lane in range(self.count):
            option = (lane * total + offset) // WIDTH if total > WIDTH else lane
            option = first + option * step if option < n_first else second + (option - n_first) * step
            self.other_start[lane] = edges[option >> 1] if edges != NULL else option >> 1
            self.other_stop[lane] = edges[(option + 1) >> 1] if edges != NULL else (option + 1) >> 1

    cdef inline int first_changed(self) noexcept nogil:
        return min(self.start, self.other_start[0])

    cdef inline int last_changed(self) noexcept nogil:
        return max(self.stop, self.other_stop[self.count - 1])

    cdef void make(self, int lane) noexcept nogil:
        """Make a lane's move. Either `keep` or `undo` must follow."""
        cdef int a = self.start, b = self.stop, c = self.other_start[lane], d = self.other_stop[lane]
        if c < b:
            a, b, c, d = c, d, a, b
        self.saved_start, self.saved_stop = a, d
        memcpy(self.saved, self.jobs + a, (d - a) * sizeof(int))
        memcpy(self.jobs + a, self.saved + c - a, (d - c) * sizeof(int))
        memcpy(self.jobs + a + d - c, self.saved + b - a, (c - b) * sizeof(int))
        memcpy(self.jobs + a + d - b, self.saved, (b - a) * sizeof(int))

    cdef inline void keep(self) noexcept nogil:
        if self.kind != WITHIN:
            self.find_batches(self.saved_start)

    cdef inline void undo(self) noexcept nogil:
        memcpy(self.jobs + self.saved_start, self.saved, (self.saved_stop - self.saved_start) * sizeof(int))
