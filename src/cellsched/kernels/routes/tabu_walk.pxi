# Gives Walk: a tabu search on a Graph.
#
# Within a block of the critical path it has the moves of N7 (Zhang, Li, Guan and Rao, 2007), priced as Balas and
# Vazacopoulos (1998) do, but each in constant time. A critical step may also go to another machine, at the places of
# Mastrolilli and Gambardella (2000).

cdef enum:
    TABU_BITS = 16      # pairs share the entries of one table; a collision only forbids a move for a while
    TENURE = 4          # moves for which a pair stays in its new order, at least
    MACHINE_TENURE = 5  # moves for which a step stays off the machine that it left, at least


cdef struct Move:
    long long price
    int step, option
    int slot       # in the new queue, or -1 if `anchor` gives it
    int anchor     # the step of its own queue whose place it takes


cdef inline long long price_of(int estimate, int added) noexcept nogil:
    """Work that a move adds counts by half, as it must be done somewhere."""
    return 2 * <long long>estimate + added


@cython.final
@cython.internal
cdef class Walk:
    cdef Graph graph
    cdef Random* random
    cdef int* path
    cdef unsigned int* forbidden_until  # [hash of a step and the one that it may not precede, or its machine's node]
    cdef unsigned int now
    cdef int record          # a move that promises less is allowed in any case
    cdef int tenure
    cdef bint has_choices
    cdef Move best, fallback
    cdef int n_best, n_forbidden
    cdef long long n_priced

    def __cinit__(self, Arena arena not None, Graph graph not None):
        self.graph = graph
        self.path = <int*>arena.take(graph.n, sizeof(int))
        self.forbidden_until = <unsigned int*>arena.take(1 << TABU_BITS, sizeof(unsigned int))
        self.has_choices = any([graph.routes.n_options_of(step) > 1 for step in range(graph.n)])
        self.tenure = TENURE + graph.routes.n_jobs // graph.m

    cdef void begin(self) noexcept nogil:
        if self.now > <unsigned int>INT_MAX:
            memset(self.forbidden_until, 0, sizeof(unsigned int) << TABU_BITS)
            self.now = 0
        self.now += 1000
        self.record = self.graph.makespan

    cdef inline unsigned int* entry(self, int first, int second) noexcept nogil:
        return self.forbidden_until + ((<unsigned int>first * 40503U + <unsigned int>second) & ((1U << TABU_BITS) - 1))

    cdef inline bint is_forbidden(self, int side, int step, int other) noexcept nogil:
        """Tell whether a step may not go beyond another, away from a side."""
        return (self.entry(step, other) if side else self.entry(other, step))[0] > self.now

    cdef bint step(self) noexcept nogil:
        """Make the best move that is allowed, or else a random one. False if there is none."""
        cdef int length = self.graph.critical_path(self.random, self.path), first = 0, last
        cdef long long before = self.n_priced
        self.best.price = LLONG_MAX
        self.n_best = 0
        self.n_forbidden = 0
        while first < length:
            last = first
            while last + 1 < length and self.graph.arcs[0][self.path[last]].machine == self.path[last + 1]:
                last += 1
            if last > first:
                self.price_block(self.path + last, self.path + first)
            first = last + 1
        for first in range(length if self.has_choices else 0):
            self.price_other_machines(self.path[first])
        self.graph.work += 5 * (self.n_priced - before) + 50
        if not (self.n_best or self.n_forbidden):
            return False
        self.make(self.best if self.n_best else self.fallback, length)
        self.record = min(self.record, self.graph.makespan)
        return True

    cdef inline void consider(self, int estimate, int added, bint is_forbidden, Move move) noexcept nogil:
        """Keep the best allowed move and one forbidden one, each at random among its equals."""
        self.n_priced += 1
        move.price = price_of(estimate, added)
        if is_forbidden and estimate >= self.record:
            if not self.n_best:
                self.n_forbidden += 1
                if not below(self.random, self.n_forbidden):
                    self.fallback = move
        elif move.price <= self.best.price:
            self.n_best = 1 + self.n_best * (move.price == self.best.price)
            if self.n_best == 1 or not below(self.random, self.n_best):
                self.best = move

    cdef inline void price_block(self, const int* first, const int* last) noexcept nogil:
        """The path runs backwards, so `first` lies after `last` in memory.

        A block that opens the plan gains nothing from another first step, and likewise at the end.
        """
        cdef int size = <int>(first - last) + 1
        cdef int start = self.graph.reach[0][first[0]] - self.graph.arcs[0][first[0]].time
        cdef bint opens = start == self.graph.reach[0][self.graph.n + self.graph.machine[first[0]]]
        cdef bint closes = self.graph.reach[1][last[0]] == self.graph.arcs[0][last[0]].time
        if not opens:
            self.price_going_in(0, first, -1, size)
            self.price_going_out(1, last, 1, size, 0 if closes and size > 2 else 1)
        if not closes:
            if size > 2 or opens:
                self.price_going_in(1, last, 1, size)
            self.price_going_out(0, first, -1, size, 0 if opens and size > 2 else 1)

    cdef inline void price_going_in(self, int side, const int* block, int stride, int size) noexcept nogil:
        """The step at one end of a block goes beyond each of the others in turn."""
        cdef int step = block[0], time = self.graph.arcs[0][step].time, index, other, estimate
        cdef int own_head = self.graph.by_job(side, step), own_tail = self.graph.by_job(1 - side, step)
        cdef int reach = self.graph.reach[side][self.graph.arcs[side][step].machine], longest = 0
        cdef bint is_forbidden = False
        for index in range(1, size):
            other = block[index * stride]
            if not self.graph.may_pass(side, step, other):
                return
            is_forbidden |= self.is_forbidden(side, step, other)
            reach = max(reach, self.graph.by_job(side, other)) + self.graph.arcs[0][other].time
            longest = max(longest, reach + self.graph.by_job(1 - side, other))
            estimate = max(own_tail, self.graph.reach[1 - side][self.graph.arcs[1 - side][other].machine])
            estimate = max(longest, max(reach, own_head) + time + estimate)
            self.consider(estimate, 0, is_forbidden, Move(0, step, self.graph.option[step], -1, other))

    cdef inline void price_going_out(self, int side, const int* block, int stride, int size, int least) noexcept nogil:
        """Each step from the one at `least` on goes beyond the far end of a block, unless it is next to that.

        The steps that it passes are summed up from the far end: when they are entered at a time t, the last ends at
        max(t + work, end), and the longest path out through one of their jobs is max(t + way_out, longest).
        """
        cdef int far = block[(size - 1) * stride], index, step, time, head, enters, estimate, other
        cdef int tail = self.graph.reach[1 - side][self.graph.arcs[1 - side][far].machine]
        cdef int work = 0, end = 0, way_out = 0, longest = 0
        cdef bint is_forbidden
        for index in range(size - 1, least, -1):
            step = block[index * stride]
            time = self.graph.arcs[0][step].time
            head = self.graph.by_job(side, step)
            work += time
            end = max(end, head + work)
            way_out = time + max(way_out, self.graph.by_job(1 - side, step))
            longest = max(longest, head + way_out)
            step = block[(index - 1) * stride]
            if index == size - 1 or not self.graph.may_pass(side, step, far):
                continue
            enters = self.graph.reach[side][self.graph.arcs[side][step].machine]
            estimate = max(enters + work, end, self.graph.by_job(side, step)) + self.graph.arcs[0][step].time
            estimate = max(estimate + max(tail, self.graph.by_job(1 - side, step)), enters + way_out, longest)
            is_forbidden = False
            for other in range(index, size if price_of(estimate, 0) <= self.best.price else 0):
                if self.is_forbidden(side, step, block[other * stride]):
                    is_forbidden = True
                    break
            self.consider(estimate, 0, is_forbidden, Move(0, step, self.graph.option[step], -1, far))

    cdef inline void price_other_machines(self, int step) noexcept nogil:
        """Only the places between the last step that ends in time and the first with a short tail can be best."""
        cdef const Step* data = self.graph.routes.steps + step
        cdef int head = self.graph.by_job(0, step), tail = self.graph.by_job(1, step)
        cdef int option, i, time, added, slot, before, after, estimate, least, best_slot
        cdef const int* queue
        cdef bint is_forbidden
        for option in range(data.first_option, data[1].first_option):
            i = self.graph.routes.options[option].machine
            time = self.graph.times[option]
            added = time - self.graph.arcs[0][step].time
            if i == self.graph.machine[step] or price_of(head + time + tail, added) > self.best.price:
                continue
            queue = self.graph.queues[i]
            slot = self.graph.count_ended(i, head)
            before = queue[slot - 1] if slot else self.graph.n + i
            least = INT_MAX
            while self.graph.may_pass(0, step, before):
                after = queue[slot] if slot < self.graph.lengths[i] else self.graph.n + i
                estimate = max(head, self.graph.reach[0][before]) + time + max(tail, self.graph.reach[1][after])
                if estimate < least and self.graph.may_pass(1, step, after):
                    least = estimate
                    best_slot = slot
                self.n_priced += 1
                if self.graph.reach[1][after] <= tail:
                    break
                before = after
                slot += 1
            if least < INT_MAX:
                is_forbidden = self.entry(step, self.graph.n + i)[0] > self.now
                self.consider(least, added, is_forbidden, Move(0, step, option, best_slot, -1))

    cdef inline void make(self, Move move, int path_length) noexcept nogil:
        """Make a move, and forbid its undoing for a while."""
        cdef int step = move.step, i = self.graph.machine[step], other = step, side
        self.now += 1
        cdef unsigned int until = self.now + self.tenure + below(self.random, 1 + self.tenure)
        if move.slot >= 0:
            until = self.now + MACHINE_TENURE + below(self.random, MACHINE_TENURE + path_length // 2)
            self.entry(step, self.graph.n + i)[0] = until
        else:
            move.slot = self.graph.count_ended(i, self.graph.reach[0][move.anchor]) - 1
            side = self.graph.position[move.anchor] > self.graph.position[step]
            while other != move.anchor:
                other = self.graph.arcs[side][other].machine
                (self.entry(step, other) if side else self.entry(other, step))[0] = until
        self.graph.move(step, move.option, move.slot)
