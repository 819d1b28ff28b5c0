# The jobs of one group, between the head and the tail that the rest of the plan gives it.

@cython.final
@cython.internal
cdef class JobLine(Line):
    cdef const tick* times        # [job of the group, machine]
    cdef const Lanes* lane_times  # [batch, machine]
    cdef const tick* head
    cdef const tick* tail
    cdef long long spread         # the sum over the machines of the longest path through the group's end
    cdef Lanes* fronts            # [machine]; scratch
    cdef char padding[128]        # keeps the next thread's object out of these cache lines

    def __cinit__(self, Kernel kernel not None, Ticks ticks not None):
        self.allocate(kernel, ticks, ticks.largest_group)
        self.seat_of = self.item_at = ticks.numbers
        self.fronts = <Lanes*>kernel.arena.take(self.m, sizeof(Lanes))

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
        return 4 + 3 * self.m // 2

    cdef inline Lanes presence(self, Lanes own, int position) noexcept nogil:
        """Return the lanes in which the job at a position runs. A job of no time changes no later end."""
        if position >= self.length:
            return v_all(0)
        return v_equal(v_equal(own, v_all(position)), v_all(0))

    cdef inline const tick* times_at(self, int position) noexcept nogil:
        return self.times + (self.items[position] * self.m if position < self.length else 0)

    cdef inline void price_tails(self, Lanes own) noexcept nogil:
        cdef int m = self.m, n_pairs = (self.length + 1) // 2, pair, i
        cdef Lanes* tail = self.tails + 2 * n_pairs * m
        cdef Lanes has_first, has_second, first, second
        cdef const tick* first_times
        cdef const tick* second_times
        for i in range(m):
            tail[i] = v_all(self.tail[i])
        for pair in range(n_pairs - 1, -1, -1):
            has_first = self.presence(own, 2 * pair)
            has_second = self.presence(own, 2 * pair + 1)
            first_times = self.times_at(2 * pair)
            second_times = self.times_at(2 * pair + 1)
            first = second = v_all(0)
            tail -= 2 * m
            for i in range(m - 1, -1, -1):
                second = v_add(v_max(second, tail[2 * m + i]), v_and(has_second, v_all(second_times[i])))
                first = v_add(v_max(first, second), v_and(has_first, v_all(first_times[i])))
                tail[m + i] = second
                tail[i] = first

    cdef void price(self, int batch) noexcept nogil:
        """Two jobs share each pass over the machines, which halves its loads and stores and hides its latency."""
        cdef int m = self.m, position, i
        cdef const Lanes* moved = self.lane_times + batch * m
        cdef const Lanes* tail = self.tails
        cdef Lanes* head = self.fronts
        cdef Lanes own = (<Lanes*>self.place)[batch], zero = v_all(0), has_first, has_second, first, second
        cdef Insertion before, between
        cdef const tick* first_times
        cdef const tick* second_times
        cdef Choice best = no_choice()
        self.price_tails(own)
        for i in range(m):
            head[i] = v_all(self.head[i])
        for position in range(0, self.length + 1, 2):
            has_first = self.presence(own, position)
            has_second = self.presence(own, position + 1)
            first_times = self.times_at(position)
            second_times = self.times_at(position + 1)
            first = second = zero
            before = between = Insertion(zero, zero, zero)
            for i in range(m):
                pass_machine(&before, head[i], moved[i], tail[i])
                first = v_add(v_max(first, head[i]), v_and(has_first, v_all(first_times[i])))
                pass_machine(&between, first, moved[i], tail[m + i])
                second = head[i] = v_add(v_max(second, first), v_and(has_second, v_all(second_times[i])))
            consider(&best, before.longest, before.crowding, own, position)
            if position < self.length:
                consider(&best, between.longest, between.crowding, own, position + 1)
            tail += 2 * m
        (<Choice*>self.value)[0] = best

    cdef inline tick makespan_without(self, int lane) noexcept nogil:
        """Return the makespan without a lane's job, of the batch that was priced last."""
        cdef tick longest = 0
        cdef int i
        for i in range(self.m):
            longest = max(longest, <tick>((<const tick*>(self.fronts + i))[lane] + self.tail[i]))
        return longest

    cdef void put_back(self, int item) noexcept nogil:
        """The item's pricing also prices the rest of its batch, whose moves improve the sequence without it.

        Such a descent of the partial sequence is that of Dubois-Lacoste, Pagnozzi and Stützle (2017).
        """
        cdef int batch = item // LANES, seated = min(LANES, self.n_items - batch * LANES), lane
        while self.kernel.afford(seated * self.length, (self.length + 2) * self.slot_work(batch)):
            self.price(batch)
            lane = self.best_lane(seated)
            if self.value[lane] >= self.makespan_without(item % LANES):
                self.makespan = self.value[item % LANES]
                self.put_in(item, self.slot[item % LANES])
                return
            self.move(batch * LANES + lane, self.slot[lane])
        self.put_in(item, self.length)


cdef struct Insertion:  # of each lane's job in one slot
    Lanes done, longest, crowding


cdef inline void pass_machine(Insertion* insertion, Lanes free, Lanes time, Lanes tail) noexcept nogil:
    insertion.done = v_add(v_max(insertion.done, free), time)
    cdef Lanes path = v_add(insertion.done, tail)
    insertion.longest = v_max(insertion.longest, path)
    insertion.crowding = v_add(insertion.crowding, path)
