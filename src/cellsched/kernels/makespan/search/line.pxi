# The moves of an iterated greedy, for any sequence whose insertions can be priced in lanes.

cdef enum:
    MAX_REMOVED = 32


@cython.internal
cdef class Line:
    """A sequence of items: the groups, or the jobs of one group.

    One call of `price` takes each item of a batch out of the sequence, in a lane of its own, and finds the
    best other slot for it. Slot s lies before the item at position s.
    """

    cdef Kernel kernel      # owns the budget and the random state
    cdef Ticks ticks
    cdef int m
    cdef int* items
    cdef int length         # less than n_items while some are taken out
    cdef int n_items
    cdef const int* seat_of
    cdef const int* item_at  # [seat]; n_items or more if the seat is empty
    cdef tick* place        # [seat]: the item's position, or MAX_TICK if it is out
    cdef tick makespan
    cdef tick* value        # [lane], set by price: the makespan with the item in its best slot
    cdef tick* slot         # [lane]
    cdef tick* crowding     # [lane]: breaks ties; lower is better, and only differences have meaning
    cdef Lanes* tails       # [slot, machine]; scratch

    cdef int allocate(self, Kernel kernel, Ticks ticks, int most_items) except -1:
        cdef Arena arena = kernel.arena
        self.kernel, self.ticks, self.m = kernel, ticks, ticks.problem.n_machines
        self.place = <tick*>arena.take(most_items + LANES, sizeof(tick))
        self.value = <tick*>arena.take(3 * LANES, sizeof(tick))
        self.slot, self.crowding = self.value + LANES, self.value + 2 * LANES
        self.tails = <Lanes*>arena.take((most_items + 2) * self.m, sizeof(Lanes))
        return 0

    cdef void price(self, int batch) noexcept nogil:
        pass

    # The work of pricing one slot.
    cdef long long slot_work(self, int batch) noexcept nogil:
        return 0

    # Offers a move that leaves the makespan as it is. True if the descent should count it as progress.
    cdef bint sidestep(self, int item, int slot) noexcept nogil:
        return False

    cdef inline void note_places(self, int start, int stop) noexcept nogil:
        cdef int position
        for position in range(start, stop):
            self.place[self.seat_of[self.items[position]]] = position

    cdef inline void reset(self, int length) noexcept nogil:
        """Start from the first `length` entries of items."""
        cdef int seat
        for seat in range((self.n_items + LANES - 1) // LANES * LANES):
            self.place[seat] = MAX_TICK
        self.length = length
        self.note_places(0, length)

    cdef inline int take_out(self, int position) noexcept nogil:
        cdef int item = self.items[position]
        self.length -= 1
        memmove(self.items + position, self.items + position + 1, (self.length - position) * sizeof(int))
        self.place[self.seat_of[item]] = MAX_TICK
        self.note_places(position, self.length)
        return item

    cdef inline void put_in(self, int item, int position) noexcept nogil:
        memmove(self.items + position + 1, self.items + position, (self.length - position) * sizeof(int))
        self.items[position] = item
        self.length += 1
        self.note_places(position, self.length)

    cdef inline void move(self, int item, int slot) noexcept nogil:
        cdef int position = self.place[self.seat_of[item]]
        self.put_in(self.take_out(position), slot - (slot > position))

    cdef inline void insert_best(self, int item) noexcept nogil:
        """Put an item that is out into its best slot or, once the budget is spent, at the end."""
        cdef int batch = self.seat_of[item] // LANES, lane = self.seat_of[item] % LANES
        if self.kernel.afford(self.length + 1, (self.length + 2) * self.slot_work(batch)):
            self.price(batch)
            self.makespan = self.value[lane]
            self.put_in(item, self.slot[lane])
        else:
            self.put_in(item, self.length)

    cdef void put_back(self, int item) noexcept nogil:
        self.insert_best(item)

    cdef inline void construct(self) noexcept nogil:
        """Insert the items one by one in the order in which they stand, as in the NEH heuristic."""
        self.reset(0)
        while self.length < self.n_items:
            self.insert_best(self.items[self.length])

    cdef inline void rebuild(self, int count, bint adjacent) noexcept nogil:
        """Take some items out at random, and put each back where it does best."""
        cdef int removed[MAX_REMOVED]
        cdef Random* random = &self.kernel.random
        cdef int i, start
        count = min(count, self.length, MAX_REMOVED)
        start = below(random, self.length - count + 1)
        for i in range(count):
            removed[i] = self.take_out(start if adjacent else below(random, self.length))
        shuffle(random, removed, count)
        for i in range(count):
            self.put_back(removed[i])

    cdef inline void descend(self) noexcept nogil:
        """Make the best move of each batch in turn, until none improves. Needs `makespan` to be current."""
        cdef int n_batches = (self.n_items + LANES - 1) // LANES
        cdef int batch = below(&self.kernel.random, n_batches), quiet = 0, seated, lane, item
        while quiet < n_batches and self.length > 1:
            seated = min(LANES, self.n_items - batch * LANES)
            if not self.kernel.afford(seated * (self.length - 1), (self.length + 2) * self.slot_work(batch)):
                return
            self.price(batch)
            lane = self.best_lane(seated)
            item = self.item_at[batch * LANES + lane]
            quiet += 1
            if self.value[lane] < self.makespan:
                self.makespan, quiet = self.value[lane], 0
                self.move(item, self.slot[lane])
            elif self.value[lane] == self.makespan and self.sidestep(item, self.slot[lane]):
                quiet = 0
            batch = batch + 1 if batch + 1 < n_batches else 0

    cdef inline int best_lane(self, int seated) noexcept nogil:
        cdef int lane, best = 0
        for lane in range(1, seated):
            if self.value[lane] < self.value[best] or (
                self.value[lane] == self.value[best]
                and (<unsigned int>self.crowding[lane] - <unsigned int>self.crowding[best]) >> (LANE_BITS - 1) & 1
            ):
                best = lane
        return best


cdef struct Choice:
    Lanes value, slot, crowding


cdef inline void consider(Choice* best, Lanes value, Lanes crowding, Lanes own, int slot) noexcept nogil:
    """Keep a slot in the lanes where it is the best so far. The slots beside a lane's own item are no move."""
    cdef Lanes here = v_all(slot)
    cdef Lanes stays = v_or(v_equal(own, here), v_equal(own, v_all(slot - 1 if slot else 0)))
    cdef Lanes roomier = v_and(v_equal(value, best.value), v_top_bit(v_sub(crowding, best.crowding)))
    cdef Lanes better = v_pick(stays, v_all(0), v_or(v_less(value, best.value), roomier))
    best.value = v_pick(better, value, best.value)
    best.slot = v_pick(better, here, best.slot)
    best.crowding = v_pick(better, crowding, best.crowding)


cdef inline Choice no_choice() noexcept nogil:
    return Choice(v_all(MAX_TICK), v_all(0), v_all(0))
