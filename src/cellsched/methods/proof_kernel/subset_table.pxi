# Held and Karp's pass over sets of groups, for eight machines at once, in ticks that are rounded down.

cdef enum:
    MAX_TABLED_GROUPS = 24
    TICK_CAP = 1 << 29  # no cutoff and no stored value is larger, so a sum of three fits


cdef inline long long table_work(int n) noexcept nogil:
    return (<long long>n * (n + 16) << n) // 8 + 12 * n * n * n


@cython.final
cdef class SubsetTable:
    """For a group and the set that follows it, bounds the time from the end of its setup to the end of the plan.

    Groups are numbered as in the list given to `build`. On a longer line, the lanes are some of the machines,
    the last among them; that only drops paths.
    """

    cdef Kernel kernel
    cdef Relaxation relaxation
    cdef int most_groups, n, n_lanes
    cdef int machine[8]     # [lane]; the caller sets them, ascending
    cdef double scale
    cdef size_t stride
    cdef Lanes* values      # [group, following set without the group's bit]
    cdef Lanes* setups      # [position, previous group, group]; at position 0, row 0 is what ran before
    cdef Lanes* exits       # [group, exit lane]: its matrix

    def __cinit__(self, Kernel kernel not None, Relaxation relaxation not None, double memory):
        cdef size_t n = min(relaxation.problem.n_groups, MAX_TABLED_GROUPS)
        self.kernel, self.relaxation, self.n_lanes = kernel, relaxation, min(relaxation.m, LANES)
        while n and (n * n * n + (n << n) // 2) * sizeof(Lanes) > memory:
            n -= 1
        while n and not self.values:
            try:
                self.values = <Lanes*>kernel.arena.take((n << n) // 2 + 3 * n, sizeof(Lanes))
            except MemoryError:
                n -= 1
        self.most_groups = <int>n
        self.setups = <Lanes*>kernel.arena.take(n * n * n, sizeof(Lanes))
        self.exits = <Lanes*>kernel.arena.take(n * LANES, sizeof(Lanes))

    cdef inline tick ticks(self, double time) noexcept nogil:
        time *= self.scale
        return <tick>time if time < TICK_CAP else TICK_CAP

    cdef inline Lanes* value(self, int group, size_t following) noexcept nogil:
        cdef size_t low = (<size_t>1 << group) - 1
        return self.values + group * self.stride + ((following & low) | (following >> 1 & ~low))

    cdef void convert(self, const int* groups, int last, const int* column, const double* weights) noexcept nogil:
        cdef int n = self.n, m = self.relaxation.m, position, source, target, lane, exit_lane, i
        cdef const double* nominal
        cdef tick* out
        for target in range(n):
            for exit_lane in range(self.n_lanes):
                out = <tick*>(self.exits + target * LANES + exit_lane)
                nominal = self.relaxation.matrix(groups[target]) + self.machine[exit_lane] * m
                for lane in range(LANES):
                    out[lane] = self.ticks(nominal[self.machine[lane]]) if lane <= exit_lane else -TICK_CAP
            for position in range(n):
                for source in range(n if position else 1):
                    out = <tick*>(self.setups + (position * n + source) * n + target)
                    nominal = &self.relaxation.problem.setups[
                        self.relaxation.problem.row_after(groups[source] if position else last), groups[target], 0
                    ]
                    for lane in range(self.n_lanes):
                        i = self.machine[lane]
                        out[lane] = self.ticks(nominal[column[i]] * weights[position * m + i])

    cdef void build(
        self, const int* groups, int n, int last, const int* column, const double* weights, double cutoff
    ) noexcept nogil:
        """`weights` is [position, machine], from the first open position. Incomplete if the kernel halts."""
        cdef Lanes onward[MAX_TABLED_GROUPS]
        cdef int members[MAX_TABLED_GROUPS]
        cdef Lanes rest, longest, zero = v_all(0), cap = v_all(TICK_CAP)
        cdef const Lanes* setups
        cdef const Lanes* exits
        cdef size_t following, everything = (<size_t>1 << n) - 1, bits
        cdef int count, group, k, lane, n_lanes = self.n_lanes
        # The odd stride keeps the groups' streams out of each other's cache sets.
        self.n, self.stride = n, (everything + 1) // 2 + 2
        self.scale = exp2(min(floor(log2(TICK_CAP / cutoff)), 1000))
        self.convert(groups, last, column, weights)
        self.kernel.work += 12 * n * n * n
        for following in range(everything):
            if following & 63 == 0 and not self.kernel.afford(0, min(64, everything) * n * (n + 16) // 8):
                return
            count, bits = 0, following
            while bits:
                members[count] = lowest_bit(bits)
                onward[count] = self.value(members[count], following)[0]
                count, bits = count + 1, bits & (bits - 1)
            bits = everything ^ following
            while bits:
                group, bits = lowest_bit(bits), bits & (bits - 1)
                rest, longest = cap if count else zero, zero
                setups, exits = self.setups + ((n - count) * n + group) * n * (count > 0), self.exits + group * LANES
                for k in range(count):
                    rest = v_min(rest, v_add(onward[k], setups[members[k]]))
                for lane in range(n_lanes):
                    longest = v_max(longest, v_add(exits[lane], v_all((<tick*>&rest)[lane])))
                self.value(group, following)[0] = v_min(longest, cap)

    cdef inline Lanes front(self, const double* times) noexcept nogil:
        cdef Lanes lanes = v_all(0)
        cdef int lane
        for lane in range(self.n_lanes):
            (<tick*>&lanes)[lane] = self.ticks(times[self.machine[lane]])
        return lanes

    cdef inline double longest(self, Lanes paths) noexcept nogil:
        cdef tick most = 0
        cdef int lane
        for lane in range(LANES):
            most = max(most, (<tick*>&paths)[lane])
        return most / self.scale
