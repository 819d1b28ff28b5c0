# Held and Karp's pass over sets of groups, for eight machines at once, in ticks that are rounded down.

cdef enum:
    MAX_TABLED_GROUPS = 24
    MACHINE_LANES = 6
    SHARE_BITS = 6
    SHARES = 1 << SHARE_BITS  # a mean's weights are whole parts of this
    TICK_CAP = 1 << 29  # no cutoff and no stored value is larger, so a sum of three fits


cdef inline long long table_work(int n) noexcept nogil:
    return (<long long>n * (n + 16) << n) // 8 + 12 * n * n * n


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
    cdef size_t n_started     # sets whose start is known
    cdef unsigned int* start  # [set]: where its values begin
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
        cdef size_t following, n_subsets = <size_t>1 << n
        self.n, self.scale = n, exp2(min(floor(log2(TICK_CAP / cutoff)), 1000))
        self.convert(groups, last, column, weights)
        self.kernel.work += 12 * n * n * n
        for following in range(max(1, self.n_started), n_subsets):
            self.start[following] = self.start[following - 1] + count_bits(following - 1)
        self.n_started = max(self.n_started, n_subsets)
        for following in range(n_subsets - 1):
            if following & 63 == 0 and not self.kernel.afford(0, min(64, n_subsets) * n * (n + 16) // 8):
                return
            self.put_before(following)

    cdef inline void put_before(self, size_t following) noexcept nogil:
        """Work out the value of each other group with this set after it. Four groups share one loop."""
        cdef int n = self.n, count = self.start[following + 1] - self.start[following], n_done = 0, k
        cdef const Lanes* setups = self.setups + (n - count) * n * n * (count > 0)
        cdef const Lanes* onward
        cdef const Lanes* rows[4]
        cdef Lanes rests[4]
        cdef int groups[4]
        cdef uint64_t others = (bit(n) - 1) ^ following, members
        cdef size_t member
        while others:
            for k in range(4):
                groups[k], others = lowest_bit(others | bit(n - 1)), others & (others - 1)
                rows[k], rests[k] = setups + groups[k] * n, v_all(TICK_CAP * (count > 0))
            onward, members = self.values + self.start[following], following
            while members:
                member, members = lowest_bit(members), members & (members - 1)
                for k in range(4):
                    rests[k] = v_min(rests[k], v_add(onward[0], rows[k][member]))
                onward += 1
            for k in range(4):
                if n_done + k < n - count:
                    self.store(groups[k], n_done + k, following, rests[k])
            n_done += 4

    cdef inline void store(self, int group, int n_others_below, size_t following, Lanes rest) noexcept nogil:
        cdef const Lanes* exits = self.exits + group * LANES
        cdef Lanes longest = v_all(0)
        cdef int lane
        for lane in range(LANES):
            longest = v_max(longest, v_add(exits[lane], v_lane(rest, lane)))
        self.values[self.start[following | bit(group)] + group - n_others_below] = v_min(longest, v_all(TICK_CAP))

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
