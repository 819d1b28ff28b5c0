# Gives Blend: the path bound for a mean of the machines, which holds for every way of completing the crew.
# Needs Path and CrewTree.

cdef enum:
    BLEND_STEPS = 40  # of the ascent, from a warm start


@cython.final
@cython.internal
cdef class Blend:
    """By a time T, a machine has room for (T - its fixed time) x its worker's speed of nominal setups.

    One order must fit the room of all machines, and so any mean of it. The mean's cheapest walk does not depend on the
    crew, and the crew with the most room has the fastest workers where a share x the time is largest.
    """

    cdef Kernel kernel
    cdef Problem problem
    cdef CrewTree crew
    cdef Path path
    cdef int m, n, n_open
    cdef bint is_warm        # the shares and prices of the node before are a good start
    cdef double* pace        # [worker]: how far their learning lags the ideal worker's, at the least
    cdef double* shares      # [machine]; they add up to 1
    cdef double* fixed       # [machine]: its work, its earliest start and its shortest way out
    cdef double* speeds      # [machine]: of its worker in the crew with the most room
    cdef double* least_speeds  # [machine]: of any worker that it may get
    cdef double* keys        # [machine]; scratch
    cdef int* open_machines
    cdef double* open_speeds  # [unplaced worker], the fastest first
    cdef double* arcs        # [machine, to, from]
    cdef double* opening     # [machine, group]: how much later than the earliest it starts
    cdef double* closing     # [machine, group]
    cdef double* prices      # [group]
    cdef double* kept_prices  # [group of the problem]

    def __cinit__(self, Path path not None, CrewTree crew not None):
        cdef Problem p = crew.problem
        cdef Arena arena = path.kernel.arena
        cdef int m = p.n_machines, n = p.n_groups, worker, position, i
        self.kernel, self.problem, self.crew, self.path, self.m = path.kernel, p, crew, path, m
        self.pace = <double*>arena.take(2 * p.n_workers + 5 * m + 2 * n, sizeof(double))
        self.open_speeds, self.shares = self.pace + p.n_workers, self.pace + 2 * p.n_workers
        self.fixed, self.speeds, self.least_speeds = self.shares + m, self.shares + 2 * m, self.shares + 3 * m
        self.keys, self.prices, self.kept_prices = self.shares + 4 * m, self.shares + 5 * m, self.shares + 5 * m + n
        self.open_machines = <int*>arena.take(m, sizeof(int))
        self.arcs = <double*>arena.take(m * n * (n + 2), sizeof(double))
        self.opening, self.closing = self.arcs + m * n * n, self.arcs + m * n * (n + 1)
        for worker in range(p.n_workers):
            self.pace[worker] = INFINITY
            for position in range(n):
                self.pace[worker] = min(
                    self.pace[worker], p.learning[worker, position] / p.learning[p.n_workers, position]
                )
        for i in range(m):
            self.shares[i] = 1.0 / m

    cdef double bound(
        self, const Node* node, const int* groups, int n, const double* ends, double cutoff
    ) noexcept nogil:
        """`ends` is [group, machine]: the earliest end of each open group if it runs next. There are at least two."""
        cdef int step, group, n_steps = BLEND_STEPS * (1 if self.is_warm else 5)
        cdef double best = 0, value, walk, stride, cooling = exp2(-3.0 / n_steps), size = 1 if self.is_warm else 2
        self.n = n
        self.take_crew(node)
        if not self.take_groups(groups, ends):
            return 0
        for group in range(n):
            self.path.weights[group] = self.problem.learning[self.problem.n_workers, node.n_ordered + group]
            self.prices[group], self.path.heading[group] = self.kept_prices[groups[group]], 0
        self.mix()
        stride = self.path.first_prices(self.path.trial if self.is_warm else self.prices) / n
        for step in range(n_steps):
            walk = self.path.bound(self.prices)
            if self.kernel.halted:
                break
            value = self.least_time(walk)
            best = max(best, value)
            if best >= cutoff:
                break
            for group in range(n):
                self.path.heading[group] = self.path.missing[group] + 0.5 * self.path.heading[group]
                self.prices[group] += size * stride * self.path.heading[group]
            self.shift_shares(value, 0.3 * size)
            self.mix()
            size *= cooling
        for group in range(n):
            self.kept_prices[groups[group]] = self.prices[group]
        self.is_warm = True
        return best

    cdef inline double speed(self, int worker, int machine) noexcept nogil:
        return 1 / (self.problem.factor[worker, machine] * self.pace[worker])

    cdef void take_crew(self, const Node* node) noexcept nogil:
        """On open machines, an unplaced worker counts with the best speed that they have on any."""
        cdef int n_placed = self.crew.n_workers if self.crew.is_complete else node.n_placed, index, at, i, worker
        cdef double speed, fastest
        self.n_open = 0
        for i in range(self.m):
            self.speeds[i] = self.least_speeds[i] = self.speed(self.crew.crew[i], i)
            if not self.crew.is_complete and memchr(places_of(node), i, n_placed) == NULL:
                self.open_machines[self.n_open] = i
                self.n_open += 1
        for index in range(self.crew.n_workers - n_placed):
            worker, fastest = self.crew.in_order[n_placed + index], 0
            for at in range(self.n_open):
                i = self.open_machines[at]
                speed = self.speed(worker, i)
                fastest = max(fastest, speed)
                if speed > 0:
                    self.least_speeds[i] = min(self.least_speeds[i], speed)
            at = index
            while at and self.open_speeds[at - 1] < fastest:
                self.open_speeds[at], at = self.open_speeds[at - 1], at - 1
            self.open_speeds[at] = fastest

    cdef bint take_groups(self, const int* groups, const double* ends) noexcept nogil:
        """False if no group can run next."""
        cdef int m = self.m, n = self.n, i, group
        cdef double earliest, shortest
        cdef double* opening
        for i in range(m):
            self.path.open(i, self.crew.column[i], groups, n)
            memcpy(self.arcs + i * n * n, self.path.arcs, n * n * sizeof(double))
            opening, earliest, shortest = self.opening + i * n, INFINITY, INFINITY
            for group in range(n):
                opening[group] = ends[group * m + i] - self.path.relaxation.matrix(groups[group])[i * m + i]
                earliest, shortest = min(earliest, opening[group]), min(shortest, self.path.closing[group])
            if earliest == INFINITY:
                return False
            for group in range(n):
                opening[group] -= earliest
                self.closing[i * n + group] = self.path.closing[group] - shortest
            self.fixed[i] = earliest + self.path.work + shortest
        return True

    cdef void mix(self) noexcept nogil:
        """Give the path the mean of the machines' setups."""
        cdef int n = self.n, i, cell
        cdef double* mixed = self.path.arcs
        cdef double* opening = self.path.opening
        cdef double* closing = self.path.closing
        cdef const double* arcs
        cdef double share
        memset(mixed, 0, n * n * sizeof(double))
        for cell in range(n):
            opening[cell] = closing[cell] = self.path.work = 0
        for i in range(self.m):
            arcs, share = self.arcs + i * n * n, self.shares[i]
            for cell in range(n * n):
                mixed[cell] += share * arcs[cell]
            for cell in range(n):
                opening[cell] += share * self.least_speeds[i] * self.opening[i * n + cell]
                closing[cell] += share * self.least_speeds[i] * self.closing[i * n + cell]
        self.kernel.work += self.m * n * (n // 4 + 8)

    cdef double least_time(self, double setups) noexcept nogil:
        """Return the least time by which some crew has room for so many setups, by Dinkelbach's method."""
        cdef double floor = 0, time = INFINITY, lower, total, rate
        cdef int i, _attempt
        for i in range(self.m):
            floor = max(floor, self.fixed[i])
        for _attempt in range(30):
            self.staff_for(time if time < INFINITY else floor)
            total, rate = setups, 0
            for i in range(self.m):
                total += self.shares[i] * self.speeds[i] * self.fixed[i]
                rate += self.shares[i] * self.speeds[i]
            lower = total / rate
            if lower >= time or lower == INFINITY:
                return time
            if not lower > floor:
                break
            time = lower
        return floor

    cdef inline void staff_for(self, double time) noexcept nogil:
        cdef int index, i
        for i in range(self.m):
            self.keys[i] = self.shares[i] * (self.fixed[i] - time)
        rank(self.open_machines, self.keys, self.n_open)
        for index in range(self.n_open):
            self.speeds[self.open_machines[index]] = self.open_speeds[index]
        self.kernel.work += 12 * self.m

    cdef void shift_shares(self, double time, double size) noexcept nogil:
        """Give more weight to the machines whose room the cheapest walk overfills."""
        cdef int n = self.n, i, position
        cdef const int* walk = self.path.walk
        cdef double used, room, excess, mean_room = 0, total = 0
        for i in range(self.m):
            mean_room += self.shares[i] * self.speeds[i] * (time - self.fixed[i])
        for i in range(self.m):
            used = self.least_speeds[i] * (self.opening[i * n + walk[0]] + self.closing[i * n + walk[n - 1]])
            for position in range(1, n):
                used += self.path.weights[position] * self.arcs[(i * n + walk[position]) * n + walk[position - 1]]
            room = self.speeds[i] * (time - self.fixed[i])
            if mean_room > 0 and used < INFINITY:
                excess = max(-1.0, min(1.0, (used - room) / mean_room))
                self.shares[i] += size * (self.shares[i] + 0.1 / self.m) * excess
            # Never 0, as a setup may be infinite.
            self.shares[i] = max(self.shares[i], 1e-6)
            total += self.shares[i]
        for i in range(self.m):
            self.shares[i] /= total
        self.kernel.work += 2 * self.m * n
