# Held and Karp's pass over sets of groups, for eight machines at once, in ticks that are rounded down.

cdef enum:
    MAX_TABLED_GROUPS = 24
    MACHINE_LANES = 6
    TICK_CAP = 1 << 29  # no cutoff and no stored value is larger, so a sum of three fits


cdef inline long long table_work(int n) noexcept nogil:
    return (<long long>n * (n + 16) << n) // 8 + 12 * n * n * n


@cython.final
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
    cdef double blend[8][8]  # [lane, machine's lane]: weights that add up to just under 1
    cdef double scale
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
                self.values = <Lanes*>kernel.arena.take((n << n) // 2, sizeof(Lanes))
            except MemoryError:
                n -= 1
        self.most_groups = <int>n
        self.setups = <Lanes*>kernel.arena.take(n * n * n, sizeof(Lanes))
        self.exits = <Lanes*>kernel.arena.take(n * LANES, sizeof(Lanes))

    cdef inline tick ticks(self, double time) noexcept nogil:
        time *= self.scale
        return <tick>time if time < TICK_CAP else TICK_CAP

    cdef void choose_lanes(self, const double* bounds, double cutoff) noexcept nogil:
        """Take the last machine and the busiest others. The nearer a bound is to the cutoff, the more it weighs."""
        cdef int m = self.relaxation.m, machine, other, n_busier, lane = 0
        cdef double highest = 0, total, weight
        for machine in range(m):
            n_busier, highest = 0, max(highest, bounds[machine])
            for other in range(m - 1):
                n_busier += bounds[other] > bounds[machine] or (bounds[other] == bounds[machine] and other > machine)
            if n_busier < self.n_lanes - 1 or machine == m - 1:
                self.machine[lane] = machine
                lane += 1
        for lane in range(self.n_lanes, LANES):
            total = 0
            for other in range(self.n_lanes):
                weight = (cutoff - highest) / (cutoff - bounds[self.machine[other]])
                self.blend[lane][other] = max(0, weight - (P[5] if lane == 6 else P[6] if lane == 7 else 0.15 * lane)) + 1e-9 * (weight > 0.999)
                total += self.blend[lane][other]
            for other in range(self.n_lanes):
                self.blend[lane][other] *= (1 - 1e-12) / total if total else 0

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
        cdef int members[MAX_TABLED_GROUPS]
        cdef Lanes rest, longest, zero = v_all(0), cap = v_all(TICK_CAP)
        cdef const Lanes* setups
        cdef const Lanes* exits
        cdef const Lanes* onward
        cdef size_t subset, n_subsets = <size_t>1 << n, bits, filled = 0
        cdef int count, first, k, lane
        self.n, self.scale = n, exp2(min(floor(log2(TICK_CAP / cutoff)), 1000))
        self.convert(groups, last, column, weights)
        self.kernel.work += 12 * n * n * n
        for subset in range(1, n_subsets):
            if subset & 63 == 1 and not self.kernel.afford(0, min(64, n_subsets) * n * (n + 16) // 8):
                return
            count, bits, self.start[subset] = 0, subset, <unsigned int>filled
            while bits:
                members[count] = lowest_bit(bits)
                count, bits = count + 1, bits & (bits - 1)
            for first in range(count):
                onward = self.values + self.start[subset ^ bit(members[first])]
                setups = self.setups + ((n - count + 1) * n + members[first]) * n * (count > 1)
                rest, longest, exits = cap if count > 1 else zero, zero, self.exits + members[first] * LANES
                # One loop with one length for all members, as its end would be mispredicted otherwise.
                for k in range(count - 1):
                    rest = v_min(rest, v_add(onward[k], setups[members[k + (k >= first)]]))
                for lane in range(LANES):
                    longest = v_max(longest, v_add(exits[lane], v_all((<tick*>&rest)[lane])))
                self.values[filled] = v_min(longest, cap)
                filled += 1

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
