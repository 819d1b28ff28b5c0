# The groups, each with its job order fixed, and the setups that the crew makes between them.

@cython.final
@cython.internal
cdef class GroupLine(Line):
    """With its job order fixed, a group is a triangular max-plus matrix, so moving it never touches jobs.

    Where groups have few jobs for their machines, running the jobs is cheaper, and is done instead.
    """

    cdef int* genes
    cdef bint by_matrix
    cdef tick* matrices      # [group, entry machine, exit machine]
    cdef Lanes** lane_rows   # [batch][row, machine]: the matrix, or the jobs padded with zeros
    cdef tick* hoped         # like matrices: each entry's least value over the job orders seen so far
    cdef Lanes** hoped_rows
    cdef long long row_work  # of running an average group
    cdef int* column         # [machine]
    cdef float* weight       # [position, machine]; positions start at -1
    cdef Lanes* fronts       # [4, machine]; scratch
    cdef char padding[128]   # keeps the next thread's object out of these cache lines

    def __cinit__(self, Kernel kernel not None, Ticks ticks not None):
        cdef Problem p = ticks.problem
        cdef Arena arena = kernel.arena
        cdef int m = p.n_machines, batch
        self.allocate(kernel, ticks, p.n_groups)
        self.genes = <int*>arena.take(p.n_genes, sizeof(int))
        self.items, self.n_items = self.genes + p.n_jobs, p.n_groups
        self.seat_of, self.item_at = ticks.seat_of, ticks.group_at
        self.by_matrix = p.n_groups > 2 and (m + 1) * p.n_groups < 3 * p.n_jobs and p.n_jobs > p.n_groups
        self.row_work = m * (m + 1) // 2 if self.by_matrix else m * p.n_jobs // p.n_groups
        self.matrices = <tick*>arena.take(p.n_groups * m * m if self.by_matrix else 0, sizeof(tick))
        self.lane_rows = <Lanes**>arena.take(ticks.n_batches, sizeof(Lanes*))
        for batch in range(ticks.n_batches):
            self.lane_rows[batch] = <Lanes*>arena.take((m if self.by_matrix else ticks.depth[batch]) * m, sizeof(Lanes))
        if self.by_matrix:
            self.hoped = <tick*>arena.take(p.n_groups * m * m, sizeof(tick))
            self.hoped_rows = <Lanes**>arena.take(ticks.n_batches, sizeof(Lanes*))
            for batch in range(ticks.n_batches):
                self.hoped_rows[batch] = <Lanes*>arena.take(m * m, sizeof(Lanes))
            for batch in range(p.n_groups * m * m):
                self.hoped[batch] = MAX_TICK
        self.column = <int*>arena.take(m, sizeof(int))
        self.weight = <float*>arena.take((p.n_groups + 3) * m, sizeof(float)) + m
        self.fronts = <Lanes*>arena.take(4 * m, sizeof(Lanes))

    cdef void load(self, const int* genes, bint everything) noexcept nogil:
        """Become a copy of genes. Unless `everything` is set, only what differs is worked out again."""
        cdef int group, first, size, machine, n_jobs = self.ticks.problem.n_jobs
        cdef int* crew = self.items + self.n_items
        cdef const int* new_crew = genes + n_jobs + self.n_items
        for group in range(self.n_items):
            first, size = self.ticks.problem.first_job[group], self.ticks.problem.size_of(group)
            if everything or (size > 1 and memcmp(self.genes + first, genes + first, size * sizeof(int))):
                memcpy(self.genes + first, genes + first, size * sizeof(int))
                self.jobs_changed(group)
        for machine in range(self.ticks.problem.n_workers):
            if everything or crew[machine] != new_crew[machine]:
                crew[machine] = new_crew[machine]
                self.worker_changed(machine)
        memcpy(self.items, genes + n_jobs, self.n_items * sizeof(int))
        self.reset(self.n_items)

    cdef void worker_changed(self, int machine) noexcept nogil:
        if machine >= self.m:
            return
        cdef int position, worker = self.items[self.n_items + machine]
        cdef double factor = self.ticks.problem.factor[worker, machine]
        cdef const double* learning = &self.ticks.problem.learning[worker, 0]
        self.column[machine] = self.ticks.problem.column_of[worker, machine]
        for position in range(self.n_items + 2):
            # Never zero, so that a forbidden changeover still reaches the cap.
            self.weight[position * self.m + machine] = <float>min(max(factor * learning[position], 1e-28), 1e30)

    cdef void jobs_changed(self, int group) noexcept nogil:
        cdef int m = self.m, first = self.ticks.problem.first_job[group], size = self.ticks.problem.size_of(group)
        cdef int seat = self.seat_of[group], row, job, i
        cdef tick* lane = <tick*>self.lane_rows[seat // LANES] + seat % LANES
        cdef const tick* times = self.ticks.times + first * m
        cdef tick* entries
        if self.by_matrix:
            for row in range(m):
                entries = self.matrices + (group * m + row) * m
                memset(entries, 0, m * sizeof(tick))
                for job in range(size):
                    job_forward(entries + row, times + self.genes[first + job] * m + row, m - row)
                for i in range(row, m):
                    lane[(row * m + i) * LANES] = entries[i]
                    if entries[i] < self.hoped[(group * m + row) * m + i]:
                        self.hoped[(group * m + row) * m + i] = entries[i]
                        (<tick*>(self.hoped_rows[seat // LANES] + row * m + i))[seat % LANES] = entries[i]
        else:
            for row in range(size):
                for i in range(m):
                    lane[(row * m + i) * LANES] = times[self.genes[first + row] * m + i]
        self.kernel.work += size * (self.row_work if self.by_matrix else m)

    cdef inline void swap_matrices(self) noexcept nogil:
        """Price groups as if each had the best job order for every place, or really again. Jobs must stay meanwhile."""
        self.matrices, self.hoped = self.hoped, self.matrices
        self.lane_rows, self.hoped_rows = self.hoped_rows, self.lane_rows

    cdef inline void add_setup(self, tick* front, int position) noexcept nogil:
        self.add_changeover(front, self.items[position - 1] if position else -1, self.items[position], position)

    cdef inline void add_changeover(self, tick* front, int previous, int group, int position) noexcept nogil:
        cdef const nominal* times = self.ticks.between(previous, group)
        cdef int i
        for i in range(self.m):
            front[i] += weighed(times[self.column[i]], self.weight[position * self.m + i], self.ticks.cap)

    cdef inline void forward(self, tick* head, int group) noexcept nogil:
        cdef int m = self.m, first = self.ticks.problem.first_job[group], job, i, last
        cdef const tick* matrix
        cdef tick latest
        if not self.by_matrix:
            for job in range(first, self.ticks.problem.first_job[group + 1]):
                job_forward(head, self.ticks.times + (first + self.genes[job]) * m, m)
            return
        matrix = self.matrices + group * m * m
        for last in range(m - 1, -1, -1):
            latest = 0
            for i in range(last + 1):
                latest = max(latest, <tick>(head[i] + matrix[i * m + last]))
            head[last] = latest

    cdef inline void backward(self, tick* tail, int group) noexcept nogil:
        cdef int m = self.m, first = self.ticks.problem.first_job[group], job, i, last
        cdef const tick* matrix
        cdef tick longest
        if not self.by_matrix:
            for job in range(self.ticks.problem.first_job[group + 1] - 1, first - 1, -1):
                job_backward(tail, self.ticks.times + (first + self.genes[job]) * m, m)
            return
        matrix = self.matrices + group * m * m
        for i in range(m):
            longest = 0
            for last in range(i, m):
                longest = max(longest, <tick>(matrix[i * m + last] + tail[last]))
            tail[i] = longest

    cdef tick measure(self) noexcept nogil:
        """Set and return makespan."""
        cdef tick head[MAX_MACHINES]
        cdef int position
        memcpy(head, self.ticks.available, self.m * sizeof(tick))
        for position in range(self.length):
            self.add_setup(head, position)
            self.forward(head, self.items[position])
        self.kernel.work += self.length * (self.row_work + self.m)
        self.makespan = head[self.m - 1]
        return self.makespan

    cdef void move_block(self, int size, tick* tails) noexcept nogil:
        """Move some adjacent groups, as they are, to the best other slot. `tails` is scratch, [position, machine]."""
        cdef int block[MAX_REMOVED]
        cdef tick head[MAX_MACHINES]
        cdef tick moved[MAX_MACHINES]
        cdef int m = self.m, n = self.length - size, start = below(&self.kernel.random, n + 1), best = start, slot, i
        cdef int* items = self.items
        cdef tick value, least = MAX_TICK
        if not self.kernel.afford(n, n * (size + 2) * (self.row_work + m + 6)):
            self.measure()
            return
        memcpy(block, items + start, size * sizeof(int))
        memmove(items + start, items + start + size, (n - start) * sizeof(int))
        memset(tails + n * m, 0, m * sizeof(tick))
        for slot in range(n - 1, -1, -1):
            memcpy(tails + slot * m, tails + (slot + 1) * m, m * sizeof(tick))
            if slot + 1 < n:
                self.add_changeover(tails + slot * m, items[slot], items[slot + 1], slot + 1 + size)
            self.backward(tails + slot * m, items[slot])
        memcpy(head, self.ticks.available, m * sizeof(tick))
        for slot in range(n + 1):
            memcpy(moved, head, m * sizeof(tick))
            for i in range(size):
                self.add_changeover(moved, block[i - 1] if i else items[slot - 1] if slot else -1, block[i], slot + i)
                self.forward(moved, block[i])
            if slot < n:
                self.add_changeover(moved, block[size - 1], items[slot], slot + size)
                self.add_setup(head, slot)
                self.forward(head, items[slot])
            value = 0
            for i in range(m):
                value = max(value, <tick>(moved[i] + tails[slot * m + i]))
            if value < least and slot != start:
                least, best = value, slot
        memmove(items + best + size, items + best, (n - best) * sizeof(int))
        memcpy(items + best, block, size * sizeof(int))
        self.makespan = least
        self.note_places(0, self.length)

    cdef bint sidestep(self, int item, int slot) noexcept nogil:
        self.move(item, slot)
        return False

    cdef long long slot_work(self, int batch) noexcept nogil:
        return 8 + 2 * self.m + self.row_work

    cdef void price(self, int batch) noexcept nogil:
        self.price_tails(batch)
        self.price_slots(batch)

    cdef inline void price_tails(self, int batch) noexcept nogil:
        """For each position, the tail from the end of its setup, with the lane's group moved to before it."""
        cdef int m = self.m, n = self.length, position, i
        cdef const int* items = self.items
        cdef const int* column = self.column
        cdef tick cap = self.ticks.cap
        cdef Lanes own = (<Lanes*>self.place)[batch], zero = v_all(0), passed, skip, setup
        cdef Lanes* tail
        cdef const nominal* setups
        cdef const float* weight
        for position in range(n - 1, -1, -1):
            tail, weight = self.tails + position * m, self.weight + (position + 1) * m
            if position == n - 1:
                for i in range(m):
                    tail[i] = zero
            else:
                setups = self.ticks.between(items[position], items[position + 1])
                passed = v_less(own, v_all(position + 1))
                for i in range(m):
                    setup = v_all_weighed(setups[column[i]], passed, weight[i], weight[m + i], cap)
                    tail[i] = v_add(tail[m + i], setup)
                if self.seat_of[items[position + 1]] // LANES == batch:
                    skip = v_equal(own, v_all(position + 1))
                    if position + 2 == n:
                        for i in range(m):
                            tail[i] = v_pick(skip, zero, tail[i])
                    else:
                        setups = self.ticks.between(items[position], items[position + 2])
                        for i in range(m):
                            setup = v_all(weighed(setups[column[i]], weight[m + i], cap))
                            tail[i] = v_pick(skip, v_add(tail[2 * m + i], setup), tail[i])
            self.lanes_backward(tail, items[position])

    cdef inline void price_slots(self, int batch) noexcept nogil:
        cdef int m = self.m, n = self.length, slot, i, previous = -1
        cdef const int* items = self.items
        cdef const int* column = self.column
        cdef tick cap = self.ticks.cap
        cdef size_t row_size = self.ticks.problem.n_columns * LANES
        cdef size_t offset = batch * row_size * self.ticks.problem.setups.shape[0]
        cdef Lanes own = (<Lanes*>self.place)[batch], passed, skip, path, longest, crowding
        cdef Lanes* head = self.fronts
        cdef Lanes* earlier = head + m  # the head one slot before; the next one is built in its place
        cdef Lanes* moved = head + 2 * m
        cdef const Lanes* tail = self.tails
        cdef const nominal* setups
        cdef const nominal* bridge
        cdef const float* weight = self.weight
        cdef Choice best = no_choice()
        for i in range(m):
            head[i] = v_all(self.ticks.available[i])
        for slot in range(n + 1):
            passed = v_less(own, v_all(slot))
            setups = self.ticks.into + offset + self.ticks.problem.row_after(previous) * row_size
            for i in range(m):
                moved[i] = v_add(head[i], v_weighed(setups + column[i] * LANES, passed, weight[i - m], weight[i], cap))
            self.own_forward(moved, batch)
            if slot == n:
                crowding = v_all(0)
                for i in range(m):
                    crowding = v_add(crowding, moved[i])
                consider(&best, moved[m - 1], crowding, own, slot)
                break
            setups = self.ticks.out_of + offset + self.ticks.problem.row_after(items[slot]) * row_size
            longest = crowding = v_all(0)
            for i in range(m):
                path = v_add(moved[i], v_weighed(setups + column[i] * LANES, passed, weight[i], weight[m + i], cap))
                path = v_add(path, tail[i])
                longest, crowding = v_max(longest, path), v_add(crowding, path)
            consider(&best, longest, crowding, own, slot)

            setups = self.ticks.between(previous, items[slot])
            if slot and self.seat_of[previous] // LANES == batch:
                skip = v_equal(own, v_all(slot - 1))
                bridge = self.ticks.between(items[slot - 2] if slot > 1 else -1, items[slot])
                for i in range(m):
                    earlier[i] = v_pick(
                        skip,
                        v_add(earlier[i], v_all(weighed(bridge[column[i]], weight[i - m], cap))),
                        v_add(head[i], v_all_weighed(setups[column[i]], passed, weight[i - m], weight[i], cap)),
                    )
            else:
                for i in range(m):
                    earlier[i] = v_add(head[i], v_all_weighed(setups[column[i]], passed, weight[i - m], weight[i], cap))
            previous = items[slot]
            self.lanes_forward(earlier, previous)
            head, earlier, tail, weight = earlier, head, tail + m, weight + m
        (<Choice*>self.value)[0] = best

    cdef inline void lanes_forward(self, Lanes* head, int group) noexcept nogil:
        cdef int m = self.m, first = self.ticks.problem.first_job[group], job, i, last
        cdef const tick* times
        cdef Lanes latest
        if self.by_matrix:
            times = self.matrices + group * m * m
            for last in range(m - 1, -1, -1):
                latest = v_add(head[0], v_all(times[last]))
                for i in range(1, last + 1):
                    latest = v_max(latest, v_add(head[i], v_all(times[i * m + last])))
                head[last] = latest
            return
        for job in range(first, self.ticks.problem.first_job[group + 1]):
            times, latest = self.ticks.times + (first + self.genes[job]) * m, v_all(0)
            for i in range(m):
                latest = v_add(v_max(latest, head[i]), v_all(times[i]))
                head[i] = latest

    cdef inline void lanes_backward(self, Lanes* tail, int group) noexcept nogil:
        cdef int m = self.m, first = self.ticks.problem.first_job[group], job, i, last
        cdef const tick* times
        cdef Lanes longest
        if self.by_matrix:
            times = self.matrices + group * m * m
            for i in range(m):
                longest = v_add(tail[i], v_all(times[i * m + i]))
                for last in range(i + 1, m):
                    longest = v_max(longest, v_add(tail[last], v_all(times[i * m + last])))
                tail[i] = longest
            return
        for job in range(self.ticks.problem.first_job[group + 1] - 1, first - 1, -1):
            times, longest = self.ticks.times + (first + self.genes[job]) * m, v_all(0)
            for i in range(m - 1, -1, -1):
                longest = v_add(v_max(longest, tail[i]), v_all(times[i]))
                tail[i] = longest

    cdef inline void own_forward(self, Lanes* head, int batch) noexcept nogil:
        """Run each lane's own group."""
        cdef int m = self.m, i, last, _row
        cdef const Lanes* rows = self.lane_rows[batch]
        cdef Lanes latest
        if self.by_matrix:
            for last in range(m - 1, -1, -1):
                latest = v_add(head[0], rows[last])
                for i in range(1, last + 1):
                    latest = v_max(latest, v_add(head[i], rows[i * m + last]))
                head[last] = latest
            return
        for _row in range(self.ticks.depth[batch]):
            latest = v_all(0)
            for i in range(m):
                latest = v_add(v_max(latest, head[i]), rows[i])
                head[i] = latest
            rows += m
