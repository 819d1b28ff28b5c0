# Gives Graph: the queues of a classic cell as a disjunctive graph in whole ticks, with each step's head and tail.
#
# Most of it is the same from both ends of the plan, so arrays have a first axis for the side. Side 0 looks from the
# start: its `reach` is a step's end, and its neighbours are those before it. Side 1 looks from the end: its `reach` is
# the time from a step's start to the end of the plan.

cdef struct Arcs:     # of a step, on one side
    int job           # its job's neighbouring step, or the null node
    int lag           # the wait between them; with the null node, the release or the last wait
    int machine       # its neighbour in its queue, or its machine's node
    int time


@cython.final
@cython.internal
cdef class Graph:
    """After the steps come a node for each machine, which reaches to when that is free, and the null node."""

    cdef Routes routes
    cdef int n, m, null
    cdef int makespan
    cdef long long work
    cdef Arcs* arcs[2]
    cdef int* reach[2]
    cdef const int[::1] times  # [option]
    cdef int* option           # [step]
    cdef int* machine          # [step]; -1 for work outside
    cdef int* order            # a topological one
    cdef int* position         # [step]
    cdef int** queues          # [machine]
    cdef int* lengths          # [machine]
    cdef int* put_aside        # scratch
    cdef char* is_marked       # [node]; scratch

    def __cinit__(self, Arena arena not None, Routes routes not None, ticks):
        cdef const int[::1] waits = ticks.waits, ready = ticks.ready, free = ticks.free
        cdef int side, step, i, job
        self.routes = routes
        self.times = ticks.times
        self.n = routes.n_steps
        self.m = routes.n_machines
        self.null = self.n + self.m
        if (len(self.times), len(waits), len(ready), len(free)) != (routes.n_options, self.n, routes.n_jobs, self.m):
            raise ValueError("the ticks are not of these routes")
        for side in range(2):
            self.arcs[side] = <Arcs*>arena.take(self.null + 1, sizeof(Arcs))
            self.reach[side] = <int*>arena.take(self.null + 1, sizeof(int))
        self.option = <int*>arena.take(self.n, sizeof(int))
        self.machine = <int*>arena.take(self.n, sizeof(int))
        self.order = <int*>arena.take(self.n, sizeof(int))
        self.position = <int*>arena.take(self.n, sizeof(int))
        self.put_aside = <int*>arena.take(self.n, sizeof(int))
        self.is_marked = <char*>arena.take(self.null + 1, 1)
        self.lengths = <int*>arena.take(self.m, sizeof(int))
        self.queues = <int**>arena.take(self.m, sizeof(int*))
        for i in range(routes.n_options):
            self.lengths[routes.options[i].machine] += 1
        for i in range(self.m):
            self.queues[i] = <int*>arena.take(self.lengths[i] + 1, sizeof(int))
            self.reach[0][self.n + i] = free[i]
        for step in range(self.n):
            job = routes.steps[step].job
            self.arcs[0][step] = Arcs(self.null, ready[job], self.null, 0)
            self.arcs[1][step] = Arcs(self.null, waits[step], self.null, 0)
            if not routes.is_first(step):
                self.arcs[0][step].job = step - 1
                self.arcs[0][step].lag = waits[step - 1]
            if not routes.is_last(step):
                self.arcs[1][step].job = step + 1

    cdef void load(self, const int* order, const int* option) noexcept nogil:
        cdef int position, step, i
        memset(self.lengths, 0, self.m * sizeof(int))
        for position in range(self.n):
            step = self.order[position] = order[position]
            self.position[step] = position
            self.option[step] = option[step]
            self.machine[step] = -1
            self.arcs[0][step].time = self.arcs[1][step].time = 1
            if option[step] >= 0:
                i = self.routes.options[option[step]].machine
                self.link(step, option[step], self.lengths[i])
        self.retime(0, self.n - 1)
        self.work += 10 * self.n

    cdef inline void link(self, int step, int option, int slot) noexcept nogil:
        """Put a step into the queue of an option's machine."""
        cdef int i = self.routes.options[option].machine
        cdef int* queue = self.queues[i]
        cdef int before = queue[slot - 1] if slot else self.n + i
        cdef int after = queue[slot] if slot < self.lengths[i] else self.n + i
        memmove(queue + slot + 1, queue + slot, (self.lengths[i] - slot) * sizeof(int))
        queue[slot] = step
        self.lengths[i] += 1
        self.option[step] = option
        self.machine[step] = i
        self.arcs[0][step].time = self.arcs[1][step].time = self.times[option]
        self.arcs[0][step].machine = before
        self.arcs[1][step].machine = after
        self.arcs[1][before].machine = step
        self.arcs[0][after].machine = step

    cdef inline int count_ended(self, int machine, int time) noexcept nogil:
        """Return how many steps of a machine end no later than a time."""
        cdef const int* queue = self.queues[machine]
        cdef int low = 0, count = self.lengths[machine], half
        if not count:
            return 0
        while count > 1:
            half = count >> 1
            low += half * (self.reach[0][queue[low + half]] <= time)
            count -= half
        return low + (self.reach[0][queue[low]] <= time)

    cdef inline int by_job(self, int side, int step) noexcept nogil:
        """Return how far a step's job lets it reach before its own time."""
        return self.reach[side][self.arcs[side][step].job] + self.arcs[side][step].lag

    cdef inline bint may_pass(self, int side, int step, int other) noexcept nogil:
        """Tell whether a step can go beyond another, away from a side, without closing a circle through its job."""
        cdef int sequel = self.arcs[1 - side][step].job
        if sequel == self.null or other >= self.n:
            return True
        return other != sequel and (
            self.reach[side][other] - self.arcs[0][other].time < self.reach[side][sequel]
            or self.reach[1 - side][other] > self.reach[1 - side][sequel] - self.arcs[0][sequel].time
        )

    cdef void move(self, int step, int option, int slot) noexcept nogil:
        """Take a step out of its queue, and put it into one at a place, which is counted without it."""
        cdef int i = self.machine[step], old = self.count_ended(i, self.reach[0][step]) - 1
        cdef int before = self.arcs[0][step].machine, after = self.arcs[1][step].machine
        cdef int low = self.position[step], high = low
        self.lengths[i] -= 1
        memmove(self.queues[i] + old, self.queues[i] + old + 1, (self.lengths[i] - old) * sizeof(int))
        self.arcs[1][before].machine = after
        self.arcs[0][after].machine = before
        self.link(step, option, slot)
        before = self.arcs[0][step].machine
        after = self.arcs[1][step].machine
        if before < self.n and self.position[before] > high:
            high = self.position[before]
            self.carry(0, low, high, 1)
        elif after < self.n and self.position[after] < low:
            low = self.position[after]
            self.carry(1, high, low, -1)
        self.retime(low, high)

    cdef inline void carry(self, int side, int first, int last, int direction) noexcept nogil:
        """Mend the order: the step at `first` goes beyond `last`, with all between that depends on it."""
        cdef const Arcs* arcs = self.arcs[side]
        cdef int position = first, filled = first, step, index, n_aside = 1
        self.put_aside[0] = self.order[first]
        self.is_marked[self.order[first]] = True
        while position != last:
            position += direction
            step = self.order[position]
            if self.is_marked[arcs[step].job] | self.is_marked[arcs[step].machine]:
                self.is_marked[step] = True
                self.put_aside[n_aside] = step
                n_aside += 1
            else:
                self.order[filled] = step
                self.position[step] = filled
                filled += direction
        for index in range(n_aside):
            step = self.put_aside[index]
            self.is_marked[step] = False
            self.order[filled] = step
            self.position[step] = filled
            filled += direction

    cdef inline void retime(self, int low, int high) noexcept nogil:
        """Work out the ends from one position on, and the tails up to another."""
        cdef const int* order = self.order
        cdef const Arcs* arcs = self.arcs[0]
        cdef int* reach = self.reach[0]
        cdef int position, step, job, n = self.n, makespan = 0
        for position in range(low, n):
            step = order[position]
            reach[step] = max(reach[arcs[step].job] + arcs[step].lag, reach[arcs[step].machine]) + arcs[step].time
        arcs = self.arcs[1]
        for job in range(self.routes.n_jobs):
            step = self.routes.first_step[job + 1] - 1
            if step >= self.routes.first_step[job]:
                makespan = max(makespan, reach[step] + arcs[step].lag)
        self.makespan = makespan
        reach = self.reach[1]
        for position in range(high, -1, -1):
            step = order[position]
            reach[step] = max(reach[arcs[step].job] + arcs[step].lag, reach[arcs[step].machine]) + arcs[step].time
        self.work += n - low + high + self.routes.n_jobs

    cdef int critical_path(self, Random* random, int* path) noexcept nogil:
        """List the steps of a random longest path from its last to its first, and return their number."""
        cdef int job, step, last = -1, count = 0, start, before
        cdef bint by_job, by_machine
        cdef uint64_t coins = random_bits(random)
        for job in range(self.routes.n_jobs):
            step = self.routes.first_step[job + 1] - 1
            if step >= self.routes.first_step[job] and self.reach[0][step] + self.arcs[1][step].lag == self.makespan:
                count += 1
                if count == 1 or not below(random, count):
                    last = step
        count = 0
        step = last
        while 0 <= step < self.n:
            path[count] = step
            count += 1
            start = self.reach[0][step] - self.arcs[0][step].time
            before = self.arcs[0][step].machine
            by_job = self.by_job(0, step) == start
            by_machine = self.reach[0][before] == start and before < self.n
            step = before if by_machine and (not by_job or coins >> (count & 63) & 1) else self.arcs[0][step].job
            if not (by_job or by_machine):
                break
        self.work += 4 * count + self.routes.n_jobs
        return count
