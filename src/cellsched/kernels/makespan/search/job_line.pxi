# The jobs of one group, between the head and the tail that the rest of the plan gives it.

@cython.final
@cython.internal
cdef class JobLine(Line):
    cdef const tick* times        # [job of the group, machine]
    cdef const Lanes* lane_times  # [batch, machine]
    cdef const tick* head
    cdef const tick* tail
    cdef long long spread         # the sum over the machines of the longest path through the group's end
    cdef Lanes* fronts            # [2, machine]; scratch
    cdef char padding[128]        # keeps the next thread's object out of these cache lines

    def __cinit__(self, Kernel kernel not None, Ticks ticks not None):
        self.allocate(kernel, ticks, ticks.largest_group)
        self.seat_of = self.item_at = ticks.numbers
        self.fronts = <Lanes*>kernel.arena.take(2 * self.m, sizeof(Lanes))

    cdef void open(self, int group, int* genes, const tick* head, const tick* tail) noexcept nogil:
        cdef int first = self.ticks.problem.first_job[group]
        self.items, self.n_items = genes + first, self.ticks.problem.size_of(group)
        self.times = self.ticks.times + first * self.m
        self.lane_times = self.ticks.job_times + self.ticks.first_job_batch[group] * self.m
        self.head, self.tail = head, tail
        self.reset(self.n_items)

    cdef void measure(self) noexcept nogil:
        """Set makespan and spread."""
        cdef tick front[MAX_MACHINES]
        cdef int position, i, m = self.m
        memcpy(front, self.head, m * sizeof(tick))
        for position in range(self.length):
            job_forward(front, self.times + self.items[position] * m, m)
        self.makespan, self.spread = 0, 0
        for i in range(m):
            self.makespan = max(self.makespan, <tick>(front[i] + self.tail[i]))
            self.spread += front[i] + self.tail[i]
        self.kernel.work += self.length * m

    cdef bint sidestep(self, int item, int slot) noexcept nogil:
        # Ties are judged at one fixed cut, or the descent could loop for ever.
        cdef int position = self.place[item]
        self.measure()
        cdef long long before = self.spread
        self.move(item, slot)
        self.measure()
        if self.spread > before:
            self.put_in(self.take_out(self.place[item]), position)
        return self.spread < before

    cdef long long slot_work(self, int batch) noexcept nogil:
        return 4 + 2 * self.m

    cdef void price(self, int batch) noexcept nogil:
        cdef int m = self.m, n = self.length, position, i
        cdef const int* items = self.items
        cdef const tick* all_times = self.times
        cdef const Lanes* moved = self.lane_times + batch * m
        cdef Lanes own = (<Lanes*>self.place)[batch], zero = v_all(0)
        cdef Lanes skip, rest, done, kept, path, longest, crowding
        cdef Lanes* tail = self.tails + n * m
        cdef Lanes* head = self.fronts
        cdef Lanes* next_head = head + m
        cdef const tick* times
        cdef Choice best = no_choice()
        for i in range(m):
            tail[i], head[i] = v_all(self.tail[i]), v_all(self.head[i])
        for position in range(n - 1, -1, -1):
            times, tail, rest = all_times + items[position] * m, tail - m, zero
            for i in range(m - 1, -1, -1):
                rest = v_add(v_max(rest, tail[m + i]), v_all(times[i]))
                tail[i] = rest
            if items[position] // LANES == batch:
                skip = v_equal(own, v_all(position))
                for i in range(m):
                    tail[i] = v_pick(skip, tail[m + i], tail[i])
        for position in range(n + 1):
            times = all_times + (items[position] * m if position < n else 0)
            done = kept = longest = crowding = zero
            for i in range(m):
                done = v_add(v_max(done, head[i]), moved[i])
                kept = v_add(v_max(kept, head[i]), v_all(times[i]))
                next_head[i] = kept
                path = v_add(done, tail[i])
                longest, crowding = v_max(longest, path), v_add(crowding, path)
            consider(&best, longest, crowding, own, position)
            if position < n and items[position] // LANES == batch:
                skip = v_equal(own, v_all(position))
                for i in range(m):
                    next_head[i] = v_pick(skip, head[i], next_head[i])
            head, next_head, tail = next_head, head, tail + m
        (<Choice*>self.value)[0] = best
