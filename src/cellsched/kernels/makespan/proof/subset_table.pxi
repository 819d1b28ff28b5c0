# Held and Karp's pass over sets of groups, for eight machines at once, in ticks that are rounded down.

cdef enum:
    MAX_TABLED_GROUPS = 24
    MACHINE_LANES = 6
    SHARE_BITS = 6
    SHARES = 1 << SHARE_BITS  # a mean's weights are whole parts of this
    TICK_CAP = 1 << 29  # no cutoff and no stored value is larger, so a sum of three fits


cdef inline long long table_work(int n) noexcept nogil:
    return (<long long>n * (n + 16) << n) // 8 + 12 * n * n * n


cdef inline uint64_t next_of_same_size(uint64_t members) noexcept nogil:
    """Gosper's step to the next larger set with as many members."""
    cdef uint64_t carried = members + (members & -members)
    return carried | (members ^ carried) >> 2 >> lowest_bit(members)


@cython.final
@cython.internal
cdef class SubsetTable:
    """For a group and the set that follows it, bounds the time from the end of its setup to the end of the plan.

    Groups are numbered as in the list given to `build`. The first lanes are machines, the last one among them;
    leaving others out only drops paths. Each further lane is a weighted mean of those machines, which must then
    agree on one order.
    """

    cdef Kernel kernel
    cdef Relaxation relaxation
    cdef int most_groups, n, n_lanes
    cdef int machine[8]     # [lane], ascending
    cdef double blend[8][8]  # [lane, machine's lane]: weights that add up to at most 1
    cdef double scale
    cdef int laid_out_for     # the number of groups
    cdef unsigned int* start  # [set]: where its values begin; sets of one size lie together
    cdef Lanes* values      # [set, member that runs first]
    cdef Lanes* setups      # [position, previous group, group]; at position 0, row 0 is what ran before
    cdef Lanes* exits       # [group, exit lane]: its matrix

    def __cinit__(self, Kernel kernel not None, Relaxation relaxation not None, double memory):
        cdef size_t n = min(relaxation.problem.n_groups, MAX_TABLED_GROUPS)
        self.kernel, self.relaxation, self.n_lanes = kernel, relaxation, min(relaxation.m, MACHINE_LANES)
        while n and (n * n * n + (n << n) // 2) * sizeof(Lanes) + (<size_t>4 << n) > memory:
            n -= 1
        while n and not self.values:
            try:
                self.start = <unsigned int*>kernel.arena.take(<size_t>1 << n, sizeof(int))
                self.values = <Lanes*>kernel.arena.reserve((n << n) // 2, sizeof(Lanes))
            except MemoryError:
                n -= 1
        self.most_groups = <int>n
        prefer_huge_pages(self.values, (n << n) // 2 * sizeof(Lanes))
        self.setups = <Lanes*>kernel.arena.take(n * n * n, sizeof(Lanes))
        self.exits = <Lanes*>kernel.arena.take(n * LANES, sizeof(Lanes))

    cdef inline tick ticks(self, double time) noexcept nogil:
        time *= self.scale
        return <tick>time if time < TICK_CAP else TICK_CAP

    cdef void choose_lanes(self, const double* bounds, double cutoff) noexcept nogil:
        """Take the last machine and the busiest others. The nearer a bound is to the cutoff, the more it weighs."""
        cdef int m = self.relaxation.m, machine, other, n_busier, lane = 0
        cdef double highest = 0, total, weight, least_weight, shares, shares_left
        for machine in range(m):
            n_busier, highest = 0, max(highest, bounds[machine])
            for other in range(m - 1):
                n_busier += bounds[other] > bounds[machine] or (bounds[other] == bounds[machine] and other > machine)
            if n_busier < self.n_lanes - 1 or machine == m - 1:
                self.machine[lane] = machine
                lane += 1
        for lane in range(self.n_lanes, LANES):
            total, least_weight = 0, 0.2 + 0.7 * (LANES - 1 - lane) / (LANES - self.n_lanes)
            for other in range(self.n_lanes):
                weight = (cutoff - highest) / (cutoff - bounds[self.machine[other]])
                self.blend[lane][other] = max(0, weight - least_weight)
                total += self.blend[lane][other]
            shares_left = SHARES
            for other in range(self.n_lanes):
                weight = self.blend[lane][other]
                shares = min(shares_left, floor(shares_left * weight / total + 0.5)) if weight > 0 and total > 0 else 0
                self.blend[lane][other], shares_left, total = shares / SHARES, shares_left - shares, total - weight

    cdef inline Lanes blended(self, const double* times) noexcept nogil:
        """Return the lanes for a time on each machine's lane."""
        cdef Lanes lanes = v_all(0)
        cdef int lane, other
        cdef double mean
        for lane in range(self.n_lanes):
            (<tick*>&lanes)[lane] = self.ticks(times[lane])
        for lane in range(self.n_lanes, LANES):
            mean = 0
            for other in range(self.n_lanes):
                mean += self.blend[lane][other] * min(times[other], 1e300)
            (<tick*>&lanes)[lane] = self.ticks(mean)
        return lanes

    cdef void convert_matrix(self, Lanes* exits, const double* matrix) noexcept nogil:
        """A mean lane goes on to itself by its machines' own work, or to a machine that none of them comes after."""
        cdef int m = self.relaxation.m, lane, exit_lane, other
        cdef double times[8]
        cdef bint reaches
        for exit_lane in range(LANES):
            for lane in range(self.n_lanes):
                other = self.machine[exit_lane if exit_lane < self.n_lanes else lane]
                times[lane] = max(0, matrix[other * m + self.machine[lane]])
            exits[exit_lane] = self.blended(times)
            for lane in range(LANES):
                reaches = lane == exit_lane or (exit_lane < self.n_lanes and not exit_lane < lane < self.n_lanes)
                for other in range(exit_lane + 1, self.n_lanes if lane >= self.n_lanes else 0):
                    reaches &= self.blend[lane][other] == 0
                if not reaches:
                    (<tick*>(exits + exit_lane))[lane] = -TICK_CAP

    cdef void convert(self, const int* groups, int last, const int* column, const double* weights) noexcept nogil:
        cdef int n = self.n, m = self.relaxation.m, position, source, target, lane, i
        cdef const double* nominal
        cdef double times[8]
        for target in range(n):
            self.convert_matrix(self.exits + target * LANES, self.relaxation.matrix(groups[target]))
            for position in range(n):
                for source in range(n if position else 1):
                    nominal = &self.relaxation.problem.setups[
                        self.relaxation.problem.row_after(groups[source] if position else last), groups[target], 0
                    ]
                    for lane in range(self.n_lanes):
                        i = self.machine[lane]
                        times[lane] = nominal[column[i]] * weights[position * m + i]
                    self.setups[(position * n + source) * n + target] = self.blended(times)

    cdef void build(
        self, const int* groups, int n, int last, const int* column, const double* weights, double cutoff
    ) noexcept nogil:
        """`weights` is [position, machine], from the first open position. Incomplete if the kernel halts."""
        cdef size_t following, n_done = 0
        cdef int size
        self.n, self.scale = n, exp2(min(floor(log2(TICK_CAP / cutoff)), 1000))
        self.convert(groups, last, column, weights)
        self.kernel.work += 12 * n * n * n
        if n != self.laid_out_for:
            self.lay_out()
        # Size by size, the loops keep their lengths and one position's setups stay in the cache.
        for size in range(n):
            following = bit(size) - 1
            while following < bit(n):
                if n_done & 63 == 0 and not self.kernel.afford(0, min(64, bit(n)) * n * (n + 16) // 8):
                    return
                self.put_before(following, size)
                following, n_done = next_of_same_size(following) if size else bit(n), n_done + 1

    cdef void lay_out(self) noexcept nogil:
        cdef unsigned int reached = 0
        cdef size_t members
        cdef int size
        self.laid_out_for = self.n
        for size in range(1, self.n + 1):
            members = bit(size) - 1
            while members < bit(self.n):
                self.start[members], reached, members = reached, reached + size, next_of_same_size(members)

    cdef inline void put_before(self, size_t following, int size) noexcept nogil:
        """Work out the value of each other group with this set after it. Four groups share one loop."""
        cdef int n = self.n, n_others = n - size, first, index, k
        cdef const Lanes* setups = self.setups + n_others * n * n * (size > 0)
        cdef const Lanes* onward = self.values + self.start[following]
        cdef const Lanes* rows[4]
        cdef Lanes rests[MAX_TABLED_GROUPS + 3]
        cdef Lanes least[4]
        cdef Lanes* targets[MAX_TABLED_GROUPS]
        cdef size_t members[MAX_TABLED_GROUPS]
        cdef size_t others[MAX_TABLED_GROUPS + 3]
        cdef uint64_t bits = following
        for index in range(size):
            members[index], bits = lowest_bit(bits), bits & (bits - 1)
        bits = (bit(n) - 1) ^ following
        for index in range(n_others):
            others[index], bits = lowest_bit(bits), bits & (bits - 1)
            targets[index] = self.values + self.start[following | bit(others[index])] + others[index] - index
            prefetch(targets[index])
            prefetch(targets[index] + 4 * (size + 1))  # mostly where the fourth set from here will write
        for index in range(0, size, 2):
            prefetch(onward + 32 + index)
        others[n_others] = others[n_others + 1] = others[n_others + 2] = 0
        for first in range(0, n_others, 4):
            for k in range(4):
                rows[k], least[k] = setups + others[first + k] * n, v_all(TICK_CAP * (size > 0))
            for index in range(size):
                for k in range(4):
                    least[k] = v_min(least[k], v_add(onward[index], rows[k][members[index]]))
            for k in range(4):
                rests[first + k] = least[k]
        for index in range(n_others):
            targets[index][0] = self.before_group(self.exits + others[index] * LANES, <const tick*>(rests + index))

    cdef inline Lanes before_group(self, const Lanes* exits, const tick* rest) noexcept nogil:
        cdef Lanes longest = v_all(0)
        cdef int lane
        for lane in range(LANES):
            longest = v_max(longest, v_add(exits[lane], v_all(rest[lane])))
        return v_min(longest, v_all(TICK_CAP))

    cdef inline Lanes front(self, const double* front) noexcept nogil:
        cdef double times[8]
        cdef int lane
        for lane in range(self.n_lanes):
            times[lane] = front[self.machine[lane]]
        return self.blended(times)

    cdef inline double longest(self, Lanes paths) noexcept nogil:
        cdef tick most = 0
        cdef int lane
        for lane in range(LANES):
            most = max(most, (<tick*>&paths)[lane])
        return most / self.scale
