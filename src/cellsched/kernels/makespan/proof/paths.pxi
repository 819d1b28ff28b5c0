# The Lagrangian bound on one machine: its setups form a path through the groups, priced by position.

cdef struct Ascent:
    double best       # the highest bound so far
    double stride     # how much higher the next step aims
    int n_steps, n_misses
    bint is_done


@cython.final
@cython.internal
cdef class Path:
    """Lets the path be any walk without an immediate return, and charges each group a price for not being on it once.

    Groups are numbered as in `groups`, and positions count from the first that is open.
    """

    cdef Kernel kernel
    cdef Relaxation relaxation
    cdef int n
    cdef const int* groups
    cdef double* arcs       # [to, from]: nominal setups
    cdef double* weights    # [position]; the caller sets them
    cdef double* opening    # [group]: when the machine could end it as the next group, less its work; the caller's
    cdef double* closing    # [group]: from its end on the machine to the end of the plan, if it is the last
    cdef double work        # of all these groups on the machine
    cdef double* values     # [position, group]: the cheapest walk from there, less the prices
    cdef double* seconds    # [position, group]: the cheapest with another next group
    cdef double* nexts      # [position, group]; doubles, so that the loop is one kind of vector
    cdef double* missing    # [group]: one less the walk's visits
    cdef double* heading    # [group]
    cdef double* trial      # [group]: prices
    cdef int* walk          # [position]: the cheapest walk

    def __cinit__(self, Kernel kernel not None, Relaxation relaxation not None):
        cdef size_t n = relaxation.problem.n_groups
        self.kernel, self.relaxation = kernel, relaxation
        self.arcs = <double*>kernel.arena.take(4 * n * n + 6 * n, sizeof(double))
        self.values, self.seconds, self.nexts = self.arcs + n * n, self.arcs + 2 * n * n, self.arcs + 3 * n * n
        self.weights = self.arcs + 4 * n * n
        self.opening, self.closing, self.missing = self.weights + n, self.weights + 2 * n, self.weights + 3 * n
        self.heading, self.trial = self.weights + 4 * n, self.weights + 5 * n
        self.walk = <int*>kernel.arena.take(n, sizeof(int))

    cdef void open(self, int machine, int column, const int* groups, int n) noexcept nogil:
        cdef int m = self.relaxation.m, source, target
        cdef const double* matrix
        self.n, self.groups, self.work = n, groups, 0
        for target in range(n):
            matrix = self.relaxation.matrix(groups[target])
            self.work += matrix[machine * m + machine]
            # The opening may count idle time within the group, so a lone group cannot have both.
            self.closing[target] = max(0, matrix[(m - 1) * m + machine] - matrix[machine * m + machine]) * (n > 1)
            for source in range(n):
                self.arcs[target * n + source] = INFINITY if source == target else self.relaxation.problem.setups[
                    self.relaxation.problem.row_after(groups[source]), groups[target], column
                ]
        self.kernel.work += 2 * n * n

    cdef double first_prices(self, double* prices) noexcept nogil:
        """Price each group at its cheapest setup. Returns the scale of the setups."""
        cdef int source, target
        cdef double least, spread = 0, low = INFINITY
        for target in range(self.n):
            least = INFINITY
            for source in range(self.n):
                least = min(least, self.arcs[target * self.n + source])
            prices[target] = least * self.weights[self.n // 2] if least < INFINITY else 0
            low = min(low, self.opening[target] + self.closing[target])
            spread += prices[target]
        return 0.05 * spread + 0.002 * (self.work + low)

    cdef double length(self, const int* order) noexcept nogil:
        cdef double total = self.work + self.opening[order[0]] + self.closing[order[self.n - 1]]
        cdef int position
        for position in range(1, self.n):
            total += self.weights[position] * self.arcs[order[position] * self.n + order[position - 1]]
        return total

    cdef double margin(self, const double* prices) noexcept nogil:
        """Return more than the rounding error that the prices can bring into a bound."""
        cdef double largest = 0
        cdef int group
        for group in range(self.n):
            largest = max(largest, fabs(prices[group]))
        return 1e-15 * (self.n + 2) * self.n * largest

    cdef double bound(self, const double* prices) noexcept nogil:
        """Set values and missing, and return the bound; 0 if the kernel is halted."""
        cdef int n = self.n, position, group, source, barred
        cdef double* value = self.values + (n - 1) * n
        cdef double* second = self.seconds + (n - 1) * n
        cdef double* after = self.nexts + (n - 1) * n
        cdef double* arcs
        cdef double weight, saved
        for group in range(n):
            value[group], second[group], after[group] = self.closing[group] - prices[group], INFINITY, group
        for position in range(n - 2, -1, -1):
            if not self.kernel.afford(0, n * (n // 2 + 8)):
                return 0
            value, second, after, weight = value - n, second - n, after - n, self.weights[position + 1]
            for source in range(n):
                value[source], second[source], after[source] = INFINITY, INFINITY, source
            for group in range(n):
                arcs, barred = self.arcs + group * n, <int>after[n + group]
                saved, arcs[barred] = arcs[barred], INFINITY
                relax_all(value, second, after, arcs, weight, value[n + group], group, n)
                arcs[barred] = saved
                relax_all(
                    value + barred, second + barred, after + barred, arcs + barred, weight, second[n + group], group, 1
                )
            for source in range(n):
                value[source] -= prices[source]
                second[source] -= prices[source]
        return self.trace(prices)

    cdef double trace(self, const double* prices) noexcept nogil:
        cdef int n = self.n, position, group, chosen = 0, last = -1, before = -1, at
        cdef double total = self.work - self.margin(prices), least, cost
        for group in range(n):
            self.missing[group] = 1
            total += prices[group]
        for position in range(n):
            least = INFINITY
            for group in range(n):
                at = position * n + group
                cost = self.seconds[at] if self.nexts[at] == last else self.values[at]
                cost += self.weights[position] * self.arcs[group * n + last] if position else self.opening[group]
                if cost < least and group != before:
                    least, chosen = cost, group
            if position == 0:
                total += least
            self.missing[chosen] -= 1
            before, last, self.walk[position] = last, chosen, chosen
        return total

    cdef void ascend(self, Ascent* ascent, double* prices, int n_steps, int patience, double cutoff) noexcept nogil:
        """Take subgradient steps from `prices`, which are left at the best found."""
        cdef int n = self.n, group, step
        cdef double value, norm, off
        memcpy(self.trial, prices, n * sizeof(double))
        for step in range(n_steps):
            value = self.bound(self.trial)
            if self.kernel.halted:
                return
            ascent.n_steps += 1
            ascent.n_misses += 1
            if value > ascent.best:
                ascent.best, ascent.n_misses, ascent.stride = value, 0, ascent.stride * 1.05
                memcpy(prices, self.trial, n * sizeof(double))
            elif ascent.n_misses >= patience:
                ascent.n_misses, ascent.stride = 0, ascent.stride * 0.6
            norm = off = 0
            for group in range(n):
                self.heading[group] = self.missing[group] + (0.7 * self.heading[group] if step else 0)
                norm += self.heading[group] * self.heading[group]
                off += fabs(self.missing[group])
            if ascent.best >= cutoff or not off or not norm or ascent.stride <= 2e-5 * ascent.best:
                ascent.is_done = True
                return
            value = min(ascent.best - value + ascent.stride, 4 * ascent.stride) / norm
            for group in range(n):
                self.trial[group] += value * self.heading[group]


cdef inline void relax_all(
    double* value, double* second, double* after, const double* arcs, double weight, double rest, double group, int n
) noexcept nogil:
    cdef int source
    cdef double cost, best, other, next_group
    for source in range(n):
        cost, best, other, next_group = weight * arcs[source] + rest, value[source], second[source], after[source]
        after[source] = group if cost < best else next_group
        value[source] = cost if cost < best else best
        cost = cost if cost > best else best
        second[source] = cost if cost < other else other
