# The search over orders once more, in the table's lanes alone. It is far quicker, but cannot settle a tie.

cdef inline unsigned int state_of(uint64_t left, int last) noexcept nogil:
    return <unsigned int>(left * 32 + last)


@cython.final
@cython.internal
cdef class Scout:
    cdef SubsetTable table
    cdef Kernel kernel
    cdef Lanes* entries      # [group, entry lane]: its matrix
    cdef Lanes* shares       # [machine's lane]: its part in each lane
    cdef Lanes* dead_fronts  # [slot]: a front from which a state has no order
    cdef unsigned int* dead_states  # [slot]
    cdef size_t n_slots
    cdef tick limit
    cdef long long stop_at

    def __cinit__(self, SubsetTable table not None, double memory):
        cdef Arena arena = table.kernel.arena
        self.table, self.kernel, self.n_slots = table, table.kernel, 1
        while self.n_slots < min(<size_t>1 << table.most_groups, 1 << 16) and 80 * self.n_slots < memory:
            self.n_slots *= 2
        self.entries = <Lanes*>arena.reserve((table.most_groups + 1) * LANES + self.n_slots, sizeof(Lanes))
        self.shares = self.entries + table.most_groups * LANES
        self.dead_fronts = self.shares + LANES
        self.dead_states = <unsigned int*>arena.reserve(self.n_slots, sizeof(int))

    cdef void prepare(self, const int* groups, double cutoff) noexcept nogil:
        """Call once the table is built."""
        cdef int n_lanes = self.table.n_lanes, group, entry, lane
        self.limit = self.table.ticks(cutoff)
        memset(self.dead_states, 0, self.n_slots * sizeof(int))
        for entry in range(LANES):
            for lane in range(LANES):
                (<tick*>(self.shares + entry))[lane] = (
                    0 if entry >= n_lanes else SHARES * (lane == entry) if lane < n_lanes
                    else <tick>(SHARES * self.table.blend[lane][entry])
                )
                for group in range(self.table.n):
                    (<tick*>(self.entries + group * LANES + entry))[lane] = (
                        (<tick*>(self.table.exits + group * LANES + lane))[entry] if entry <= lane < n_lanes
                        else -2 * TICK_CAP
                    )

    cdef inline bint rules_out(
        self, int depth, int last, uint64_t left, const double* front, long long stop_at
    ) noexcept nogil:
        """True if no order of the groups that are left can beat the cutoff; false if one may, or the work runs out."""
        cdef Lanes lanes = self.table.front(front)
        self.stop_at = stop_at
        return self.fails(depth, last, left, &lanes)

    cdef inline Lanes after(self, Lanes ready, int group) noexcept nogil:
        cdef Lanes ends = v_all(0), blended = v_all(0)
        cdef int lane
        for lane in range(MACHINE_LANES):
            ends = v_max(ends, v_add(v_lane(ready, lane), self.entries[group * LANES + lane]))
        for lane in range(MACHINE_LANES):
            blended = v_add(blended, v_times(v_lane(v_halved(ends, SHARE_BITS), lane), self.shares[lane]))
        return v_min(v_max(blended, ends), v_all(TICK_CAP))

    cdef inline size_t slot_of(self, unsigned int state) noexcept nogil:
        return (state * 0x9E3779B1U >> 12) & (self.n_slots - 1)

    cdef bint fails(self, int depth, int last, uint64_t left, const Lanes* front) noexcept nogil:
        cdef int n = self.table.n, group, index
        cdef const Lanes* values = self.table.values + self.table.start[left]
        cdef const Lanes* setups = self.table.setups + (depth * n + last) * n
        cdef Lanes room = v_sub(v_all(self.limit), front[0]), next_front
        cdef uint64_t bits = left, survivors = 0
        cdef unsigned int state = state_of(left, last)
        cdef size_t slot = self.slot_of(state), next_slot
        while bits:
            group, bits = lowest_bit(bits), bits & (bits - 1)
            survivors |= <uint64_t>(not v_any(v_less(room, v_add(setups[group], values[0])))) << group
            values += 1
        if not self.kernel.afford(1, 30) or self.kernel.work > self.stop_at or survivors == left == left & -left:
            return False
        if not survivors or (self.dead_states[slot] == state and not v_any(v_less(front[0], self.dead_fronts[slot]))):
            return True
        bits = survivors
        while bits:  # written out here, as GCC drops the call of a function that only prefetches
            group, bits = lowest_bit(bits), bits & (bits - 1)
            values = self.table.values + self.table.start[left ^ bit(group)]
            for index in range(0, n - depth, 2):
                prefetch(values + index)
            next_slot = self.slot_of(state_of(left ^ bit(group), group))
            prefetch(self.dead_states + next_slot)
            prefetch(self.dead_fronts + next_slot)
        while survivors:
            group, survivors = lowest_bit(survivors), survivors & (survivors - 1)
            next_front = self.after(v_add(front[0], setups[group]), group)
            if not self.fails(depth + 1, group, left ^ bit(group), &next_front):
                return False
        if n - depth >= 4:
            self.dead_states[slot], self.dead_fronts[slot] = state, front[0]
        return True
